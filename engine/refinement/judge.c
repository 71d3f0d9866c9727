/* Measures x, and holds that against the goal. */
#include "engine/refinement/refiner.h"

#include <float.h>
#include <math.h>

/* An error is never measured against less than NEGLIGIBLE of the typical size of x, and one of
 * RESOLUTION of that size always passes. */
#define NEGLIGIBLE 1e-6
#define RESOLUTION 1e-12

/* If the scaled residual stays above this, b is all but lost in the rounding of A x. Only an exact
 * factor can tell such an x from one that has grown along a null vector. */
#define LOST_RHS 1e-3

/* The most that it may be where projections leave only what b has outside the range. */
#define PROJECTED_RHS 1e-4

/* A lower one fails even if the residual is 0, since the error of x cannot be vouched for. */
#define LEAST_TOLERANCE 1e-19

#define STABLE (64 * DBL_EPSILON) /* a backward error */

bool hew_is_backward_stable(const hew_quality *quality) {
    return quality->measure.backward <= STABLE;
}

/* The most that rounding the exact solution can leave. */
static double rounding_residual(const hew_goal *goal, const hew_quality *quality) {
    return (goal->single ? FLT_EPSILON : DBL_EPSILON) / 2 * quality->measure.magnitude;
}

double hew_allowed_residual(const hew_goal *goal, const hew_quality *quality) {
    return fmax(goal->residual * quality->b_norm,
                goal->strict ? 0 : rounding_residual(goal, quality));
}

/* By what factor the residual misses the goal. */
static double plain_excess(const hew_goal *goal, const hew_quality *quality) {
    const double residual = fmax(quality->residual, LEAST_TOLERANCE * quality->b_norm);
    return residual == 0 ? 0 : residual / hew_allowed_residual(goal, quality);
}

bool hew_residual_suffices(const hew_goal *goal, const hew_quality *quality) {
    return plain_excess(goal, quality) <= 1;
}

double hew_negligible_share(const hew_goal *goal) {
    return fmin(fmax(NEGLIGIBLE, RESOLUTION / goal->error), 1);
}

double hew_error_gain(const hew_refiner *r) {
    const double amplification = r->diagnosis->amplification;
    /* An error that spills over from a large field is not as a probe finds it. */
    return HEW_SAFETY * (r->low ? HEW_SAFETY * HEW_SAFETY : 1) * amplification *
           (r->estimate == r->filtered ? amplification : 1);
}

static double estimate_error(const hew_refiner *r, int32_t lane) {
    const hew_diagnosis *diagnosis = r->diagnosis;
    const hew_quality *quality = r->now + lane;
    if (isnan(r->corrections[lane]))
        return NAN;
    const double error = fmax(hew_error_gain(r) * r->corrections[lane], r->field_errors[lane]);
    if (diagnosis->finding == HEW_HIDDEN_MODES)
        return fmax(error, fmax(quality->measure.backward, DBL_EPSILON) / diagnosis->nullness);
    return hew_may_be_singular(diagnosis) && diagnosis->finding == HEW_NO_GAP ? fmax(error, 1)
                                                                              : error;
}

/* By what factor the residual of a singular system misses. A huge x has a small backward error
 * whatever b is, so b must have its say, unless projections keep x from growing. */
static double unreached_excess(const hew_goal *goal, const hew_quality *quality, bool projected) {
    const double beside_b = hew_scaled_residual(quality);
    const double backward = quality->measure.backward;
    if (projected)
        return fmax(beside_b / fmax(goal->residual, PROJECTED_RHS),
                    backward / fmax(fmax(goal->residual, goal->error), DBL_EPSILON));
    return fmax(beside_b / fmax(goal->residual, HEW_PROMISED_ERROR),
                fmin(beside_b / fmax(goal->residual, goal->error), backward / DBL_EPSILON));
}

bool hew_reaches_b(const hew_goal *goal, const hew_quality *quality) {
    return hew_residual_suffices(goal, quality) && unreached_excess(goal, quality, false) <= 1;
}

