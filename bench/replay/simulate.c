/* A discrete-event model of engine/runtime/workers.c, on the scheduler's own deques. */
#include "replay/simulate.h"

#include "engine/runtime/deque.h"
#include "engine/runtime/policy.h"
#include "kernels/base/status.h"

#define NEVER INT64_MAX

typedef struct model_worker {
    hew_deque deque;
    const hew_task_record *task; /* or NULL, while it is idle or about to steal */
    const hew_task_record *kept;
    const hew_signal *signal; /* the next that its task gives */
    int64_t since;            /* when it began the task, or became idle */
    int64_t event;            /* NEVER while it is idle */
} model_worker;

typedef struct model {
    replay *play;
    model_worker *workers;
    int count;
    int busy;
    int64_t time;
    int64_t last_end;
    double idle_each; /* the integral over time of idle workers per busy one */
} model;

static replayed_task *state_of(const replay *play, const hew_task_record *task) {
    return &play->tasks[task->number];
}

/* Whether it is the last signal to its target, which is then rearmed for the next playing. */
static bool completes(const replay *play, const hew_signal *signal) {
    replayed_task *target = state_of(play, signal->target);
    if (--target->waiting > 0)
        return false;
    target->waiting = target->signals;
    return true;
}

static void plan_event(model_worker *worker) {
    const hew_task_record *task = worker->task;
    worker->event =
        worker->since + (worker->signal ? worker->signal->time : task->end) - task->start;
}

static void begin(model *m, model_worker *worker, const hew_task_record *task) {
    worker->task = task;
    worker->signal = task->signals;
    worker->since = m->time;
    state_of(m->play, task)->idle = -m->idle_each;
    m->busy++;
    plan_event(worker);
}

static model_worker *neighbour(const model *m, const model_worker *worker, int rank) {
    return &m->workers[hew_round_robin((int)(worker - m->workers), rank, m->count)];
}

static bool is_asleep(const model *m, const model_worker *worker) {
    return m->time - worker->since > HEW_SPIN_TIME;
}

/* A push wakes the nearest sleeper, and a worker that spins sees it by itself. */
static void alert(const model *m, const model_worker *pusher, bool sleeper) {
    for (int rank = 0; rank < m->count - 1; rank++) {
        model_worker *other = neighbour(m, pusher, rank);
        if (other->event == NEVER && is_asleep(m, other) == sleeper) {
            other->event = m->time + (sleeper ? WAKE_LATENCY : STEAL_LATENCY);
            return;
        }
    }
}

static hew_status give_signal(model *m, model_worker *worker) {
    const hew_signal *signal = worker->signal;
    worker->signal = signal->next;
    plan_event(worker);
    if (!completes(m->play, signal))
        return HEW_OK;
    if (signal->keep && !worker->kept) {
        worker->kept = signal->target;
        return HEW_OK;
    }
    HEW_TRY(hew_deque_reserve(&worker->deque, &m->play->memory, 1));
    hew_deque_push(&worker->deque, (hew_ready){.record = signal->target});
    alert(m, worker, false);
    alert(m, worker, true);
    return HEW_OK;
}

static void end_task(model *m, model_worker *worker) {
    state_of(m->play, worker->task)->idle += m->idle_each;
    m->busy--;
    m->last_end = m->time;
    const hew_task_record *kept = worker->kept;
    worker->task = worker->kept = NULL;
    hew_ready own;
    if (kept)
        begin(m, worker, kept);
    else if (hew_deque_pop(&worker->deque, &own))
        begin(m, worker, own.record);
    else
        worker->event = m->time + STEAL_LATENCY;
}

static void steal(model *m, model_worker *thief) {
    hew_ready oldest;
    for (int rank = 0; rank < m->count - 1; rank++) {
        if (hew_deque_steal(&neighbour(m, thief, rank)->deque, &oldest)) {
            begin(m, thief, oldest.record);
            return;
        }
    }
    thief->since = m->time;
    thief->event = NEVER;
}

