/* The call that solves. The first column goes alone, and settles the factor. The others then
 * go in batches, and any that fails the tests there is finished on its own. */
#include "engine/context/arguments.h"
#include "engine/solver/iterate.h"
#include "engine/solver/singular.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/status.h"

#include <float.h>
#include <stdio.h>

enum {
    SMALLEST_BATCH = 3,
    BATCH_VECTORS = 11
};

/* Residuals to reach, unless the caller or rounding says otherwise. */
#define DOUBLE_TOLERANCE 1e-8
#define SINGLE_TOLERANCE 1e-4

/* Where rounding leaves a higher residual, it may hide a net load on a part that only seems to
 * float. So the matrix may be merely ill-conditioned, and x wrong. */
#define SINGULAR_TOLERANCE 1e-4

typedef struct batch {
    hew_system system;
    hew_iteration job;
    void *b;
    int64_t first; /* the columns that it holds */
    int64_t end;
} batch;

/* What became of a column. */
typedef struct outcome {
    int64_t col;
    hew_verdict verdict;
    double b_norm;
    double residual;
    double magnitude;
    double error;
    double unreachable;
    hew_location where;
} outcome;

typedef struct solving {
    const hew_dense *b;
    const hew_dense *guess;
    const hew_dense *x;
    hew_preconditioner *m;
    hew_request request;
    hew_goal goal;
    hew_system system;
    void *b_parts[2];
    void *x_parts[2];

    int64_t alone; /* the iterations of the last column that had no batch's help; -1 if it failed */
    batch batch;
} solving;

static hew_status explain(const solving *s, const outcome *worst) {
    static const char *const causes[] = {
        [HEW_ROUNDING_LIMIT] = "rounding errors put the tolerance out of reach",
        [HEW_ITERATION_LIMIT] = "the iteration reached max-iterations",
        [HEW_NOT_ITERATED] = "one application of the factor is not enough; lower eps, or iterate",
        [HEW_NO_PROGRESS] = "the iteration stalled with the best factor that the options allow",
        [HEW_OUT_OF_RANGE] = "the solution is outside the range of its floating-point type"};
    hew_preconditioner *m = s->m;
    const hew_statistics *statistics = &m->context->statistics;
    const long long col = (long long)worst->col + 1;
    if (worst->verdict == HEW_UNCERTAIN)
        (void)snprintf(m->context->warning, sizeof m->context->warning,
                       "the matrix is too ill-conditioned to vouch for the solution: its relative "
                       "error is estimated at %.1e (right-hand side %lld, backward error %.1e)",
                       worst->error, col, worst->residual / worst->magnitude);
    if (worst->verdict == HEW_RIGHT && m->problem->rounding_matters)
        (void)snprintf(m->context->warning, sizeof m->context->warning,
                       "the matrix is singular to %s precision: x solves the system as it was "
                       "given, but the rounding of its entries may have changed x entirely",
                       m->problem->rounding > DBL_EPSILON ? "single" : "double");
    if (worst->verdict <= HEW_UNCERTAIN)
        return HEW_OK;
    char where[sizeof m->context->singularity];
    hew_describe_location(m, worst->where, where, sizeof where);
    if (worst->verdict == HEW_INCONSISTENT)
        return HEW_FAIL(m->context->error, HEW_BREAKDOWN,
                        "the system is inconsistent: the matrix is singular to working precision, "
                        "and a share of at least %.1e of right-hand side %lld is outside its range "
                        "(tolerance %.2e); %s",
                        worst->unreachable, col, s->goal.residual, where);
    const bool cramped = worst->verdict == HEW_NO_PROGRESS && !hew_has_room_to_improve(m);
    return HEW_FAIL(m->context->error, HEW_NOT_CONVERGED,
                    "%s (right-hand side %lld: residual %.2e, tolerance %.2e, backward error %.2e, "
                    "estimated error %.1e, %.0f iterations)",
                    cramped ? "the iteration stalled with the best factor that fits in max-memory"
                            : causes[worst->verdict],
                    col, statistics->residual, s->goal.residual, statistics->backward_error,
                    statistics->error_estimate, statistics->iterations);
}

/* How many columns from `col` on should go in a batch. */
static int32_t batch_size(const solving *s, int64_t col) {
    const hew_preconditioner *m = s->m;
    const double krylov = m->context->settings.krylov;
    if (col == 0 || s->guess || m->other || s->alone < 0 ||
        (krylov != HEW_USE_CG && krylov != HEW_USE_BICGSTAB && !hew_is_auto(krylov)))
        return 0;
    const int64_t lane = BATCH_VECTORS * (int64_t)s->system.space.kernels->size * m->problem->size;
    const int64_t affordable = (m->context->memory.limit - m->context->memory.used) / 2 / lane +
                               s->batch.system.space.lanes;
    const int64_t most =
        (affordable < HEW_MOST_LANES ? affordable : HEW_MOST_LANES) / s->request.parts;
    const int64_t left = s->b->cols - col;
    return left < SMALLEST_BATCH || most < SMALLEST_BATCH ? 0
                                                          : (int32_t)(left < most ? left : most);
}

