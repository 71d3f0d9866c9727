/* Decides whether the least eigenvalues of a scaled matrix are zero. They are if A itself
 * annihilates their vectors, and a gap parts them from the others. Without a gap the matrix is
 * merely ill-conditioned, as that of a long beam is. */
#ifndef HEW_FACTOR_GAP_H
#define HEW_FACTOR_GAP_H

#include "engine/factor/pipeline.h"

/* The rounding of a factor leaves an eigenvalue that is zero below the first, and one above the
 * second closes any gap. */
#define HEW_LARGEST_NULL 1e-11
#define HEW_BEYOND_GAP 1e-9

static inline double hew_squared_modulus(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* Whether two successive eigenvalues of the factor are worth a look at A. */
bool hew_may_be_gap(double last, double next);

/* The eigenvalue of A for a left and a right vector, beside the terms that make it up. It has the
 * factor's rounding errors only in the second order. It is infinite if A is far from annihilating
 * the right vector. */
hew_status hew_weigh_vectors(const hew_held_matrix *matrix, const hew_factor *factor,
                             const void *left, const void *right, double *eigenvalue);

/* Given that, which may be a mean, the largest among the vectors, and the factor's next one. */
bool hew_is_null(double eigenvalue, double largest, double next);

#endif
