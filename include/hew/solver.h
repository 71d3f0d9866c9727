/* The solver: analyse a pattern, factor values, then solve or apply. docs/api.md has the details.
 *
 * One thread at a time may use a solver; separate solvers may run at once. After any failure the
 * solver can still be used or destroyed. */
#ifndef HEW_SOLVER_H
#define HEW_SOLVER_H

#include <hew/matrix.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hew_solver hew_solver;

HEW_API hew_status hew_solver_create(hew_solver **solver, hew_error *error);

/* Accepts NULL. */
HEW_API void hew_solver_destroy(hew_solver *solver);

/* Orders the pattern of a square matrix; its values may be NULL. coordinates is NULL, or holds a
 * point of 1 to 3 real columns for each unknown. */
HEW_API hew_status hew_solver_analyse(hew_solver *solver, const hew_csr *matrix,
                                      const hew_dense *coordinates, hew_error *error);

/* Factors a matrix, after analysing it if nothing has been analysed or its entries do not fit.
 * May be repeated with new values, but another size needs hew_solver_analyse first. If nearby is
 * not NULL, it is factored in place of the matrix (A + alpha M for a singular A, say), while solves
 * still iterate on the matrix. */
HEW_API hew_status hew_solver_factor(hew_solver *solver, const hew_csr *matrix,
                                     const hew_csr *nearby, hew_error *error);

/* Gives each of `count` unknowns the label of its subdomain or stripe, for the methods that work by
 * parts; stripes follow each other in ascending order. It holds from the next call of
 * hew_solver_analyse or hew_solver_factor on.
 * NULL takes the labels back. */
HEW_API hew_status hew_solver_set_parts(hew_solver *solver, const int32_t *labels, int64_t count,
                                        hew_error *error);

/* Gives the method block-tridiagonal a second level. `unknowns` lists the `count` distinct unknowns
 * that lie on a coarser mesh, counted from the index_base of `matrix`. That is the same problem's
 * matrix on that mesh, with its rows and columns in the order of the list. Both are copied, and
 * hold from the next call of hew_solver_factor on. NULL for both takes them back. */
HEW_API hew_status hew_solver_set_coarse(hew_solver *solver, const int32_t *unknowns, int64_t count,
                                         const hew_csr *matrix, hew_error *error);

/* Gives up to 64 columns that the matrix nearly annihilates, such as a solid's rigid-body modes.
 * From the next factorisation on, truncation keeps them, which saves iterations. Hew finds
 * constants by itself, and rotations if it has coordinates. Dependent, zero or useless columns do
 * no harm. NULL takes them back. */
HEW_API hew_status hew_solver_set_near_null(hew_solver *solver, const hew_dense *vectors,
                                            hew_error *error);

typedef enum hew_operation {
    HEW_PLAIN = 0,              /* A x = b */
    HEW_TRANSPOSE = 1,          /* A^T x = b */
    HEW_CONJUGATE_TRANSPOSE = 2 /* A^H x = b */
} hew_operation;

/* Solves for every column of b. HEW_OK means that x is right, whatever the units of its rows and
 * columns:
 *
 *   - With tol at auto, the estimated relative error of x is at most 1e-6 in each field. The
 *     residual |b - A x| / |b| is at most 1e-8 (1e-4 for a single-precision x), or as low as
 *     rounding allows.
 *   - With tol set, that residual and the error are both at most tol.
 *   - If A is singular, x is one of many solutions, and this holds for what they have in common.
 *   - If A is too ill-conditioned to vouch for any x, x solves a system within rounding of the
 *     given one, and the statistic "warning" is not empty. Check it.
 *
 * guess is NULL or a starting point, and may be x. x is complex if the matrix or b is. After
 * HEW_NOT_CONVERGED it holds the best solution found. */
HEW_API hew_status hew_solver_solve(hew_solver *solver, hew_operation operation, const hew_dense *b,
                                    const hew_dense *guess, const hew_dense *x, hew_error *error);

/* Applies the factor's inverse once, as the preconditioner of the caller's own Krylov method. This
 * is no solve: x may be far from A^-1 b. x may be b. A result that overflows is HEW_BREAKDOWN. */
HEW_API hew_status hew_solver_apply(hew_solver *solver, hew_operation operation, const hew_dense *b,
                                    const hew_dense *x, hew_error *error);

