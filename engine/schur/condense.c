/* Condensing, expanding and multiplying by S. Each solves A_II u_I = f_I - A_IK u_K, with f or u_K
 * zero or not, through the solver, so each passes the solver's tests. */
#include "engine/context/slices.h"
#include "engine/schur/handle.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/random.h"
#include "kernels/base/status.h"

/* The error of one application at which it may stand in for a solve, unless tol is set. */
#define DIRECT_ERROR 1e-8

typedef struct step {
    hew_schur *schur;
    const hew_dense *f;    /* NULL stands for zero, */
    const hew_dense *kept; /* and so it does for u_K */
    hew_arena arena;
    hew_dense rhs;
    hew_dense inside; /* u_I */
} step;

static double complex entry(const hew_dense *array, int64_t row, int64_t col) {
    return array ? hew_scalar_load(array->scalar, array->values, hew_dense_at(array, row, col)) : 0;
}

static void store(const hew_dense *array, int64_t row, int64_t col, double complex value) {
    hew_scalar_store(array->scalar, array->values, hew_dense_at(array, row, col), value);
}

static bool is_complex(const step *s) {
    return s->schur->rows.is_complex || (s->f && hew_scalar_is_complex(s->f->scalar)) ||
           (s->kept && hew_scalar_is_complex(s->kept->scalar));
}

static void fill_rhs(const step *s, int64_t col) {
    hew_schur *schur = s->schur;
    const hew_sparse *columns = hew_schur_columns(schur);
    for (int32_t unknown = 0; s->f && unknown < columns->pattern.size; unknown++)
        if (schur->slot[unknown] >= 0)
            store(&s->rhs, schur->slot[unknown], col, entry(s->f, unknown, col));
    for (int32_t k = 0; s->kept && k < schur->count; k++) {
        const int64_t *start = columns->pattern.start + schur->kept[k];
        for (int64_t e = start[0]; e < start[1]; e++) {
            const int32_t row = schur->slot[columns->pattern.index[e]];
            if (row >= 0)
                store(&s->rhs, row, col,
                      entry(&s->rhs, row, col) -
                          hew_sparse_value(columns, e) * entry(s->kept, k, col));
        }
    }
}

static hew_status solve_from(const step *s, const hew_dense *guess, hew_error *error) {
    hew_error cause;
    const hew_status status =
        hew_solve_problem(&s->schur->inverse, HEW_PLAIN, &s->rhs, guess, &s->inside, &cause);
    if (status != HEW_OK)
        return HEW_FAIL(error, status, "in the eliminated unknowns, %s", cause.message);
    return HEW_OK;
}

static hew_status solve_inside(step *s, int64_t cols, hew_error *error) {
    hew_schur *schur = s->schur;
    const hew_scalar scalar = is_complex(s) ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE;
    const size_t size = hew_kernels_for(scalar)->size;
    s->arena.memory = &schur->context.memory;
    s->rhs = s->inside = (hew_dense){.rows = schur->interior.size, .cols = cols, .scalar = scalar};
    s->rhs.values = hew_arena_take_zeroed(&s->arena, schur->interior.size * cols, size);
    s->inside.values = hew_arena_take(&s->arena, schur->interior.size * cols, size);
    if (!s->rhs.values || !s->inside.values)
        return HEW_OUT_OF_MEMORY;
    for (int64_t col = 0; col < cols; col++)
        fill_rhs(s, col);
    return solve_from(s, NULL, error);
}

static hew_status finish(step *s, hew_status status, hew_error *error) {
    hew_arena_release(&s->arena);
    return hew_memory_explain(&s->schur->context.memory, status, error);
}

static double complex solution(const step *s, int32_t unknown, int64_t col) {
    const int32_t slot = s->schur->slot[unknown];
    return slot >= 0 ? entry(&s->inside, slot, col) : entry(s->kept, -1 - slot, col);
}

/* Writes the kept rows of f - A u, times a sign. */
static hew_status kept_residual(step *s, double sign, const hew_dense *out, hew_error *error) {
    const hew_sparse *rows = &s->schur->rows;
    const hew_status status = solve_inside(s, out->cols, error);
    for (int64_t col = 0; status == HEW_OK && col < out->cols; col++) {
        for (int32_t k = 0; k < s->schur->count; k++) {
            const int32_t row = s->schur->kept[k];
            double complex sum = sign * entry(s->f, row, col);
            for (int64_t e = rows->pattern.start[row]; e < rows->pattern.start[row + 1]; e++)
                sum -= sign * hew_sparse_value(rows, e) * solution(s, rows->pattern.index[e], col);
            store(out, k, col, sum);
        }
    }
    return finish(s, status, error);
}

