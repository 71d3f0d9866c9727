/* The rank of a matrix, from its exact factor.
 *
 * Pivot p belongs to the vectors v = R^-T e_p and w = L^-T e_p, for which w^T B v is 1 in size. So
 * 1 / (|v| |w|) is the eigenvalue that the pivot stands for, and forward sweeps on a few random
 * vectors estimate that for all pivots at once. The least of these eigenvalues make a null space if
 * a gap parts them from the others, and if A itself annihilates their vectors. Without a gap the
 * matrix is merely ill-conditioned, as that of a long beam is.
 *
 * The inverses of the null pivots then count as zero, which makes the factor a generalised inverse.
 * With few of them it is the pseudo-inverse of the scaled matrix. */
#ifndef HEW_FACTOR_RANK_H
#define HEW_FACTOR_RANK_H

#include "engine/factor/pipeline.h"

/* Sets the null pivots of an exact factor that has no shift, and the bases. */
hew_status hew_reveal_rank(hew_context *context, const hew_held_matrix *matrix,
                           hew_factorisation *factorisation);

/* The vector of the null pivot with this number, for A or for its transpose. */
hew_status hew_null_vector(hew_context *context, const hew_held_matrix *matrix,
                           hew_factorisation *factorisation, int32_t number, bool transposed,
                           void *vector);

#endif
