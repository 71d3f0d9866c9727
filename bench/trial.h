/* One run of one solver, as that solver's code sees it from inside its own process. */
#ifndef HEW_BENCH_TRIAL_H
#define HEW_BENCH_TRIAL_H

#include "problem.h"

typedef enum trial_phase {
    PHASE_ANALYSE,
    PHASE_FACTOR,
    PHASE_SOLVE,
    PHASES
} trial_phase;

/* It holds no pointers, since it passes between processes. */
typedef struct measurement {
    hew_status status;
    hew_error error;
    double seconds[PHASES];
    int64_t peak_bytes;
    double residual; /* the worst over the columns, as the parent finds it; NaN without an x */

    /* The solver fills these. */
    int64_t iterations;
    int64_t factor_bytes;
    char statistics[8192]; /* a JSON object, or empty */
} measurement;

enum {
    NO_GATE = -1
};

typedef struct solver_trial {
    const bench_settings *settings;
    const bench_problem *problem;
    int64_t threads;
    hew_dense x; /* starts as zeros */
    measurement *result;

    int gate[2];
    double started;
} solver_trial;

/* Bracket each phase. Trials that were launched together begin to factor together. */
void trial_start(solver_trial *trial, trial_phase phase);
void trial_stop(solver_trial *trial, trial_phase phase);

double total_seconds(const measurement *result);

#endif
