/* The Krylov method runs in cycles. Each solves for a correction from the true residual, and only
 * the true residual decides what happens next. */
#include "engine/solver/iterate.h"

#include "engine/factor/analyse.h"
#include "engine/krylov/krylov.h"
#include "kernels/base/status.h"

#include <float.h>
#include <stdio.h>

enum {
    MAX_ITERATIONS = 2000,
    WINDOW = 16,       /* iterations before progress is first judged */
    PATIENCE = 120,    /* more to come than this, and a better factor is cheaper */
    LAST_WINDOW = 120, /* with no better factor to turn to */
};

/* A cycle reduces the residual by at most this, beyond which its recurrence is mere rounding. */
#define CYCLE_REDUCTION 1e-13

typedef struct driver {
    hew_solver *solver;
    hew_iteration *job;
    hew_space *space;
    void *x; /* where the next cycle starts */
    void *r;
    void *correction;
    double residual; /* of x */
    double product;  /* its | |A| |x| | */
    double b_norm;
    int64_t max_iterations;
    int krylov;

    /* Since the last new factor. */
    bool can_improve;
    hew_plan better;
    int64_t age;
    double lowest[LAST_WINDOW + 1]; /* the least residual up to each recent iteration */

    /* In this cycle. */
    double aim;
    bool reached;
    bool slow;
    bool bent; /* CG met negative curvature */
} driver;

hew_status hew_precondition_lanes(hew_solver *solver, int krylov, bool transposed, int32_t lanes,
                                  const void *r, const hew_lanes *sizes, void *z) {
    double real_sizes[HEW_MOST_LANES];
    for (int32_t lane = 0; lane < lanes; lane++)
        real_sizes[lane] = creal(sizes->at[lane]);
    const hew_application application = {
        hew_view_of((void *)r, lanes, solver->size), hew_view_of(z, lanes, solver->size),
        real_sizes, transposed,
        hew_plan_is_definite(&solver->plan) || krylov == HEW_USE_CG || krylov == HEW_USE_MINRES};
    return hew_apply_prepared(solver, &application);
}

static hew_status precondition(void *context, const void *r, const hew_lanes *sizes, void *z) {
    const driver *d = context;
    return hew_precondition_lanes(d->solver, d->krylov, d->job->transposed, 1, r, sizes, z);
}

static double *lowest_at(driver *d, int64_t age) {
    return d->lowest + age % (LAST_WINDOW + 1);
}

static bool is_slow(driver *d) {
    /* CG has plateaus, and they are longer the longer it has run. */
    int64_t window = d->age / 2 + (hew_plan_is_suspect(d->solver) ? WINDOW / 4 : WINDOW / 2);
    /* An exact factor is wrong only in its perturbed pivots, each of which costs an iteration. */
    if (d->solver->plan.eps == 0)
        window += (int64_t)fmin(d->solver->statistics.perturbed_pivots, 2 * WINDOW);
    window = d->can_improve && window < LAST_WINDOW ? window : LAST_WINDOW;
    if (d->age < window ||
        (hew_is_rough_by_design(&d->solver->settings) && d->krylov == HEW_USE_CG))
        return false;
    const double now = *lowest_at(d, d->age);
    const double gain = log(*lowest_at(d, d->age - window) / now);
    if (!d->can_improve)
        return gain < 0.01;
    return log(now / d->aim) * (double)window > PATIENCE * gain;
}

static bool go_on(void *context, const hew_lanes *residuals) {
    const double residual = creal(residuals->at[0]);
    driver *d = context;
    hew_solver *solver = d->solver;
    hew_iteration *job = d->job;
    /* CG's residual may rise steeply at first, so progress counts from its peak. */
    const double before = *lowest_at(d, d->age++);
    *lowest_at(d, d->age) = fmin(before, residual);
    for (int64_t age = 0; residual > before && d->age <= WINDOW / 4 && age <= d->age; age++)
        *lowest_at(d, age) = residual;

    solver->progress.iteration = ++job->iterations;
    solver->progress.residual = residual / d->b_norm;
    const double gained = log(d->b_norm / residual) / log(d->b_norm / job->target);
    solver->done = (int64_t)(HEW_ALL_DONE * (job->share[0] + (job->share[1] - job->share[0]) *
                                                                 fmin(fmax(gained, 0), 1)));
    d->space->status = hew_report_progress(solver);
    d->reached = residual <= d->aim;
    d->slow = !d->reached && (!isfinite(residual) || is_slow(d));
    return d->space->status == HEW_OK && !d->reached && !d->slow &&
           job->iterations < d->max_iterations;
}

