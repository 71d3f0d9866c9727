/* A mosaic is an H-matrix as the engine sees it: a block for each leaf of a block tree. Its rows
 * and columns are positions in the two cluster trees. */
#ifndef HEW_HMATRIX_MOSAIC_H
#define HEW_HMATRIX_MOSAIC_H

#include "engine/hmatrix/product.h"
#include "engine/runtime/runtime.h"
#include "kernels/kernels.h"
#include "orderings/trees/block_tree.h"

/* What an operation holds while it is under way. */
typedef struct hew_job {
    void (*destroy)(struct hew_job *job);
} hew_job;

/* It may be moved by assignment while no operation is under way on it. */
typedef struct hew_mosaic {
    hew_memory *memory;
    const hew_kernels *kernels;
    const hew_block_tree *tree; /* must outlive it */
    hew_block *blocks;          /* by hew_branch.tile; rank 0 is a zero block */
    bool *vacant;               /* of each branch: all its blocks are zero */
    bool mirrored;              /* a leaf above the diagonal holds the transpose of its block, */
    bool symmetric;             /* and shares the values of the one below */
    hew_job *job;               /* the operation that is writing it */
} hew_mosaic;

/* A zero matrix. On failure it can still be released. */
hew_status hew_mosaic_init(hew_memory *memory, const hew_kernels *kernels,
                           const hew_block_tree *tree, hew_mosaic *mosaic);

/* Accepts a zeroed mosaic, and leaves one. It also clears up after an operation that failed. */
void hew_mosaic_release(hew_mosaic *mosaic);

/* Into a zero matrix with the same tree and scalars. */
hew_status hew_mosaic_copy(hew_mosaic *to, const hew_mosaic *from);

static inline bool hew_mosaic_flips(const hew_mosaic *mosaic, const hew_branch *leaf) {
    return mosaic->mirrored && leaf->row < leaf->col;
}

/* All of A, or of A^T. */
hew_strip hew_mosaic_strip(const hew_mosaic *a, bool transposed);

/* Adds `weight` times the block of A, or of A^T, at a leaf of A's tree. */
hew_status hew_sum_add_leaf(hew_sum *sum, const hew_mosaic *a, bool transposed,
                            const hew_branch *leaf, double complex weight);

/* Calls `visit` for each leaf, with its place and its rank: HEW_DENSE, or 0 for a zero block. A
 * branch that is all zero counts as one leaf. */
typedef void (*hew_leaf_visitor)(void *context, const hew_branch *leaf, int32_t rank);
void hew_mosaic_visit(const hew_mosaic *mosaic, hew_leaf_visitor visit, void *context);

typedef struct hew_census {
    int64_t bytes; /* of the values */
    int64_t dense;
    int64_t low_rank;
    int64_t zero;
    int64_t rank_sum;
    int32_t max_rank;
} hew_census;

/* Adds the mosaic's figures to the census. */
void hew_mosaic_count(const hew_mosaic *mosaic, hew_census *census);

/* y (update) A x or A^T x, from outside the runtime and on all its workers. Each column is a vector
 * of the mosaic's own scalars, by positions. x and y do not overlap. */
hew_status hew_mosaic_apply_on(hew_runtime *runtime, const hew_mosaic *a, bool transposed,
                               hew_update update, hew_view x, hew_view y);

/* The entries of a leaf, by positions, in scratch. */
hew_status hew_mosaic_expand(const hew_mosaic *a, const hew_branch *leaf, hew_arena *scratch,
                             hew_view *entries);

#endif
