#include "engine/solver/singular.h"

#include "engine/factor/rank.h"
#include "engine/refinement/measure.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"

#include <stdio.h>

/* Few assemblies leave a null vector with a larger eigenvalue. */
#define USUAL_ROUNDING 2e-16

/* As in "4, 9 and 28". */
static void list_indices(hew_location where, char *text, size_t size) {
    size_t used = 0;
    text[0] = '\0';
    for (int32_t i = 0; i < where.count; i++)
        used += (size_t)snprintf(text + used, size - used, "%s%lld",
                                 i == 0                ? ""
                                 : i < where.count - 1 ? ", "
                                                       : " and ",
                                 where.at[i] + 1LL);
}

void hew_describe_location(const hew_preconditioner *m, hew_location where, char *text,
                           size_t size) {
    char indices[16 * HEW_MOST_LOCATED];
    char others[64] = "";
    list_indices(where, indices, sizeof indices);
    bool empty = true;
    for (int32_t i = 0; i < where.count; i++)
        empty &= hew_sparse_row_is_zero(&m->problem->matrix.rows, where.at[i]);
    if (where.spread > where.count)
        (void)snprintf(others, sizeof others, empty ? ", of %d such rows" : ", and spreads over %d",
                       where.spread);
    const char *plural = where.count > 1 ? "s" : "";
    if (where.count == 0)
        text[0] = '\0';
    else if (empty)
        (void)snprintf(text, size, "row%s %s (counted from 1) %s empty%s", plural, indices,
                       where.count > 1 ? "are" : "is", others);
    else
        (void)snprintf(text, size, "a null vector is largest at unknown%s %s (counted from 1)%s",
                       plural, indices, others);
}

static void report_singular(hew_preconditioner *m, hew_location where) {
    m->context->statistics.singular = true;
    if (!m->context->singularity[0])
        hew_describe_location(m, where, m->context->singularity, sizeof m->context->singularity);
}

void hew_note_singular(hew_preconditioner *m, hew_location where) {
    m->problem->singular = true;
    report_singular(m, where);
}

static hew_location empty_rows(const hew_sparse *a) {
    hew_location where = {0};
    for (int32_t row = 0; row < a->pattern.size; row++) {
        if (!hew_sparse_row_is_zero(a, row))
            continue;
        where.spread++;
        if (where.count < HEW_MOST_LOCATED)
            where.at[where.count++] = row;
    }
    return where;
}

hew_status hew_note_null_pivots(hew_preconditioner *m) {
    const hew_held_matrix *matrix = &m->problem->matrix;
    const hew_factor *factor = &m->factorisation.factor;
    /* An inexact factor leaves their unknowns at 0, and the rest may be regular. */
    if (matrix->traits.zero_rows > 0)
        report_singular(m, empty_rows(&matrix->rows));
    if (m->factorisation.nullity.count == 0)
        return HEW_OK;
    void *vector = hew_allocate(&m->context->memory, m->problem->size, factor->kernels->size);
    if (!vector)
        return HEW_OUT_OF_MEMORY;
    const hew_status status = hew_null_vector(m->context, matrix, &m->factorisation, 0, vector);
    if (status == HEW_OK)
        hew_note_singular(m, hew_locate(vector, matrix->rows.is_complex, m->problem->size,
                                        factor->numbering[1].scale_of, -1));
    hew_release(vector);
    return status;
}

/* The sum of the basis vectors, each times the conjugate of its product with b. */
static void combine_basis(hew_space *space, hew_view basis, const void *b, void *w) {
    double complex room[HEW_LARGEST_BASIS];
    const hew_view shares = hew_view_of(room, 1, basis.cols);
    space->kernels->multiply(HEW_SET, shares, hew_view_of((void *)b, 1, basis.rows), basis);
    space->kernels->conjugate(shares);
    space->kernels->outer(HEW_SET, hew_view_of(w, 1, basis.rows), shares, basis);
}

/* The same for the vectors of the null pivots, which a forward sweep multiplies with b. */
static hew_status combine_pivots(hew_preconditioner *m, hew_system *system, const void *b,
                                 void *w) {
    const hew_factor *factor = &m->factorisation.factor;
    const hew_scalar scalar = factor->parameters.scalar;
    const int32_t pivots = hew_factor_pivots(factor);
    void *middle = hew_space_take(&system->space, pivots, factor->kernels->size);
    HEW_TRY(system->space.status);
    hew_application half = {hew_view_of((void *)b, 1, m->problem->size),
                            hew_view_of(w, 1, m->problem->size), system->transposed,
                            .halves = HEW_FORWARD_SWEEP, .middle = hew_view_of(middle, 1, pivots)};
    HEW_TRY(hew_preconditioner_apply(m, &half));
    for (int32_t p = 0, next = 0; p < pivots; p++) {
        const bool null = next < factor->null_count && factor->nulls[next] == p;
        const double complex share = hew_scalar_load(scalar, middle, p) * hew_pivot_sign(factor, p);
        const bool conjugates = !factor->parameters.pivoting.hermitian;
        hew_scalar_store(scalar, middle, p, !null ? 0 : conjugates ? conj(share) : share);
        next += null;
    }
    half.transposed = !half.transposed;
    half.halves = HEW_BACKWARD_SWEEP;
    return hew_preconditioner_apply(m, &half);
}

hew_status hew_find_unreachable(hew_preconditioner *m, hew_system *system, const void *b,
                                double *share, hew_location *where) {
    hew_space *space = &system->space;
    const hew_mark mark = space->arena.top;
    const hew_view basis = m->factorisation.bases[system->transposed].vectors;
    const int32_t size = m->problem->size;
    void *w = hew_vector(space);
    HEW_TRY(space->status);
    if (basis.cols > 0)
        combine_basis(space, basis, b, w);
    else
        HEW_TRY(combine_pivots(m, system, b, w));
    space->kernels->conjugate(hew_view_of(w, size, 1));
    hew_system adjoint = *system;
    adjoint.col_scale = system->row_scale;
    const double length = creal(hew_scaled_norms_of_unknowns(&adjoint, w).at[0]);
    HEW_TRY(adjoint.space.status);
    const double product = cabs(hew_dot(space, w, b));
    *share = product > 0 ? product / length / creal(hew_scaled_norms_of_rows(system, b).at[0]) : 0;
    *where = hew_locate(w, space->matrix->is_complex, size, system->row_scale, -1);
    hew_arena_rewind(&space->arena, mark);
    return space->status;
}

bool hew_doubt_null_pivots(hew_preconditioner *m) {
    if (m->factorisation.nullity.eigenvalue < USUAL_ROUNDING ||
        m->problem->matrix.traits.zero_rows > 0)
        return false;
    hew_forget_nullity(&m->factorisation);
    m->problem->singular = false;
    hew_forget_singularity(m);
    m->problem->rounding_weighed = m->problem->rounding_matters = true;
    hew_describe_factor(m);
    hew_forget_diagnosis(m);
    return true;
}

void hew_forget_singularity(hew_preconditioner *m) {
    m->context->statistics.singular = false;
    m->context->singularity[0] = '\0';
}
