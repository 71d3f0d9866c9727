/* Plays the runs of a record again on any number of workers, with the task times that were
 * measured. Times are in nanoseconds. */
#ifndef HEW_BENCH_SIMULATE_H
#define HEW_BENCH_SIMULATE_H

#include "engine/runtime/record.h"
#include "engine/runtime/topology.h"

/* From finding a task to starting it, for a thief that is awake, and from a ring to waking. */
enum {
    STEAL_LATENCY = 1000,
    WAKE_LATENCY = 50000
};

enum {
    MOST_WORKERS = HEW_MOST_PROCESSORS,
    LONG_REST = 1000000000 /* after which all workers sleep */
};

typedef struct replayed_task {
    double idle;   /* its share of the time that workers were idle while it ran, when last played */
    int64_t chain; /* the part of it that lies on its run's critical path */

    int64_t signals;
    int64_t waiting;
    int64_t earliest;
    const hew_task_record *cause; /* whose signal comes last on unlimited workers */
    int64_t cause_offset;
    const hew_task_record *next_ready;
} replayed_task;

typedef struct replay {
    hew_memory memory;
    replayed_task *tasks;       /* by number */
    int64_t idle[MOST_WORKERS]; /* how long each has been, which tells if it still spins */
} replay;

/* The record must be complete. The replay stays where it is, and needs closing after a failure. */
hew_status replay_open(replay *play, const hew_runtime *runtime);
void replay_close(replay *play);

/* Lets the time of a serial stretch pass. */
void replay_rest(replay *play, int64_t time);

hew_status replay_run(replay *play, const hew_stretch *run, int workers, int64_t *duration);

#endif
