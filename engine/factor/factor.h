/* The approximate factorisation B = L J R^T of the scaled and ordered matrix
 *
 *     B(i, j) = scale[0][i] A(order[0][i], order[1][j]) scale[1][j],
 *
 * and its application. The index `uplo` is 0 for L and 1 for R; both are lower triangular
 * H-matrices with the same leaf blocks. Cholesky and LDLT store only L, since R is L or its
 * conjugate. J holds signs.
 *
 * Truncation and single precision can leave a Schur complement slightly indefinite although A is
 * definite. Cholesky then goes on with a sign of -1 in J, and L L^H is still a definite
 * preconditioner, at the cost of an outlying eigenvalue or two. So truncation never breaks it.
 *
 * An exact LDLT or LU is backward stable, since it postpones small pivots to a border. */
#ifndef HEW_FACTOR_FACTOR_H
#define HEW_FACTOR_FACTOR_H

#include "engine/blocks/weighted.h"
#include "engine/factor/border.h"
#include "engine/factor/numbering.h"
#include "engine/factor/sweeps.h"
#include "engine/plot/canvas.h"
#include "kernels/kernels.h"
#include "orderings/symbolic/structure.h"

/* A pivot of B that is no larger is rounding, even in double precision. */
#define HEW_ZERO_PIVOT 1e-13

typedef struct hew_factor_parameters {
    hew_scalar scalar;
    hew_pivoting pivoting;
    double eps;             /* what a block may lose, with entries of B near 1; 0 for none */
    double store_eps;       /* the same in domains, whose Schur complements stay exact */
    int32_t max_rank;       /* of an admissible block */
    int layout;             /* HEW_HIERARCHICAL or HEW_BLOCK_LOW_RANK */
    bool stop_if_singular;  /* fail if a domain raises several pivots */
    bool stop_if_spoilt;    /* fail if a low separator has several negative pivots */
    double shift;           /* B's diagonal grows by this much */
    int32_t largest_border; /* fail if more pivots are postponed */
    bool reveals;           /* a line of zeros is to show as a null pivot */
    bool bfloat16;          /* keep it in 16 bits where its entries allow; for single precision */
} hew_factor_parameters;

/* The structure, the numberings and their scaling must outlive the factor; the matrices need not.
 */
typedef struct hew_operand {
    const hew_structure *structure;
    hew_numbering numbering[2];
    const hew_sparse *matrix;
    const hew_sparse *transpose; /* for LU; it may lack what lies above the diagonal of B */
    const bool *is_singleton;    /* NULL, or the unknowns of which only the diagonal counts */
    hew_kept_vectors kept;       /* by positions; there may be none */
    int workers;                 /* that the task graphs are shaped for, which changes no result */
} hew_operand;

/* Why there is no factor: an entry outside the structure, too large a border, or else a bad pivot.
 * Of several, it is the first in the order of elimination, whichever was met first. */
typedef struct hew_failure {
    bool foreign_entry;
    bool spoilt;       /* see stop_if_spoilt */
    int32_t postponed; /* pivots, if they are too many for a border; else 0 */
    int32_t row;       /* of A */
    /* Single precision cannot tell a small pivot from a zero. So a domain that fails is factored
     * again in double precision, and this is the pivot that stops that too, or else its least. */
    double pivot;
} hew_failure;

typedef struct hew_factor_node {
    hew_layout layout;
    hew_block *blocks[2]; /* of each leaf block */
    hew_pivot_report report;
    bool bfloat16; /* its blocks are in 16 bits */
    int64_t bytes;
    int64_t dense_blocks;
    int64_t low_rank_blocks;
} hew_factor_node;

typedef struct hew_factor {
    hew_memory *memory;
    const hew_kernels *kernels;
    const hew_structure *structure;
    hew_numbering numbering[2];
    hew_factor_parameters parameters;
    int uplos;
    hew_factor_node *nodes;
    int8_t *signs;         /* at each position, or NULL */
    hew_factor_node total; /* over the nodes */
    hew_stores stores;
    float *raises; /* of the pivot at each position, until the border is formed; else NULL */
    hew_border border;
    int32_t *nulls; /* the null pivots, ascending, whose inverses count as zero */
    int32_t null_count;

    /* For substitution, made when first needed. */
    hew_sweeps sweeps;
    void *vectors;
    int32_t vector_count;
} hew_factor;

/* HEW_BREAKDOWN comes with `failure`. After any failure the factor is left zeroed. `done` is as in
 * hew_analysis. */
hew_status hew_factorise(hew_memory *memory, hew_runtime *runtime, const hew_operand *operand,
                         const hew_factor_parameters *parameters, _Atomic int64_t *done,
                         hew_factor *factor, hew_failure *failure);

/* Accepts a zeroed factor, and leaves one. */
void hew_factor_release(hew_factor *factor);

/* All the blocks of L or of R in a node, for substitution in its front. */
static inline hew_block_list hew_factor_blocks(const hew_factor *factor, int32_t node, int uplo) {
    return (hew_block_list){factor->nodes[node].blocks[uplo], factor->nodes[node].layout.leaf_count,
                            factor->structure->nodes[node].rows, 0, factor->nodes[node].bfloat16};
}

/* The bytes of a block's values, once the factor is complete. */
int64_t hew_factor_block_bytes(const hew_factor *factor, const hew_factor_node *node,
                               const hew_block *block);

/* The first counts the blocks and bytes of a complete node, and the second sums up the nodes. */
void hew_factor_take_stock(const hew_factor *factor, const hew_node *node, hew_factor_node *result);
void hew_factor_add_up(hew_factor *factor);

/* Draws L and R^T, with the first position at row and column `origin`. */
void hew_factor_draw(const hew_factor *factor, int32_t origin, hew_canvas *canvas);

/* Vectors in one application. They share the reading of the factor. */
enum {
    HEW_MOST_VECTORS = 32
};

/* The pivots are those at the positions, and then those of the border. */
static inline int32_t hew_factor_pivots(const hew_factor *factor) {
    return factor->structure->size + factor->border.order;
}

int hew_pivot_sign(const hew_factor *factor, int32_t pivot);

/* The triangle of L or R that holds a pivot, and its column there. */
const hew_block *hew_pivot_triangle(const hew_factor *factor, int uplo, int32_t pivot,
                                    int32_t *col);

/* For an exact factor, a sweep may also stand alone. */
typedef enum hew_halves {
    HEW_BOTH_SWEEPS,
    HEW_FORWARD_SWEEP, /* from b to `middle` */
    HEW_BACKWARD_SWEEP /* from `middle` to x, with J */
} hew_halves;

typedef struct hew_application {
    hew_view b; /* each row is a vector in double precision, real or complex as the factor is */
    hew_view x; /* may be b */
    bool transposed;
    bool definite; /* leave out J, which makes LDLT a positive definite preconditioner */
    hew_halves halves;
    hew_view middle; /* has a column for each pivot. b and x must have its rows, and no more. */
} hew_application;

/* x = A^-1 b, or A^-T b, as far as the factor is exact. */
hew_status hew_factor_apply(hew_factor *factor, hew_runtime *runtime,
                            const hew_application *application);

#endif
