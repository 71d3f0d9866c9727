/* Refinement goes as far as it can with one factor. If that is not far enough, this gathers the
 * evidence, and the recovery table says whether another factor would do better. */
#include "engine/solver/iterate.h"

#include "engine/factor/rank.h"
#include "engine/solver/deflation.h"
#include "engine/solver/singular.h"
#include "kernels/base/status.h"

#include <float.h>
#include <stdio.h>

enum {
    MAX_ITERATIONS = 2000,
    MOST_EXCUSED = 32 /* iterations that raised pivots may add to the first window */
};

/* An x whose terms exceed b by this much may have grown along a null vector. */
#define BLOWN_UP 1e7

/* With such an amplification, the probe's vector shows what the factor lacks. */
#define NEARLY_HIDDEN 1e3

/* A residual within this factor of b's unreachable share is explained by it. */
#define EXPLAINED 10

/* Such a share, as from rounding b to single precision, leaves the solution this vague itself. */
#define BLURRED_ERROR 1e-4

typedef struct driver {
    hew_preconditioner *m;
    hew_iteration *job;
    hew_refinement *refinement;
    hew_system *system;
    bool looked;   /* for a null vector, with the present factor */
    bool doubtful; /* the refinement is to stop early, so that this can be done */
} driver;

static hew_status report(void *context, int64_t iterations, double reduction) {
    driver *d = context;
    const hew_quality *best = d->refinement->qualities;
    const double *share = d->job->share;
    const double residual = reduction * (best->b_norm > 0 ? best->residual / best->b_norm : 1);
    const double gained = fmin(fmax(log(residual) / log(d->refinement->goal.residual), 0), 1);
    d->m->context->progress.iteration = iterations;
    d->m->context->progress.residual = residual;
    d->m->context->done = (int64_t)(HEW_ALL_DONE * (share[0] + (share[1] - share[0]) * gained));
    return hew_report_progress(d->m->context);
}

static hew_evidence evidence_of(const driver *d, hew_event event) {
    hew_evidence evidence = hew_evidence_against(d->m, event);
    const hew_diagnosis *diagnosis = &d->m->diagnosis;
    if (diagnosis->finding == HEW_HIDDEN_MODES || diagnosis->finding == HEW_NO_GAP ||
        (diagnosis->finding == HEW_FAITHFUL && diagnosis->amplification > NEARLY_HIDDEN))
        evidence.eigenvalue = diagnosis->nullness;
    return evidence;
}

static hew_remedy remedy_for(const driver *d, hew_event event) {
    const hew_evidence evidence = evidence_of(d, event);
    return hew_recover(&d->m->context->settings, &d->m->plan, &evidence);
}

/* Fits the refinement to the present factor. */
static hew_status prepare(driver *d) {
    hew_preconditioner *m = d->m;
    hew_patience *patience = &d->refinement->cycles.patience;
    const int fitting = hew_fitting_krylov(m, d->system);
    const int krylov = (int)hew_setting_or(m->context->settings.krylov, fitting);
    d->system->krylov = hew_krylov_by_number(krylov);
    d->refinement->probing_method = krylov == HEW_USE_NONE ? hew_krylov_by_number(fitting) : NULL;
    if (d->system->space.lanes == 1)
        m->context->statistics.krylov = hew_krylov_name(krylov);

    const hew_evidence evidence = hew_evidence_against(m, HEW_SLOW_CONVERGENCE);
    patience->window =
        HEW_FIRST_WINDOW / (hew_is_spoilt(&m->plan, evidence.negative_pivots) ? 2 : 1);
    /* A factor without truncation is wrong only in its raised pivots, which cost an iteration each.
     */
    if (m->plan.eps == 0 && !m->diagnosis.direct)
        patience->window += (int32_t)fmin((double)evidence.perturbed_pivots, MOST_EXCUSED);
    patience->last_resort = remedy_for(d, HEW_SLOW_CONVERGENCE).rule < 0 && !hew_may_deflate(m);
    d->doubtful = patience->last_resort && !d->looked && !hew_plan_is_weak(&m->plan) &&
                  (m->diagnosis.regularised || !m->diagnosis.exact);
    patience->last_resort &= !d->doubtful;
    /* CG converges in the end, however long its residual stands still. */
    patience->endless = patience->last_resort && krylov == HEW_USE_CG && !m->problem->singular;
    return hew_system_take_scales(m, d->system);
}

