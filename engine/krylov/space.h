/* Parallel operations on the vectors of one system. They are cut into stretches of a fixed length,
 * and partial sums are added in order, so results do not depend on the number of threads.
 *
 * The first failure stays in `status`. Operations do nothing from then on, and sums are NaN, so a
 * method reads like its formulas and checks once in each iteration. */
#ifndef HEW_KRYLOV_SPACE_H
#define HEW_KRYLOV_SPACE_H

#include "engine/runtime/runtime.h"
#include "kernels/kernels.h"

typedef struct hew_space {
    hew_runtime *runtime;
    const hew_kernels *kernels;
    const hew_sparse *matrix;
    hew_arena arena; /* of the vectors; rewind it to reuse them */
    double complex *sums;
    hew_status status;
} hew_space;

/* End it with hew_arena_release(&space.arena). */
hew_space hew_space_begin(hew_memory *memory, hew_runtime *runtime, const hew_sparse *matrix);

/* An uninitialised vector. */
void *hew_vector(hew_space *space);

void hew_clear(hew_space *space, void *x);

/* y <- alpha x + beta y, where beta = 0 ignores what y held. */
void hew_combine(hew_space *space, double complex alpha, const void *x, double complex beta,
                 void *y);

/* x^H y */
double complex hew_dot(hew_space *space, const void *x, const void *y);
double hew_norm(hew_space *space, const void *x);

/* y = A x */
void hew_multiply(hew_space *space, const void *x, void *y);

/* The 2-norm of |A| |x|, which sets the size of the rounding errors in A x. */
double hew_magnitude_of_product(hew_space *space, const void *x);

#endif
