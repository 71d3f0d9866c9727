#include "engine/factor/plan.h"

#include "kernels/base/status.h"

#include <math.h>
#include <stdio.h>

#define FIRST_EPS 3e-3
#define CHEAP_EPS 1e-5
#define INVERSE_EPS 1e-4
#define HIERARCHICAL_EPS 2e-3 /* ranks are low enough for large blocks */
#define DIRECT_EPS 1e-14      /* drops little more than rounding errors */

/* A factor this rough loses nothing in 16 bits. No entry of Cholesky's is above 1, but those of the
 * others can be. */
#define BFLOAT16_EPS 9e-4
#define PIVOTED_BFLOAT16_EPS 9e-3

/* A factor that keeps the smooth vectors can often be rougher. A solid that is thin or of mixed
 * materials has other soft modes, however, and needs a tighter eps. That costs far less than a
 * second factorisation would. */
#define KEEPING_EPS 1e-2
#define FLOW_EPS 3e-2 /* convection raises the ranks, but not the iterations */
#define FLUID_STEP 2  /* a saddle point with one smooth vector has no soft modes of a solid */
#define RIGID_EPS 5e-4
#define TRANSLATIONS_EPS 1e-4
#define MIXED_TRANSLATIONS_EPS 5e-5 /* stiff parts turn in soft ones */

#define THICK 0.5        /* the widest separator, beside that of a cube */
#define LIKE_SCALE 5     /* the root of a ratio of diagonal entries within one material */
#define MOST_UNLIKE 0.05 /* the share of the rows */

/* Between two kept vectors, truncation loses eps / weight^2. Less than rounding would be wasted. */
#define GREATEST_WEIGHT 1000
#define LEAST_SMOOTH_ERROR 1e-8
#define LEAST_KEEPING_EPS 2e-5

enum {
    RIGID_BODY_MODES = 6
};

/* Pivots in single precision that are lost in its rounding. */
#define SINGLE_CHOLESKY_FLOOR 2e-6
#define SINGLE_FLOOR 1e-4

/* The cube of a border's order may be this share of the flops. Its own are far slower. */
#define BORDER_SHARE 0.25
#define SMALL_BORDER 500

/* Those of a stripe are well above rounding, so that a singular one does not pass. */
#define STRIPE_FLOOR 1e-11
#define SINGLE_STRIPE_FLOOR 1e-5

/* Of exact Cholesky: in all, and for each unknown. */
#define SMALL_FLOPS 1e9
#define CHEAP_FLOPS 3e4
#define PLANAR_FLOPS 1500 /* for n^1.5, as in a plate or a shell */

const char *hew_method_name(hew_method method) {
    return method == HEW_CHOLESKY ? "cholesky" : method == HEW_LDLT ? "ldlt" : "lu";
}

const char *hew_plan_name(const hew_plan *plan) {
    static const char *const names[] = {"inverse", "dd", "block-diagonal", "block-tridiagonal"};
    return plan->variant > HEW_LU ? names[plan->variant - HEW_USE_INVERSE]
                                  : hew_method_name(plan->method);
}

hew_method hew_fitting_method(const hew_traits *traits) {
    return traits->hermitian && traits->positive_diagonal ? HEW_CHOLESKY
           : traits->hermitian || traits->symmetric       ? HEW_LDLT
                                                          : HEW_LU;
}

hew_status hew_plan_begin(const hew_settings *settings, const hew_traits *traits, hew_plan *plan,
                          hew_error *error) {
    const hew_method fitting = hew_fitting_method(traits);
    *plan = (hew_plan){.variant = (int)settings->method,
                       .eps = NAN,
                       .floor = HEW_FIRST_FLOOR,
                       .threshold = HEW_FIRST_THRESHOLD};
    plan->method = hew_plan_may_change_method(plan) ? fitting : (hew_method)plan->variant;
    if (plan->method >= fitting)
        return HEW_OK;
    return HEW_FAIL(error, HEW_BREAKDOWN, "%s does not fit this matrix, which %s; use %s",
                    hew_method_name(plan->method),
                    fitting == HEW_LU   ? "is not symmetric"
                    : traits->hermitian ? "has a diagonal entry that is not positive"
                                        : "is symmetric but not Hermitian",
                    hew_method_name(fitting));
}

