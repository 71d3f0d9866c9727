#include "engine/solver/preconditioner.h"

#include "engine/context/arguments.h"
#include "engine/solver/singular.h"
#include "kernels/base/descriptors.h"

/* A better factor is not tried unless the budget is this many times what has been used already. */
#define ROOM_TO_IMPROVE 1.1

void hew_preconditioner_drop(hew_preconditioner *m) {
    hew_factorisation_drop_values(&m->factorisation);
    m->ready = false;
    for (int transposed = 0; transposed < 2; transposed++) {
        hew_release(m->kinds[transposed]);
        m->kinds[transposed] = NULL;
    }
    if (m->other)
        m->kind->destroy(m->other);
    m->other = NULL;
    hew_statistics_forget_factor(&m->context->statistics);
}

void hew_describe_factor(hew_preconditioner *m) {
    const hew_factor *factor = &m->factorisation.factor;
    hew_pivot_report report = factor->total.report;
    if (factor->border.order > 0) {
        report.log_determinant += factor->border.report.log_determinant;
        report.phase *= factor->border.report.phase;
        report.negative += factor->border.report.negative;
    }
    report.negative -= m->factorisation.nullity.negative;
    hew_statistics *s = &m->context->statistics;
    const double complex phase = m->plan.method == HEW_CHOLESKY ? 1
                                 : m->factorisation.odd         ? -report.phase
                                                                : report.phase;
    s->factor_bytes = (double)(factor->total.bytes + factor->border.bytes);
    s->dense_blocks = (double)factor->total.dense_blocks;
    s->low_rank_blocks = (double)factor->total.low_rank_blocks;
    s->perturbed_pivots = (double)report.perturbed +
                          (m->plan.method == HEW_CHOLESKY ? 0 : m->factorisation.nullity.count);
    s->negative_pivots = (double)report.negative;
    s->log_determinant = report.log_determinant - factor->numbering[0].log_product -
                         factor->numbering[1].log_product;
    s->determinant_phase = atan2(cimag(phase) + 0.0, creal(phase)); /* -0 would give -pi */
}

hew_evidence hew_evidence_against(const hew_preconditioner *m, hew_event event) {
    return (hew_evidence){.event = event,
                          .eigenvalue = INFINITY,
                          .negative_pivots = (int64_t)m->context->statistics.negative_pivots,
                          .perturbed_pivots = (int64_t)m->context->statistics.perturbed_pivots,
                          .matched = m->factorisation.scaling.matched,
                          .full_diagonal = m->problem->matrix.traits.full_diagonal,
                          .singular = m->problem->singular,
                          .pinned = m->factorisation.factor.null_count > 0,
                          .stand_in = hew_has_stand_in(m->problem),
                          .cramped = m->ready && !hew_has_room_to_improve(m)};
}

static void adopt_plan(hew_preconditioner *m, const hew_plan *plan, const char *cause) {
    char description[128];
    m->plan = *plan;
    hew_plan_describe(plan, description, sizeof description);
    hew_note_action(m->context, "%s: factored again by %s", cause, description);
}

static hew_status recover_from(hew_preconditioner *m, const hew_failure *failure) {
    hew_evidence evidence =
        hew_evidence_against(m, failure->spoilt          ? HEW_HOPELESS_FACTOR
                                : failure->postponed > 0 ? HEW_LARGE_BORDER
                                                         : hew_pivot_event(failure->pivot));
    if (evidence.event == HEW_SMALL_PIVOT)
        evidence.eigenvalue = failure->pivot;
    const hew_remedy remedy = hew_recover(&m->context->settings, &m->plan, &evidence);
    if (remedy.rule >= 0) {
        adopt_plan(m, &remedy.plan, remedy.cause ? remedy.cause : "overflow");
        return HEW_OK;
    }
    if (evidence.event == HEW_LARGE_BORDER)
        return HEW_FAIL(m->context->error, HEW_BREAKDOWN,
                        "the factorisation cannot take in the %d pivots that are too small for "
                        "their columns; try a larger leaf-size",
                        failure->postponed);
    if (evidence.event == HEW_OVERFLOW)
        return HEW_FAIL(m->context->error, HEW_BREAKDOWN,
                        "the factorisation overflowed at row %lld (counted from 1)",
                        failure->row + 1LL);
    if (evidence.event == HEW_SMALL_PIVOT)
        return HEW_FAIL(m->context->error, HEW_BREAKDOWN,
                        "the matrix is not positive definite in single precision: it has a scaled "
                        "pivot of %.3g; set precision to double",
                        failure->pivot);
    return HEW_FAIL(m->context->error, HEW_BREAKDOWN,
                    "the matrix is not positive definite: the scaled pivot of row %lld "
                    "(counted from 1) is %.3g; use ldlt",
                    failure->row + 1LL, failure->pivot);
}

