/* The steps of a Krylov method on several vectors at once, which lie interleaved: each row of a
 * view is one vector, its lane. Like kernels.h, this is a table over kernels/typed/. */
#ifndef HEW_KERNELS_LANES_H
#define HEW_KERNELS_LANES_H

#include "kernels/block.h"
#include "kernels/sparse.h"

enum {
    HEW_MOST_LANES = 16
};

/* A number for each lane. */
typedef struct hew_lanes {
    double complex at[HEW_MOST_LANES];
} hew_lanes;

/* The views have no gaps. */
typedef struct hew_lane_kernels {
    /* Columns `first` to `end` - 1 of y = A x. */
    void (*multiply)(const hew_sparse *a, int32_t first, int32_t end, hew_view x, hew_view y);
    /* x^H y */
    void (*dot)(hew_view x, hew_view y, hew_lanes *sums);
    /* y <- alpha x + beta y */
    void (*combine)(const hew_lanes *alpha, hew_view x, const hew_lanes *beta, hew_view y);
} hew_lane_kernels;

/* In double precision. */
const hew_lane_kernels *hew_lane_kernels_for(bool is_complex);

#endif