static double first_eps(const hew_settings *settings, const hew_structure *structure,
                        const hew_plan *plan) {
    if (!hew_is_auto(settings->rank))
        return DIRECT_EPS;
    if (settings->krylov == HEW_USE_NONE)
        return structure ? 0 : DIRECT_EPS;
    /* Stripes are thin, and what the theory promises needs exact blocks. */
    if (!structure)
        return plan->variant == HEW_USE_INVERSE ? INVERSE_EPS : 0;
    if (structure->flops <= SMALL_FLOPS)
        return 0;
    /* Where an accurate factor costs no more than a few iterations, as in two dimensions, it is
     * best. Accurate diagonal blocks would save no iterations. */
    return structure->flops <= CHEAP_FLOPS * structure->size && !hew_plan_is_weak(plan) ? CHEAP_EPS
                                                                                        : FIRST_EPS;
}

void hew_plan_accuracy(const hew_settings *settings, const hew_structure *structure,
                       hew_plan *plan) {
    plan->eps = hew_setting_or(settings->eps, first_eps(settings, structure, plan));
    if (plan->eps == 0 && !hew_is_auto(settings->rank)) /* 0 would switch truncation off */
        plan->eps = DIRECT_EPS;
    plan->shift = structure ? hew_setting_or(settings->shift, 0) : 0;
    plan->single = hew_is_auto(settings->precision) ? plan->eps >= HEW_SINGLE_EPS
                                                    : settings->precision == HEW_USE_SINGLE;
    plan->may_abandon = structure && !hew_plan_is_weak(plan) && hew_is_auto(settings->eps) &&
                        hew_is_auto(settings->rank) && hew_is_auto(settings->precision) &&
                        structure->flops <= PLANAR_FLOPS * pow(structure->size, 1.5);
}

double hew_plan_weight(const hew_settings *settings, const hew_plan *plan) {
    if (plan->eps < LEAST_KEEPING_EPS || hew_plan_is_weak(plan) || !hew_is_auto(settings->rank))
        return 0;
    return fmin(GREATEST_WEIGHT, sqrt(plan->eps / LEAST_SMOOTH_ERROR));
}

/* Whether the body is about as thick as it is wide. */
static bool is_thick(const hew_operand *operand) {
    const hew_structure *structure = operand->structure;
    const double components = fmin(operand->kept.count, 3);
    double widest = 0;
    for (int32_t n = 0; n < structure->node_count; n++)
        if (!hew_node_is_domain(structure->nodes + n))
            widest = fmax(widest, structure->nodes[n].size);
    return widest >= THICK * components * pow(structure->size / components, 2. / 3);
}

/* A few rows, such as those of the identity, may differ from the rest. */
static bool is_of_one_material(const hew_operand *operand) {
    const hew_structure *structure = operand->structure;
    const double *scale = operand->numbering[0].scale;
    const double typical = exp(operand->numbering[0].log_product / structure->size);
    int32_t unlike = 0;
    for (int32_t i = 0; i < structure->size; i++)
        unlike += scale[i] > LIKE_SCALE * typical || scale[i] * LIKE_SCALE < typical;
    return unlike <= MOST_UNLIKE * structure->size;
}

/* Such a body has no soft modes but the smoothest. */
static bool is_plain_body(const hew_operand *operand) {
    return is_thick(operand) && is_of_one_material(operand);
}

bool hew_plan_for_smooth_vectors(const hew_settings *settings, const hew_traits *traits,
                                 const hew_operand *operand, hew_plan *plan) {
    const int32_t count = operand->kept.count;
    if (!hew_is_auto(settings->eps) || plan->eps != FIRST_EPS || count == 0)
        return true;
    /* One vector saves too few iterations to pay, unless eps can be looser for it. A matrix that is
     * indefinite without constraints is likely one of waves, for which it cannot. */
    const bool saddle = !traits->full_diagonal;
    if (count == 1 && (plan->method == HEW_CHOLESKY ? !is_plain_body(operand) : !saddle))
        return false;
    if (saddle && plan->method == HEW_LU)
        plan->eps = FLOW_EPS;
    else if (count == 1 || plan->method != HEW_CHOLESKY)
        plan->eps = KEEPING_EPS;
    else if (!is_plain_body(operand))
        plan->eps = count >= RIGID_BODY_MODES     ? RIGID_EPS
                    : is_of_one_material(operand) ? TRANSLATIONS_EPS
                                                  : MIXED_TRANSLATIONS_EPS;
    if (saddle && count == 1)
        plan->eps *= FLUID_STEP;
    plan->fallback_eps = plan->eps < FIRST_EPS ? FIRST_EPS : 0;
    return true;
}

