/* The tasks are those numbered from top to bottom - 1.
 *
 * An owner that pops lowers bottom and then reads top; a thief reads top and then bottom. Were both
 * to see the old values they would take the same task, and only sequential consistency rules that
 * out. It is put on the operations, not in fences, which ThreadSanitizer cannot follow. */
#include "engine/runtime/deque.h"

enum {
    SMALLEST_RING = 256
};

/* A slow thief may read a slot while it is reused. It then loses the race for top and discards what
 * it read, so the fields need to be atomic but, being published by bottom, only relaxed. */
typedef struct slot {
    _Atomic(hew_task_function) run;
    _Atomic(void *) context;
    _Atomic int64_t index;
    _Atomic int64_t path;
    _Atomic(hew_task_record *) record;
} slot;

struct hew_ring {
    hew_ring *outgrown; /* kept, since a thief may still be reading it */
    int64_t capacity;   /* a power of two */
    slot slots[];
};

static hew_ready read_slot(const hew_ring *ring, int64_t position) {
    const slot *place = &ring->slots[position & (ring->capacity - 1)];
    return (hew_ready){{atomic_load_explicit(&place->run, memory_order_relaxed),
                        atomic_load_explicit(&place->context, memory_order_relaxed),
                        atomic_load_explicit(&place->index, memory_order_relaxed)},
                       atomic_load_explicit(&place->path, memory_order_relaxed),
                       atomic_load_explicit(&place->record, memory_order_relaxed)};
}

static void write_slot(hew_ring *ring, int64_t position, hew_ready ready) {
    slot *place = &ring->slots[position & (ring->capacity - 1)];
    atomic_store_explicit(&place->run, ready.task.run, memory_order_relaxed);
    atomic_store_explicit(&place->context, ready.task.context, memory_order_relaxed);
    atomic_store_explicit(&place->index, ready.task.index, memory_order_relaxed);
    atomic_store_explicit(&place->path, ready.path, memory_order_relaxed);
    atomic_store_explicit(&place->record, ready.record, memory_order_relaxed);
}

/* Only the owner writes ring and bottom, so its own reads of them are relaxed. */
static hew_ring *own_ring(const hew_deque *deque) {
    return atomic_load_explicit(&deque->ring, memory_order_relaxed);
}

static int64_t own_bottom(const hew_deque *deque) {
    return atomic_load_explicit(&deque->bottom, memory_order_relaxed);
}

void hew_deque_release(hew_deque *deque) {
    for (hew_ring *ring = own_ring(deque); ring;) {
        hew_ring *outgrown = ring->outgrown;
        hew_release(ring);
        ring = outgrown;
    }
}

hew_status hew_deque_reserve(hew_deque *deque, hew_memory *memory, int64_t count) {
    hew_ring *ring = own_ring(deque);
    const int64_t bottom = own_bottom(deque);
    /* Acquire: a thief that raised top has finished reading the slot that this frees. */
    const int64_t top = atomic_load_explicit(&deque->top, memory_order_acquire);
    const int64_t needed = bottom - top + count;
    if (ring && needed <= ring->capacity)
        return HEW_OK;

    int64_t capacity = SMALLEST_RING;
    while (capacity < needed)
        capacity *= 2;
    const int64_t bytes = (int64_t)sizeof(hew_ring) + capacity * (int64_t)sizeof(slot);
    hew_ring *larger = hew_allocate(memory, bytes, 1);
    if (!larger)
        return HEW_OUT_OF_MEMORY;
    larger->outgrown = ring;
    larger->capacity = capacity;
    for (int64_t position = top; ring && position < bottom; position++)
        write_slot(larger, position, read_slot(ring, position));
    /* Release: a thief that sees the new ring sees its contents. */
    atomic_store_explicit(&deque->ring, larger, memory_order_release);
    return HEW_OK;
}

void hew_deque_push(hew_deque *deque, hew_ready task) {
    const int64_t bottom = own_bottom(deque);
    write_slot(own_ring(deque), bottom, task);
    /* Publishes the task and its inputs. It is sequentially consistent, not just a release, so that
     * the owner's search for sleeping workers cannot be moved before it. */
    atomic_store(&deque->bottom, bottom + 1);
}

bool hew_deque_pop(hew_deque *deque, hew_ready *task) {
    const int64_t last = own_bottom(deque) - 1;
    atomic_store(&deque->bottom, last);
    int64_t top = atomic_load(&deque->top);
    bool taken = top <= last;
    if (top >= last) {
        /* Thieves can reach the only task too, and whoever raises top has it. */
        taken = taken && atomic_compare_exchange_strong(&deque->top, &top, top + 1);
        /* Relaxed: the deque is empty at this value, so it publishes nothing. */
        atomic_store_explicit(&deque->bottom, last + 1, memory_order_relaxed);
    }
    if (taken)
        *task = read_slot(own_ring(deque), last);
    return taken;
}

/* Sequentially consistent, as the last look of a worker that is going to sleep. */
bool hew_deque_has_tasks(const hew_deque *deque) {
    const int64_t top = atomic_load(&deque->top);
    return top < atomic_load(&deque->bottom);
}

bool hew_deque_steal(hew_deque *deque, hew_ready *task) {
    int64_t top = atomic_load(&deque->top);
    if (top >= atomic_load(&deque->bottom))
        return false;
    /* Acquire: pairs with the release of a larger ring. */
    *task = read_slot(atomic_load_explicit(&deque->ring, memory_order_acquire), top);
    return atomic_compare_exchange_strong(&deque->top, &top, top + 1);
}
