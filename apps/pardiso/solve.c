/* Phase 3. Hew's `tol` is strict, whereas a direct solver is only ever as accurate as rounding lets
 * it be. So a column that misses tol for that reason alone is judged again, by the library's
 * default tests, which allow for rounding. */
#include "pardiso/handle.h"
#include "pardiso/numbers.h"
#include "pardiso/options.h"

#include <stdlib.h>
#include <string.h>

/* The estimate may be ten times too low, so beyond this no digit need be right. */
#define WORTHLESS_ERROR 0.1

/* The residual is all that speaks for the x of a singular system, so rounding is no excuse for a
 * large one. That is left by a load on a stiff part which only looks as if it floated. */
#define SINGULAR_RESIDUAL 1e-6
#define SINGLE_SINGULAR_RESIDUAL 1e-4

enum {
    MOST_COLUMNS = 49 /* at a time: the solver takes one alone, and then batches of 16 */
};

typedef struct solving {
    const pardiso_call *call;
    pardiso_factor *factor;
    hew_operation operation;
    hew_dense b; /* a copy of some columns */
    hew_dense x; /* their solutions, in double precision */
} solving;

hew_status pardiso_judge(const char *warning, double error_estimate, pardiso_factor *factor,
                         hew_error *error) {
    if (!*warning)
        return HEW_OK;
    if (!(error_estimate < WORTHLESS_ERROR))
        return FAIL(error, HEW_NOT_CONVERGED, "%s", warning);
    if (!factor->has_warned)
        pardiso_print_warning(warning);
    factor->has_warned = true;
    return HEW_OK;
}

static hew_status attempt(const solving *s, const hew_dense *b, const hew_dense *guess,
                          const hew_dense *x, hew_error *error) {
    pardiso_factor *factor = s->factor;
    const hew_status status = hew_solver_solve(factor->solver, s->operation, b, guess, x, error);
    if (status != HEW_OK)
        pardiso_note_failure(factor, status, error);
    factor->iterations += (int64_t)pardiso_statistic(factor->solver, "iterations");
    return status;
}

static bool is_singular(const solving *s) {
    return pardiso_statistic(s->factor->solver, "singular") > 0;
}

static bool is_single(const solving *s) {
    return s->b.scalar != s->x.scalar;
}

static hew_status judge_singular(const solving *s, const char *warning, hew_error *error) {
    pardiso_factor *factor = s->factor;
    const char *where = "";
    TRY(hew_solver_get_text(factor->solver, "singularity", &where, error));
    const char *separator = *where ? "; " : "";
    const double residual = pardiso_statistic(factor->solver, "residual");
    if (pardiso_statistic(factor->solver, "rounding_limited") > 0 &&
        !(residual <= (is_single(s) ? SINGLE_SINGULAR_RESIDUAL : SINGULAR_RESIDUAL)))
        return FAIL(error, HEW_NOT_CONVERGED,
                    "the matrix is singular to working precision, and the best x leaves a "
                    "residual of %.1e%s%s",
                    residual, separator, where);
    if (!*warning)
        warning = "the matrix is singular to working precision, so x is one of many solutions";
    char text[sizeof error->message];
    (void)snprintf(text, sizeof text, "%s%s%s", warning, separator, where);
    factor->perturbed += factor->perturbed == 0;
    return pardiso_judge(text, pardiso_statistic(factor->solver, "error_estimate"), factor, error);
}

/* For a solve that has succeeded. If it disagrees with the inertia, that is no longer certain. */
static hew_status judge(const solving *s, hew_error *error) {
    pardiso_factor *factor = s->factor;
    const char *warning = "";
    TRY(hew_solver_get_text(factor->solver, "warning", &warning, error));
    if (is_singular(s) != (factor->zero > 0))
        factor->negative = -1;
    if (is_singular(s))
        return judge_singular(s, warning, error);
    return pardiso_judge(warning, pardiso_statistic(factor->solver, "error_estimate"), factor,
                         error);
}

/* In a singular system, no x makes up for the rounding of b, and trying lets x grow along a null
 * vector. In single precision even a success may then be lost when x is rounded. */
static bool is_due_to_rounding(const solving *s, hew_status status) {
    if (status == HEW_OK)
        return is_single(s) && is_singular(s);
    return (status == HEW_NOT_CONVERGED || status == HEW_BREAKDOWN) &&
           s->factor->state == PARDISO_READY &&
           (pardiso_statistic(s->factor->solver, "rounding_limited") > 0 || is_singular(s));
}

