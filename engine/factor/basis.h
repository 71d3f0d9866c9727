/* A few null vectors of A or of its transpose, and the projections that take them out. */
#ifndef HEW_FACTOR_BASIS_H
#define HEW_FACTOR_BASIS_H

#include "kernels/kernels.h"

enum {
    HEW_LARGEST_BASIS = 32
};

/* The columns are in double precision. They are orthonormal in equilibrated units. */
typedef struct hew_null_basis {
    const hew_kernels *kernels;
    hew_view vectors;
    hew_view duals; /* vectors^T duals = I */
} hew_null_basis;

/* An empty one, with room for `most` vectors. */
hew_status hew_basis_begin(bool is_complex, int32_t size, int32_t most, hew_arena *arena,
                           hew_null_basis *basis);

/* Where the caller puts the next vector. hew_basis_extend then takes it in, given the scales that
 * equilibrate the columns of the matrix that annihilates it. It returns the length of what the
 * vector had beside the others. */
void *hew_basis_next(const hew_null_basis *basis);
double hew_basis_extend(hew_null_basis *basis, const double *scale);

/* Each row of x is a vector, and there are at most HEW_LARGEST_BASIS. The first removes the null
 * vectors from solutions. The second removes from right-hand sides what the null vectors of the
 * transpose show to be outside the range. Both accept a zeroed basis. */
void hew_project_solutions(const hew_null_basis *basis, hew_view x);
void hew_project_loads(const hew_null_basis *basis, hew_view x);

#endif