static hew_status refine(driver *d, hew_refinement_end *end) {
    hew_statistics *s = &d->m->context->statistics;
    HEW_TRY(prepare(d));
    d->refinement->spectrum = (hew_spectrum){s->lambda_min, s->lambda_max, NAN};
    *end = hew_refine(d->refinement);
    s->lambda_min = d->refinement->spectrum.least;
    s->lambda_max = d->refinement->spectrum.greatest;
    s->condition = s->lambda_max / s->lambda_min;
    if (d->m->diagnosis.finding == HEW_NULL_SPACE)
        hew_note_singular(d->m, d->m->diagnosis.where);
    return d->system->space.status;
}

/* Whether a null vector may be what stops the iteration. Of an exact factor, the probe has told. */
static bool suspects_null_vector(const driver *d) {
    const hew_preconditioner *m = d->m;
    if (m->diagnosis.direct || m->diagnosis.deflated || d->refinement->right_as_a_whole)
        return false;
    if (m->problem->singular || m->problem->matrix.traits.zero_rows > 0)
        return true;
    return !m->diagnosis.exact &&
           (m->diagnosis.regularised || m->diagnosis.finding == HEW_HIDDEN_MODES || d->doubtful ||
            d->refinement->cycles.patience.last_resort || d->refinement->least_rhs < 1 / BLOWN_UP);
}

/* Looks for a null vector. One may prove that b is out of reach, which saves trying every better
 * factor in turn; if not, it still shows that x must be judged by its residual. */
static hew_status look_for_null_vector(driver *d) {
    hew_preconditioner *m = d->m;
    const hew_refinement *refinement = d->refinement;
    hew_system adjoint;
    d->looked = true;
    hew_arena_trim(&d->system->space.arena);
    hew_status status = hew_system_begin(m, !d->system->transposed, 1, &adjoint);
    double share = -1;
    if (status == HEW_OK) {
        adjoint.krylov = hew_krylov_by_number(hew_fitting_krylov(m, &adjoint));
        share = hew_unreachable_share(&adjoint, refinement->cycles.patience, &m->diagnosis,
                                      refinement->b);
        status = adjoint.space.status;
    }
    hew_arena_release(&adjoint.space.arena);
    if (status != HEW_OK || share < 0)
        return status;
    const bool known = m->diagnosis.finding == HEW_NULL_SPACE;
    const hew_quality *best = refinement->qualities;
    const bool explained =
        known && !hew_is_backward_stable(best) && EXPLAINED * share > hew_scaled_residual(best);
    if (known && hew_reaches_b(&refinement->goal, best)) {
        if (explained && best->error <= BLURRED_ERROR)
            d->job->verdict = HEW_RIGHT;
    } else if (explained || share > fmax(refinement->goal.residual, refinement->goal.error)) {
        d->job->verdict = HEW_INCONSISTENT;
    }
    d->job->unreachable = share;
    d->job->where = m->diagnosis.where;
    hew_note_singular(m, m->diagnosis.where);
    m->diagnosis.finding = HEW_NULL_SPACE;
    return HEW_OK;
}

/* Where pivots have vanished in a matrix of single precision, its rounding may have turned a whole
 * null space into tiny eigenvalues. An x that has left those alone is of more use than the exact
 * one, so the solve ends with it, and with a warning. */
static bool is_lost_in_rounding(const driver *d) {
    hew_problem *problem = d->m->problem;
    hew_quality *best = d->refinement->qualities;
    if (problem->rounding <= DBL_EPSILON || !d->m->diagnosis.shifted ||
        !(d->m->diagnosis.nullness <= problem->rounding / 2) ||
        !hew_reaches_b(&d->refinement->goal, best))
        return false;
    problem->rounding_weighed = problem->rounding_matters = true;
    best->error = hew_scaled_residual(best);
    d->job->verdict = HEW_RIGHT;
    return true;
}

/* A direct or a deflated factor knows its null vectors. With few of them, it leaves nothing in the
 * residual but what b has outside the range. */
