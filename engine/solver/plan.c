/* The choices that the options leave open: first a cheap plan, then safer ones, down to the exact
 * factorisation in double precision. Nothing here depends on timing, so runs repeat exactly. */
#include "engine/solver/state.h"
#include "kernels/base/status.h"

#include <stdio.h>

/* All of these are relative to a matrix that is scaled to entries of size 1. */
#define FIRST_EPS 3e-3
#define CHEAP_EPS 1e-5
#define COARSE_EPS 2e-3  /* ranks are low enough for large blocks */
#define HALVED_EPS 9e-4  /* a factor this rough loses nothing in 16 bits */
#define SINGLE_EPS 1e-6  /* the least that single precision can deliver */
#define LAST_EPS 1e-9    /* below this, compression no longer pays */
#define DIRECT_EPS 1e-14 /* drops little more than rounding errors */
#define EXACT_SHIFT 1e-10
#define FIRST_FLOOR                                                                                \
    1e-7 /* of pivots: lower ones make the entries grow, higher ones change A more */
#define SECOND_FLOOR 1e-5
#define LAST_FLOOR 1e-15

/* Of exact Cholesky: in all, and for each unknown. */
#define SMALL_FLOPS 1e9
#define CHEAP_FLOPS 3e4

/* Complete pivoting in one block takes some seconds at this size. */
enum {
    LARGEST_WHOLE = 2500
};

const char *hew_method_name(hew_method method) {
    return method == HEW_CHOLESKY ? "cholesky" : method == HEW_LDLT ? "ldlt" : "lu";
}

static const hew_preconditioner_kind *kind_for(const hew_settings *settings) {
    switch ((int)settings->method) {
    case HEW_USE_INVERSE:
        return &hew_inverse_kind;
    case HEW_USE_BLOCK_TRIDIAGONAL:
        return &hew_block_tridiagonal_kind;
    default:
        return NULL;
    }
}

static bool may_change_method(const hew_settings *settings) {
    return hew_is_auto(settings->method) || settings->method > HEW_LU;
}

const char *hew_plan_name(const hew_solver *solver) {
    if (solver->plan.kind)
        return solver->plan.kind->name;
    if (solver->settings.method == HEW_USE_DECOMPOSITION)
        return "dd";
    return solver->settings.method == HEW_USE_BLOCK_DIAGONAL ? "block-diagonal"
                                                             : hew_method_name(solver->plan.method);
}

hew_status hew_plan_begin(hew_solver *solver) {
    const hew_traits traits = hew_factored_matrix(solver)->traits;
    const hew_method fitting = traits.hermitian && traits.positive_diagonal ? HEW_CHOLESKY
                               : traits.hermitian || traits.symmetric       ? HEW_LDLT
                                                                            : HEW_LU;
    const hew_method method =
        may_change_method(&solver->settings) ? fitting : (hew_method)solver->settings.method;
    solver->plan =
        (hew_plan){.kind = kind_for(&solver->settings), .method = method, .floor = FIRST_FLOOR};
    if (method >= fitting)
        return HEW_OK;
    return HEW_FAIL(solver->error, HEW_BREAKDOWN, "%s does not fit this matrix, which %s; use %s",
                    hew_method_name(method),
                    fitting == HEW_LU  ? "is not symmetric"
                    : traits.hermitian ? "has a diagonal entry that is not positive"
                                       : "is symmetric but not Hermitian",
                    hew_method_name(fitting));
}

static void choose_precision(const hew_settings *settings, hew_plan *plan) {
    plan->single = hew_is_auto(settings->precision) ? plan->eps >= SINGLE_EPS
                                                    : settings->precision == HEW_USE_SINGLE;
}

/* A singular matrix's shift must outweigh truncation and rounding. */
static double shift_for(const hew_plan *plan) {
    return fmax(plan->eps, plan->single ? 1e-5 : EXACT_SHIFT);
}

void hew_plan_accuracy(hew_solver *solver) {
    const hew_settings *settings = &solver->settings;
    hew_plan *plan = &solver->plan;
    const double flops = solver->structure.flops;
    double automatic = flops <= SMALL_FLOPS ? 0 : FIRST_EPS;
    /* Where an accurate factor costs no more than a few iterations, as in two dimensions, it is
     * best. Accurate diagonal blocks would save no iterations. */
    if (automatic > 0 && flops <= CHEAP_FLOPS * solver->size &&
        settings->method != HEW_USE_BLOCK_DIAGONAL)
        automatic = CHEAP_EPS;
    if (plan->kind)
        automatic = plan->kind->first_eps;
    if (settings->krylov == HEW_USE_NONE)
        automatic = plan->kind ? DIRECT_EPS : 0;
    if (!hew_is_auto(settings->rank))
        automatic = DIRECT_EPS;
    plan->eps = hew_setting_or(settings->eps, automatic);
    if (plan->eps == 0 && !hew_is_auto(settings->rank)) /* 0 would switch truncation off */
        plan->eps = DIRECT_EPS;
    plan->shift = hew_setting_or(settings->shift, 0);
    choose_precision(settings, plan);
    plan->complete = true;
}

