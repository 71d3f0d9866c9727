#include "kernels/base/memory.h"

#include "kernels/base/status.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Lies just before each block. */
typedef struct header {
    hew_memory *memory;
    hew_mapping mapping; /* or only the start of what malloc gave */
    int64_t bytes;
} header;

/* AddressSanitizer guards only what malloc gives. */
static bool is_mapped(int64_t bytes) {
#ifdef __SANITIZE_ADDRESS__
    (void)bytes;
    return false;
#else
    return bytes >= HEW_HUGE_PAGE / 2;
#endif
}

void hew_memory_init(hew_memory *memory, int64_t limit) {
    memory->limit = limit;
    atomic_init(&memory->used, 0);
    atomic_init(&memory->peak, 0);
    atomic_init(&memory->recent_peak, 0);
    atomic_init(&memory->wanted, 0);
    memory->pages = (hew_pages){0};
}

hew_status hew_memory_explain(const hew_memory *memory, hew_status status, hew_error *error) {
    if (status != HEW_OUT_OF_MEMORY)
        return status;
    const long long wanted = atomic_load(&memory->wanted);
    const long long megabytes = wanted / 1000000 + 1;
    if (wanted > memory->limit)
        return HEW_FAIL(error, status,
                        "out of memory: %lld bytes (%lld MB) needed so far, and the limit "
                        "(max-memory) is %lld bytes",
                        wanted, megabytes, (long long)memory->limit);
    const long long used = atomic_load(&memory->peak);
    return HEW_FAIL(error, status,
                    "out of memory: the system refused a request, with %lld MB needed so far",
                    wanted > used ? megabytes : used / 1000000 + 1);
}

/* The counters order nothing else, so relaxed operations do. */
static void *refuse(hew_memory *memory, int64_t bytes, int64_t wanted) {
    atomic_fetch_sub_explicit(&memory->used, bytes, memory_order_relaxed);
    atomic_store_explicit(&memory->wanted, wanted, memory_order_relaxed);
    return NULL;
}

static void *allocate(hew_memory *memory, int64_t count, size_t size, bool zeroed) {
    const int64_t absurd = INT64_C(1) << 50;
    int64_t bytes = 0;
    if (count < 0 || __builtin_mul_overflow(count, size, &bytes) || bytes > absurd)
        return refuse(memory, 0, absurd);
    const int64_t used =
        atomic_fetch_add_explicit(&memory->used, bytes, memory_order_relaxed) + bytes;
    if (used > memory->limit)
        return refuse(memory, bytes, used);

    hew_mapping mapping = {0};
    char *block = NULL;
    if (is_mapped(bytes)) {
        block = hew_pages_take(&memory->pages, (size_t)bytes, zeroed, &mapping);
    } else if ((mapping.start = malloc((size_t)bytes + HEW_CACHE_LINE + sizeof(header)))) {
        block = mapping.start + sizeof(header);
        block += -(uintptr_t)block % HEW_CACHE_LINE;
        memset(block, 0, zeroed ? (size_t)bytes : 0);
    }
    if (!block)
        return refuse(memory, bytes, used);
    hew_raise_maximum(&memory->peak, used);
    hew_raise_maximum(&memory->recent_peak, used);
    ((header *)(void *)block)[-1] = (header){memory, mapping, bytes};
    return block;
}

void *hew_allocate(hew_memory *memory, int64_t count, size_t size) {
    return allocate(memory, count, size, false);
}

void *hew_allocate_zeroed(hew_memory *memory, int64_t count, size_t size) {
    return allocate(memory, count, size, true);
}

void *hew_reallocate(hew_memory *memory, void *block, int64_t count, size_t size) {
    void *larger = hew_allocate(memory, count, size);
    if (!larger || !block)
        return larger;
    const size_t held = (size_t)((header *)block)[-1].bytes;
    const size_t bytes = (size_t)count * size;
    memcpy(larger, block, held < bytes ? held : bytes);
    hew_release(block);
    return larger;
}

void hew_release(void *block) {
    if (!block)
        return;
    const header head = ((header *)block)[-1];
    atomic_fetch_sub_explicit(&head.memory->used, head.bytes, memory_order_relaxed);
    if (is_mapped(head.bytes))
        hew_pages_release(&head.memory->pages, head.mapping);
    else
        free(head.mapping.start);
}
