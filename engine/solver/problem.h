/* What the caller has given: the matrix, and what is known about it. */
#ifndef HEW_SOLVER_PROBLEM_H
#define HEW_SOLVER_PROBLEM_H

#include "engine/factor/pipeline.h"
#include "engine/preconditioners/coarse.h"

/* The labels of hew_solver_set_parts, renumbered from 0. */
typedef struct hew_parts {
    int32_t *labels; /* or NULL */
    int64_t size;
    int32_t count;
} hew_parts;

/* Start it as zeros. */
typedef struct hew_problem {
    /* A solve may factor again, and needs the labels of its matrix for that. So new ones wait. */
    hew_parts parts;
    hew_parts next_parts;
    bool parts_wait;
    hew_held_coarse coarse;
    hew_vectors near_null; /* they only help, so a solve may use any that fit */

    bool takes_singletons; /* out of the factor, which its owner then must not read by itself */
    bool has_pattern;
    bool keeps_zeros; /* since new values have filled some that were dropped */
    int32_t size;
    hew_point *points; /* or NULL */

    hew_held_matrix matrix;
    hew_held_matrix nearby; /* is factored in its place, if it has values */
    double rounding;        /* the relative error of the entries, from the caller's type */
    bool rounding_weighed;
    bool rounding_matters; /* it alone could make the matrix singular */
    bool singular;         /* the matrix has proved to be */
    hew_scaling scaling;   /* of the matrix, once it is needed and no factorisation has it */
} hew_problem;

static inline bool hew_has_stand_in(const hew_problem *problem) {
    return problem->nearby.rows.values != NULL;
}

static inline hew_held_matrix *hew_factored_matrix(hew_problem *problem) {
    return hew_has_stand_in(problem) ? &problem->nearby : &problem->matrix;
}

hew_hints hew_problem_hints(const hew_problem *problem, const hew_settings *settings);

/* As hew_solver_set_parts. They wait until hew_adopt_parts. */
hew_status hew_problem_set_parts(hew_context *context, const int32_t *labels, int64_t count,
                                 hew_problem *problem, hew_error *error);
void hew_adopt_parts(hew_problem *problem);

/* As hew_solver_set_near_null. */
hew_status hew_problem_set_near_null(hew_context *context, const hew_dense *vectors,
                                     hew_problem *problem, hew_error *error);

/* For the block-diagonal preconditioner: makes the entries within the parts the stand-in. Its graph
 * falls apart, so the blocks are the trees of one task graph. */
hew_status hew_keep_block_diagonal(hew_context *context, hew_problem *problem);

/* Each releases more than the one before. The pattern stays for the next values, and the labels for
 * the next pattern. */
void hew_problem_drop_values(hew_problem *problem);
void hew_problem_drop_pattern(hew_problem *problem);
void hew_problem_release(hew_problem *problem);

#endif
