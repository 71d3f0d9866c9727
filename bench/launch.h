/* Runs solvers in processes of their own, and checks what they return. */
#ifndef HEW_BENCH_LAUNCH_H
#define HEW_BENCH_LAUNCH_H

#include "solvers/table.h"

/* One copy, without a setting or a shift. A solver with MPI gets a rank for each thread. */
trial_plan plan_for(const contender *solver, int64_t threads, double time_limit);

/* The result has the mean times of the copies, or is that of one that failed. The status is a
 * failure only if they could not be run at all. */
hew_status launch(const bench_settings *settings, const bench_problem *problem, trial_plan plan,
                  measurement *result, hew_error *error);

#endif