/* GMRES converges faster than the methods with short recurrences, if its basis fits. */
static int choose_krylov(const driver *d) {
    hew_solver *solver = d->solver;
    if (!hew_is_auto(solver->settings.krylov))
        return (int)solver->settings.krylov;
    const bool hermitian = solver->matrix.traits.hermitian &&
                           hew_factored_matrix(solver)->traits.hermitian &&
                           solver->plan.method != HEW_LU;
    if (hermitian && hew_plan_is_definite(&solver->plan))
        return HEW_USE_CG;
    const double basis = 2.0 * HEW_GMRES_CYCLE * solver->size * (double)d->space->kernels->size;
    if (basis < (double)(solver->memory.limit - solver->memory.used))
        return HEW_USE_GMRES;
    return hermitian ? HEW_USE_MINRES : HEW_USE_BICGSTAB;
}

static void begin_with_factor(driver *d) {
    static const char *const names[] = {"cg", "gmres", "bicgstab", "minres", "none"};
    d->can_improve = hew_plan_after_stalling(d->solver, &d->better);
    d->job->krylov = d->krylov = choose_krylov(d);
    d->solver->statistics.krylov = names[d->krylov];
    d->age = 0;
    d->lowest[0] = d->residual;
}

static void round_to_single(const driver *d) {
    double *values = d->x;
    const int64_t count = d->solver->size * (int64_t)(d->space->kernels->size / sizeof *values);
    for (int64_t i = 0; d->space->status == HEW_OK && i < count; i++) {
        int exponent = 0;
        const float digits = (float)frexp(values[i], &exponent);
        values[i] = ldexp(digits, exponent);
    }
}

/* Recomputes the residual of x, and keeps x if it is the best so far. */
static void measure(driver *d) {
    hew_iteration *job = d->job;
    if (job->single)
        round_to_single(d);
    hew_multiply(d->space, d->x, d->r);
    hew_combine(d->space, 1, job->b, -1, d->r);
    d->residual = hew_norm(d->space, d->r);
    d->product = hew_magnitude_of_product(d->space, d->x);
    /* Rounding in the residual itself must neither fake success nor hide it. */
    if (fabs(d->residual - job->target) < 2 * DBL_EPSILON * d->product) {
        hew_combine(d->space, 1, job->b, 0, d->r);
        hew_subtract_precisely(d->space, d->x, d->r);
        d->residual = hew_norm(d->space, d->r) + (double)LDBL_EPSILON * d->product;
    }
    if (d->residual < job->residual) {
        job->residual = d->residual;
        job->product = d->product;
        hew_combine(d->space, 1, d->x, 0, job->x);
    }
}

/* What rounding alone may leave in the residual of a solution with this | |A| |x| |. */
static double rounding_level(const driver *d, double product) {
    return (d->job->single ? FLT_EPSILON : DBL_EPSILON) * (product + d->b_norm);
}

static hew_outcome run_cycle(driver *d, double aim) {
    static const hew_krylov_method methods[] = {hew_cg, hew_gmres, hew_bicgstab, hew_minres,
                                                hew_apply_once};
    hew_statistics *s = &d->solver->statistics;
    hew_spectrum spectrum = {s->lambda_min, s->lambda_max};
    const hew_krylov krylov = {d->space, precondition, go_on, d, &spectrum};
    const hew_mark mark = d->space->arena.top;
    d->aim = fmax(aim, CYCLE_REDUCTION * d->residual);
    d->reached = d->slow = d->bent = false;
    hew_clear(d->space, d->correction);
    const hew_outcome outcome = methods[d->krylov](&krylov, d->r, d->correction);
    s->lambda_min = spectrum.least;
    s->lambda_max = spectrum.greatest;
    s->condition = spectrum.greatest / spectrum.least;
    hew_arena_rewind(&d->space->arena, mark);
    hew_combine(d->space, 1, d->correction, 1, d->x);
    measure(d);
    return outcome;
}

/* Goes on from the best solution, unless that is so large that its rounding is in the way. */
static void start_over(driver *d) {
    hew_combine(d->space, 1, d->job->x, 0, d->x);
    if (!(rounding_level(d, d->job->product) < d->job->target))
        hew_clear(d->space, d->x);
    measure(d);
    begin_with_factor(d);
}

static hew_status improve_factor(driver *d) {
    hew_solver *solver = d->solver;
    char cause[64];
    (void)snprintf(cause, sizeof cause, "residual %.1e after %lld iterations",
                   d->job->residual / d->b_norm, (long long)d->job->iterations);
    hew_arena_trim(&d->space->arena);
    HEW_TRY(hew_improve_factor(solver, &d->better, cause));
    start_over(d);
    return HEW_OK;
}