double hew_scaled_excess(const hew_refiner *r, const hew_goal *goal, int32_t lane) {
    const hew_diagnosis *diagnosis = r->diagnosis;
    const hew_quality *quality = r->now + lane;
    const double error = quality->error / fmax(goal->error, DBL_EPSILON);
    if (diagnosis->finding == HEW_NULL_SPACE)
        return fmax(error, unreached_excess(goal, quality, r->system->range->vectors.cols > 0));
    const double excess =
        fmax(error, quality->measure.backward / fmax(goal->residual, DBL_EPSILON));
    return diagnosis->exact
               ? excess
               : fmax(excess, hew_scaled_residual(quality) / fmax(goal->residual, LOST_RHS));
}

double hew_refiner_judge(hew_refiner *r) {
    const hew_goal *goal = &r->job->goal;
    const hew_goal promise = {.residual = fmax(goal->residual, HEW_PROMISED_ERROR),
                              .error = fmax(goal->error, HEW_PROMISED_ERROR)};
    double worst = 0;
    for (int32_t lane = 0; lane < r->lanes; lane++) {
        hew_quality *quality = r->now + lane;
        quality->error = estimate_error(r, lane);
        double excess = fmax(plain_excess(goal, quality), hew_scaled_excess(r, goal, lane));
        if (!isfinite(quality->error + quality->residual + quality->measure.backward))
            quality->error = excess = INFINITY;
        quality->passes = excess <= 1;
        quality->vouched = hew_scaled_excess(r, &promise, lane) <= 1;
        worst = fmax(worst, excess);
    }
    return worst;
}

typedef struct rounding {
    int64_t width; /* real numbers in a row */
    const double *from;
    double *to;
} rounding;

/* Keeps the exponent, since x has yet to be scaled to the caller's range. */
static void round_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const rounding *job = context;
    for (int64_t i = first * job->width; i < end * job->width; i++) {
        int exponent = 0;
        const float digits = (float)frexp(job->from[i], &exponent);
        job->to[i] = ldexp(digits, exponent);
    }
}

/* M^-1 magnifies what r has outside the range of a singular A, be it only rounding. That makes null
 * vectors, which M^-1 A takes out again. */
static void filter_estimate(hew_refiner *r, const hew_measure *measures) {
    hew_space *space = &r->system->space;
    if (!r->filtered)
        r->filtered = hew_vector(space);
    hew_workspace work = r->work;
    work.z = r->filtered;
    hew_multiply(space, r->work.z, work.correction);
    hew_system_precondition(r->system, work.correction, work.z);
    double corrections[HEW_MOST_LANES];
    hew_measure_error(r->system, r->x, &work, measures, corrections);
    double worst[2] = {0};
    for (int32_t lane = 0; lane < r->lanes; lane++) {
        worst[0] = fmax(worst[0], r->corrections[lane]);
        worst[1] = fmax(worst[1], corrections[lane] * r->diagnosis->amplification);
    }
    if (!(worst[1] < worst[0]))
        return;
    r->estimate = r->filtered;
    for (int32_t lane = 0; lane < r->lanes; lane++)
        r->corrections[lane] = corrections[lane];
}

void hew_refiner_measure(hew_refiner *r) {
    hew_space *space = &r->system->space;
    const hew_refinement *job = r->job;
    const double negligible = hew_negligible_share(&job->goal);
    hew_measure measures[HEW_MOST_LANES];
    if (job->goal.single) {
        const int64_t width = (int64_t)r->lanes * (1 + space->matrix->is_complex);
        hew_for_rows(space, round_rows, &(rounding){width, r->x, r->work.z});
        hew_measure_residual(r->system, job->b, r->work.z, negligible, &r->work, measures);
        for (int32_t lane = 0; lane < r->lanes; lane++)
            r->now[lane].residual = measures[lane].residual;
    }
    hew_measure_residual(r->system, job->b, r->x, negligible, &r->work, measures);
    for (int32_t lane = 0; lane < r->lanes; lane++) {
        r->now[lane].measure = measures[lane];
        if (!job->goal.single)
            r->now[lane].residual = measures[lane].residual;
    }
    r->fresh = false;
    r->job->least_rhs = fmin(job->least_rhs, measures->rhs);
    if (r->low)
        hew_extend_residual(r->system, r->low, &r->work);
    hew_system_precondition(r->system, r->work.r, r->work.z);
    r->estimate = r->work.z;
    hew_measure_error(r->system, r->x, &r->work, measures, r->corrections);
    if (hew_magnifies_null_vectors(r->diagnosis) && (r->low || hew_refiner_judge(r) > 1))
        filter_estimate(r, measures);
}