static bool settles_for_less(hew_preconditioner *m) {
    const hew_evidence evidence = hew_evidence_against(m, HEW_LACK_OF_MEMORY);
    const hew_remedy remedy = hew_recover(&m->context->settings, &m->plan, &evidence);
    if (remedy.rule < 0)
        return false;
    m->too_little = m->context->memory.limit;
    adopt_plan(m, &remedy.plan, remedy.cause);
    return true;
}

static hew_status factorise(hew_preconditioner *m) {
    const hew_hints hints = hew_problem_hints(m->problem, &m->context->settings);
    for (;;) {
        hew_failure failure = {0};
        hew_preconditioner_drop(m);
        m->context->statistics.factorisations++;
        m->context->memory.recent_peak = m->context->memory.used;
        const hew_status status = hew_factor_matrix(m->context, hew_factored_matrix(m->problem),
                                                    &hints, &m->plan, &m->factorisation, &failure);
        if (status == HEW_OK)
            hew_describe_factor(m);
        if (status == HEW_OUT_OF_MEMORY && settles_for_less(m))
            continue;
        if (status != HEW_BREAKDOWN)
            return status;
        if (failure.foreign_entry) {
            hew_note_action(m->context, "entries outside the analysed pattern: analysed again");
            m->factorisation.ordered = false;
            m->factorisation.varies = true;
        } else {
            HEW_TRY(recover_from(m, &failure));
        }
    }
}

static hew_status build_preconditioner(hew_preconditioner *m) {
    hew_preconditioner_drop(m);
    if (isnan(m->plan.eps))
        hew_plan_accuracy(&m->context->settings, NULL, &m->plan);
    const hew_preconditioner_kind *kind =
        m->plan.variant == HEW_USE_INVERSE ? &hew_inverse_kind : &hew_block_tridiagonal_kind;
    m->context->statistics.factorisations++;
    const hew_held_matrix *held = hew_factored_matrix(m->problem);
    const hew_build build = {m->context,
                             &held->rows,
                             held->traits,
                             hew_problem_hints(m->problem, &m->context->settings),
                             m->plan.eps,
                             m->plan.single,
                             &m->problem->coarse.present};
    void *built = NULL;
    const hew_status status = kind->build(&build, &built);
    hew_runtime_trim(m->context->runtime);
    HEW_TRY(status);
    m->other = built;
    m->kind = kind;
    return HEW_OK;
}

void hew_forget_diagnosis(hew_preconditioner *m) {
    const hew_plan *plan = &m->plan;
    const bool direct = hew_plan_is_direct(plan);
    m->diagnosis = (hew_diagnosis){
        .exact =
            hew_plan_is_exact(plan) && hew_plan_is_factor(plan) && !hew_has_stand_in(m->problem),
        .regularised = !direct && (m->context->statistics.shift > 0 ||
                                   m->context->statistics.perturbed_pivots > 0),
        .shifted = plan->shift > 0,
        .direct = direct,
        .weak = hew_plan_is_weak(plan),
        .eps = hew_plan_is_weak(plan) ? 0 : plan->eps,
        .finding = m->factorisation.nullity.count > 0 ? HEW_NULL_SPACE : HEW_NOT_PROBED,
        .amplification = 1,
        .nullness = NAN,
        .contraction = NAN};
}

hew_status hew_preconditioner_make(hew_preconditioner *m) {
    const bool is_factor = hew_plan_is_factor(&m->plan);
    m->context->memory.recent_peak = m->context->memory.used;
    HEW_TRY(is_factor ? factorise(m) : build_preconditioner(m));
    m->peak = m->context->memory.recent_peak;
    hew_statistics *s = &m->context->statistics;
    s->method = hew_plan_name(&m->plan);
    s->precision = m->plan.single ? "single" : "double";
    s->eps = m->plan.eps;
    if (is_factor || isnan(s->shift)) /* a preconditioner may report its own */
        s->shift = m->plan.shift;
    hew_forget_diagnosis(m);
    HEW_TRY(hew_note_null_pivots(m));
    m->ready = true;
    m->interrupted = false;
    return HEW_OK;
}

