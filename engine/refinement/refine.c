/* The steps of the first stage. */
#include "engine/refinement/refiner.h"

#include <float.h>
#include <math.h>

#define FIRST_MARGIN 0.9    /* the first cycle aims at this share of the residual */
#define SHIFTED_MARGIN 0.02 /* or at this, since a shift leaves more error beside a residual */
#define HOPELESS_GUESS 1e6  /* has a residual this many times that of x = 0 */

enum {
    MOST_PROBING = 5000 /* iterations, which do not count against the limit of a solve */
};

/* Its corrections vanish even if the residual cannot, which no Krylov method allows for. */
static bool is_pseudo_inverse(const hew_refiner *r) {
    return r->diagnosis->direct && r->diagnosis->finding == HEW_NULL_SPACE;
}

/* Among backward stable solutions, the one that seems nearest; among others, the least residual. */
static bool is_better(const hew_refiner *r, const hew_quality *a, const hew_quality *b) {
    const hew_goal *goal = &r->job->goal;
    if (a->passes || b->b_norm == 0 || (a->vouched && !b->vouched))
        return true;
    if (!isfinite(a->error))
        return false;
    const bool small[] = {a->residual <= goal->residual * a->b_norm,
                          b->residual <= goal->residual * b->b_norm};
    if (is_pseudo_inverse(r))
        return a->error <= b->error;
    if (r->diagnosis->finding == HEW_NULL_SPACE ||
        !(hew_is_backward_stable(a) || hew_is_backward_stable(b)))
        return hew_scaled_residual(a) <= hew_scaled_residual(b);
    if (hew_is_backward_stable(a) != hew_is_backward_stable(b))
        return hew_is_backward_stable(a) && (small[0] || !small[1]);
    return small[0] != small[1] ? small[0] : a->error <= b->error;
}

void hew_refiner_keep(hew_refiner *r) {
    hew_refinement *job = r->job;
    for (int32_t lane = 0; lane < r->lanes; lane++)
        job->qualities[lane] = r->now[lane];
    if (r->x != job->x)
        hew_combine(&r->system->space, 1, r->x, 0, job->x);
    job->has_guess = true;
}

/* Sets the weights so that a residual of norm 1 is what each lane needs. Until there is an x, the
 * equilibration stands in for its magnitudes. */
static void aim(hew_refiner *r) {
    hew_space *space = &r->system->space;
    const hew_goal *goal = &r->job->goal;
    const hew_lanes b_norms =
        r->fresh ? hew_scaled_norms_of_rows(r->system, r->job->b) : hew_lanes_of(0);
    double factors[HEW_MOST_LANES] = {0};
    double least[HEW_MOST_LANES] = {0};
    for (int32_t lane = 0; lane < r->lanes; lane++) {
        const hew_quality *quality = r->now + lane;
        const hew_measure *m = &quality->measure;
        if (quality->passes || quality->b_norm == 0)
            continue;
        if (r->fresh) {
            const double first =
                fmax((r->diagnosis->shifted ? SHIFTED_MARGIN : FIRST_MARGIN) * goal->residual,
                     DBL_EPSILON);
            factors[lane] = 1 / (first * creal(b_norms.at[lane]));
            continue;
        }
        double backward = m->backward * HEW_MARGIN / hew_scaled_excess(r, goal, lane);
        double residual = HEW_MARGIN * hew_allowed_residual(goal, quality);
        if (!hew_residual_suffices(goal, quality))
            residual = fmin(residual, HEW_MARGIN * m->residual);
        if (hew_may_be_singular(r->diagnosis))
            backward = fmax(backward, DBL_EPSILON / 2);
        if (!isfinite(backward)) /* only the residual is lacking */
            backward = 0;
        factors[lane] = backward > 0 ? 1 / (backward * sqrt(space->matrix->pattern.size)) : 0;
        least[lane] = 1 / fmax(residual, HEW_MARGIN * HEW_MARGIN * DBL_EPSILON * m->magnitude);
    }
    hew_reweigh(r->system, r->work.weights, r->fresh, factors, least);
}

/* NaN for a batch, whose factor is known well enough. */
static double size_if_alone(const hew_refiner *r, const void *x) {
    return r->lanes > 1 ? NAN : creal(hew_scaled_norms_of_unknowns(r->system, x).at[0]);
}

