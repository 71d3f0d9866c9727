/* What stands behind the public trees, H-matrices and factors. */
#ifndef HEW_ARITHMETIC_HANDLES_H
#define HEW_ARITHMETIC_HANDLES_H

#include "engine/arithmetic/arithmetic.h"
#include "engine/solver/state.h"

#include <hew/hmatrix.h>

/* The caller's row clusters.order[p] is position p. */
struct hew_tree {
    hew_solver *host; /* lends its options, budget, runtime, hew_call_begin and hew_call_end */
    int64_t holders;  /* the caller, and each matrix and factor */
    hew_cluster_tree clusters;
    hew_block_tree blocks; /* has branches once the tree is built */
};

struct hew_hmatrix {
    hew_tree *tree;
    hew_mosaic mosaic;
};

struct hew_hfactor {
    hew_tree *tree;
    hew_triangles triangles;
};

/* A zero matrix on a built tree. Its mosaic can be the result of an operation. */
hew_status hew_hmatrix_zero(hew_tree *tree, hew_scalar scalar, hew_hmatrix **result);

/* What the options eps and rank ask of the arithmetic. */
hew_accuracy hew_accuracy_of(const hew_settings *settings, hew_scalar scalar);

/* The trees over all the unknowns, as the options eta and leaf-size ask. They start zeroed, and
 * are so after a failure. */
hew_status hew_trees_build(hew_memory *memory, const hew_pattern *pattern, const hew_point *points,
                           const hew_settings *settings, hew_clustering clustering,
                           hew_cluster_tree *clusters, hew_block_tree *blocks);

/* ---- Checks of the caller's arguments ---- */

#define HEW_REQUIRE(argument, name, error)                                                         \
    do {                                                                                           \
        if (!(argument))                                                                           \
            return HEW_FAIL((error), HEW_BAD_ARGUMENT, "%s is NULL", (name));                      \
    } while (0)

hew_status hew_check_partners(const hew_hmatrix *a, const hew_hmatrix *b, hew_error *error);
hew_status hew_check_output(const hew_dense *array, int64_t rows, int64_t cols, bool is_complex,
                            hew_error *error);

#endif
