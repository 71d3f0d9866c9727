/* The public call that solves. The first column goes alone, and settles the factor. The others then
 * go in batches, and each is checked, and finished if need be, on its own. */
#include "engine/solver/iterate.h"
#include "engine/solver/slices.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"

enum {
    SMALLEST_BATCH = 3,
    BATCH_VECTORS = 9
};

typedef struct solving {
    const hew_dense *b;
    const hew_dense *guess;
    const hew_dense *x;
    hew_request request;
    double tol;
    hew_space space;
    void *b_parts[2];
    void *x_parts[2];

    double unreachable; /* the share of the last inconsistent column */
    hew_iteration last; /* that was driven without a batch's help */
    hew_batch batch;
    int64_t batch_first; /* the columns that it has guesses for */
    int64_t batch_end;
} solving;

static hew_status explain(const solving *s, hew_verdict verdict, int64_t col) {
    static const char *const causes[] = {
        [HEW_ROUNDING_LIMIT] = "rounding errors put the tolerance out of reach",
        [HEW_ITERATION_LIMIT] = "the iteration reached max-iterations",
        [HEW_NOT_ITERATED] = "one application of the factor is not enough; lower eps, or iterate",
        [HEW_STALLED] = "the iteration stalled with the best factor that the options allow",
        [HEW_OUT_OF_RANGE] = "the solution is outside the range of its floating-point type"};
    const hew_solver *solver = s->request.solver;
    const hew_statistics *statistics = &solver->statistics;
    if (verdict == HEW_SOLVED)
        return HEW_OK;
    if (verdict == HEW_INCONSISTENT)
        return HEW_FAIL(solver->error, HEW_BREAKDOWN,
                        "the system is inconsistent: the matrix is singular to working precision, "
                        "and a share of at least %.1e of right-hand side %lld is outside its range "
                        "(tolerance %.2e)",
                        s->unreachable, (long long)col + 1, s->tol);
    return HEW_FAIL(solver->error, HEW_NOT_CONVERGED,
                    "%s (right-hand side %lld: residual %.2e, tolerance %.2e, backward error %.2e, "
                    "%.0f iterations)",
                    causes[verdict], (long long)col + 1, statistics->residual, s->tol,
                    statistics->backward_error, statistics->iterations);
}

/* How many columns from `col` on should go in a batch. */
static int32_t batch_size(const solving *s, int64_t col) {
    const hew_solver *solver = s->request.solver;
    const int krylov = s->last.krylov;
    if (col == 0 || s->guess || solver->preconditioner || s->last.verdict != HEW_SOLVED ||
        (krylov != HEW_USE_CG && krylov != HEW_USE_BICGSTAB &&
         !hew_is_auto(solver->settings.krylov)))
        return 0;
    const int64_t lane = BATCH_VECTORS * (int64_t)s->space.kernels->size * solver->size;
    const int64_t affordable =
        (solver->memory.limit - solver->memory.used) / 2 / lane + s->batch.space.lanes;
    const int64_t most =
        (affordable < HEW_MOST_LANES ? affordable : HEW_MOST_LANES) / s->request.parts;
    const int64_t left = s->b->cols - col;
    return left < SMALLEST_BATCH || most < SMALLEST_BATCH ? 0
                                                          : (int32_t)(left < most ? left : most);
}

static hew_status run_batch(solving *s, int64_t first, int32_t cols) {
    hew_solver *solver = s->request.solver;
    hew_batch *batch = &s->batch;
    const int parts = s->request.parts;
    const int32_t lanes = (cols * parts + 3) / 4 * 4; /* whole vectors; the spare ones hold zeros */
    if (batch->space.lanes != lanes) {
        hew_arena_release(&batch->space.arena);
        batch->space = hew_space_begin(&solver->memory, solver->runtime, s->space.matrix, lanes);
        batch->b = hew_vector(&batch->space);
        batch->x = hew_vector(&batch->space);
    }
    hew_clear(&batch->space, batch->b);
    for (int32_t lane = 0; lane < cols * parts; lane++) {
        hew_slice slice;
        HEW_TRY(hew_slice_find(&s->request, s->b, first * parts + lane, &slice));
        HEW_TRY(hew_slice_read(&s->request, slice, s->b_parts[0], 1));
        hew_put_lane(&batch->space, s->b_parts[0], batch->b, lane);
    }
    batch->krylov = s->last.krylov == HEW_USE_CG ? HEW_USE_CG : HEW_USE_BICGSTAB;
    batch->transposed = s->last.transposed;
    batch->tol = s->tol;
    batch->max_iterations =
        (int64_t)fmin(2 * (double)s->last.iterations + 2,
                      hew_setting_or(solver->settings.max_iterations, INFINITY));
    s->batch_first = first;
    s->batch_end = first + cols;
    return hew_iterate_batch(solver, batch);
}

/* Also finds the norm of the column of b. */
static hew_status read_column(solving *s, hew_slice slice, double *norm) {
    *norm = 0;
    for (slice.part = 0; slice.part < s->request.parts; slice.part++) {
        HEW_TRY(hew_slice_read(&s->request, slice, s->b_parts[slice.part], 1));
        *norm = hypot(*norm, hew_norm(&s->space, s->b_parts[slice.part]));
        if (s->guess)
            HEW_TRY(hew_slice_read(&s->request, hew_slice_in(s->guess, slice),
                                   s->x_parts[slice.part], 1));
        else if (slice.col < s->batch_end)
            hew_get_lane(&s->batch.space, s->batch.x,
                         (int32_t)(slice.col - s->batch_first) * s->request.parts + slice.part,
                         s->x_parts[slice.part]);
    }
    return s->batch.space.status;
}

