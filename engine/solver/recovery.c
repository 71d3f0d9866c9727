#include "engine/solver/recovery.h"

#include <math.h>

/* All of these are relative to a matrix that is scaled to entries of size 1. */
#define LAST_EPS 1e-9       /* below this, compression no longer pays */
#define ROUNDING_EPS 1e-4   /* below this, single precision may be what limits a factor */
#define EXACT_SHIFT 1e-10   /* a shift outweighs truncation, and rounding in double */
#define SINGLE_SHIFT 1e-5   /* or in single precision */
#define OVERFLOW_SHIFT 1e-3 /* the first against an overflow; */
#define LARGEST_SHIFT 1.0   /* the last */

/* Rounding can make a pivot that is zero as negative as this. */
#define MOST_NEGATIVE_ZERO 1e-9

/* By how much eps falls. Errors that outweigh an eigenvalue are far too large, and a step that
 * falls short wastes a whole factorisation, so that step goes nearly as far as single precision
 * does. */
#define STEP_IF_SINGULAR 3
#define STEP_IF_SHIFTED 10
#define STEP_IF_SLOW 30
#define STEP_IF_SPOILT 2000
#define SPOILT_EPS 1.5e-6

#define SHIFT_STEP 100   /* by how much a shift grows, and how far it must exceed eps */
#define OVERFLOW_STEP 10 /* the same against an overflow */

/* Errors must be this share of an eigenvalue that they are to keep. */
#define BELOW_EIGENVALUE 0.1

typedef struct situation {
    const hew_settings *settings;
    const hew_evidence *evidence;
} situation;

hew_event hew_pivot_event(double pivot) {
    if (!isfinite(pivot))
        return HEW_OVERFLOW;
    if (pivot > HEW_ZERO_PIVOT)
        return HEW_SMALL_PIVOT;
    return pivot >= -MOST_NEGATIVE_ZERO ? HEW_VANISHING_PIVOT : HEW_NEGATIVE_PIVOT;
}

/* One sign is what the constant null vector of a Neumann problem may take, and is harmless. */
bool hew_is_spoilt(const hew_plan *plan, int64_t negative_pivots) {
    return hew_plan_is_definite(plan) && negative_pivots > 1;
}

bool hew_same_factor(const hew_plan *a, const hew_plan *b) {
    const bool same_eps = a->eps == b->eps || (isnan(a->eps) && isnan(b->eps));
    return a->method == b->method && same_eps && a->single == b->single && a->shift == b->shift &&
           a->floor == b->floor && a->threshold == b->threshold && a->search == b->search &&
           a->regular == b->regular;
}

/* ---- What the rules share ---- */

static bool may_change_eps(const situation *s) {
    return hew_is_auto(s->settings->eps) && hew_is_auto(s->settings->rank);
}

static bool may_shift(const situation *s, const hew_plan *plan) {
    return hew_is_auto(s->settings->shift) && hew_plan_is_factor(plan);
}

static double least_shift(const hew_plan *plan) {
    return fmax(plan->eps, plan->single ? SINGLE_SHIFT : EXACT_SHIFT);
}

/* Whether LDLT or LU by this plan would cope with any pivot, and so need no shift. */
static bool may_postpone(const situation *s, const hew_plan *plan) {
    return hew_plan_is_exact(plan) && hew_plan_is_factor(plan) && !s->evidence->stand_in &&
           (plan->method != HEW_CHOLESKY || hew_plan_may_change_method(plan));
}

static void give_up_cholesky(const situation *s, hew_plan *plan) {
    if (plan->method != HEW_CHOLESKY || !hew_plan_may_change_method(plan))
        return;
    plan->method = HEW_LDLT;
    plan->shift = hew_setting_or(s->settings->shift, 0);
}

/* A loaded factor may have no threshold. */
static void postpone_pivots(const situation *s, hew_plan *plan) {
    if (!may_postpone(s, plan))
        return;
    give_up_cholesky(s, plan);
    plan->shift = hew_setting_or(s->settings->shift, 0);
    plan->threshold = plan->threshold > 0 ? plan->threshold : HEW_FIRST_THRESHOLD;
}

