/* What a runtime measures, and the record of single tasks that it keeps on request. Times are in
 * nanoseconds. Only the calling thread uses these functions, and only between runs. */
#ifndef HEW_RUNTIME_RECORD_H
#define HEW_RUNTIME_RECORD_H

#include "engine/runtime/runtime.h"

typedef struct hew_tally {
    int64_t elapsed;       /* within runs */
    int64_t work;          /* of their tasks */
    int64_t critical_path; /* the longest chain of each run, summed */
    int64_t steals;
} hew_tally;

/* Of the runs since the last call. */
hew_tally hew_runtime_take_tally(hew_runtime *runtime);

/* A task is ready when all signals to it have been given, and goes to the worker of the last. */
typedef struct hew_signal {
    struct hew_signal *next; /* from the same task */
    hew_task_record *target;
    int64_t time;
    bool keep; /* the worker goes on with the target, unless it already has a task to go on with */
} hew_signal;

/* A run, or the serial time between two. */
typedef struct hew_stretch {
    struct hew_stretch *next;
    const char *phase;
    const char *label;     /* or NULL */
    hew_task_record *root; /* NULL if it is serial */
    int64_t start;
    int64_t end;
} hew_stretch;

/* A task that was dropped after a failure has only its number. */
struct hew_task_record {
    hew_task_record *next; /* that the same worker ran */
    const hew_stretch *run;
    hew_signal *signals;
    const char *label; /* or NULL */
    int64_t number;    /* its own, below the record's `numbers` */
    int64_t index;
    int64_t start;
    int64_t end;
    bool stolen;
};

typedef struct hew_record {
    const hew_stretch *stretches;
    int64_t numbers;
    bool recording;
    bool complete; /* false if memory ran out */
} hew_record;

/* Drops the record, and begins another if `recording`. */
void hew_runtime_reset_record(hew_runtime *runtime, bool recording);

/* Files the time from now on under a phase, whose text must last. NULL leaves it out. */
void hew_runtime_set_phase(hew_runtime *runtime, const char *phase);

hew_record hew_runtime_record(const hew_runtime *runtime);

/* The first task that a worker ran, or NULL. */
const hew_task_record *hew_runtime_tasks(const hew_runtime *runtime, int worker);

#endif
