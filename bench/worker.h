/* A worker is a program started afresh with `--worker PARENT DESCRIPTOR WORDS...`. The parent
 * process has the memory of the job under that descriptor, and the words are its own. */
#ifndef HEW_BENCH_WORKER_H
#define HEW_BENCH_WORKER_H

#include "trial.h"

#define WORKER_FLAG "--worker"

typedef struct worker_job {
    trial_plan plan;
    int problem_descriptor;
    int gate[2];

    _Atomic int64_t finished;   /* processes */
    _Atomic int64_t peak_bytes; /* of them all */
    measurement result;         /* of the first */
    double solution[];          /* shaped like the right-hand side */
} worker_job;

hew_dense job_solution(worker_job *job, const bench_problem *problem);

/* Takes the words after the flag. A failure of the solver is in the job, not in the status. */
hew_status worker_main(char *const *words, contender_run *run, int rank, hew_error *error);

#endif