hew_recipe hew_plan_recipe(hew_solver *solver) {
    const hew_plan *plan = &solver->plan;
    const hew_held_matrix *held = hew_factored_matrix(solver);
    const bool is_complex = held->rows.is_complex;
    const double rounding = plan->single ? 2e-6 : 1e-13;
    return (hew_recipe){
        .scalar = plan->single ? (is_complex ? HEW_COMPLEX_FLOAT : HEW_FLOAT)
                               : (is_complex ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE),
        .pivoting = {.method = plan->method,
                     .hermitian = is_complex && plan->method != HEW_LU && held->traits.hermitian,
                     .floor = plan->method == HEW_CHOLESKY ? rounding
                              : plan->single               ? 1e-4
                                                           : plan->floor},
        .eps = plan->eps,
        .store_eps = fmin(30 * plan->eps, 0.25 * sqrt(plan->eps)),
        .max_rank = (int32_t)hew_setting_or(solver->settings.rank, INT32_MAX),
        .grain =
            plan->eps >= COARSE_EPS || !hew_is_auto(solver->settings.rank) ? HEW_COARSE : HEW_FINE,
        /* A shift would spoil the zero block of a saddle point, and an exact factor needs none. */
        .stop_if_singular = plan->eps > 0 && plan->shift == 0 && !plan->singular &&
                            held->traits.full_diagonal && hew_is_auto(solver->settings.shift),
        .shift = plan->shift,
        /* No entry of Cholesky's factor is above 1, so rounding is on the scale of truncation. */
        .halved = plan->method == HEW_CHOLESKY && plan->single && plan->eps >= HALVED_EPS &&
                  hew_is_auto(solver->settings.precision)};
}

void hew_note_plan(hew_solver *solver, const char *cause) {
    const hew_plan *plan = &solver->plan;
    char accuracy[32] = "exact";
    char shift[32] = "";
    if (plan->eps > 0)
        (void)snprintf(accuracy, sizeof accuracy, "eps %.2g", plan->eps);
    if (plan->shift > 0)
        (void)snprintf(shift, sizeof shift, ", shift %.2g", plan->shift);
    hew_note_action(solver, "%s: factored again by %s (%s, %s%s%s)", cause, hew_plan_name(solver),
                    accuracy, plan->single ? "single" : "double", shift,
                    plan->whole                 ? ", complete pivoting"
                    : plan->floor < FIRST_FLOOR ? ", smaller pivots allowed"
                    : plan->floor > FIRST_FLOOR ? ", larger pivots"
                    : plan->must_match          ? ", matching"
                                                : "");
}

static bool may_change_eps(const hew_settings *settings) {
    return hew_is_auto(settings->eps) && hew_is_auto(settings->rank);
}

/* A shift of the solver's own choosing falls by `shift_factor`. */
static bool raise_accuracy(const hew_solver *solver, double factor, double shift_factor,
                           hew_plan *plan) {
    const hew_settings *settings = &solver->settings;
    const hew_plan before = *plan;
    if (may_change_eps(settings) && plan->eps > 0) {
        plan->eps = plan->eps / factor < LAST_EPS ? 0 : plan->eps / factor;
        choose_precision(settings, plan);
        plan->single &= before.single;
    } else if (hew_is_auto(settings->precision) && plan->eps < 100 * SINGLE_EPS) {
        plan->single = false;
    }
    if (plan->eps == before.eps && plan->single == before.single)
        return false;
    if (plan->shift > 0 && hew_is_auto(settings->shift))
        plan->shift = fmax(plan->eps > 0 ? plan->shift / shift_factor : 0, shift_for(plan));
    return true;
}

/* Ways to better pivots, for when accuracy cannot help. */
static bool pivot_harder(const hew_solver *solver, hew_plan *plan) {
    const bool any_method = may_change_method(&solver->settings);
    const bool exact = plan->eps == 0 && !plan->single;
    if (plan->method == HEW_CHOLESKY && !any_method)
        return false;
    if (plan->method == HEW_CHOLESKY) {
        plan->method = HEW_LDLT;
        plan->shift = hew_setting_or(solver->settings.shift, 0);
    } else if (plan->method == HEW_LDLT && any_method) {
        plan->method = HEW_LU;
        plan->must_match = true;
    } else if (!solver->matched && !plan->must_match) {
        plan->must_match = true;
    } else if (exact && plan->floor > LAST_FLOOR && solver->statistics.perturbed_pivots > 0) {
        plan->floor = plan->floor == FIRST_FLOOR ? SECOND_FLOOR : LAST_FLOOR;
    } else if (exact && !plan->whole && solver->size <= LARGEST_WHOLE) {
        plan->whole = true;
        plan->floor = LAST_FLOOR;
    } else {
        return false;
    }
    return true;
}

