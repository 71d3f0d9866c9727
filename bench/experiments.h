/* What the benchmark can measure. Each adds keys to the open JSON object, or prints a table if that
 * is NULL. */
#ifndef HEW_BENCH_EXPERIMENTS_H
#define HEW_BENCH_EXPERIMENTS_H

#include "common/json.h"
#include "solvers/table.h"

/* Fails, after reporting, if any of the solvers did. */
hew_status compare_solvers(const bench_settings *settings, const bench_problem *problem,
                           const entrant field[MAX_CONTENDERS], json_writer *json,
                           hew_error *error);

/* Fails, after reporting, if Hew did on any file. */
hew_status compare_folder(const bench_settings *settings, json_writer *json, hew_error *error);

hew_status measure_efficiency(const bench_settings *settings, const bench_problem *problem,
                              json_writer *json, hew_error *error);

/* These two run Hew in this process, since they read more of it than its statistics. */
hew_status replay_solve(const bench_settings *settings, const bench_problem *problem,
                        json_writer *json, hew_error *error);
hew_status measure_limits(const bench_settings *settings, const bench_problem *problem,
                          json_writer *json, hew_error *error);

#endif
