/* Solves for one right-hand side, and has the factor improved if it must. */
#ifndef HEW_SOLVER_ITERATE_H
#define HEW_SOLVER_ITERATE_H

#include "engine/refinement/refine.h"
#include "engine/solver/system.h"

/* From best to worst. The first two are successes. */
typedef enum hew_verdict {
    HEW_RIGHT,
    HEW_UNCERTAIN,      /* x is backward stable, but its error may be above the promise */
    HEW_ROUNDING_LIMIT, /* a strict tolerance is below what rounding allows */
    HEW_ITERATION_LIMIT,
    HEW_NOT_ITERATED,
    HEW_NO_PROGRESS,
    HEW_INCONSISTENT,
    HEW_OUT_OF_RANGE /* of the caller's type */
} hew_verdict;

typedef struct hew_iteration {
    /* The caller sets its system, goal, vectors and guess, and the iterations spent on that. */
    hew_refinement refinement;
    double share[2]; /* of the whole solve that is done before and after this */

    hew_verdict verdict;
    double unreachable; /* if inconsistent: the share of b that lies outside the range, */
    hew_location where; /* and the null vector that shows it */
} hew_iteration;

/* Fails only for lack of resources, or if cancelled. */
hew_status hew_iterate(hew_preconditioner *m, hew_iteration *job);

/* Finds out, once for a matrix in single precision, whether its rounding matters. */
hew_status hew_weigh_rounding(hew_preconditioner *m, hew_system *system);

/* Refines several lanes in step with each other, with the factor as it is. */
hew_status hew_iterate_batch(hew_preconditioner *m, hew_iteration *job, int64_t max_iterations);

#endif
