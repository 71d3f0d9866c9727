#include "engine/factor/basis.h"

#include "kernels/base/descriptors.h"

#include <math.h>

hew_status hew_basis_begin(bool is_complex, int32_t size, int32_t most, hew_arena *arena,
                           hew_null_basis *basis) {
    const hew_kernels *kernels = hew_kernels_for(is_complex ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE);
    void *vectors = hew_arena_take(arena, (int64_t)size * most, kernels->size);
    void *duals = hew_arena_take(arena, (int64_t)size * most, kernels->size);
    if (!vectors || !duals)
        return HEW_OUT_OF_MEMORY;
    *basis = (hew_null_basis){kernels, hew_view_of(vectors, size, 0), hew_view_of(duals, size, 0)};
    return HEW_OK;
}

void *hew_basis_next(const hew_null_basis *basis) {
    return hew_view_cols(basis->vectors, basis->kernels->size, basis->vectors.cols, 1).at;
}

double hew_basis_extend(hew_null_basis *basis, const double *scale) {
    const hew_kernels *kernels = basis->kernels;
    const int32_t size = basis->vectors.rows;
    void *vector = hew_basis_next(basis);
    void *dual = hew_view_cols(basis->duals, kernels->size, basis->duals.cols, 1).at;
    for (int pass = 0; pass < 2; pass++)
        hew_project_solutions(basis, hew_view_of(vector, 1, size));
    for (int32_t i = 0; i < size; i++)
        hew_scalar_store(kernels->scalar, dual, i,
                         hew_scalar_load(kernels->scalar, vector, i) / scale[i]);
    const double length = sqrt(creal(hew_dot_one(kernels, size, dual, dual)));
    for (int32_t i = 0; i < size; i++)
        hew_scalar_store(kernels->scalar, dual, i,
                         conj(hew_scalar_load(kernels->scalar, dual, i)) / length / scale[i]);
    hew_combine_one(kernels, size, 1 / length, vector, 0, vector);
    basis->duals.cols = ++basis->vectors.cols;
    return length;
}

/* x -= (x onto) along^T */
static void project(const hew_kernels *kernels, hew_view onto, hew_view along, hew_view x) {
    if (onto.cols == 0)
        return;
    double complex room[HEW_LARGEST_BASIS * HEW_LARGEST_BASIS];
    const hew_view shares = hew_view_of(room, x.rows, onto.cols);
    kernels->multiply(HEW_SET, shares, x, onto);
    kernels->outer(HEW_SUBTRACT, x, shares, along);
}

void hew_project_solutions(const hew_null_basis *basis, hew_view x) {
    project(basis->kernels, basis->duals, basis->vectors, x);
}

void hew_project_loads(const hew_null_basis *basis, hew_view x) {
    project(basis->kernels, basis->vectors, basis->duals, x);
}
