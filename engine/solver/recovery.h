/* What to do when a factor fails or does badly: a table of rules, each from a plan and the evidence
 * against it to the next plan. docs/options.md gives the same table in words. */
#ifndef HEW_SOLVER_RECOVERY_H
#define HEW_SOLVER_RECOVERY_H

#include "engine/factor/plan.h"

typedef enum hew_event {
    /* While factoring. The pivots are as double precision sees them. */
    HEW_NEGATIVE_PIVOT = 1 << 0,
    HEW_VANISHING_PIVOT = 1 << 1,
    HEW_SMALL_PIVOT = 1 << 2, /* not zero, but too small for this factor */
    HEW_OVERFLOW = 1 << 3,
    /* While solving. */
    HEW_NEGATIVE_CURVATURE = 1 << 4,
    HEW_SLOW_CONVERGENCE = 1 << 5,
    HEW_UNCERTAIN_SOLUTION = 1 << 6, /* x is backward stable, but its error stays large */
    /* The caller is about to iterate with the factor, and cannot ask for a better one later. */
    HEW_FIRST_APPLICATION = 1 << 7,
    /* Also while factoring. */
    HEW_HOPELESS_FACTOR = 1 << 8, /* truncation has spoilt a small subtree already */
    HEW_LACK_OF_MEMORY = 1 << 9,
    HEW_LARGE_BORDER = 1 << 10
} hew_event;

typedef struct hew_evidence {
    hew_event event;
    double eigenvalue; /* an upper bound on the least one of the scaled matrix, or infinity */
    int64_t negative_pivots;
    int64_t perturbed_pivots;
    bool matched; /* a matching has been sought */
    bool full_diagonal;
    bool singular; /* A is known to be */
    bool pinned;   /* it has too many null pivots to give the least residual */
    bool stand_in; /* what is factored is not A itself */
    bool cramped;  /* there is no room for another factor */
} hew_evidence;

typedef struct hew_remedy {
    int rule; /* its row in the table, or -1 if nothing would help */
    const char *cause;
    hew_plan plan;
} hew_remedy;

/* The first rule that applies and changes the plan. It changes only what the settings leave open.
 */
hew_remedy hew_recover(const hew_settings *settings, const hew_plan *plan,
                       const hew_evidence *evidence);

int hew_recovery_rules(void);

/* What a pivot that stopped a factorisation shows. */
hew_event hew_pivot_event(double pivot);

/* Whether truncation seems to have made a definite matrix indefinite. */
bool hew_is_spoilt(const hew_plan *plan, int64_t negative_pivots);

/* Whether the two plans give the same factor. */
bool hew_same_factor(const hew_plan *a, const hew_plan *b);

#endif