/* Cholesky's signs make it an LDLT factor as it stands. */
static void accept_indefinite(driver *d) {
    d->solver->plan.indefinite = true;
    if (d->solver->statistics.negative_pivots > 0 && d->solver->settings.method <= HEW_LU)
        d->solver->statistics.method = hew_method_name(HEW_LDLT);
    hew_note_action(d->solver, "negative curvature: changed from cg");
    start_over(d);
}

static bool seems_singular(const hew_solver *solver) {
    return solver->plan.singular || solver->matrix.traits.zero_rows > 0 ||
           (solver->plan.eps == 0 && !solver->plan.single &&
            solver->statistics.perturbed_pivots > 0);
}

/* Runs cycles with the present factor for as long as they pay. */
static hew_verdict run_cycles(driver *d) {
    hew_iteration *job = d->job;
    /* Aiming a little low saves a cycle when the true residual trails the recurrence. */
    double aim = 0.9 * job->target;
    while (job->residual > job->target && d->space->status == HEW_OK) {
        if (job->iterations >= d->max_iterations)
            return HEW_ITERATION_LIMIT;
        const double before = d->residual;
        const hew_outcome outcome = run_cycle(d, aim);
        if (job->residual <= job->target)
            break;
        if (d->krylov == HEW_USE_NONE)
            return HEW_NOT_ITERATED;
        d->bent = outcome == HEW_INDEFINITE && hew_is_auto(d->solver->settings.krylov);
        if (d->bent)
            return HEW_STALLED;
        const bool at_rounding = d->residual <= 4 * rounding_level(d, d->product);
        if (job->iterations < d->max_iterations &&
            (d->slow || !(d->residual < (d->reached || at_rounding ? 0.7 : 0.99) * before)))
            return at_rounding ? HEW_ROUNDING_LIMIT : HEW_STALLED;
        if (d->reached) {
            aim = 0.1 * fmin(job->target, d->residual);
            d->age = 0;
            d->lowest[0] = d->residual;
        }
    }
    return HEW_SOLVED;
}

/* A limit this high comes from a huge x, which a bad factor may have caused. */
static bool is_doubtful(const driver *d, bool singular) {
    const bool exact = d->solver->plan.eps == 0; /* so that another factor costs no more */
    const double usual = d->job->single ? 1e-2 : singular ? 1e-11 : exact ? 1e-9 : 1e-5;
    return d->job->verdict == HEW_ROUNDING_LIMIT && d->job->residual > usual * d->b_norm;
}

static hew_status drive(driver *d) {
    hew_solver *solver = d->solver;
    for (bool singular = false;;) {
        d->job->verdict = run_cycles(d);
        HEW_TRY(d->space->status);
        singular |= seems_singular(solver);
        if (d->job->verdict != HEW_STALLED && !is_doubtful(d, singular))
            return HEW_OK;
        if (singular || !d->can_improve || !(rounding_level(d, d->product) < 1e-9 * d->b_norm))
            HEW_TRY(hew_find_inconsistency(solver, d->job));
        if (d->job->verdict == HEW_ROUNDING_LIMIT)
            d->can_improve = hew_plan_after_blow_up(solver, &d->better);
        if (d->job->verdict == HEW_INCONSISTENT || (!d->bent && !d->can_improve))
            break;
        if (d->bent)
            accept_indefinite(d);
        else
            HEW_TRY(improve_factor(d));
    }
    /* A later plan may have stalled, but what counts is the best solution. */
    if (d->job->verdict == HEW_STALLED &&
        d->job->residual <= 4 * rounding_level(d, d->job->product))
        d->job->verdict = HEW_ROUNDING_LIMIT;
    return HEW_OK;
}

hew_status hew_iterate(hew_solver *solver, hew_iteration *job) {
    hew_space *space = job->space;
    const hew_mark mark = space->arena.top;
    driver d = {.solver = solver, .job = job, .space = space};
    d.x = hew_vector(space);
    d.r = hew_vector(space);
    d.correction = hew_vector(space);
    d.max_iterations = (int64_t)hew_setting_or(solver->settings.max_iterations, MAX_ITERATIONS);
    d.residual = job->residual = d.b_norm = hew_norm(space, job->b);
    job->product = 0;
    if (job->has_guess)
        hew_combine(space, 1, job->x, 0, d.x);
    hew_clear(space, job->x);
    if (job->has_guess)
        measure(&d);
    if (!job->has_guess || !(d.residual < 1e6 * d.b_norm)) {
        hew_clear(space, d.x);
        hew_combine(space, 1, job->b, 0, d.r);
        d.residual = d.b_norm;
    }
    HEW_TRY(space->status);
    begin_with_factor(&d);

    HEW_TRY(drive(&d));
    hew_arena_rewind(&space->arena, mark);
    return space->status;
}
