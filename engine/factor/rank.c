#include "engine/factor/rank.h"

#include "kernels/base/descriptors.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"

#include <stdlib.h>

/* Rounding leaves a null pivot smaller than this, and its eigenvalue too. */
#define LARGEST_NULL_PIVOT 1e-5
#define LARGEST_NULL_EIGENVALUE 1e-11

/* The next eigenvalue must be so many times larger, and well above rounding. */
#define GAP 1e4
#define LEAST_BEYOND_GAP 1e-13

/* Unless the entries of A cancel exactly, which leaves an eigenvalue below this. */
#define EXACT_ZERO 1e-26
#define GAP_IF_EXACT 1e2

/* The vector of a pivot leaves all its residual in a few rows, so that is well above rounding. */
#define LARGEST_NULL_RESIDUAL 1e-9

enum {
    PROBES = 8
};

typedef struct mode {
    int32_t pivot;
    double lengths[2]; /* of w and of v */
} mode;

typedef struct revealer {
    hew_context *context;
    const hew_held_matrix *matrix;
    hew_factorisation *factorisation;
    hew_factor *factor;
    hew_arena arena;
    mode *modes;
    int32_t count;
} revealer;

static revealer begin(hew_context *context, const hew_held_matrix *matrix,
                      hew_factorisation *factorisation) {
    return (revealer){context, matrix, factorisation, &factorisation->factor,
                      .arena.memory = &context->memory};
}

static hew_view zeros(revealer *r, int32_t rows, int32_t cols) {
    return hew_view_of(
        hew_arena_take_zeroed(&r->arena, (int64_t)rows * cols, r->factor->kernels->size), rows,
        cols);
}

static double complex entry(const revealer *r, hew_view view, int64_t row, int64_t col) {
    return hew_scalar_load(r->factor->parameters.scalar, view.at, row + col * view.stride);
}

static void set(const revealer *r, hew_view view, int64_t row, int64_t col, double complex value) {
    hew_scalar_store(r->factor->parameters.scalar, view.at, row + col * view.stride, value);
}