static hew_cycle_end take_plain_step(hew_refiner *r, void *correction) {
    hew_cycles *cycles = &r->job->cycles;
    hew_space *space = &r->system->space;
    hew_combine(space, 1, r->work.z, 0, correction);
    if (space->status == HEW_OK)
        space->status = cycles->report(cycles->context, ++cycles->iterations, 1);
    return HEW_REACHED;
}

static void rest_passed_lanes(hew_refiner *r) {
    hew_lanes active = hew_lanes_of(0);
    for (int32_t lane = 0; lane < r->lanes; lane++)
        active.at[lane] = !r->now[lane].passes && r->now[lane].b_norm > 0;
    hew_combine_each(&r->system->space, hew_lanes_of(0), r->work.r, active, r->work.r);
    hew_combine_each(&r->system->space, hew_lanes_of(0), r->work.z, active, r->work.z);
}

/* It also learns how far M^-1 r fell short of the correction. */
hew_cycle_end hew_refiner_find_correction(hew_refiner *r, void *correction) {
    hew_refinement *job = r->job;
    if (r->lanes > 1 && !r->fresh)
        rest_passed_lanes(r);
    if (is_pseudo_inverse(r) && r->system->krylov != hew_apply_once)
        return take_plain_step(r, correction);
    hew_space *space = &r->system->space;
    if (space->status == HEW_OK)
        hew_project_loads(r->system->range,
                          hew_view_of(r->work.r, r->lanes, space->matrix->pattern.size));
    hew_workspace work = r->work;
    work.correction = correction;
    const double predicted = size_if_alone(r, work.z);
    const hew_cycle_end end = hew_run_cycle(r->system, &job->cycles, &work, 1);
    const hew_spectrum seen = job->cycles.spectrum;
    job->spectrum.least = fmin(job->spectrum.least, seen.least);
    job->spectrum.greatest = fmax(job->spectrum.greatest, seen.greatest);
    /* A correction may hold any amount of a null vector. */
    if ((end == HEW_REACHED || end == HEW_UNFINISHED) && !hew_magnifies_null_vectors(r->diagnosis))
        r->diagnosis->amplification =
            fmax(r->diagnosis->amplification,
                 fmax(1 / seen.least, size_if_alone(r, work.correction) / predicted));
    return end;
}

static hew_cycle_end correct(hew_refiner *r) {
    /* With an exact factor this is backward stable. A least residual may be far from that, and CG
     * on a singular system may miss the best x. */
    if (r->fresh && r->diagnosis->exact && r->system->krylov != hew_apply_once &&
        (r->system->krylov != hew_cg || r->diagnosis->finding == HEW_NULL_SPACE))
        return take_plain_step(r, r->x);
    aim(r);
    const hew_cycle_end end = hew_refiner_find_correction(r, r->fresh ? r->x : r->work.correction);
    if (!r->fresh)
        hew_combine(&r->system->space, 1, r->work.correction, 1, r->x);
    return end;
}

/* A rough factor is probed once it has proved good enough to keep. An exact one needs no probe if
 * it solves at the first try, and has had one already if it is regularised. */
static bool needs_probe(const hew_refiner *r, bool reached) {
    if (r->diagnosis->finding != HEW_NOT_PROBED || r->lanes > 1)
        return false;
    if (r->diagnosis->exact)
        return r->now->error > HEW_PROMISED_ERROR && (reached || hew_is_backward_stable(r->now));
    return reached || r->now->vouched || hew_is_backward_stable(r->now);
}

static void probe(hew_refiner *r) {
    const hew_krylov_method own = r->system->krylov;
    hew_patience patience = r->job->cycles.patience;
    patience.max_iterations = MOST_PROBING;
    if (r->job->probing_method)
        r->system->krylov = r->job->probing_method;
    hew_probe(r->system, patience, r->diagnosis, NULL);
    r->system->krylov = own;
}

static void start_from_zero(hew_refiner *r) {
    hew_space *space = &r->system->space;
    hew_combine(space, 1, r->job->b, 0, r->work.r);
    hew_system_precondition(r->system, r->work.r, r->work.z);
    for (int32_t lane = 0; lane < r->lanes; lane++)
        r->now[lane].passes = false;
    r->fresh = true;
}

static hew_refinement_end stalled(const hew_refiner *r) {
    return hew_is_backward_stable(r->job->qualities) ? HEW_AT_ROUNDING : HEW_STALLED;
}

