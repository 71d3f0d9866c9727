/* The blocks of a square matrix whose rows and columns share a cluster tree. A block is admissible
 * if min(diam(t), diam(s)) <= eta dist(t, s). */
#ifndef HEW_TREES_BLOCK_TREE_H
#define HEW_TREES_BLOCK_TREE_H

#include "orderings/structure.h"
#include "orderings/trees/cluster_tree.h"

/* The sons of a branch form a grid, and are listed column by column. */
typedef struct hew_block_tree {
    const hew_cluster_tree *clusters; /* of the rows and the columns alike */
    hew_branch *branches;             /* branches[0].span of them */
    int32_t leaf_count;
    bool *admissible; /* of each branch */
    int32_t *mirror;  /* the transpose of each branch */
    int32_t sparsity; /* the most branches that share a row cluster, or a column cluster */
} hew_block_tree;

/* The cluster tree must outlive it, and stay where it is. On failure it can still be released. */
hew_status hew_block_tree_build(hew_memory *memory, const hew_cluster_tree *clusters, double eta,
                                hew_block_tree *tree);

/* Accepts a zeroed tree, and leaves one. */
void hew_block_tree_release(hew_block_tree *tree);

/* The branch within this one that has the given place and size, or else the leaf that holds the
 * entry (row, col). */
const hew_branch *hew_branch_holding(const hew_branch *branch, int32_t row, int32_t col,
                                     int32_t rows, int32_t cols);

/* A branch's leaves have the tiles from the first to before the end. */
static inline int32_t hew_branch_first_tile(const hew_branch *branch) {
    while (branch->tile < 0)
        branch++;
    return branch->tile;
}

static inline int32_t hew_branch_end_tile(const hew_branch *branch) {
    return branch[branch->span - 1].tile + 1;
}

static inline const hew_branch *hew_branch_mirror(const hew_block_tree *tree,
                                                  const hew_branch *branch) {
    return tree->branches + tree->mirror[branch - tree->branches];
}

#define HEW_EACH_SON(son, father)                                                                  \
    for (const hew_branch *(son) = (father) + 1; (son) < (father) + (father)->span;                \
         (son) += (son)->span)

#endif