hew_status hew_schur_multiply(hew_schur *schur, const hew_dense *x, const hew_dense *y,
                              hew_error *error) {
    return kept_residual(&(step){schur, .kept = x}, -1, y, error);
}

static hew_status check_rhs(hew_schur *schur, const hew_dense *f, hew_error *error) {
    HEW_TRY(hew_schur_check(schur, error));
    HEW_TRY(hew_dense_check(f, "the right-hand side", error));
    return hew_check_size(f, "the right-hand side", schur->rows.pattern.size, f->cols, error);
}

hew_status hew_schur_condense(hew_schur *schur, const hew_dense *f, const hew_dense *g,
                              hew_error *error) {
    HEW_TRY(check_rhs(schur, f, error));
    const char *name = "the condensed right-hand side";
    step s = {schur, .f = f};
    HEW_TRY(hew_check_output(g, name, schur->count, f->cols, is_complex(&s), error));
    HEW_TRY(kept_residual(&s, 1, g, error));
    return hew_check_written(g, name, error);
}

hew_status hew_schur_expand(hew_schur *schur, const hew_dense *f, const hew_dense *u_kept,
                            const hew_dense *u, hew_error *error) {
    HEW_TRY(check_rhs(schur, f, error));
    HEW_TRY(hew_dense_check(u_kept, "the kept solution", error));
    HEW_TRY(hew_check_size(u_kept, "the kept solution", schur->count, f->cols, error));
    step s = {schur, .f = f, .kept = u_kept};
    HEW_TRY(hew_check_output(u, "the solution", f->rows, f->cols, is_complex(&s), error));
    const hew_status status = solve_inside(&s, f->cols, error);
    for (int64_t col = 0; status == HEW_OK && col < u->cols; col++)
        for (int32_t unknown = 0; unknown < u->rows; unknown++)
            store(u, unknown, col, solution(&s, unknown, col));
    HEW_TRY(finish(&s, status, error));
    return hew_check_written(u, "the solution", error);
}

/* Of a column of A_IK. Every column must weigh alike in the probe, or a weak one would go untested.
 */
static double coupling_size(const hew_schur *schur, int32_t k) {
    const hew_sparse *columns = hew_schur_columns(schur);
    const int64_t *start = columns->pattern.start + schur->kept[k];
    double largest = 0;
    for (int64_t e = start[0]; e < start[1]; e++)
        if (schur->slot[columns->pattern.index[e]] >= 0)
            largest = fmax(largest, hew_sparse_magnitude(columns, e));
    return isnormal(largest) ? largest : 1;
}

hew_status hew_schur_probe(hew_schur *schur, hew_error *error) {
    double *values = hew_allocate(&schur->context.memory, schur->count, sizeof *values);
    if (!values)
        return hew_memory_explain(&schur->context.memory, HEW_OUT_OF_MEMORY, error);
    uint64_t seed = 1;
    for (int32_t k = 0; k < schur->count; k++)
        values[k] = hew_random_signed(&seed) / coupling_size(schur, k);
    step s = {schur, .kept = &(hew_dense){.rows = schur->count, .cols = 1, .values = values}};
    hew_status status = solve_inside(&s, 1, error);
    const hew_factor *factor = &schur->inverse.factorisation.factor;
    schur->direct = status == HEW_OK && !schur->inverse.other && factor->border.order == 0 &&
                    hew_plan_is_exact(&schur->inverse.plan) && !*schur->context.statistics.warning;
    if (schur->direct)
        status = hew_apply_to_columns(&schur->inverse, HEW_PLAIN, &s.rhs, &s.inside, error);
    if (schur->direct && status == HEW_OK)
        status = solve_from(&s, &s.inside, error);
    schur->direct &= status == HEW_OK && schur->context.statistics.iterations == 0 &&
                     schur->context.statistics.error_estimate <=
                         hew_setting_or(schur->context.settings.tol, DIRECT_ERROR);
    hew_release(values);
    return finish(&s, status, error);
}
