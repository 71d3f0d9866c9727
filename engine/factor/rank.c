#include "engine/factor/rank.h"

#include "engine/factor/gap.h"
#include "engine/factor/subspace.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"

#include <stdlib.h>

/* A null vector makes at least one pivot smaller than this. An unsymmetric matrix can have a tiny
 * singular value without that, and LU then solves it well. */
#define SMALL_PIVOT 1e-2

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
            sum += hew_squared_modulus(entry(r, middle, v, p));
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

static bool is_small(const revealer *r, int32_t pivot) {
    int32_t col = 0;
    const hew_block *triangle = hew_pivot_triangle(r->factor, 0, pivot, &col);
    return r->factor->kernels->pivot_size(triangle, col) <= SMALL_PIVOT;
}

/* Keeps the modes that may be null or may close the gap, in order. */
static hew_status list_modes(revealer *r) {
    const hew_border *border = &r->factor->border;
    r->count = hew_factor_pivots(r->factor);
    r->modes = hew_arena_take(&r->arena, r->count, sizeof *r->modes);
    if (!r->modes)
        return HEW_OUT_OF_MEMORY;
    for (int uplo = 0; uplo < r->factor->uplos; uplo++)
        HEW_TRY(estimate_lengths(r, uplo));
    const int32_t delayed = border->order - border->count;
    int32_t kept = 0;
    for (int32_t p = 0; p < r->count; p++)
        if (eigenvalue(r->modes + p) <= HEW_BEYOND_GAP &&
            (delayed == 0 || hew_find_index(border->delayed, delayed, p) < 0) &&
            (r->factor->uplos == 1 || is_small(r, p)))
            r->modes[kept++] = r->modes[p];
    r->count = kept;
    qsort(r->modes, (size_t)kept, sizeof *r->modes, by_eigenvalue);
    return HEW_OK;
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

static hew_status weigh_modes(revealer *r, int32_t count, double *mean) {
    const hew_mark mark = r->arena.top;
    hew_view vectors[2];
    for (int side = 0; side < 2; side++)
        HEW_TRY(combine_modes(r, count, side, vectors + side));
    HEW_TRY(hew_weigh_vectors(r->matrix, r->factor, vectors[0].at, vectors[1].at, mean));
    hew_arena_rewind(&r->arena, mark);
    return HEW_OK;
}

static hew_status drop_pivots(revealer *r, hew_nullity nullity) {
    int32_t *nulls = hew_allocate(r->factor->memory, nullity.count, sizeof *nulls);
    if (!nulls)
        return HEW_OUT_OF_MEMORY;
    for (int32_t i = 0; i < nullity.count; i++) {
        nulls[i] = r->modes[i].pivot;
        nullity.negative += hew_pivot_sign(r->factor, nulls[i]) < 0;
    }
    qsort(nulls, (size_t)nullity.count, sizeof *nulls, ascending);
    r->factor->nulls = nulls;
    r->factor->null_count = nullity.count;
    r->factorisation->nullity = nullity;
    return HEW_OK;
}

/* Leaves out the modes whose pivots are not small, since the inverses of those are needed. */
static hew_status find_null_pivots(revealer *r) {
    int32_t small = 0;
    for (int32_t i = 0; i < r->count; i++)
        if (is_small(r, r->modes[i].pivot))
            r->modes[small++] = r->modes[i];
    for (int32_t count = small; count >= HEW_LARGEST_BASIS; count--) {
        const double next = count < small ? eigenvalue(r->modes + count) : INFINITY;
        double mean = INFINITY;
        if (hew_may_be_gap(eigenvalue(r->modes + count - 1), next))
            HEW_TRY(weigh_modes(r, count, &mean));
        if (hew_is_null(mean, eigenvalue(r->modes + count - 1), next))
            return drop_pivots(r, (hew_nullity){count, .eigenvalue = mean});
    }
    return HEW_OK;
}

static hew_status reveal(revealer *r) {
    HEW_TRY(list_modes(r));
    int32_t count = 0;
    while (count < r->count && eigenvalue(r->modes + count) <= HEW_LARGEST_NULL)
        count++;
    if (count >= HEW_LARGEST_BASIS)
        HEW_TRY(find_null_pivots(r));
    hew_arena_release(&r->arena);
    if (count == 0 || r->factor->null_count > 0)
        return HEW_OK;
    return hew_find_null_subspace(r->context, r->matrix, r->factorisation,
                                  hew_min(count, HEW_LARGEST_BASIS - 1));
}

hew_status hew_reveal_rank(hew_context *context, const hew_held_matrix *matrix,
                           hew_factorisation *factorisation) {
    const hew_factor *factor = &factorisation->factor;
    if (factor->total.report.least > SMALL_PIVOT &&
        (factor->border.order == 0 || factor->border.report.least > SMALL_PIVOT))
        return HEW_OK;
    revealer r = begin(context, matrix, factorisation);
    const hew_status status = reveal(&r);
    hew_arena_release(&r.arena);
    return status;
}

void hew_forget_nullity(hew_factorisation *factorisation) {
    factorisation->factor.null_count = 0;
    factorisation->nullity = (hew_nullity){0};
    factorisation->bases[0] = factorisation->bases[1] = (hew_null_basis){0};
}

hew_status hew_null_vector(hew_context *context, const hew_held_matrix *matrix,
                           hew_factorisation *factorisation, int32_t number, void *vector) {
    revealer r = begin(context, matrix, factorisation);
    const hew_kernels *kernels = r.factor->kernels;
    const int32_t size = r.factor->structure->size;
    if (r.factor->null_count == 0) {
        kernels->copy(hew_view_of(vector, size, 1),
                      hew_view_cols(factorisation->bases[1].vectors, kernels->size, number, 1));
        return HEW_OK;
    }
    const hew_view middle = zeros(&r, 1, hew_factor_pivots(r.factor));
    if (!middle.at)
        return HEW_OUT_OF_MEMORY;
    set(&r, middle, 0, r.factor->nulls[number], 1);
    const hew_view x = hew_view_of(vector, 1, size);
    const hew_application backward = {x, x, .halves = HEW_BACKWARD_SWEEP, .middle = middle};
    const hew_status status = hew_factorisation_apply(context, matrix, factorisation, &backward);
    hew_arena_release(&r.arena);
    return status;
}
