/* The approximations of a step's Schur complement K - T, where T = L X_before^-1 U. */
#ifndef HEW_TRIDIAGONAL_CORRECTIONS_H
#define HEW_TRIDIAGONAL_CORRECTIONS_H

#include "engine/preconditioners/tridiagonal/chain.h"

/* A step that is being built, when those before it are complete. */
typedef struct hew_stage {
    hew_chain *chain;
    hew_runtime *runtime;
    hew_step *step;
    hew_sparse block; /* K */
    hew_arena scratch;
} hew_stage;

/* A vector of zeros that is long enough for any step, or NULL. */
static inline void *hew_stage_vector(hew_stage *stage) {
    return hew_arena_take_zeroed(&stage->scratch, stage->chain->widest,
                                 stage->chain->kernels->size);
}

/* Method 1: the diagonal D of X = K - D for HEW_USE_ROWSUM, HEW_USE_EIGEN or HEW_USE_BLEND, in a
 * vector that holds zeros before. */
hew_status hew_stage_diagonal(hew_stage *stage, int variant, void *diagonal);

/* Method 2: makes the step a sum of inverses, once its K is factored. D takes the given weight. */
hew_status hew_stage_inverse_sum(hew_stage *stage, double weight);

#endif
