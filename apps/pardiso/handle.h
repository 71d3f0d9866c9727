/* What lies behind pt, and the steps that the phases are made of. */
#ifndef HEW_PARDISO_HANDLE_H
#define HEW_PARDISO_HANDLE_H

#include "pardiso/call.h"

#include <hew/solver.h>

#include <math.h>

typedef enum pardiso_state {
    PARDISO_EMPTY,
    PARDISO_FAILED,
    PARDISO_POSTPONED, /* there is a Schur complement, and the first solve factors the whole */
    PARDISO_READY
} pardiso_state;

/* What one value of mnum stands for. */
typedef struct pardiso_factor {
    hew_solver *solver;
    pardiso_state state;
    hew_status status; /* and the cause, of a factorisation that has failed */
    hew_error cause;
    size_t bytes; /* of a, and their checksum */
    uint64_t checksum;
    int64_t negative; /* eigenvalues, or -1 if their number is not certain */
    int64_t zero;     /* eigenvalues, if that is certain */
    int64_t perturbed;
    int64_t bad_pivot;  /* its row from 1, or 0 */
    int64_t iterations; /* of the last solve */
    bool has_warned;
} pardiso_factor;

/* The first fields are fixed by the analysis. */
typedef struct pardiso_handle {
    int64_t mtype;
    int64_t size;
    hew_scalar scalar;
    int64_t schur; /* these two are entries of iparm */
    int64_t partial;
    bool *selected; /* by perm, if one of the two needs it */
    int64_t selected_count;
    bool counts_entries;
    double analysis_bytes;

    pardiso_factor *factors;
    int64_t factor_count;
} pardiso_handle;

static inline double pardiso_statistic(const hew_solver *solver, const char *name) {
    double value = NAN;
    (void)hew_solver_get_number(solver, name, &value, NULL);
    return value;
}

/* ---- factor.c ---- */

hew_status pardiso_analyse(const pardiso_call *call, pardiso_factor *factor, hew_error *error);
hew_status pardiso_factorise(const pardiso_call *call, pardiso_factor *factor, hew_error *error);

/* The statistics of a solver or a Schur complement that bear on iparm[13]. */
typedef struct pardiso_pivots {
    double eps;
    double shift;
    double perturbed;
    bool single;
    bool singular;
} pardiso_pivots;

/* Programs take perturbed pivots for a sign of a singular matrix. So those of an exact factor do
 * not count, since they were only postponed. */
int64_t pardiso_count_perturbed(const pardiso_pivots *pivots);

/* In place of pardiso_factorise, once the matrix has proved well formed. */
void pardiso_postpone(const pardiso_call *call, pardiso_factor *factor);

/* Makes sure that there is a factor of the matrix that a solve is to use. */
hew_status pardiso_prepare(const pardiso_call *call, pardiso_factor *factor, hew_error *error);

/* Keeps the cause for the solves that follow, if the solver has no factor left. */
void pardiso_note_failure(pardiso_factor *factor, hew_status status, const hew_error *error);

/* ---- solve.c ---- */

hew_status pardiso_solve(const pardiso_call *call, const pardiso_handle *handle,
                         pardiso_factor *factor, const hew_dense *solution, hew_error *error);

/* Judges a result that Hew has returned with a warning, or with "". It fails if no digit may be
 * right, and otherwise passes the warning on, once for each factor. */
hew_status pardiso_judge(const char *warning, double error_estimate, pardiso_factor *factor,
                         hew_error *error);

/* ---- schur.c ---- */

hew_status pardiso_schur(const pardiso_call *call, const pardiso_handle *handle,
                         pardiso_factor *factor, const hew_dense *s, hew_error *error);

/* ---- report.c ---- */

void pardiso_write_outputs(pardiso_call *call, const pardiso_handle *handle,
                           const pardiso_factor *factor);
void pardiso_print_statistics(const pardiso_call *call, const pardiso_factor *factor);
void pardiso_print_warning(const char *warning);

/* Prints the cause of a failure, and returns PARDISO's code for it. */
int pardiso_conclude(const pardiso_call *call, hew_status status, const hew_error *error);

#endif