static hew_refinement_end run_steps(hew_refiner *r) {
    hew_refinement *job = r->job;
    hew_cycle_end end = HEW_REACHED;
    double nearest = INFINITY;
    for (int step = 0, idle = 0; r->system->space.status == HEW_OK; step++) {
        if (!r->fresh) {
            double excess = hew_refiner_judge(r);
            const bool probes = needs_probe(r, step > 0 && end == HEW_REACHED);
            if (probes) {
                probe(r);
                if (r->diagnosis->finding == HEW_NULL_SPACE && hew_refiner_judge(r) > 1)
                    hew_refiner_measure(r);
                excess = hew_refiner_judge(r);
                nearest = INFINITY;
            }
            r->is_kept = r->lanes > 1 || step == 0 || is_better(r, r->now, job->qualities);
            if (r->is_kept)
                hew_refiner_keep(r);
            if (excess <= 1)
                return HEW_SOLVED;
            if (job->probing_method && step > 0)
                return HEW_APPLIED_ONCE;
            if (end == HEW_CURVED)
                return HEW_NOT_DEFINITE;
            if (job->cycles.iterations >= job->cycles.patience.max_iterations)
                return HEW_OUT_OF_ITERATIONS;
            const bool goes_on =
                end == HEW_UNFINISHED && !(r->diagnosis->exact && hew_is_backward_stable(r->now));
            idle = excess < HEW_PROGRESS * nearest || goes_on ? 0 : idle + 1;
            nearest = fmin(nearest, excess);
            if (end == HEW_TOO_SLOW || r->now->measure.residual == 0 ||
                idle > !hew_is_backward_stable(r->now) ||
                (hew_may_be_singular(r->diagnosis) && r->diagnosis->finding != HEW_NULL_SPACE &&
                 r->now->measure.backward <= DBL_EPSILON / 2))
                return stalled(r);
        }
        end = correct(r);
        hew_refiner_measure(r);
    }
    return HEW_STALLED;
}

/* The second stage also helps where the rounding of x has blurred the estimate of its error. */
static hew_refinement_end finish(hew_refiner *r, hew_refinement_end end) {
    hew_refinement *job = r->job;
    const hew_diagnosis *diagnosis = r->diagnosis;
    const bool trusted = diagnosis->finding == HEW_NULL_SPACE || !hew_may_be_singular(diagnosis);
    const bool goes_on = end == HEW_SOLVED || r->lanes > 1 || job->qualities->vouched ||
                         (end == HEW_AT_ROUNDING && trusted);
    if (!goes_on || r->system->space.status != HEW_OK)
        return end;
    if (!r->is_kept) {
        hew_combine(&r->system->space, 1, job->x, 0, r->x);
        hew_refiner_measure(r);
        hew_refiner_judge(r);
    }
    return hew_resolve_fields(r, end);
}

hew_refinement_end hew_refine(hew_refinement *refinement) {
    hew_space *space = &refinement->system->space;
    const hew_mark mark = space->arena.top;
    hew_refiner r = {refinement, refinement->system, refinement->diagnosis, space->lanes,
                     .work = hew_workspace_take(space)};
    r.x = space->lanes > 1 ? refinement->x : hew_vector(space);
    const hew_lanes b_norms = hew_norms(space, refinement->b);
    for (int32_t lane = 0; lane < space->lanes; lane++)
        r.now[lane].b_norm = creal(b_norms.at[lane]);
    refinement->cycles.age = 0;
    refinement->least_rhs = 1;
    refinement->right_as_a_whole = false;
    if (space->lanes == 1 && r.now->b_norm == 0) {
        hew_clear(space, refinement->x);
        hew_arena_rewind(&space->arena, mark);
        return HEW_SOLVED;
    }
    if (r.diagnosis->exact && r.diagnosis->regularised && r.diagnosis->finding == HEW_NOT_PROBED)
        probe(&r);
    if (r.diagnosis->finding == HEW_NULL_SPACE && !refinement->cycles.patience.last_resort)
        refinement->cycles.patience.window = HEW_FIRST_WINDOW;
    bool usable = refinement->has_guess;
    if (usable) {
        hew_combine(space, 1, refinement->x, 0, r.x);
        hew_refiner_measure(&r);
        usable = hew_scaled_residual(r.now) < HOPELESS_GUESS && isfinite(r.corrections[0]);
    }
    if (!usable)
        start_from_zero(&r);
    const hew_refinement_end end = finish(&r, run_steps(&r));
    hew_arena_rewind(&space->arena, mark);
    return end;
}