static bool postpones(const hew_plan *plan) {
    return plan->method != HEW_CHOLESKY && hew_plan_is_exact(plan) && hew_plan_is_factor(plan) &&
           plan->threshold > 0;
}

static double pivot_floor(const hew_plan *plan) {
    if (postpones(plan))
        return HEW_NULL_PIVOT;
    if (plan->variant == HEW_USE_BLOCK_TRIDIAGONAL)
        return plan->single ? SINGLE_STRIPE_FLOOR : STRIPE_FLOOR;
    if (plan->method == HEW_CHOLESKY)
        return plan->single ? SINGLE_CHOLESKY_FLOOR : HEW_ZERO_PIVOT;
    return plan->single ? SINGLE_FLOOR : plan->floor;
}

hew_pivoting hew_plan_pivoting(const hew_plan *plan, const hew_traits *traits, bool is_complex) {
    return (hew_pivoting){.method = plan->method,
                          .hermitian = is_complex && plan->method != HEW_LU && traits->hermitian,
                          .floor = pivot_floor(plan),
                          .threshold = postpones(plan) ? plan->threshold : 0};
}

hew_factor_parameters hew_plan_parameters(const hew_settings *settings, const hew_plan *plan,
                                          const hew_traits *traits, const hew_operand *operand) {
    const bool is_complex = operand->matrix->is_complex;
    /* The errors of stripes add up along their chain, so they get none of the savings. */
    const bool whole = plan->variant != HEW_USE_BLOCK_TRIDIAGONAL;
    return (hew_factor_parameters){
        .scalar = hew_scalar_of(plan->single, is_complex),
        .pivoting = hew_plan_pivoting(plan, traits, is_complex),
        .eps = plan->eps,
        /* Truncating a domain after its Schur complement is formed costs only in second order. */
        .store_eps = !whole ? plan->eps : fmin(30 * plan->eps, 0.25 * sqrt(plan->eps)),
        .max_rank = (int32_t)hew_setting_or(settings->rank, INT32_MAX),
        .layout = (whole && plan->eps >= HIERARCHICAL_EPS) || !hew_is_auto(settings->rank)
                      ? HEW_HIERARCHICAL
                      : HEW_BLOCK_LOW_RANK,
        /* A shift would spoil the zero block of a saddle point, and an exact factor needs none. */
        .stop_if_singular = whole && plan->eps > 0 && plan->shift == 0 && !plan->regular &&
                            traits->full_diagonal && hew_is_auto(settings->shift),
        .stop_if_spoilt =
            plan->may_abandon && plan->eps > 0 && plan->shift == 0 && hew_plan_is_definite(plan),
        .shift = plan->shift,
        .reveals = hew_plan_is_direct(plan),
        .largest_border =
            plan->threshold != HEW_FIRST_THRESHOLD
                ? HEW_LARGEST_BORDER
                : (int32_t)fmin(fmax(SMALL_BORDER, cbrt(BORDER_SHARE * operand->structure->flops)),
                                HEW_LARGEST_BORDER),
        .bfloat16 =
            whole && plan->single && hew_is_auto(settings->precision) &&
            plan->eps >= (plan->method == HEW_CHOLESKY ? BFLOAT16_EPS : PIVOTED_BFLOAT16_EPS)};
}

void hew_plan_describe(const hew_plan *plan, char *text, size_t size) {
    char accuracy[32] = "exact";
    char shift[32] = "";
    if (plan->eps > 0)
        (void)snprintf(accuracy, sizeof accuracy, "eps %.2g", plan->eps);
    if (plan->shift > 0)
        (void)snprintf(shift, sizeof shift, ", shift %.2g", plan->shift);
    (void)snprintf(text, size, "%s (%s, %s%s%s)", hew_plan_name(plan), accuracy,
                   plan->single ? "single" : "double", shift,
                   postpones(plan) && plan->threshold != HEW_FIRST_THRESHOLD
                       ? (plan->threshold > HEW_FIRST_THRESHOLD ? ", larger pivots"
                                                                : ", smaller pivots allowed")
                   : plan->search == HEW_AFTER_MATCHING ? ", matching"
                                                        : "");
}