static double square(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static double eigenvalue(const mode *m) {
    return 1 / (m->lengths[0] * m->lengths[1]);
}

static hew_status estimate_lengths(revealer *r, int uplo) {
    const hew_mark mark = r->arena.top;
    const int32_t size = r->factor->structure->size;
    const hew_view b = zeros(r, PROBES, size);
    const hew_view middle = zeros(r, PROBES, r->count);
    if (!b.at || !middle.at)
        return HEW_OUT_OF_MEMORY;
    uint64_t seed = 1;
    for (int32_t i = 0; i < size; i++)
        for (int32_t v = 0; v < PROBES; v++)
            set(r, b, v, i, hew_random_signed(&seed) / r->factor->numbering[uplo].scale_of[i]);
    const hew_application forward = {b, b, uplo == 1, .halves = HEW_FORWARD_SWEEP,
                                     .middle = middle};
    HEW_TRY(hew_factor_apply(r->factor, r->context->runtime, &forward));
    for (int32_t p = 0; p < r->count; p++) {
        double sum = 0;
        for (int32_t v = 0; v < PROBES; v++)
            sum += square(entry(r, middle, v, p));
        r->modes[p].pivot = p;
        r->modes[p].lengths[uplo] = r->modes[p].lengths[1] = sqrt(3 * sum / PROBES);
    }
    hew_arena_rewind(&r->arena, mark);
    return HEW_OK;
}

static int by_eigenvalue(const void *first, const void *second) {
    const mode *a = first;
    const mode *b = second;
    return eigenvalue(a) != eigenvalue(b) ? (eigenvalue(a) < eigenvalue(b) ? -1 : 1)
                                          : a->pivot - b->pivot;
}

static int ascending(const void *first, const void *second) {
    return *(const int32_t *)first - *(const int32_t *)second;
}

/* Cholesky has put a 1 in place of a row of zeros. */
static bool is_stand_in_for_zero(const revealer *r, int32_t pivot) {
    return r->factor->parameters.pivoting.method == HEW_CHOLESKY &&
           r->matrix->traits.zero_rows > 0 &&
           hew_sparse_row_is_zero(&r->matrix->rows, r->factor->numbering[0].order[pivot]);
}

static bool is_small(const revealer *r, int32_t pivot) {
    int32_t col = 0;
    const hew_block *triangle = hew_pivot_triangle(r->factor, 0, pivot, &col);
    return r->factor->kernels->pivot_size(triangle, col) <= LARGEST_NULL_PIVOT;
}

/* Keeps the modes that may be null or may close the gap, in order, after those of the rows of
 * zeros. Returns how many of those there are. */
static int32_t sort_modes(revealer *r) {
    const hew_border *border = &r->factor->border;
    int32_t kept = 0;
    int32_t empty = 0;
    for (int32_t p = 0; p < r->count; p++) {
        const mode m = r->modes[p];
        if (is_stand_in_for_zero(r, p)) {
            r->modes[kept++] = r->modes[empty];
            r->modes[empty++] = m;
        } else if (eigenvalue(&m) <= GAP_IF_EXACT * LARGEST_NULL_EIGENVALUE &&
                   (border->order == border->count ||
                    hew_find_index(border->delayed, border->order - border->count, p) < 0) &&
                   is_small(r, p)) {
            r->modes[kept++] = m;
        }
    }
    r->count = kept;
    qsort(r->modes + empty, (size_t)(kept - empty), sizeof *r->modes, by_eigenvalue);
    return empty;
}

/* A sum of the first modes' vectors, with equal lengths and random signs. With J in those of w, the
 * eigenvalues add up in w^T B v and do not cancel. */
static hew_status combine_modes(revealer *r, int32_t count, int side, hew_view *vector) {
    *vector = zeros(r, 1, r->factor->structure->size);
    const hew_view middle = zeros(r, 1, hew_factor_pivots(r->factor));
    if (!vector->at || !middle.at)
        return HEW_OUT_OF_MEMORY;
    uint64_t seed = 1;
    for (const mode *m = r->modes; m < r->modes + count; m++) {
        const int sign = hew_random_signed(&seed) < 0 ? -1 : 1;
        set(r, middle, 0, m->pivot,
            sign * (side == 0 ? hew_pivot_sign(r->factor, m->pivot) : 1) / m->lengths[side]);
    }
    const hew_application backward = {*vector, *vector, side == 0, .halves = HEW_BACKWARD_SWEEP,
                                      .middle = middle};
    return hew_factorisation_apply(r->context, r->matrix, r->factorisation, &backward);
}

/* The eigenvalues of the factor have its rounding errors. Those of A do not, and w^T A v gives them
 * to the second order. Their mean is infinite if A is far from annihilating v. */
static hew_status weigh_modes(revealer *r, int32_t count, double *mean) {
    const hew_mark mark = r->arena.top;
    const int32_t size = r->factor->structure->size;
    const double *const scales[] = {r->factor->numbering[0].scale_of,
                                    r->factor->numbering[1].scale_of};
    hew_view w;
    hew_view v;
    HEW_TRY(combine_modes(r, count, 0, &w));
    HEW_TRY(combine_modes(r, count, 1, &v));
    const hew_view product = zeros(r, 1, size);
    double *magnitude = hew_arena_take(&r->arena, size, sizeof *magnitude);
    if (!product.at || !magnitude)
        return HEW_OUT_OF_MEMORY;
    double coupling = 0;
    r->factor->kernels->residual(1, &r->matrix->rows, 0, size,
                                 &(hew_residual){NULL, v.at, scales[0], product.at, magnitude},
                                 &coupling);
    double complex form = 0;
    double terms = 0;
    double squares[3] = {0};
    for (int32_t i = 0; i < size; i++) {
        form += entry(r, w, 0, i) * entry(r, product, 0, i);
        terms += cabs(entry(r, w, 0, i)) * magnitude[i];
        squares[0] += square(entry(r, w, 0, i) / scales[0][i]);
        squares[1] += square(entry(r, v, 0, i) / scales[1][i]);
        squares[2] += square(entry(r, product, 0, i) * scales[0][i]);
    }
    *mean = sqrt(squares[2]) <= LARGEST_NULL_RESIDUAL * sqrt(squares[1])
                ? cabs(form) / fmax(terms, sqrt(squares[0] * squares[1]))
                : INFINITY;
    hew_arena_rewind(&r->arena, mark);
    return HEW_OK;
}

static hew_status are_null(revealer *r, int32_t count, bool *null) {
    const double last = eigenvalue(r->modes + count - 1);
    const double next = count < r->count ? eigenvalue(r->modes + count) : INFINITY;
    if (last > LARGEST_NULL_EIGENVALUE || next < GAP_IF_EXACT * last)
        return HEW_OK;
    double mean = 0;
    HEW_TRY(weigh_modes(r, count, &mean));
    r->factor->null_eigenvalue = mean;
    *null = mean <= EXACT_ZERO ||
            (mean <= HEW_NULL_EIGENVALUE && next >= fmax(GAP * mean, LEAST_BEYOND_GAP));
    return HEW_OK;
}

static hew_status choose_nulls(revealer *r) {
    r->count = hew_factor_pivots(r->factor);
    r->modes = hew_arena_take(&r->arena, r->count, sizeof *r->modes);
    if (!r->modes)
        return HEW_OUT_OF_MEMORY;
    for (int uplo = 0; uplo < r->factor->uplos; uplo++)
        HEW_TRY(estimate_lengths(r, uplo));
    const int32_t empty = sort_modes(r);
    int32_t count = r->count;
    for (bool null = false; count > empty; count--) {
        HEW_TRY(are_null(r, count, &null));
        if (null)
            break;
    }
    if (count == 0)
        return HEW_OK;
    int32_t *nulls = hew_allocate(r->factor->memory, count, sizeof *nulls);
    if (!nulls)
        return HEW_OUT_OF_MEMORY;
    for (int32_t i = 0; i < count; i++)
        nulls[i] = r->modes[i].pivot;
    qsort(nulls, (size_t)count, sizeof *nulls, ascending);
    r->factor->nulls = nulls;
    r->factor->null_count = count;
    return HEW_OK;
}

hew_status hew_null_vector(hew_context *context, const hew_held_matrix *matrix,
                           hew_factorisation *factorisation, int32_t number, bool transposed,
                           void *vector) {
    revealer r = begin(context, matrix, factorisation);
    const hew_view middle = zeros(&r, 1, hew_factor_pivots(r.factor));
    if (!middle.at)
        return HEW_OUT_OF_MEMORY;
    set(&r, middle, 0, r.factor->nulls[number], 1);
    const hew_view x = hew_view_of(vector, 1, r.factor->structure->size);
    const hew_application backward = {x, x, transposed, .halves = HEW_BACKWARD_SWEEP,
                                      .middle = middle};
    const hew_status status = hew_factorisation_apply(context, matrix, factorisation, &backward);
    hew_arena_release(&r.arena);
    return status;
}

static hew_status find_basis(const revealer *r, int side) {
    hew_null_basis *basis = r->factorisation->bases + side;
    HEW_TRY(hew_basis_begin(r->matrix->rows.is_complex, r->factor->structure->size,
                            r->factor->null_count, &r->factorisation->numberings, basis));
    for (int32_t j = 0; j < r->factor->null_count; j++) {
        HEW_TRY(hew_null_vector(r->context, r->matrix, r->factorisation, j, side == 0,
                                hew_basis_next(basis)));
        hew_basis_extend(basis, r->factor->numbering[side].scale_of);
    }
    return HEW_OK;
}

hew_status hew_reveal_rank(hew_context *context, const hew_held_matrix *matrix,
                           hew_factorisation *factorisation) {
    const hew_factor *factor = &factorisation->factor;
    if (factor->total.report.least > LARGEST_NULL_PIVOT && matrix->traits.zero_rows == 0 &&
        (factor->border.order == 0 || factor->border.report.least > LARGEST_NULL_PIVOT))
        return HEW_OK;
    revealer r = begin(context, matrix, factorisation);
    const hew_status status = choose_nulls(&r);
    hew_arena_release(&r.arena);
    HEW_TRY(status);
    for (int side = 0;
         side < 2 && factor->null_count > 0 && factor->null_count <= HEW_LARGEST_BASIS; side++)
        HEW_TRY(find_basis(&r, side));
    return HEW_OK;
}
