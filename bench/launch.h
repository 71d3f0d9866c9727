/* Runs solvers in processes of their own, and checks what they return. */
#ifndef HEW_BENCH_LAUNCH_H
#define HEW_BENCH_LAUNCH_H

#include "trial.h"

typedef struct launch_plan {
    int contender;
    int64_t threads;
    int64_t copies; /* that run at once */
} launch_plan;

/* The result has the mean times of the copies, or is that of one that failed. The status is a
 * failure only if they could not be run at all. */
hew_status launch(const bench_settings *settings, const bench_problem *problem, launch_plan plan,
                  measurement *result, hew_error *error);

#endif