bool hew_plan_is_suspect(const hew_solver *solver) {
    /* One sign is what the constant null vector of a Neumann problem may take, and is harmless. */
    return hew_plan_is_definite(&solver->plan) && solver->statistics.negative_pivots > 1;
}

bool hew_plan_after_stalling(const hew_solver *solver, hew_plan *next) {
    *next = solver->plan;
    if (hew_is_rough_by_design(&solver->settings) || solver->settings.krylov == HEW_USE_NONE)
        return false;
    if (next->damped && next->shift > 0) {
        next->shift = 0; /* it did not help, and later right-hand sides are better off without */
        return true;
    }
    const bool suspect = hew_plan_is_suspect(solver);
    if (suspect && next->singular && next->shift < 100 * next->eps)
        return raise_accuracy(solver, 10, 1, next); /* the shift must outweigh the errors */
    /* Errors that outweigh an eigenvalue are far too large, and a step that falls short wastes a
     * whole factorisation. So this one goes nearly as far as single precision does. */
    const double factor = suspect ? 2000 : 30;
    return raise_accuracy(solver, factor, factor, next) ||
           (!next->kind && pivot_harder(solver, next));
}

bool hew_plan_after_blow_up(const hew_solver *solver, hew_plan *next) {
    const hew_plan *plan = &solver->plan;
    const bool improvable = hew_plan_after_stalling(solver, next);
    if (plan->eps > 0 || plan->single || plan->kind)
        return improvable;
    /* The last pivot of a singular matrix may be rounding that has passed for a number. */
    if (plan->shift == 0 && !plan->damped && hew_is_auto(solver->settings.shift)) {
        *next = *plan;
        next->damped = true;
        next->shift = plan->method == HEW_CHOLESKY ? EXACT_SHIFT : 10 * plan->floor;
        return true;
    }
    /* Cholesky is stable as it is, so other pivots would not help. */
    return improvable && (plan->method != HEW_CHOLESKY || next->method == HEW_CHOLESKY);
}

static const char *regularise(hew_solver *solver) {
    hew_plan *plan = &solver->plan;
    plan->singular = true;
    if (plan->shift == 0 && plan->eps > 0)
        raise_accuracy(solver, 3, 1, plan);
    plan->shift = fmax(100 * plan->shift, shift_for(plan));
    return "singular";
}

/* Cholesky has met a pivot that is not positive, with no truncation before it. */
static const char *after_cholesky(hew_solver *solver, double pivot) {
    const hew_settings *settings = &solver->settings;
    hew_plan *plan = &solver->plan;
    const bool near_zero = pivot > (plan->single ? -1e-2 : -1e-6);
    if (near_zero && hew_is_auto(settings->shift) && plan->shift < 100 * shift_for(plan)) {
        return regularise(solver);
    }
    if (may_change_method(settings)) {
        pivot_harder(solver, plan);
        return "not definite";
    }
    if (plan->single && hew_is_auto(settings->precision)) {
        plan->single = false;
        return "a pivot was not positive";
    }
    return NULL;
}

hew_status hew_plan_after_breakdown(hew_solver *solver, const hew_failure *failure) {
    hew_plan *plan = &solver->plan;
    const bool cholesky = plan->method == HEW_CHOLESKY;
    const char *cause = NULL;
    hew_plan next;
    if (cholesky && isfinite(failure->pivot)) {
        cause = after_cholesky(solver, failure->pivot);
    } else if (isfinite(failure->pivot)) {
        cause = regularise(solver);
    } else if (cholesky && !may_change_eps(&solver->settings) &&
               hew_is_auto(solver->settings.shift) && plan->shift < 1) {
        plan->shift = fmax(10 * plan->shift, fmax(shift_for(plan), 1e-3));
        cause = "overflow";
    } else if (hew_plan_after_stalling(solver, &next)) {
        *plan = next;
        cause = "overflow";
    }
    if (cause) {
        hew_note_plan(solver, cause);
        return HEW_OK;
    }
    if (isfinite(failure->pivot))
        return HEW_FAIL(solver->error, HEW_BREAKDOWN,
                        "the matrix is not positive definite: the scaled pivot of row %lld "
                        "(counted from 1) is %.3g; use ldlt",
                        failure->row + 1LL, failure->pivot);
    return HEW_FAIL(solver->error, HEW_BREAKDOWN,
                    "the factorisation overflowed at row %lld (counted from 1)",
                    failure->row + 1LL);
}
