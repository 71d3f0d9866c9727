/* Hew, through its public interface. */
#include "common/arrays.h"
#include "common/failure.h"
#include "common/statistics.h"
#include "solvers/table.h"

#include <stdlib.h>

static hew_status run_phases(solver_trial *trial, hew_solver *solver, hew_error *error) {
    const bench_problem *problem = trial->problem;
    const hew_dense *coordinates = problem->coordinates.cols ? &problem->coordinates : NULL;
    trial_start(trial, PHASE_ANALYSE);
    TRY(hew_solver_analyse(solver, &problem->matrix, coordinates, error));
    trial_stop(trial, PHASE_ANALYSE);

    trial_start(trial, PHASE_FACTOR);
    TRY(hew_solver_factor(solver, &problem->matrix, NULL, error));
    trial_stop(trial, PHASE_FACTOR);

    trial_start(trial, PHASE_SOLVE);
    const hew_status status =
        hew_solver_solve(solver, HEW_PLAIN, &problem->rhs, NULL, &trial->x, error);
    trial_stop(trial, PHASE_SOLVE);
    return status;
}

static void record_statistics(const hew_solver *solver, measurement *result) {
    result->iterations = statistic_integer(solver, "iterations");
    result->factor_bytes = statistic_integer(solver, "factor_bytes");
    FILE *stream = fmemopen(result->statistics, sizeof result->statistics, "w");
    if (!stream)
        return;
    json_writer json = json_begin(stream);
    json_statistics(&json, solver, NULL);
    json_close_object(&json);
    const bool whole = fflush(stream) == 0 && ftell(stream) < (long)sizeof result->statistics - 1;
    fclose(stream);
    if (!whole)
        result->statistics[0] = '\0';
}

hew_status run_hew(solver_trial *trial, hew_error *error) {
    hew_solver *solver = trial->settings->solver;
    TRY(hew_solver_set_number(solver, "threads", (double)trial->plan.threads, error));
    const hew_status status = run_phases(trial, solver, error);
    record_statistics(solver, trial->result);
    return status;
}

hew_status run_hew_here(const bench_settings *settings, const bench_problem *problem,
                        hew_error *error) {
    measurement result = {0};
    solver_trial trial = {settings, problem, .plan.threads = settings->threads, .result = &result,
                          .gate = {NO_GATE, NO_GATE}};
    TRY(dense_create(problem->rhs.rows, problem->rhs.cols, problem->rhs.scalar, &trial.x, error));
    const hew_status status = run_hew(&trial, error);
    free(trial.x.values);
    return status;
}
