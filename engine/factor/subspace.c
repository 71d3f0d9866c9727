#include "engine/factor/subspace.h"

#include "engine/factor/gap.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"

enum {
    FIRST_MOST = 7, /* null vectors that are looked for; a free solid has six */
    HALF_STEPS = 3  /* with A^-1, A^-T and A^-1. Each gains as much as the gap is wide. */
};

typedef struct iteration {
    hew_context *context;
    const hew_held_matrix *matrix;
    hew_factorisation *factorisation;
    const hew_kernels *kernels;
    hew_arena arena;
    hew_view rows;           /* the vectors that the factor is applied to */
    hew_null_basis bases[2]; /* left and right */
    double eigenvalues[HEW_LARGEST_BASIS + 1];
} iteration;

static hew_status apply(iteration *it, hew_view rows, bool transposed) {
    return hew_factorisation_apply(it->context, it->matrix, it->factorisation,
                                   &(hew_application){rows, rows, .transposed = transposed});
}

/* Gram-Schmidt leaves the vectors in the order of their growth, wherever there is a gap. */
static hew_status take_half_step(iteration *it, int side) {
    hew_null_basis *basis = it->bases + side;
    HEW_TRY(apply(it, it->rows, side == 0));
    it->kernels->transpose(hew_view_of(basis->vectors.at, it->rows.cols, it->rows.rows), it->rows);
    basis->vectors.cols = basis->duals.cols = 0;
    for (int32_t j = 0; j < it->rows.rows; j++)
        it->eigenvalues[j] =
            1 / hew_basis_extend(basis, it->factorisation->factor.numbering[side].scale_of);
    it->kernels->transpose(it->rows, basis->duals);
    return HEW_OK;
}

static const void *vector_of(const iteration *it, int side, int32_t j) {
    return hew_view_cols(it->bases[side].vectors, it->kernels->size, j, 1).at;
}

/* The largest number of vectors that are null. If `all` of them may be, there may be more. */
static hew_status choose_nullity(const iteration *it, int32_t most, hew_nullity *nullity,
                                 bool *all) {
    double largest = 0;
    double last = 0;
    for (int32_t count = 1; count <= most && it->eigenvalues[count - 1] <= HEW_LARGEST_NULL;
         count++) {
        double eigenvalue = 0;
        HEW_TRY(hew_weigh_vectors(it->matrix, &it->factorisation->factor,
                                  vector_of(it, 0, count - 1), vector_of(it, 1, count - 1),
                                  &eigenvalue));
        largest = fmax(largest, eigenvalue);
        *all = count == most && largest <= HEW_NULL_EIGENVALUE;
        last = fmax(last, it->eigenvalues[count - 1]);
        double next = INFINITY;
        for (int32_t j = count; j < it->rows.rows; j++)
            next = fmin(next, it->eigenvalues[j]);
        if (hew_may_be_gap(last, next) && hew_is_null(largest, largest, next))
            *nullity = (hew_nullity){count, .eigenvalue = largest};
    }
    return HEW_OK;
}

/* The signs that rounding has given the null vectors are those of V^H M^-1 V. */
static hew_status count_negative(iteration *it, hew_nullity *nullity) {
    const hew_kernels *kernels = it->kernels;
    const hew_view duals = hew_view_cols(it->bases[1].duals, kernels->size, 0, nullity->count);
    const hew_view rows = hew_view_of(it->rows.at, duals.cols, duals.rows);
    kernels->transpose(rows, duals);
    kernels->conjugate(rows);
    HEW_TRY(apply(it, rows, false));
    double complex room[HEW_LARGEST_BASIS * HEW_LARGEST_BASIS];
    const hew_view form = hew_view_of(room, duals.cols, duals.cols);
    kernels->multiply(HEW_SET, form, rows, duals);
    hew_block triangle = {
        hew_arena_take(&it->arena, kernels->triangle_bytes(form.rows, HEW_LDLT), 1),
        .rows = form.rows, .cols = form.cols};
    if (!triangle.values)
        return HEW_OUT_OF_MEMORY;
    int8_t signs[HEW_LARGEST_BASIS];
    hew_pivot_report report = {.phase = 1, .least = INFINITY};
    const hew_pivoting pivoting = {HEW_LDLT, it->matrix->rows.is_complex, .floor = 1};
    kernels->factor_diagonal(&form, pivoting, NULL, &triangle, signs, &report);
    nullity->negative = (int32_t)report.negative;
    return HEW_OK;
}

static hew_status keep_bases(const iteration *it, int32_t count) {
    for (int side = 0; side < 2; side++) {
        hew_null_basis *basis = it->factorisation->bases + side;
        HEW_TRY(hew_basis_begin(it->matrix->rows.is_complex, it->rows.cols, count,
                                &it->factorisation->numberings, basis));
        basis->vectors.cols = basis->duals.cols = count;
        const size_t size = it->kernels->size;
        it->kernels->copy(basis->vectors, hew_view_cols(it->bases[side].vectors, size, 0, count));
        it->kernels->copy(basis->duals, hew_view_cols(it->bases[side].duals, size, 0, count));
    }
    return HEW_OK;
}

static hew_status iterate(iteration *it, int32_t most, bool may_widen, bool *widen) {
    const hew_factor *factor = &it->factorisation->factor;
    const int32_t size = factor->structure->size;
    const int32_t width = hew_min(most + 1, size);
    it->rows = hew_view_of(hew_arena_take(&it->arena, (int64_t)size * width, it->kernels->size),
                           width, size);
    if (!it->rows.at)
        return HEW_OUT_OF_MEMORY;
    for (int side = 0; side < 2; side++)
        HEW_TRY(hew_basis_begin(it->matrix->rows.is_complex, size, width, &it->arena,
                                it->bases + side));
    uint64_t seed = 1;
    for (int64_t at = 0; at < (int64_t)size * width; at++)
        hew_scalar_store(it->kernels->scalar, it->rows.at, at,
                         hew_random_signed(&seed) / factor->numbering[0].scale_of[at / width]);
    for (int step = 1; step <= HALF_STEPS; step++)
        HEW_TRY(take_half_step(it, step % 2));

    hew_nullity nullity = {0};
    HEW_TRY(choose_nullity(it, hew_min(most, size), &nullity, widen));
    *widen &= may_widen;
    if (nullity.count == 0 || *widen)
        return HEW_OK;
    if (factor->parameters.pivoting.method == HEW_LDLT && it->matrix->traits.hermitian)
        HEW_TRY(count_negative(it, &nullity));
    /* The left vectors are a step behind. */
    it->kernels->transpose(it->rows, it->bases[1].duals);
    HEW_TRY(take_half_step(it, 0));
    HEW_TRY(keep_bases(it, nullity.count));
    it->factorisation->nullity = nullity;
    return HEW_OK;
}

hew_status hew_find_null_subspace(hew_context *context, const hew_held_matrix *matrix,
                                  hew_factorisation *factorisation, int32_t most) {
    iteration it = {context, matrix, factorisation, factorisation->factor.kernels,
                    .arena.memory = &context->memory};
    bool widen = false;
    hew_status status = iterate(&it, hew_min(most, FIRST_MOST), most > FIRST_MOST, &widen);
    hew_arena_rewind(&it.arena, (hew_mark){0});
    if (status == HEW_OK && widen)
        status = iterate(&it, most, false, &widen);
    hew_arena_release(&it.arena);
    return status;
}