static hew_status solve_column(solving *s, int64_t col, hew_verdict *verdict) {
    const int parts = s->request.parts;
    const bool batched = col < s->batch_end;
    hew_statistics *statistics = &s->request.solver->statistics;
    hew_slice slice;
    double b_norm = 0;
    HEW_TRY(hew_slice_find(&s->request, s->b, col * parts, &slice));
    HEW_TRY(read_column(s, slice, &b_norm));
    double residual = 0;
    double product = 0;
    *verdict = HEW_SOLVED;
    for (; slice.part < parts; slice.part++) {
        const double share = 1.0 / (double)(s->b->cols * parts);
        const double done = share * (double)(col * parts + slice.part);
        hew_iteration job = {.space = &s->space,
                             .transposed = s->request.operation != HEW_PLAIN,
                             .b = s->b_parts[slice.part],
                             .x = s->x_parts[slice.part],
                             .has_guess = s->guess || batched,
                             .single = hew_scalar_is_single(s->x->scalar),
                             .target = s->tol * b_norm / sqrt(parts),
                             .share = {done, done + share},
                             .iterations = batched ? s->batch.iterations : 0};
        HEW_TRY(hew_iterate(s->request.solver, &job));
        if (!batched && (col == 0 || job.iterations > 0))
            s->last = job;
        *verdict = job.verdict > *verdict ? job.verdict : *verdict;
        if (job.verdict == HEW_INCONSISTENT)
            s->unreachable = job.unreachable / b_norm;
        residual = hypot(residual, job.residual);
        product = hypot(product, job.product);
        statistics->iterations = fmax(statistics->iterations, (double)job.iterations);
        bool fits = false;
        HEW_TRY(hew_slice_write(&s->request, hew_slice_in(s->x, slice), job.x, 1, &fits));
        if (!fits) {
            *verdict = HEW_OUT_OF_RANGE;
            residual = INFINITY;
        }
    }
    if (b_norm > 0) {
        statistics->residual = fmax(statistics->residual, residual / b_norm);
        statistics->backward_error =
            fmax(statistics->backward_error, residual / (product + b_norm));
    }
    return HEW_OK;
}

static hew_status solve_columns(solving *s) {
    hew_solver *solver = s->request.solver;
    hew_reserve_vectors(&s->space);
    for (int part = 0; part < s->request.parts; part++) {
        s->b_parts[part] = hew_vector(&s->space);
        s->x_parts[part] = hew_vector(&s->space);
    }
    HEW_TRY(s->space.status);
    hew_verdict worst = HEW_SOLVED;
    int64_t worst_col = 0;
    for (int64_t col = 0; col < s->b->cols && solver->size > 0; col++) {
        if (col >= s->batch_end && batch_size(s, col) > 0)
            HEW_TRY(run_batch(s, col, batch_size(s, col)));
        hew_verdict verdict = HEW_SOLVED;
        const double before = solver->statistics.residual;
        HEW_TRY(solve_column(s, col, &verdict));
        if (verdict == HEW_INCONSISTENT || verdict > worst ||
            (verdict == worst && solver->statistics.residual > before)) {
            worst = verdict;
            worst_col = col;
        }
    }
    solver->statistics.converged = worst == HEW_SOLVED;
    return explain(s, worst, worst_col);
}

static hew_status solve(hew_solver *solver, hew_operation operation, solving *s) {
    hew_statistics *statistics = &solver->statistics;
    statistics->converged = statistics->iterations = 0;
    statistics->residual = statistics->backward_error = NAN;
    statistics->lambda_min = statistics->lambda_max = statistics->condition = NAN;
    HEW_TRY(hew_request_begin(solver, operation, s->b, s->x, &s->request));
    if (s->guess) {
        HEW_TRY(
            hew_dense_check_with(hew_solver_crew(solver), s->guess, "the guess", solver->error));
        HEW_TRY(hew_check_size(s->guess, "the guess", solver->size, s->b->cols, solver->error));
    }
    s->tol = hew_setting_or(solver->settings.tol, hew_scalar_is_single(s->x->scalar) ? 1e-4 : 1e-8);
    const hew_sparse *matrix = &solver->matrix.rows;
    if (operation != HEW_PLAIN) {
        solver->matrix.keep_columns = true;
        HEW_TRY(hew_held_transpose(solver, &solver->matrix, &matrix));
    }
    solver->used = true;
    s->space = hew_space_begin(&solver->memory, solver->runtime, matrix, 1);
    statistics->residual = statistics->backward_error = 0;
    const hew_status status = solve_columns(s);
    if (status > HEW_BREAKDOWN)
        statistics->residual = statistics->backward_error = NAN;
    hew_arena_release(&s->batch.space.arena);
    hew_arena_release(&s->space.arena);
    return status;
}

hew_status hew_solver_solve(hew_solver *solver, hew_operation operation, const hew_dense *b,
                            const hew_dense *guess, const hew_dense *x, hew_error *error) {
    if (!solver)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the solver is NULL");
    hew_status status = hew_call_begin(solver, HEW_SOLVE, error);
    if (status == HEW_OK)
        status = solve(solver, operation, &(solving){.b = b, .guess = guess, .x = x});
    return hew_call_end(solver, status);
}