static hew_status round_to(const hew_dense *x, const hew_dense *solution, hew_error *error) {
    for (int64_t k = 0; k < x->rows * x->cols; k++) {
        number_store(solution->scalar, solution->values, k, number_at(x->scalar, x->values, k));
        const double complex stored = number_at(solution->scalar, solution->values, k);
        if (!isfinite(creal(stored)) || !isfinite(cimag(stored)))
            return FAIL(error, HEW_NOT_CONVERGED,
                        "the solution is outside the range of its floating-point type");
    }
    return HEW_OK;
}

static hew_status solve_columns(const solving *s, const hew_dense *b, const hew_dense *guess,
                                const hew_dense *x, const hew_dense *solution, hew_error *error) {
    TRY(pardiso_configure(s->call, s->factor->solver, error));
    const hew_status status = attempt(s, b, guess, x, error);
    if (!is_due_to_rounding(s, status)) {
        TRY(status);
        TRY(judge(s, error));
        return round_to(x, solution, error);
    }
    if (b->cols == 1) {
        TRY(hew_solver_set(s->factor->solver, "tol", "auto", error));
        TRY(attempt(s, b, is_singular(s) ? NULL : x, solution, error));
        return judge(s, error);
    }
    /* The statistics do not say which columns have failed, or that all had this cause. */
    const int64_t before = s->factor->iterations;
    int64_t most = before;
    for (int64_t col = 0; col < b->cols; col++) {
        const hew_dense parts[] = {columns_of(b, col, 1), columns_of(x, col, 1),
                                   columns_of(solution, col, 1)};
        s->factor->iterations = before;
        TRY(solve_columns(s, parts, parts + 1, parts + 1, parts + 2, error));
        most = s->factor->iterations > most ? s->factor->iterations : most;
    }
    s->factor->iterations = most;
    return HEW_OK;
}

/* With a sparse right-hand side, the rows that perm leaves out count as zero. */
static void copy_rhs(const pardiso_call *call, const pardiso_handle *handle, const hew_dense *from,
                     const hew_dense *to) {
    const bool is_sparse = call->iparm[IPARM_PARTIAL] == 1 || call->iparm[IPARM_PARTIAL] == 2;
    memcpy(to->values, from->values, (size_t)(to->rows * to->cols) * number_bytes(to->scalar));
    for (int64_t k = 0; is_sparse && k < to->rows * to->cols; k++)
        if (!handle->selected[k % to->rows])
            number_store(to->scalar, to->values, k, 0);
}

static hew_status solve_all(const solving *s, const pardiso_handle *handle,
                            const hew_dense *solution, hew_error *error) {
    hew_dense given = *solution;
    given.values = s->call->b;
    int64_t most = 0;
    for (int64_t first = 0; first < given.cols; first += s->b.cols) {
        const int64_t count = given.cols - first < s->b.cols ? given.cols - first : s->b.cols;
        const hew_dense from = columns_of(&given, first, count);
        const hew_dense to = columns_of(solution, first, count);
        const hew_dense b = columns_of(&s->b, 0, count);
        const hew_dense x = columns_of(&s->x, 0, count);
        copy_rhs(s->call, handle, &from, &b);
        s->factor->iterations = 0;
        TRY(solve_columns(s, &b, NULL, &x, &to, error));
        most = s->factor->iterations > most ? s->factor->iterations : most;
    }
    s->factor->iterations = most;
    return HEW_OK;
}

hew_status pardiso_solve(const pardiso_call *call, const pardiso_handle *handle,
                         pardiso_factor *factor, const hew_dense *solution, hew_error *error) {
    static const hew_operation operations[] = {HEW_PLAIN, HEW_CONJUGATE_TRANSPOSE, HEW_TRANSPOSE};
    TRY(pardiso_prepare(call, factor, error));
    if (solution->cols == 0)
        return HEW_OK;
    solving s = {call, factor, operations[call->iparm[IPARM_TRANSPOSE]], *solution, *solution};
    s.b.cols = s.x.cols = solution->cols < MOST_COLUMNS ? solution->cols : MOST_COLUMNS;
    s.x.scalar = in_double_precision(s.x.scalar);
    s.b.values = calloc((size_t)s.b.rows, (size_t)s.b.cols * number_bytes(s.b.scalar));
    s.x.values = calloc((size_t)s.x.rows, (size_t)s.x.cols * number_bytes(s.x.scalar));
    hew_status status = HEW_OK;
    if (s.b.values && s.x.values)
        status = solve_all(&s, handle, solution, error);
    else
        status = FAIL(error, HEW_OUT_OF_MEMORY, "out of memory: no room for the right-hand sides");
    free(s.b.values);
    free(s.x.values);
    return status;
}
