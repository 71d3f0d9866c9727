/* The choices for one factorisation. Nothing in them depends on timing, so runs repeat exactly. */
#ifndef HEW_FACTOR_PLAN_H
#define HEW_FACTOR_PLAN_H

#include "engine/context/options.h"
#include "engine/factor/factor.h"
#include "kernels/sparse/traits.h"

/* These are relative to a matrix that is scaled to entries of size 1. */
#define HEW_SINGLE_EPS 1e-6 /* the least that single precision can deliver */
/* Of pivots that cannot be postponed. Lower ones make entries grow, and higher ones change A. */
#define HEW_FIRST_FLOOR 1e-7
/* Of pivots beside their columns, in an exact factor. A higher one makes the border larger. */
#define HEW_FIRST_THRESHOLD 1e-2
#define HEW_STRICT_THRESHOLD 0.1
#define HEW_LOOSE_THRESHOLD 1e-6

/* Where pivots may come from. */
typedef enum hew_pivot_search {
    HEW_WITHIN_BLOCKS, /* with a matching only if the diagonal is weak */
    HEW_AFTER_MATCHING,
    HEW_COMPLETE,   /* the matrix is one dense block, as only a loaded one can be */
    HEW_ON_DIAGONAL /* with no matching */
} hew_pivot_search;

/* Truncation can turn pivots of a Cholesky factor negative. It is applied without their signs at
 * first, which keeps it definite for CG. */
typedef enum hew_signs {
    HEW_NO_SIGNS,
    HEW_SIGNS_OF_FACTOR, /* it is nearer to A with them */
    HEW_SIGNS_OF_A       /* A itself is indefinite */
} hew_signs;

typedef struct hew_plan {
    int variant; /* the option `method` as it was when the values came */
    hew_method method;
    double eps; /* NaN until the structure is known */
    bool single;
    double shift;
    double floor;     /* of pivots in LDLT and LU in double precision, */
    double threshold; /* unless the factor is exact and this is not 0; see hew_pivoting */
    hew_pivot_search search;
    bool regular; /* small pivots and vectors are no reason for a shift */
    hew_signs signs;
    bool may_abandon; /* an accurate factor is so cheap that a spoilt one is not worth finishing */
    double fallback_eps; /* if eps was lowered as a precaution, the one to go back to; else 0 */
} hew_plan;

/* Whether the preconditioner is a factor of the sparse factorisation. */
static inline bool hew_plan_is_factor(const hew_plan *plan) {
    return plan->variant != HEW_USE_INVERSE && plan->variant != HEW_USE_BLOCK_TRIDIAGONAL;
}

/* These methods leave out so much that accuracy is not what they lack, and many iterations are due.
 */
static inline bool hew_plan_is_weak(const hew_plan *plan) {
    return plan->variant == HEW_USE_BLOCK_DIAGONAL || plan->variant == HEW_USE_BLOCK_TRIDIAGONAL;
}

static inline hew_scalar hew_scalar_of(bool single, bool is_complex) {
    return (hew_scalar)(2 * is_complex + single);
}

static inline bool hew_plan_is_exact(const hew_plan *plan) {
    return plan->eps == 0 && !plan->single;
}

/* Whether the factor is that of A but for rounding, and reveals its rank. */
static inline bool hew_plan_is_direct(const hew_plan *plan) {
    return hew_plan_is_exact(plan) && hew_plan_is_factor(plan) && plan->shift == 0 &&
           plan->threshold > 0;
}

/* Truncation can make the inverse of a definite matrix indefinite, so CG does not suit that method.
 */
static inline bool hew_plan_is_definite(const hew_plan *plan) {
    return plan->method == HEW_CHOLESKY && plan->signs == HEW_NO_SIGNS &&
           plan->variant != HEW_USE_INVERSE;
}

static inline bool hew_plan_may_change_method(const hew_plan *plan) {
    return plan->variant == HEW_AUTO || plan->variant > HEW_LU;
}

const char *hew_method_name(hew_method method);
const char *hew_plan_name(const hew_plan *plan);

/* The cheapest method that may work for such a matrix. */
hew_method hew_fitting_method(const hew_traits *traits);

/* The method, from the matrix alone. */
hew_status hew_plan_begin(const hew_settings *settings, const hew_traits *traits, hew_plan *plan,
                          hew_error *error);

/* Accuracy and precision. The structure is NULL if the plan is not for a factor. */
void hew_plan_accuracy(const hew_settings *settings, const hew_structure *structure,
                       hew_plan *plan);

/* By how much truncation is to be more accurate on the smooth vectors, or 0 if it need not keep
 * any. */
double hew_plan_weight(const hew_settings *settings, const hew_plan *plan);

/* Adapts the accuracy of a first factor to the vectors that it keeps. Returns whether they repay
 * their cost. */
bool hew_plan_for_smooth_vectors(const hew_settings *settings, const hew_traits *traits,
                                 const hew_operand *operand, hew_plan *plan);

hew_pivoting hew_plan_pivoting(const hew_plan *plan, const hew_traits *traits, bool is_complex);

hew_factor_parameters hew_plan_parameters(const hew_settings *settings, const hew_plan *plan,
                                          const hew_traits *traits, const hew_operand *operand);

/* As in "cholesky (eps 0.0001, single)". */
void hew_plan_describe(const hew_plan *plan, char *text, size_t size);

#endif
