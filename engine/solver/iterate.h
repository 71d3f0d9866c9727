/* Drives one right-hand side to its tolerance, and has the factor improved if it must. */
#ifndef HEW_SOLVER_ITERATE_H
#define HEW_SOLVER_ITERATE_H

#include "engine/krylov/space.h"
#include "engine/solver/state.h"

typedef enum hew_verdict {
    HEW_SOLVED,
    HEW_ROUNDING_LIMIT, /* the residual is as small as rounding allows */
    HEW_ITERATION_LIMIT,
    HEW_NOT_ITERATED,
    HEW_STALLED,
    HEW_INCONSISTENT,
    HEW_OUT_OF_RANGE /* of the caller's type */
} hew_verdict;

typedef struct hew_iteration {
    hew_space *space; /* of the matrix, or of its transpose */
    bool transposed;
    const void *b; /* with entries of size 1 at most */
    void *x;       /* the guess, then the best solution */
    bool has_guess;
    bool single;     /* x will be handed over in single precision */
    double target;   /* for the residual's norm */
    double share[2]; /* of the whole solve that is done before and after this */

    int64_t iterations; /* spent on the guess, then in all */

    /* Results. */
    hew_verdict verdict;
    int krylov;
    double unreachable; /* if inconsistent: the norm of a part of b outside the range */
    double residual;    /* its norm, recomputed from the matrix */
    double product;     /* the norm of |A| |x| */
} hew_iteration;

/* Fails only for lack of resources, or if cancelled. */
hew_status hew_iterate(hew_solver *solver, hew_iteration *job);

/* The preconditioner in the form that the Krylov method needs. */
hew_status hew_precondition_lanes(hew_solver *solver, int krylov, bool transposed, int32_t lanes,
                                  const void *r, const hew_lanes *sizes, void *z);

/* Looks for proof that the job has no solution in working precision, and if so gives the verdict.
 */
hew_status hew_find_inconsistency(hew_solver *solver, hew_iteration *job);

/* Several right-hand sides in step with each other. They get no more care than a limit on their
 * iterations, so the results are only guesses for hew_iterate. */
typedef struct hew_batch {
    hew_space space;
    int krylov; /* CG or BiCGStab */
    bool transposed;
    void *b; /* is overwritten */
    void *x;
    double tol;
    int64_t max_iterations;
    int64_t iterations;
} hew_batch;

hew_status hew_iterate_batch(hew_solver *solver, hew_batch *batch);

#endif