static hew_status judge_range(driver *d) {
    hew_iteration *job = d->job;
    const hew_goal *goal = &d->refinement->goal;
    const bool projects = d->m->factorisation.bases->vectors.cols > 0;
    if ((d->m->factorisation.factor.null_count == 0 && !projects) ||
        job->verdict != HEW_NO_PROGRESS)
        return HEW_OK;
    HEW_TRY(
        hew_find_unreachable(d->m, d->system, d->refinement->b, &job->unreachable, &job->where));
    const hew_quality *best = d->refinement->qualities;
    const bool is_all = projects && best->error <= HEW_PROMISED_ERROR;
    if (is_all) /* row by row it may be larger */
        job->unreachable = fmax(job->unreachable, fmin(hew_scaled_residual(best), 1));
    if (is_all || job->unreachable > goal->residual)
        job->verdict = HEW_INCONSISTENT;
    return HEW_OK;
}

/* For an x that may have grown along a null vector. */
static void forget_x(hew_refinement *refinement) {
    refinement->has_guess = false;
    refinement->qualities[0] = (hew_quality){0};
}

static bool may_have_grown(const driver *d) {
    const hew_finding finding = d->m->diagnosis.finding;
    return finding == HEW_NULL_SPACE || ((finding == HEW_HIDDEN_MODES || finding == HEW_NO_GAP) &&
                                         d->refinement->least_rhs < 1 / BLOWN_UP);
}

static hew_status apply_remedy(driver *d, const hew_remedy *remedy) {
    hew_preconditioner *m = d->m;
    hew_refinement *refinement = d->refinement;
    const hew_quality *best = refinement->qualities;
    char cause[64];
    (void)snprintf(cause, sizeof cause, "residual %.1e after %lld iterations",
                   best->residual / best->b_norm, (long long)refinement->cycles.iterations);
    /* Such an x may be so large that its rounding would be in the way. */
    refinement->has_guess &= hew_scaled_residual(best) < 1 && best->error < 1;
    if (may_have_grown(d))
        forget_x(refinement);
    d->looked = false;
    if (hew_same_factor(&remedy->plan, &m->plan)) {
        m->plan = remedy->plan;
        if (m->plan.signs == HEW_SIGNS_OF_A && m->context->statistics.negative_pivots > 0 &&
            m->plan.variant <= HEW_LU)
            m->context->statistics.method = hew_method_name(HEW_LDLT);
        hew_note_action(m->context, "%s: changed from cg", remedy->cause ? remedy->cause : cause);
        if (!m->diagnosis.exact) { /* else it has no signs, and stays as it was */
            hew_forget_nullity(&m->factorisation);
            hew_forget_diagnosis(m);
        }
        return HEW_OK;
    }
    hew_arena_trim(&d->system->space.arena);
    return hew_preconditioner_improve(m, &remedy->plan, remedy->cause ? remedy->cause : cause);
}

/* Whether all that x lacks is a residual which its type cannot reach. */
static bool only_rounding_is_left(const hew_refinement *refinement) {
    const hew_quality *best = refinement->qualities;
    return hew_is_backward_stable(best) && best->vouched;
}

/* The verdict on the best x when nothing more can be done. */
static hew_verdict last_verdict(const driver *d) {
    const hew_refinement *refinement = d->refinement;
    const hew_quality *best = refinement->qualities;
    const hew_preconditioner *m = d->m;
    const bool suffices = hew_residual_suffices(&refinement->goal, best);
    if (hew_is_backward_stable(best) && !suffices && refinement->goal.strict)
        return HEW_ROUNDING_LIMIT;
    if (only_rounding_is_left(refinement))
        return HEW_RIGHT;
    if (refinement->right_as_a_whole ||
        (hew_is_backward_stable(best) && (m->diagnosis.finding != HEW_NULL_SPACE ||
                                          hew_scaled_residual(best) <= HEW_PROMISED_ERROR)))
        return HEW_UNCERTAIN;
    /* A shift of the caller's says that such vectors do not matter. */
    if (suffices && m->context->settings.shift > 0 &&
        hew_scaled_residual(best) <= fmax(refinement->goal.residual, refinement->goal.error))
        return HEW_UNCERTAIN;
    return HEW_NO_PROGRESS;
}

static hew_verdict verdict_of(const driver *d, hew_refinement_end end) {
    if (end == HEW_SOLVED)
        return HEW_RIGHT;
    if (d->refinement->right_as_a_whole)
        return last_verdict(d);
    if (end == HEW_OUT_OF_ITERATIONS && !hew_is_backward_stable(d->refinement->qualities))
        return HEW_ITERATION_LIMIT;
    return end == HEW_APPLIED_ONCE ? HEW_NOT_ITERATED : last_verdict(d);
}