bool hew_has_room_to_improve(const hew_preconditioner *m) {
    return (double)m->context->memory.limit >=
           ROOM_TO_IMPROVE * fmax((double)m->peak, (double)m->too_little);
}

/* The old factor goes first. Keeping it would raise the peak of memory whenever a factor is
 * improved, and would leave the better one less room. */
hew_status hew_preconditioner_improve(hew_preconditioner *m, const hew_plan *plan,
                                      const char *cause) {
    const hew_plan old = m->plan;
    HEW_TRY(hew_enter_phase(m->context, HEW_FACTOR));
    adopt_plan(m, plan, cause);
    m->interrupted = true;
    hew_status status = hew_preconditioner_make(m);
    if (status == HEW_OUT_OF_MEMORY && !isnan(old.eps)) {
        m->too_little = m->context->memory.limit;
        adopt_plan(m, &old, "out of memory");
        status = hew_preconditioner_make(m);
    }
    if (status != HEW_OK) {
        m->plan = old;
        return status;
    }
    m->context->statistics.lambda_min = m->context->statistics.lambda_max = NAN;
    return hew_enter_phase(m->context, HEW_SOLVE);
}

hew_status hew_system_scaling(hew_preconditioner *m, const hew_scaling **scaling) {
    *scaling = m->factorisation.scaling.scale[0] && !hew_has_stand_in(m->problem)
                   ? &m->factorisation.scaling
                   : &m->problem->scaling;
    if ((*scaling)->scale[0])
        return HEW_OK;
    const hew_plan plan = {.method = hew_fitting_method(&m->problem->matrix.traits)};
    const hew_status status =
        hew_scale_matrix(m->context, &m->problem->matrix.rows, &plan, &m->problem->scaling);
    hew_scaling_keep_scales(&m->problem->scaling);
    if (status != HEW_OK)
        hew_scaling_release(&m->problem->scaling);
    return status;
}

hew_status hew_preconditioner_apply(hew_preconditioner *m, const hew_application *application) {
    if (!m->other)
        return hew_factorisation_apply(m->context, hew_factored_matrix(m->problem),
                                       &m->factorisation, application);
    return m->kind->apply(m->other, m->context->runtime, application->transposed, application->b.at,
                          application->x.at);
}

hew_status hew_preconditioner_ready(hew_preconditioner *m) {
    if (m->ready)
        return HEW_OK;
    if (!m->interrupted)
        return HEW_FAIL(m->context->error, HEW_BAD_ARGUMENT,
                        "there is no factor; call hew_solver_factor first");
    return hew_preconditioner_improve(m, &m->plan, "interrupted");
}

hew_status hew_request_begin(hew_preconditioner *m, hew_operation operation, const hew_dense *b,
                             const hew_dense *x, hew_request *request) {
    hew_error *error = m->context->error;
    HEW_TRY(hew_preconditioner_ready(m));
    if ((unsigned)operation > HEW_CONJUGATE_TRANSPOSE)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "there is no operation %d", (int)operation);
    HEW_TRY(
        hew_dense_check_with(hew_context_executor(m->context), b, "the right-hand side", error));
    HEW_TRY(hew_dense_check_shape(x, "the solution", error));
    HEW_TRY(hew_check_size(b, "the right-hand side", m->problem->size, b->cols, error));
    HEW_TRY(hew_check_size(x, "the solution", m->problem->size, b->cols, error));
    const bool complex_system = m->problem->matrix.rows.is_complex;
    if (!hew_scalar_is_complex(x->scalar) && (complex_system || hew_scalar_is_complex(b->scalar)))
        return HEW_FAIL(error, HEW_BAD_ARGUMENT,
                        "the solution must be complex, since the %s is complex",
                        complex_system ? "matrix" : "right-hand side");
    *request =
        (hew_request){m->context, operation, complex_system ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE,
                      !complex_system && hew_scalar_is_complex(b->scalar) ? 2 : 1};
    return HEW_OK;
}
