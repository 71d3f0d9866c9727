/* The second stage of refinement, for an x that is right as a whole but not in each field.
 *
 * The errors of large fields spill into small ones, so a small field comes right only when the
 * large ones are far more accurate than they need to be. x is therefore carried in two parts, as in
 * LAPACK's xGESVXX, and each cycle reduces the whole residual, in equilibrated units. */
#include "engine/refinement/fields.h"
#include "engine/refinement/refiner.h"

#include <float.h>
#include <math.h>

#define LONGEST_STEP 1e-10 /* the reduction that one cycle aims at */
#define GROWTH 2           /* of x, which only a null vector explains */

/* A rough factor spreads this much of the rounding of x over the other unknowns' estimates. */
#define BLUR (DBL_EPSILON / 16)

enum {
    FINER = 1024, /* once a small field has shown, its error is worth reporting */
    MOST_STEPS = 100,
    MOST_IDLE = 2
};

typedef struct addition {
    int64_t width; /* real numbers in a row */
    const double *correction;
    double *high;
    double *low;
} addition;

/* Knuth's sum of two numbers, which loses nothing. */
static void add_rows(const void *context, int32_t first, int32_t end, hew_sums *sums) {
    (void)sums;
    const addition *a = context;
    for (int64_t i = first * a->width; i < end * a->width; i++) {
        const double part = (a->high[i] == 0 ? 0 : a->low[i]) + a->correction[i];
        const double sum = a->high[i] + part;
        const double taken = sum - a->high[i];
        a->low[i] = (a->high[i] - (sum - taken)) + (part - taken);
        a->high[i] = sum;
    }
}

static double tolerance(const hew_refiner *r) {
    return fmax(r->job->goal.error, DBL_EPSILON);
}

/* Judges the lanes that are `open`, and closes those whose error is small enough. Returns by what
 * factor the worst one misses. */
static double judge_fields(hew_refiner *r, bool *open) {
    const hew_field_test test = {.b = r->job->b,
                                 .x = r->x,
                                 .z = r->estimate,
                                 .gain = hew_error_gain(r),
                                 .blur = r->low || r->diagnosis->exact ? 0 : BLUR,
                                 .tolerance = tolerance(r),
                                 .least = tolerance(r) / (r->low ? FINER : 1),
                                 .negligible = hew_negligible_share(&r->job->goal)};
    hew_measure measures[HEW_MOST_LANES];
    double wholes[HEW_MOST_LANES];
    for (int32_t lane = 0; lane < r->lanes; lane++) {
        measures[lane] = r->now[lane].measure;
        wholes[lane] = open[lane] ? test.gain * r->corrections[lane] : NAN;
    }
    hew_find_field_errors(r->system, &test, &r->work, measures, wholes, r->field_errors);
    hew_refiner_judge(r);
    double worst = 0;
    for (int32_t lane = 0; lane < r->lanes; lane++) {
        open[lane] &= !(r->now[lane].error <= tolerance(r));
        worst = fmax(worst, open[lane] ? r->now[lane].error / tolerance(r) : 0);
    }
    return worst;
}

static hew_cycle_end step(hew_refiner *r, const bool *open) {
    hew_space *space = &r->system->space;
    const hew_lanes norms = hew_scaled_norms_of_rows(r->system, r->work.r);
    double factors[HEW_MOST_LANES] = {0};
    const double least[HEW_MOST_LANES] = {0};
    for (int32_t lane = 0; lane < r->lanes; lane++) {
        const double aim = creal(norms.at[lane]) *
                           fmax(HEW_MARGIN * tolerance(r) / r->now[lane].error, LONGEST_STEP);
        factors[lane] = open[lane] && isnormal(aim) ? 1 / aim : 0;
        r->now[lane].passes = !open[lane];
    }
    hew_reweigh(r->system, r->work.weights, true, factors, least);
    const hew_cycle_end end = hew_refiner_find_correction(r, r->work.correction);
    if (!r->low) {
        r->low = hew_vector(space);
        hew_clear(space, r->low);
    }
    const int64_t width = (int64_t)r->lanes * (1 + space->matrix->is_complex);
    hew_for_rows(space, add_rows, &(addition){width, r->work.correction, r->x, r->low});
    hew_refiner_measure(r);
    return end;
}

static double size_in(const hew_refiner *r, const void *x, const bool *open) {
    const hew_lanes norms = hew_scaled_norms_of_unknowns(r->system, x);
    double size = 0;
    for (int32_t lane = 0; lane < r->lanes; lane++)
        size = fmax(size, open[lane] ? creal(norms.at[lane]) : 0);
    return size;
}

static bool all_pass(const hew_refiner *r) {
    bool pass = true;
    for (int32_t lane = 0; lane < r->lanes; lane++)
        pass &= r->job->qualities[lane].passes;
    return pass;
}

hew_refinement_end hew_resolve_fields(hew_refiner *r, hew_refinement_end first_end) {
    hew_refinement *job = r->job;
    bool open[HEW_MOST_LANES] = {false};
    for (int32_t lane = 0; lane < r->lanes; lane++)
        open[lane] = r->lanes == 1 || r->now[lane].passes;
    job->right_as_a_whole = first_end == HEW_SOLVED;
    job->cycles.patience.endless = false;
    /* A null vector that grows in x brings the rounding of A with it. */
    const double longest =
        hew_magnifies_null_vectors(r->diagnosis) ? GROWTH * size_in(r, r->x, open) : INFINITY;
    hew_cycle_end end = HEW_REACHED;
    double nearest = INFINITY;
    for (int steps = 0, idle = 0; r->system->space.status == HEW_OK; steps++) {
        if (size_in(r, r->x, open) > longest && r->lanes == 1)
            break;
        const double excess = judge_fields(r, open);
        /* An unknown that is all error stays so for long, so progress shows only in this norm. */
        const double size = size_in(r, r->estimate, open);
        const bool suffices = hew_residual_suffices(&job->goal, r->now) ||
                              !hew_residual_suffices(&job->goal, job->qualities);
        if (steps == 0 || r->lanes > 1 || (suffices && size < nearest))
            hew_refiner_keep(r);
        idle = size < HEW_PROGRESS * nearest ? 0 : idle + 1;
        nearest = fmin(nearest, size);
        if (excess == 0 || job->probing_method || idle >= MOST_IDLE || steps == MOST_STEPS ||
            end == HEW_TOO_SLOW || end == HEW_CURVED || !isnormal(size) ||
            job->cycles.iterations >= job->cycles.patience.max_iterations)
            break;
        end = step(r, open);
    }
    if (all_pass(r))
        return HEW_SOLVED;
    if (job->probing_method)
        return HEW_APPLIED_ONCE;
    if (job->cycles.iterations >= job->cycles.patience.max_iterations)
        return HEW_OUT_OF_ITERATIONS;
    return end == HEW_CURVED ? HEW_NOT_DEFINITE : HEW_AT_ROUNDING;
}