/* A shift of the solver's own choosing falls by `shift_step`. */
static void lower_eps(const situation *s, double eps, double shift_step, hew_plan *plan) {
    const hew_plan before = *plan;
    const bool may_double = hew_is_auto(s->settings->precision);
    if (may_change_eps(s) && plan->eps > 0) {
        plan->eps = eps < LAST_EPS ? 0 : eps;
        plan->single &= !may_double || plan->eps >= HEW_SINGLE_EPS;
    } else {
        plan->single &= !may_double || plan->eps >= ROUNDING_EPS;
    }
    if (hew_same_factor(plan, &before))
        return;
    plan->fallback_eps = 0;
    if (plan->signs == HEW_SIGNS_OF_FACTOR)
        plan->signs = HEW_NO_SIGNS;
    if (plan->shift > 0 && may_shift(s, plan))
        plan->shift = fmax(plan->eps > 0 ? plan->shift / shift_step : 0, least_shift(plan));
    if (plan->method == HEW_CHOLESKY && plan->signs == HEW_SIGNS_OF_A &&
        hew_plan_may_change_method(plan))
        plan->method = HEW_LDLT;
    if (plan->shift > 0 && may_shift(s, plan))
        postpone_pivots(s, plan);
}

/* ---- The rules. Each leaves the plan alone where it does not apply. ---- */

static void shift(const situation *s, hew_plan *plan) {
    if (!may_shift(s, plan) || plan->shift >= SHIFT_STEP * least_shift(plan))
        return;
    if (plan->shift == 0 && plan->eps > 0)
        lower_eps(s, plan->eps / STEP_IF_SINGULAR, 1, plan);
    plan->shift = fmax(SHIFT_STEP * plan->shift, least_shift(plan));
    postpone_pivots(s, plan);
}

static void resolve_pivot(const situation *s, hew_plan *plan) {
    const double error = BELOW_EIGENVALUE * s->evidence->eigenvalue;
    if (plan->single && !hew_is_auto(s->settings->precision) && plan->method == HEW_CHOLESKY)
        return;
    plan->single &= !hew_is_auto(s->settings->precision);
    if (error < plan->eps)
        lower_eps(s, error, plan->eps / error, plan);
    plan->floor = fmin(plan->floor, error);
    plan->regular |= plan->method != HEW_CHOLESKY;
}

static void factor_accurately(const situation *s, hew_plan *plan) {
    const double eps = plan->eps;
    if (!plan->may_abandon)
        return;
    lower_eps(s, eps > LAST_EPS ? LAST_EPS : 0, 1, plan);
    plan->fallback_eps = eps;
}

static void fall_back(const situation *s, hew_plan *plan) {
    if (plan->fallback_eps == 0)
        return;
    plan->eps = plan->fallback_eps;
    plan->single |= hew_is_auto(s->settings->precision) && plan->eps >= HEW_SINGLE_EPS;
    plan->fallback_eps = 0;
    plan->may_abandon = false;
}

static void shift_against_overflow(const situation *s, hew_plan *plan) {
    if (plan->method == HEW_CHOLESKY && !may_change_eps(s) && may_shift(s, plan) &&
        plan->shift < LARGEST_SHIFT)
        plan->shift = fmax(OVERFLOW_STEP * plan->shift, fmax(plan->eps, OVERFLOW_SHIFT));
}

/* Cholesky's signs make it an LDLT factor as it stands. */
static void use_signs(const situation *s, hew_plan *plan) {
    if (hew_is_auto(s->settings->krylov))
        plan->signs = HEW_SIGNS_OF_A;
}

static void use_spoilt_signs(const situation *s, hew_plan *plan) {
    if (hew_is_spoilt(plan, s->evidence->negative_pivots) &&
        (hew_is_auto(s->settings->krylov) || s->settings->krylov == HEW_USE_GMRES))
        plan->signs = HEW_SIGNS_OF_FACTOR;
}

/* Null vectors blur the estimate of the error, unless the factor knows them. */
static void reveal_rank(const situation *s, hew_plan *plan) {
    if (s->evidence->singular && may_change_eps(s) && plan->eps > 0)
        lower_eps(s, 0, 1, plan);
}

static void outweigh_errors(const situation *s, hew_plan *plan) {
    if (hew_is_spoilt(plan, s->evidence->negative_pivots) && plan->shift > 0 &&
        plan->shift < SHIFT_STEP * plan->eps && may_shift(s, plan))
        lower_eps(s, plan->eps / STEP_IF_SHIFTED, 1, plan);
}

static void restore_definiteness(const situation *s, hew_plan *plan) {
    const double eps =
        plan->eps > STEP_IF_SHIFTED * SPOILT_EPS ? SPOILT_EPS : plan->eps / STEP_IF_SPOILT;
    if (hew_is_spoilt(plan, s->evidence->negative_pivots) && may_change_eps(s))
        lower_eps(s, fmin(eps, s->evidence->eigenvalue), plan->eps / eps, plan);
}

static void raise_accuracy(const situation *s, hew_plan *plan) {
    lower_eps(s, fmin(plan->eps / STEP_IF_SLOW, s->evidence->eigenvalue), STEP_IF_SLOW, plan);
}

/* A shift spreads over all rows what b has outside the range. */
static void spread_residual(const situation *s, hew_plan *plan) {
    if (s->evidence->pinned && may_shift(s, plan))
        plan->shift = least_shift(plan);
}

