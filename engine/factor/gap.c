#include "engine/factor/gap.h"

#include "kernels/base/descriptors.h"

/* The next eigenvalue must be so many times larger, and well above rounding. */
#define GAP 1e4
#define LEAST_BEYOND_GAP 1e-13

/* Unless the entries of A cancel exactly, which leaves an eigenvalue below this. */
#define EXACT_ZERO 1e-26
#define LEAST_GAP (HEW_BEYOND_GAP / HEW_LARGEST_NULL)

/* The vector of a pivot leaves all its residual in a few rows, so that is well above rounding. */
#define LARGEST_RESIDUAL 1e-9

bool hew_may_be_gap(double last, double next) {
    return last <= HEW_LARGEST_NULL && next >= LEAST_GAP * last;
}

bool hew_is_null(double eigenvalue, double largest, double next) {
    return eigenvalue <= EXACT_ZERO ||
           (eigenvalue <= HEW_NULL_EIGENVALUE && next >= fmax(GAP * largest, LEAST_BEYOND_GAP));
}

static double weigh(const hew_factor *factor, const void *left, const hew_residual *product) {
    const hew_scalar scalar = factor->parameters.scalar;
    double complex form = 0;
    double terms = 0;
    double squares[3] = {0};
    for (int32_t i = 0; i < factor->structure->size; i++) {
        const double complex w = hew_scalar_load(scalar, left, i);
        const double complex r = hew_scalar_load(scalar, product->r, i);
        form += w * r;
        terms += sqrt(hew_squared_modulus(w)) * product->magnitude[i];
        squares[0] += hew_squared_modulus(w / product->row_scale[i]);
        squares[1] += hew_squared_modulus(hew_scalar_load(scalar, product->x, i) /
                                          factor->numbering[1].scale_of[i]);
        squares[2] += hew_squared_modulus(r * product->row_scale[i]);
    }
    return sqrt(squares[2]) <= LARGEST_RESIDUAL * sqrt(squares[1])
               ? cabs(form) / fmax(terms, sqrt(squares[0] * squares[1]))
               : INFINITY;
}

hew_status hew_weigh_vectors(const hew_held_matrix *matrix, const hew_factor *factor,
                             const void *left, const void *right, double *eigenvalue) {
    const int32_t size = factor->structure->size;
    const hew_residual product = {NULL, right, factor->numbering[0].scale_of,
                                  hew_allocate(factor->memory, size, factor->kernels->size),
                                  hew_allocate(factor->memory, size, sizeof(double))};
    const bool has_room = product.r && product.magnitude;
    if (has_room) {
        double coupling = 0;
        factor->kernels->residual(1, &matrix->rows, 0, size, &product, &coupling);
        *eigenvalue = weigh(factor, left, &product);
    }
    hew_release(product.magnitude);
    hew_release(product.r);
    return has_room ? HEW_OK : HEW_OUT_OF_MEMORY;
}
