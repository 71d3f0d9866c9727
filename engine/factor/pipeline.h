/* This folder is the sparse factorisation: Cholesky, LDLT or LU, with blocks of low rank. This file
 * is its one way in, from a matrix and a plan to a factor. factor.h describes the result. */
#ifndef HEW_FACTOR_PIPELINE_H
#define HEW_FACTOR_PIPELINE_H

#include "engine/context/context.h"
#include "engine/factor/basis.h"
#include "engine/factor/plan.h"
#include "engine/factor/singletons.h"
#include "engine/factor/smooth.h"

/* A matrix, with its transpose once that has been needed. */
typedef struct hew_held_matrix {
    hew_sparse rows;
    hew_sparse columns;
    hew_singletons singletons; /* the factor leaves their columns out */
    hew_traits traits;         /* of what remains */
} hew_held_matrix;

/* Releases all but the pattern. */
void hew_held_drop_values(hew_held_matrix *held);

hew_status hew_held_transpose(hew_memory *memory, hew_held_matrix *held,
                              const hew_sparse **transpose);

/* What the caller knows of the mesh. */
typedef struct hew_hints {
    const hew_point *points; /* or NULL */
    const int32_t *labels;   /* of the parts, from 0; or NULL */
    int32_t part_count;      /* of those, or of the parts that are to be found */
    hew_vectors near_null;   /* smooth vectors */
} hew_hints;

/* The null space that a direct factor has revealed. */
typedef struct hew_nullity {
    int32_t count;
    int32_t negative;  /* of the factor's signs, those that belong to it */
    double eigenvalue; /* what the rounding of A's entries has left of it; see gap.h */
} hew_nullity;

/* The results of the steps. Start it as zeros. It points into itself, so it must not move. */
typedef struct hew_factorisation {
    hew_scaling scaling;
    bool odd; /* the matching's permutation of the columns is */

    bool ordered;
    uint64_t ordered_for; /* a digest of the matching and the settings */
    bool varies;          /* new values have had nonzeros where the order counted on zeros */
    hew_structure structure;

    hew_arena numberings; /* holds the bases too */
    hew_factor factor;
    hew_nullity nullity;
    hew_null_basis bases[2]; /* of A^T and of A, if their null vectors are known and few */
} hew_factorisation;

/* Scales, orders and factors. The order that is there is kept if it still suits. The plan gets its
 * accuracy if it has none yet. HEW_BREAKDOWN comes with `failure`, and with no message. */
hew_status hew_factor_matrix(hew_context *context, hew_held_matrix *matrix, const hew_hints *hints,
                             hew_plan *plan, hew_factorisation *result, hew_failure *failure);

/* Two of its steps by themselves. The scaling in `result` may be zeros for the second. */
hew_status hew_scale_matrix(hew_context *context, const hew_sparse *matrix, const hew_plan *plan,
                            hew_scaling *scaling);
hew_status hew_order_pattern(hew_context *context, const hew_held_matrix *matrix,
                             const hew_hints *hints, const hew_plan *plan,
                             hew_factorisation *result);

/* As hew_factor_apply, for the whole of the matrix that was factored. */
hew_status hew_factorisation_apply(hew_context *context, const hew_held_matrix *matrix,
                                   hew_factorisation *factorisation,
                                   const hew_application *application);

/* Releases what depends on the values, and then also the order. */
void hew_factorisation_drop_values(hew_factorisation *factorisation);
void hew_factorisation_release(hew_factorisation *factorisation);

#endif