/* ---- Questions about the matrix that was last factored ----
 *
 * These choose their own accuracy. If the factor at hand cannot give a certain answer, an exact one
 * is made. It stays in use if the options allow that. If even it leaves a doubt, the call fails
 * with HEW_NOT_CONVERGED. A call that fails sets none of its numbers. */

/* The numbers of positive, negative and zero eigenvalues of a real symmetric or Hermitian matrix.
 * Any other matrix is HEW_BAD_INPUT. */
HEW_API hew_status hew_solver_inertia(hew_solver *solver, int64_t *positive, int64_t *negative,
                                      int64_t *zero, hew_error *error);

/* det A = exp(logarithm + i phase), with the logarithm right to 1e-6 or as rounding allows. For a
 * real matrix the phase is 0 or pi. For a singular one it is 0, and the logarithm is -infinity. */
HEW_API hew_status hew_solver_log_determinant(hew_solver *solver, double *logarithm, double *phase,
                                              hew_error *error);

/* The dimension of the null space. Unless basis is NULL, its first columns take orthonormal null
 * vectors: as many as that, or as it has room for. It is complex if the matrix is. */
HEW_API hew_status hew_solver_null_space(hew_solver *solver, const hew_dense *basis,
                                         int64_t *dimension, hew_error *error);

/* An estimate of |A| |A^-1| in the 1-norm, or infinity if A proves singular. It is a lower bound,
 * and mostly within a factor of 3. It takes about five rough solves, and no exact factor. */
HEW_API hew_status hew_solver_condition(hew_solver *solver, double *condition, hew_error *error);

/* ---- Options. The command's flags are these names after "--". ---- */

/* The library owns these; later versions may add fields at the end. */
typedef struct hew_option {
    const char *name;     /* "tol" */
    const char *argument; /* "X", or the choices, as in "auto|cholesky|lu" */
    const char *initial;  /* the default, as text that hew_solver_set accepts */
    const char *help;     /* one line */
} hew_option;

/* The options in turn from index 0, then NULL. */
HEW_API const hew_option *hew_option_at(int index);

/* Sets an option from text, which is read in the same way in every locale. */
HEW_API hew_status hew_solver_set(hew_solver *solver, const char *name, const char *value,
                                  hew_error *error);
HEW_API hew_status hew_solver_set_number(hew_solver *solver, const char *name, double value,
                                         hew_error *error);

/* ---- Statistics. The command's JSON has these keys; a dot in a name nests an object. ---- */

typedef enum hew_statistic_type {
    HEW_STATISTIC_INTEGER = 0,
    HEW_STATISTIC_REAL = 1,
    HEW_STATISTIC_BOOLEAN = 2,
    HEW_STATISTIC_TEXT = 3
} hew_statistic_type;

/* The library owns these; later versions may add fields at the end. */
typedef struct hew_statistic {
    const char *name; /* "iterations", "seconds.factor" */
    hew_statistic_type type;
    const char *help;
} hew_statistic;

/* The statistics in turn from index 0, then NULL. Names with a common prefix are adjacent. */
HEW_API const hew_statistic *hew_statistic_at(int index);

/* Any statistic that is not text. A real one that has no value yet is NaN. */
HEW_API hew_status hew_solver_get_number(const hew_solver *solver, const char *name, double *value,
                                         hew_error *error);

/* A text statistic, valid until the solver is next changed. */
HEW_API hew_status hew_solver_get_text(const hew_solver *solver, const char *name,
                                       const char **value, hew_error *error);

/* ---- Progress ---- */

/* The library owns this; later versions may add fields at the end. */
typedef struct hew_progress {
    const char *phase; /* "analyse", "factor" or "solve" */
    double fraction;   /* of the phase, a rough figure from 0 to 1 */
    int64_t iteration; /* while solving */
    double residual;   /* while solving: an estimate of the relative residual */
} hew_progress;

/* Runs on the calling thread, at the start of each phase, at each iteration and some ten times a
 * second between. It must not call the solver. A result other than 0 ends the call with
 * HEW_CANCELLED. */
typedef int (*hew_progress_callback)(const hew_progress *progress, void *context);

/* callback may be NULL. */
HEW_API void hew_solver_set_progress(hew_solver *solver, hew_progress_callback callback,
                                     void *context);

#ifdef __cplusplus
}
#endif
#endif
