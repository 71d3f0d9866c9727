/* The rank of a matrix, from its exact factor.
 *
 * Pivot p belongs to the vectors v = R^-T e_p and w = L^-T e_p, for which w^T B v is 1 in size. So
 * 1 / (|v| |w|) is the eigenvalue that the pivot stands for, and forward sweeps on a few random
 * vectors estimate that for all pivots at once. The least eigenvalues may make a null space; see
 * gap.h.
 *
 * A few null vectors are found by subspace.h, and projections then make the factor the
 * pseudo-inverse of the scaled matrix. If there are many, their pivots stand for them, and the
 * inverses of those count as zero. That is a generalised inverse too. */
#ifndef HEW_FACTOR_RANK_H
#define HEW_FACTOR_RANK_H

#include "engine/factor/pipeline.h"

/* Sets the nullity of a direct factor, and either its bases or its null pivots. */
hew_status hew_reveal_rank(hew_context *context, const hew_held_matrix *matrix,
                           hew_factorisation *factorisation);

/* Makes the factor that of a regular matrix again. */
void hew_forget_nullity(hew_factorisation *factorisation);

/* The null vector of A with this number. */
hew_status hew_null_vector(hew_context *context, const hew_held_matrix *matrix,
                           hew_factorisation *factorisation, int32_t number, void *vector);

#endif
