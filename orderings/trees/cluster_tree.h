/* A cluster tree over all the unknowns or some of them. Its order gives each a position from 0. */
#ifndef HEW_TREES_CLUSTER_TREE_H
#define HEW_TREES_CLUSTER_TREE_H

#include "orderings/trees/places.h"

enum {
    HEW_MOST_SONS = 3
};

/* A run of positions. Clusters are listed in preorder, so the first son is the next one. */
typedef struct hew_cluster {
    int32_t first;
    int32_t size;
    int32_t span; /* the clusters in its subtree */
    hew_extent extent;
} hew_cluster;

typedef struct hew_cluster_tree {
    int32_t size;
    int32_t *order; /* the unknown at each position */
    hew_cluster *clusters;
    int32_t depth;
    bool geometric;
} hew_cluster_tree;

typedef struct hew_cluster_rule {
    int32_t leaf_size;
    bool dissect; /* into two sides and their separator, and not into halves */
} hew_cluster_rule;

/* Over `count` distinct unknowns, or 0 to count - 1 if `unknowns` is NULL; count may be 0. Any task
 * may call it, and the places need not outlive the tree. On failure it can still be released. */
hew_status hew_cluster_tree_build(hew_memory *memory, const hew_places *places,
                                  const int32_t *unknowns, int32_t count, hew_cluster_rule rule,
                                  hew_cluster_tree *tree);

/* Accepts a zeroed tree, and leaves one. */
void hew_cluster_tree_release(hew_cluster_tree *tree);

#endif
