/* The solvers that this build can run. docs/benchmark.md says how to add one. */
#ifndef HEW_BENCH_TABLE_H
#define HEW_BENCH_TABLE_H

#include "trial.h"

enum {
    HEW_CONTENDER = 0,
    MAX_CONTENDERS = 16
};

/* The matrices for which a solver runs without being named. */
typedef enum contender_ground {
    ANY_MATRIX,
    HERMITIAN_MATRICES,
    OTHER_MATRICES
} contender_ground;

/* Solves into trial->x. The parent process judges that x, whatever the status says. */
typedef hew_status contender_run(solver_trial *trial, hew_error *error);

typedef struct contender {
    const char *name;
    contender_ground ground;
    contender_run *run;
} contender;

contender_run run_hew;
contender_run run_cholmod;
contender_run run_umfpack;

/* Solves with the settings' solver, in the calling process. */
hew_status run_hew_here(const bench_settings *settings, const bench_problem *problem,
                        hew_error *error);

/* The solvers in turn from index 0, then NULL. */
const contender *contender_at(int index);

/* Marks by index those named in a list with commas. */
hew_status contenders_named(const char *names, bool chosen[MAX_CONTENDERS], hew_error *error);

void contenders_suited(const bench_problem *problem, bool chosen[MAX_CONTENDERS]);

#endif
