/* The calls that take in the matrix: analyse and factor. */
#include "engine/context/arguments.h"
#include "engine/solver/singular.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"
#include "kernels/sparse/import.h"
#include "kernels/sparse/loan.h"

#include <float.h>

/* The pattern and the order stay, for the next values. */
static void drop_values(hew_preconditioner *m) {
    hew_preconditioner_drop(m);
    hew_problem_drop_values(m->problem);
    m->used = m->interrupted = false;
    m->peak = m->too_little = 0;
    hew_forget_singularity(m);
    m->context->actions[0] = '\0';
    m->context->statistics.factorisations = 0;
}

void hew_forget_matrix(hew_preconditioner *m) {
    drop_values(m);
    hew_factorisation_release(&m->factorisation);
    hew_problem_drop_pattern(m->problem);
}

/* Where the values decide what graph is ordered, the order waits for those that are factored. */
static hew_status order_pattern(hew_preconditioner *m, const hew_csr *matrix) {
    const hew_executor executor = hew_context_executor(m->context);
    hew_held_matrix *held = &m->problem->matrix;
    bool waits = false;
    HEW_TRY(hew_values_matter(executor, matrix, &waits));
    if (waits)
        return HEW_OK;
    HEW_TRY(hew_import_pattern(&m->context->memory, executor, matrix, &held->rows));
    const hew_hints hints = hew_problem_hints(m->problem, &m->context->settings);
    return hew_order_pattern(m->context, held, &hints, &m->plan, &m->factorisation);
}

static hew_status analyse(hew_preconditioner *m, const hew_csr *matrix,
                          const hew_dense *coordinates) {
    HEW_TRY(hew_check_square(hew_context_executor(m->context), matrix, "the matrix",
                             m->context->error));
    if (coordinates)
        HEW_TRY(hew_check_coordinates(coordinates, matrix->rows, m->context->error));
    hew_forget_matrix(m);
    m->problem->size = (int32_t)matrix->rows;
    m->context->statistics.n = m->problem->size;
    m->plan = (hew_plan){.variant = (int)m->context->settings.method};
    hew_adopt_parts(m->problem);
    if (coordinates)
        HEW_TRY(hew_import_points(&m->context->memory, coordinates, &m->problem->points));
    /* The other methods order for themselves. Labels that do not fit may yet be replaced. */
    m->problem->has_pattern =
        (m->context->settings.method > HEW_LU &&
         m->context->settings.method != HEW_USE_DECOMPOSITION) ||
        (m->problem->parts.labels && m->problem->parts.size != m->problem->size);
    if (m->problem->has_pattern)
        return HEW_OK;
    const hew_status status = order_pattern(m, matrix);
    m->problem->has_pattern = status == HEW_OK;
    return status;
}

hew_status hew_analyse_problem(hew_preconditioner *m, const hew_csr *matrix,
                               const hew_dense *coordinates, hew_error *error) {
    hew_status status = hew_call_begin(m->context, HEW_ANALYSE, error);
    if (status == HEW_OK)
        status = analyse(m, matrix, coordinates);
    return hew_call_end(m->context, status);
}

/* A size of -1 allows any. */
static hew_status check_values(hew_preconditioner *m, const hew_csr *matrix, const char *name,
                               int64_t size) {
    HEW_TRY(hew_check_square(hew_context_executor(m->context), matrix, name, m->context->error));
    HEW_TRY(hew_check_values(matrix, name, m->context->error));
    if (size >= 0 && matrix->rows != size)
        return HEW_FAIL(m->context->error, HEW_BAD_INPUT,
                        "%s has %lld rows, but the system has %lld", name, (long long)matrix->rows,
                        (long long)size);
    return HEW_OK;
}

static hew_status take_values(hew_preconditioner *m, const hew_csr *given, bool is_complex,
                              hew_sparse *rows, hew_loan *loan) {
    hew_memory *memory = &m->context->memory;
    const hew_executor executor = hew_context_executor(m->context);
    return loan ? hew_borrow_values(memory, executor, given, is_complex, rows, loan)
                : hew_import_values(memory, executor, given, is_complex, rows);
}