/* A weak diagonal may still make better pivots than a matching, whose blocks can be singular. */
static void pivot_loosely(const situation *s, hew_plan *plan) {
    if (plan->threshold != HEW_FIRST_THRESHOLD)
        return;
    plan->threshold = HEW_LOOSE_THRESHOLD;
    if (s->evidence->full_diagonal && plan->method == HEW_LU)
        plan->search = HEW_ON_DIAGONAL;
}

static void pivot_strictly(const situation *s, hew_plan *plan) {
    if (plan->threshold == 0) {
        postpone_pivots(s, plan);
    } else if (plan->method != HEW_CHOLESKY && hew_plan_is_direct(plan)) {
        plan->threshold = HEW_STRICT_THRESHOLD;
        plan->search = plan->search == HEW_ON_DIAGONAL ? HEW_WITHIN_BLOCKS : plan->search;
    }
}

/* For a factor that the options keep from being exact, and that has raised pivots. */
static void match(const situation *s, hew_plan *plan) {
    if (plan->method == HEW_CHOLESKY || !hew_plan_is_factor(plan) || may_postpone(s, plan) ||
        (s->evidence->perturbed_pivots == 0 && s->evidence->event != HEW_OVERFLOW))
        return;
    const bool unsymmetric = plan->method == HEW_LDLT && hew_plan_may_change_method(plan);
    if (unsymmetric)
        plan->method = HEW_LU;
    if (unsymmetric || !s->evidence->matched)
        plan->search = HEW_AFTER_MATCHING;
}

enum {
    BAD_PIVOT = HEW_NEGATIVE_PIVOT | HEW_VANISHING_PIVOT | HEW_SMALL_PIVOT,
    UNSOLVED = HEW_SLOW_CONVERGENCE | HEW_UNCERTAIN_SOLUTION,
    UNSTABLE = HEW_SLOW_CONVERGENCE | HEW_OVERFLOW
};

/* A cause of NULL stands for the event's own. */
static const struct {
    int events;
    void (*change)(const situation *s, hew_plan *plan);
    const char *cause;
} rules[] = {
    {HEW_VANISHING_PIVOT, postpone_pivots, "a pivot vanished"},
    {HEW_VANISHING_PIVOT, shift, "a pivot vanished"},
    {HEW_SMALL_PIVOT, resolve_pivot, "nearly singular"},
    {HEW_SMALL_PIVOT, shift, "nearly singular"},
    {BAD_PIVOT, give_up_cholesky, "not definite"},
    {HEW_HOPELESS_FACTOR, factor_accurately, "truncation turned pivots negative"},
    {HEW_LACK_OF_MEMORY, fall_back, "out of memory"},
    {HEW_LARGE_BORDER, pivot_loosely, "many small pivots"},
    {HEW_OVERFLOW, shift_against_overflow, NULL},
    {HEW_NEGATIVE_CURVATURE, use_signs, "negative curvature"},
    {HEW_UNCERTAIN_SOLUTION, reveal_rank, NULL},
    {UNSOLVED | HEW_FIRST_APPLICATION, outweigh_errors, NULL},
    {UNSOLVED | HEW_FIRST_APPLICATION, restore_definiteness, NULL},
    {UNSOLVED | HEW_OVERFLOW, raise_accuracy, NULL},
    {HEW_SLOW_CONVERGENCE, use_spoilt_signs, NULL},
    {HEW_OVERFLOW, give_up_cholesky, NULL},
    {UNSOLVED, spread_residual, NULL},
    {UNSOLVED | HEW_OVERFLOW, pivot_strictly, NULL},
    {UNSTABLE, match, NULL},
};

int hew_recovery_rules(void) {
    return sizeof rules / sizeof *rules;
}

hew_remedy hew_recover(const hew_settings *settings, const hew_plan *plan,
                       const hew_evidence *evidence) {
    const situation s = {settings, evidence};
    /* No accuracy makes up for what a weak method leaves out, and not iterating was a choice. */
    const bool is_final = evidence->event & (UNSOLVED | HEW_FIRST_APPLICATION) &&
                          (hew_plan_is_weak(plan) || settings->krylov == HEW_USE_NONE);
    for (int rule = 0; rule < hew_recovery_rules() && !is_final; rule++) {
        hew_remedy remedy = {rule, rules[rule].cause, *plan};
        if (rules[rule].events & (int)evidence->event)
            rules[rule].change(&s, &remedy.plan);
        if (hew_same_factor(&remedy.plan, plan) ? remedy.plan.signs != plan->signs
                                                : !evidence->cramped)
            return remedy;
    }
    return (hew_remedy){-1, NULL, *plan};
}