static hew_iteration job_for(const solving *s, hew_system *system, int64_t first_vector,
                             int64_t vectors) {
    const double share = 1.0 / (double)(s->b->cols * s->request.parts);
    return (hew_iteration){
        .refinement = {.system = system, .goal = s->goal},
        .share = {share * (double)first_vector, share * (double)(first_vector + vectors)}};
}

static hew_status run_batch(solving *s, int64_t first, int32_t cols) {
    hew_preconditioner *m = s->m;
    batch *lot = &s->batch;
    hew_space *space = &lot->system.space;
    const int parts = s->request.parts;
    const int32_t lanes = (cols * parts + 3) / 4 * 4; /* whole vectors; the spare ones hold zeros */
    void *x = lot->job.refinement.x;
    if (space->lanes != lanes) {
        hew_arena_release(&space->arena);
        HEW_TRY(hew_system_begin(m, s->system.transposed, lanes, &lot->system));
        lot->b = hew_vector(space);
        x = hew_vector(space);
    }
    hew_clear(space, lot->b);
    for (int32_t lane = 0; lane < cols * parts; lane++) {
        hew_slice slice;
        HEW_TRY(hew_slice_find(&s->request, s->b, first * parts + lane, &slice));
        HEW_TRY(hew_slice_read(&s->request, slice, s->b_parts[0], 1));
        hew_put_lane(space, s->b_parts[0], lot->b, lane);
    }
    lot->job = job_for(s, &lot->system, first * parts, (int64_t)cols * parts);
    lot->job.refinement.b = lot->b;
    lot->job.refinement.x = x;
    lot->first = first;
    lot->end = first + cols;
    return hew_iterate_batch(m, &lot->job, 2 * s->alone + 4);
}

/* Takes a part of a column from the batch, if it is there, and solves for it unless it has passed.
 */
static hew_status solve_part(solving *s, hew_slice slice, hew_iteration *job) {
    const int parts = s->request.parts;
    hew_refinement *refinement = &job->refinement;
    *job = job_for(s, &s->system, slice.col * parts + slice.part, 1);
    refinement->b = s->b_parts[slice.part];
    refinement->x = s->x_parts[slice.part];
    refinement->has_guess = s->guess || slice.col < s->batch.end;
    if (slice.col < s->batch.end) {
        const hew_refinement *batched = &s->batch.job.refinement;
        const int32_t lane = (int32_t)(slice.col - s->batch.first) * parts + slice.part;
        hew_get_lane(&s->batch.system.space, batched->x, lane, refinement->x);
        HEW_TRY(s->batch.system.space.status);
        refinement->cycles.iterations = batched->cycles.iterations;
        if (batched->qualities[lane].passes) {
            refinement->qualities[0] = batched->qualities[lane];
            return HEW_OK;
        }
    }
    HEW_TRY(hew_iterate(s->m, job));
    if (slice.col >= s->batch.end && (slice.col == 0 || refinement->cycles.iterations > 0))
        s->alone = job->verdict == HEW_RIGHT ? refinement->cycles.iterations : -1;
    return HEW_OK;
}

/* Reads all parts before it writes one, since x may be b. */
static hew_status solve_column(solving *s, int64_t col, outcome *result) {
    const int parts = s->request.parts;
    hew_statistics *statistics = &s->m->context->statistics;
    hew_slice slice;
    HEW_TRY(hew_slice_find(&s->request, s->b, col * parts, &slice));
    for (slice.part = 0; slice.part < parts; slice.part++) {
        HEW_TRY(hew_slice_read(&s->request, slice, s->b_parts[slice.part], 1));
        if (s->guess)
            HEW_TRY(hew_slice_read(&s->request, hew_slice_in(s->guess, slice),
                                   s->x_parts[slice.part], 1));
    }
    *result = (outcome){.col = col, .error = (s->goal.single ? FLT_EPSILON : DBL_EPSILON) / 2};
    for (slice.part = 0; slice.part < parts; slice.part++) {
        hew_iteration job;
        HEW_TRY(solve_part(s, slice, &job));
        hew_quality *quality = job.refinement.qualities;
        if (job.verdict == HEW_RIGHT && s->m->problem->singular &&
            quality->measure.residual >
                fmax(SINGULAR_TOLERANCE, s->goal.residual) * quality->b_norm) {
            job.verdict = HEW_UNCERTAIN;
            quality->error =
                fmax(quality->error, fmin(quality->measure.residual / quality->b_norm, 1));
        }
        if (s->m->diagnosis.finding == HEW_NULL_SPACE)
            quality->error = fmax(quality->error, hew_scaled_residual(quality));
        bool fits = false;
        HEW_TRY(
            hew_slice_write(&s->request, hew_slice_in(s->x, slice), job.refinement.x, 1, &fits));
        if (!fits || job.verdict > result->verdict)
            result->verdict = fits ? job.verdict : HEW_OUT_OF_RANGE;
        if (job.unreachable >= result->unreachable) {
            result->unreachable = job.unreachable;
            result->where = job.where;
        }
        result->b_norm = hypot(result->b_norm, quality->b_norm);
        result->residual = hypot(result->residual, fits ? quality->residual : INFINITY);
        result->magnitude = hypot(result->magnitude, quality->measure.magnitude);
        result->error = fmax(result->error, fits ? quality->error : INFINITY);
        statistics->iterations =
            fmax(statistics->iterations, (double)job.refinement.cycles.iterations);
    }
    return HEW_OK;
}