static hew_event event_of(hew_refinement_end end) {
    return end == HEW_NOT_DEFINITE  ? HEW_NEGATIVE_CURVATURE
           : end == HEW_AT_ROUNDING ? HEW_UNCERTAIN_SOLUTION
                                    : HEW_SLOW_CONVERGENCE;
}

static hew_status drive(driver *d) {
    hew_iteration *job = d->job;
    for (;;) {
        hew_refinement_end end = HEW_SOLVED;
        HEW_TRY(refine(d, &end));
        job->verdict = verdict_of(d, end);
        if (end == HEW_SOLVED || end == HEW_OUT_OF_ITERATIONS || end == HEW_APPLIED_ONCE ||
            only_rounding_is_left(d->refinement))
            return HEW_OK;
        if (is_lost_in_rounding(d))
            return HEW_OK;
        HEW_TRY(judge_range(d));
        if (job->verdict == HEW_INCONSISTENT && hew_doubt_null_pivots(d->m)) {
            forget_x(d->refinement);
            continue;
        }
        if (job->verdict == HEW_INCONSISTENT)
            return HEW_OK;
        if (!d->looked && suspects_null_vector(d)) {
            const hew_finding before = d->m->diagnosis.finding;
            HEW_TRY(look_for_null_vector(d));
            if (job->verdict == HEW_INCONSISTENT || job->verdict == HEW_RIGHT)
                return HEW_OK;
            if (d->m->diagnosis.finding != before) {
                forget_x(d->refinement);
                continue;
            }
        }
        if (hew_may_deflate(d->m)) {
            hew_arena_trim(&d->system->space.arena);
            HEW_TRY(hew_deflate(d->m));
            if (d->m->diagnosis.deflated) {
                forget_x(d->refinement);
                continue;
            }
        }
        hew_remedy remedy = remedy_for(d, event_of(end));
        if (remedy.rule < 0 && end == HEW_NOT_DEFINITE)
            remedy = remedy_for(d, HEW_SLOW_CONVERGENCE);
        if (remedy.rule >= 0)
            HEW_TRY(apply_remedy(d, &remedy));
        else if (end == HEW_STALLED && d->doubtful)
            d->looked = true;
        else
            return HEW_OK;
    }
}

static driver begin(hew_preconditioner *m, hew_iteration *job, int64_t max_iterations) {
    hew_refinement *refinement = &job->refinement;
    refinement->diagnosis = &m->diagnosis;
    refinement->cycles.patience.max_iterations =
        (int64_t)fmin(hew_setting_or(m->context->settings.max_iterations, MAX_ITERATIONS),
                      (double)max_iterations);
    refinement->cycles.report = report;
    return (driver){m, job, refinement, .system = refinement->system};
}

hew_status hew_iterate(hew_preconditioner *m, hew_iteration *job) {
    driver d = begin(m, job, INT32_MAX);
    job->refinement.cycles.context = &d;
    HEW_TRY(drive(&d));
    /* Corrections that do not converge say little where eigenvalues lie below rounding. x may then
     * be far larger than the solution, which need be no larger than b demands. */
    hew_quality *best = job->refinement.qualities;
    if (job->verdict == HEW_UNCERTAIN && m->diagnosis.finding == HEW_NO_GAP)
        best->error = fmax(best->error, 1 / fmin(best->measure.rhs, 1));
    return HEW_OK;
}

hew_status hew_weigh_rounding(hew_preconditioner *m, hew_system *system) {
    hew_problem *problem = m->problem;
    if (problem->rounding <= DBL_EPSILON || problem->rounding_weighed ||
        (problem->singular && !m->diagnosis.direct))
        return HEW_OK;
    const hew_patience patience = {HEW_FIRST_WINDOW, .last_resort = true};
    system->krylov = hew_krylov_by_number(hew_fitting_krylov(m, system));
    problem->rounding_matters =
        hew_is_nearly_singular(system, patience, &m->diagnosis, problem->rounding / 2);
    problem->rounding_weighed = system->space.status == HEW_OK;
    return system->space.status;
}

hew_status hew_iterate_batch(hew_preconditioner *m, hew_iteration *job, int64_t max_iterations) {
    driver d = begin(m, job, max_iterations);
    hew_refinement_end end = HEW_SOLVED;
    job->refinement.cycles.context = &d;
    return refine(&d, &end);
}
