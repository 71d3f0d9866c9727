/* Starts the process of a worker, or the mpirun of its ranks. */
#ifndef HEW_BENCH_START_H
#define HEW_BENCH_START_H

#include "trial.h"

#include <sys/types.h>

hew_status start_process(const bench_settings *settings, const trial_plan *plan, int job_descriptor,
                         pid_t *process, hew_error *error);

#endif