static void record(const solving *s, const outcome *result) {
    hew_statistics *statistics = &s->m->context->statistics;
    if (result->b_norm == 0)
        return;
    const double residual = result->residual / result->b_norm;
    statistics->residual = fmax(statistics->residual, residual);
    statistics->backward_error =
        fmax(statistics->backward_error, result->residual / result->magnitude);
    statistics->error_estimate = fmax(statistics->error_estimate, result->error);
    if (residual > s->goal.residual && result->verdict <= HEW_ROUNDING_LIMIT)
        statistics->rounding_limited = true;
}

static hew_status solve_columns(solving *s) {
    hew_preconditioner *m = s->m;
    HEW_TRY(hew_system_begin(m, s->request.operation != HEW_PLAIN, 1, &s->system));
    hew_reserve_vectors(&s->system.space);
    for (int part = 0; part < s->request.parts; part++) {
        s->b_parts[part] = hew_vector(&s->system.space);
        s->x_parts[part] = hew_vector(&s->system.space);
    }
    HEW_TRY(s->system.space.status);
    outcome worst = {.verdict = HEW_RIGHT};
    for (int64_t col = 0; col < s->b->cols && m->problem->size > 0; col++) {
        if (col >= s->batch.end && batch_size(s, col) > 0)
            HEW_TRY(run_batch(s, col, batch_size(s, col)));
        outcome result;
        HEW_TRY(solve_column(s, col, &result));
        record(s, &result);
        if (result.verdict > worst.verdict ||
            (result.verdict == worst.verdict && result.error > worst.error))
            worst = result;
    }
    m->context->statistics.converged = worst.verdict <= HEW_UNCERTAIN;
    if (worst.verdict == HEW_RIGHT && m->problem->size > 0)
        HEW_TRY(hew_weigh_rounding(m, &s->system));
    return explain(s, &worst);
}

static hew_goal goal_of(const hew_settings *settings, bool single) {
    if (hew_is_auto(settings->tol))
        return (hew_goal){single ? SINGLE_TOLERANCE : DOUBLE_TOLERANCE, false, HEW_PROMISED_ERROR,
                          single};
    return (hew_goal){settings->tol, true, settings->tol, single};
}

static void set_errors(hew_statistics *statistics, double value) {
    statistics->residual = statistics->backward_error = statistics->error_estimate = value;
}

static hew_status solve(hew_preconditioner *m, hew_operation operation, solving *s) {
    hew_statistics *statistics = &m->context->statistics;
    statistics->converged = statistics->iterations = statistics->rounding_limited = 0;
    statistics->lambda_min = statistics->lambda_max = statistics->condition = NAN;
    m->context->warning[0] = '\0';
    set_errors(statistics, NAN);
    HEW_TRY(hew_request_begin(m, operation, s->b, s->x, &s->request));
    if (s->guess) {
        HEW_TRY(hew_dense_check_with(hew_context_executor(m->context), s->guess, "the guess",
                                     m->context->error));
        HEW_TRY(
            hew_check_size(s->guess, "the guess", m->problem->size, s->b->cols, m->context->error));
    }
    s->goal = goal_of(&m->context->settings, hew_scalar_is_single(s->x->scalar));
    m->used = true;
    set_errors(statistics, 0);
    const hew_status status = solve_columns(s);
    if (status > HEW_BREAKDOWN)
        set_errors(statistics, NAN);
    hew_arena_release(&s->batch.system.space.arena);
    hew_arena_release(&s->system.space.arena);
    return status;
}

hew_status hew_solve_problem(hew_preconditioner *m, hew_operation operation, const hew_dense *b,
                             const hew_dense *guess, const hew_dense *x, hew_error *error) {
    hew_status status = hew_call_begin(m->context, HEW_SOLVE, error);
    if (status == HEW_OK)
        status = solve(m, operation, &(solving){.m = m, .b = b, .guess = guess, .x = x});
    return hew_call_end(m->context, status);
}