/* Keeps the pattern that is held, if the nonzeros fit it. */
static hew_status import(hew_preconditioner *m, const hew_csr *given, bool is_complex,
                         hew_sparse *rows, hew_loan *loan) {
    if (rows->pattern.start) {
        HEW_TRY(take_values(m, given, is_complex, rows, loan));
        if (rows->values)
            return HEW_OK;
        m->problem->keeps_zeros = true;
        hew_sparse_release(rows);
    }
    HEW_TRY((m->problem->keeps_zeros ? hew_import_pattern : hew_import_lean_pattern)(
        &m->context->memory, hew_context_executor(m->context), given, rows));
    return take_values(m, given, is_complex, rows, loan);
}

/* `loan` is NULL if the values must be copied at once. */
static hew_status hold(hew_preconditioner *m, const hew_csr *given, bool is_complex,
                       bool takes_singletons, hew_held_matrix *held, hew_loan *loan) {
    const hew_executor executor = hew_context_executor(m->context);
    HEW_TRY(import(m, given, is_complex, &held->rows, loan));
    if (takes_singletons)
        HEW_TRY(hew_singletons_find(&m->context->memory, executor, &held->rows, &held->singletons));
    return hew_traits_apart_from(executor, &held->rows, held->singletons.is_singleton,
                                 &held->traits);
}

static hew_status factor(hew_preconditioner *m, const hew_csr *matrix, const hew_csr *nearby,
                         hew_loan *loan) {
    if (m->problem->has_pattern)
        drop_values(m);
    else
        hew_forget_matrix(m);
    hew_adopt_parts(m->problem);
    hew_coarse_adopt(&m->problem->coarse);
    HEW_TRY(check_values(m, matrix, "the matrix", m->problem->has_pattern ? m->problem->size : -1));
    if (nearby)
        HEW_TRY(check_values(m, nearby, "the nearby matrix", matrix->rows));
    const bool is_complex =
        hew_scalar_is_complex(matrix->scalar) || (nearby && hew_scalar_is_complex(nearby->scalar));
    const bool takes_singletons =
        m->problem->takes_singletons && !nearby && m->context->settings.method <= HEW_LU;
    /* The other methods may keep pointers to the values. */
    HEW_TRY(hold(m, matrix, is_complex, takes_singletons, &m->problem->matrix,
                 m->context->settings.method <= HEW_LU ? loan : NULL));
    m->problem->has_pattern = true;
    m->problem->rounding = hew_scalar_is_single(matrix->scalar) ? FLT_EPSILON : DBL_EPSILON;
    m->problem->size = (int32_t)matrix->rows;
    m->context->statistics.n = m->problem->size;
    if (nearby)
        HEW_TRY(hold(m, nearby, is_complex, false, &m->problem->nearby, NULL));
    m->context->statistics.nonzeros = (double)hew_pattern_entries(&m->problem->matrix.rows.pattern);
    if (m->problem->parts.labels && m->problem->parts.size != m->problem->size)
        return HEW_FAIL(m->context->error, HEW_BAD_INPUT,
                        "there are %lld labels of parts for %d unknowns",
                        (long long)m->problem->parts.size, m->problem->size);
    if (m->problem->near_null.values && m->problem->near_null.size != m->problem->size)
        return HEW_FAIL(m->context->error, HEW_BAD_INPUT,
                        "the near-null vectors have %lld rows, but the system has %d",
                        (long long)m->problem->near_null.size, m->problem->size);
    if (m->context->settings.method == HEW_USE_BLOCK_DIAGONAL) {
        m->factorisation.ordered = false;
        HEW_TRY(hew_keep_block_diagonal(m->context, m->problem));
    }
    HEW_TRY(hew_plan_begin(&m->context->settings, &hew_factored_matrix(m->problem)->traits,
                           &m->plan, m->context->error));
    if (hew_has_stand_in(m->problem)) /* its null vectors need not be those of A */
        m->plan.threshold = 0;
    return hew_preconditioner_make(m);
}

hew_status hew_factor_problem(hew_preconditioner *m, const hew_csr *matrix, const hew_csr *nearby,
                              hew_error *error) {
    hew_status status = hew_call_begin(m->context, HEW_FACTOR, error);
    if (status == HEW_OK) {
        hew_loan loan = {0};
        status = factor(m, matrix, nearby, &loan);
        hew_end_loan(&m->context->memory, hew_context_executor(m->context), &loan);
    }
    return hew_call_end(m->context, status);
}
