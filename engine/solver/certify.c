#include "engine/solver/certify.h"

#include "engine/refinement/contraction.h"
#include "engine/solver/iterate.h"
#include "kernels/base/status.h"

/* The logarithm of the determinant is off by about as much as a step fails to contract. */
#define DETERMINANT_CONTRACTION 1e-7

static const char *const CAUSE = "a certain answer was asked for";

static hew_status apply_with_signs(const hew_system *system, const void *r, void *z) {
    hew_preconditioner *m = system->owner;
    return hew_preconditioner_apply(
        m, &(hew_application){.b = hew_view_of((void *)r, 1, m->problem->size),
                              .x = hew_view_of(z, 1, m->problem->size)});
}

/* Its Krylov method and its rounding aside, whether the factor is of the kind that is needed. */
static bool is_fit(hew_preconditioner *m, hew_need need) {
    if (m->other ||
        (need == HEW_NEED_SIGNS &&
         (m->plan.method == HEW_LU || !hew_factored_matrix(m->problem)->traits.hermitian)))
        return false;
    return hew_plan_is_direct(&m->plan) || (need != HEW_NEED_DETERMINANT && !m->problem->singular &&
                                            m->problem->matrix.traits.zero_rows == 0);
}

static hew_status is_certain(hew_preconditioner *m, hew_need need, bool *certain) {
    *certain = false;
    if (!is_fit(m, need))
        return HEW_OK;
    if (isnan(m->diagnosis.contraction)) {
        hew_system system;
        hew_status status = hew_system_begin(m, false, 1, &system);
        if (status == HEW_OK) {
            system.precondition = apply_with_signs;
            const double contraction =
                hew_measure_contraction(&system, m->factorisation.nullity.count > 0);
            status = system.space.status;
            m->diagnosis.contraction = status == HEW_OK ? contraction : NAN;
        }
        hew_arena_release(&system.space.arena);
        HEW_TRY(status);
    }
    const bool loose = m->plan.method != HEW_CHOLESKY && m->plan.threshold < HEW_FIRST_THRESHOLD;
    *certain =
        isfinite(m->diagnosis.contraction) && (need != HEW_NEED_DETERMINANT || !loose ||
                                               m->diagnosis.contraction <= DETERMINANT_CONTRACTION);
    return HEW_OK;
}

static hew_status improve(hew_preconditioner *m, const hew_plan *plan) {
    const int64_t too_little = m->too_little;
    m->too_little = 0;
    HEW_TRY(hew_preconditioner_improve(m, plan, CAUSE));
    if (m->too_little > 0)
        return HEW_OUT_OF_MEMORY;
    m->too_little = too_little;
    return HEW_OK;
}

/* The settings must leave everything open. */
static hew_status answer_exactly(hew_preconditioner *m, hew_need need, hew_answer answer,
                                 void *result) {
    hew_plan plan;
    HEW_TRY(hew_plan_begin(&m->context->settings, &m->problem->matrix.traits, &plan,
                           m->context->error));
    plan.eps = 0;
    /* Cholesky would only fail again. */
    if (plan.method == HEW_CHOLESKY &&
        (m->plan.method == HEW_LDLT || m->plan.signs == HEW_SIGNS_OF_A || m->problem->singular))
        plan.method = HEW_LDLT;
    bool certain = false;
    if (!hew_plan_is_direct(&m->plan) || !is_fit(m, need)) {
        HEW_TRY(improve(m, &plan));
        HEW_TRY(is_certain(m, need, &certain));
    }
    if (!certain && m->plan.method != HEW_CHOLESKY && m->plan.threshold < HEW_STRICT_THRESHOLD) {
        plan.method = m->plan.method;
        plan.threshold = HEW_STRICT_THRESHOLD;
        HEW_TRY(improve(m, &plan));
        HEW_TRY(is_certain(m, need, &certain));
    }
    if (certain)
        return answer(m, result);
    return HEW_FAIL(m->context->error, HEW_NOT_CONVERGED,
                    "the matrix is too ill-conditioned for a certain answer: it has eigenvalues "
                    "within rounding of zero, and no gap parts them from the others");
}

static bool allows_any_factor(const hew_preconditioner *m) {
    const hew_settings *s = &m->context->settings;
    return m->plan.variant == HEW_AUTO && !hew_has_stand_in(m->problem) &&
           hew_setting_or(s->eps, 0) == 0 && hew_is_auto(s->rank) &&
           hew_setting_or(s->shift, 0) == 0 && s->precision != HEW_USE_SINGLE;
}

/* Another matrix or another kind of preconditioner has another order. */
static void swap_stand_in(hew_preconditioner *m, hew_held_matrix *other) {
    const hew_held_matrix held = m->problem->nearby;
    if (held.rows.values || other->rows.values)
        m->factorisation.ordered = false;
    m->problem->nearby = *other;
    *other = held;
}

hew_status hew_answer_with_certainty(hew_preconditioner *m, hew_need need, hew_answer answer,
                                     void *result) {
    bool certain = false;
    HEW_TRY(is_certain(m, need, &certain));
    if (certain)
        return answer(m, result);

    const bool stays = allows_any_factor(m);
    const hew_plan plan = m->plan;
    const hew_settings settings = m->context->settings;
    hew_settings *open = &m->context->settings;
    open->method = open->eps = open->rank = open->shift = open->precision = HEW_AUTO;
    hew_held_matrix nearby = {0};
    if (!stays) {
        hew_preconditioner_drop(m);
        swap_stand_in(m, &nearby);
        m->plan = (hew_plan){.variant = HEW_AUTO, .method = plan.method, .eps = NAN};
        m->interrupted = true;
    }
    const hew_status status = answer_exactly(m, need, answer, result);
    m->context->settings = settings;
    if (stays)
        return status;
    hew_preconditioner_drop(m);
    swap_stand_in(m, &nearby);
    m->plan = plan;
    m->interrupted = true;
    return status == HEW_OK ? hew_preconditioner_improve(m, &plan, "as the options ask") : status;
}