/* Moves the clock to the next event. NULL if there is none. */
static model_worker *advance(model *m) {
    model_worker *first = m->workers;
    for (int index = 1; index < m->count; index++)
        if (m->workers[index].event < first->event)
            first = &m->workers[index];
    if (first->event == NEVER)
        return NULL;
    if (m->busy > 0)
        m->idle_each += (double)(first->event - m->time) * (m->count - m->busy) / m->busy;
    m->time = first->event;
    return first;
}

static hew_status play_out(model *m, const hew_task_record *root, const int64_t *idle) {
    for (int index = 0; index < m->count; index++)
        m->workers[index] = (model_worker){.since = -idle[index], .event = NEVER};
    begin(m, m->workers, root);
    for (model_worker *worker = advance(m); worker; worker = advance(m)) {
        if (!worker->task)
            steal(m, worker);
        else if (worker->signal)
            HEW_TRY(give_signal(m, worker));
        else
            end_task(m, worker);
    }
    return HEW_OK;
}

void replay_rest(replay *play, int64_t time) {
    for (int index = 0; index < MOST_WORKERS; index++)
        play->idle[index] += time;
}

hew_status replay_run(replay *play, const hew_stretch *run, int workers, int64_t *duration) {
    model m = {play, hew_allocate(&play->memory, workers, sizeof(model_worker)), .count = workers};
    if (!m.workers)
        return HEW_OUT_OF_MEMORY;
    const hew_status status = play_out(&m, run->root, play->idle);
    m.time = m.last_end;
    *duration = m.last_end + (is_asleep(&m, m.workers) ? WAKE_LATENCY : 0);
    for (int index = 0; index < workers; index++) {
        play->idle[index] = *duration - m.workers[index].since;
        hew_deque_release(&m.workers[index].deque);
    }
    hew_release(m.workers);
    return status;
}

/* Passes on the earliest start to the task's targets, and lists those that it makes ready. */
static void release_targets(const replay *play, const hew_task_record *task,
                            const hew_task_record **ready) {
    for (const hew_signal *signal = task->signals; signal; signal = signal->next) {
        replayed_task *target = state_of(play, signal->target);
        const int64_t offset = signal->time - task->start;
        if (state_of(play, task)->earliest + offset >= target->earliest) {
            target->earliest = state_of(play, task)->earliest + offset;
            target->cause = task;
            target->cause_offset = offset;
        }
        if (completes(play, signal)) {
            target->next_ready = *ready;
            *ready = signal->target;
        }
    }
}

static void mark_critical_path(const replay *play, const hew_task_record *root) {
    const hew_task_record *last = root;
    int64_t longest = 0;
    for (const hew_task_record *ready = root; ready;) {
        const hew_task_record *task = ready;
        ready = state_of(play, task)->next_ready;
        release_targets(play, task, &ready);
        const int64_t end = state_of(play, task)->earliest + task->end - task->start;
        if (end > longest) {
            longest = end;
            last = task;
        }
    }
    for (int64_t part = last->end - last->start; last;) {
        replayed_task *state = state_of(play, last);
        state->chain = part;
        part = state->cause_offset;
        last = state->cause;
    }
}

hew_status replay_open(replay *play, const hew_runtime *runtime) {
    const hew_record record = hew_runtime_record(runtime);
    *play = (replay){0};
    replay_rest(play, LONG_REST);
    hew_memory_init(&play->memory, INT64_MAX);
    play->tasks = hew_allocate_zeroed(&play->memory, record.numbers, sizeof *play->tasks);
    if (!play->tasks)
        return HEW_OUT_OF_MEMORY;
    for (int worker = 0; worker < hew_runtime_threads(runtime); worker++)
        for (const hew_task_record *task = hew_runtime_tasks(runtime, worker); task;
             task = task->next)
            for (const hew_signal *signal = task->signals; signal; signal = signal->next)
                state_of(play, signal->target)->waiting = ++state_of(play, signal->target)->signals;
    for (const hew_stretch *stretch = record.stretches; stretch; stretch = stretch->next)
        if (stretch->root)
            mark_critical_path(play, stretch->root);
    return HEW_OK;
}

void replay_close(replay *play) {
    hew_release(play->tasks);
}
