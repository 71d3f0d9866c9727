/* A worker is this program started afresh as `hew-bench --worker DESCRIPTOR WORDS...`, where the
 * descriptor is the memory of its job and the words are its parent's. */
#ifndef HEW_BENCH_WORKER_H
#define HEW_BENCH_WORKER_H

#include "trial.h"

#define WORKER_FLAG "--worker"

typedef struct worker_job {
    int contender;
    int64_t threads;
    int problem_descriptor;
    int gate[2];

    bool finished;
    measurement result;
    double solution[]; /* shaped like the right-hand side */
} worker_job;

hew_dense job_solution(worker_job *job, const bench_problem *problem);

/* Takes the words after the flag. A failure of the solver is in the job, not in the status. */
hew_status worker_main(char *const *words, hew_error *error);

#endif
