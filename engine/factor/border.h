/* The border of postponed pivots.
 *
 * Pivots are chosen inside diagonal blocks, so the block structure never changes. One that is too
 * small for its column is raised instead, and the factor is then that of another matrix:
 *
 *     L J R^T = B + U V^T,    B = L (J - W_L W_R^T) R^T,    W_L = L^-1 U,    W_R = R^-1 V.
 *
 * U and V have a column for each raised pivot, with nonzeros only in that pivot's block. So W_L and
 * W_R are sparse too. The matrix in the middle is the Schur complement of I in
 *
 *     [  J      -W_L ]
 *     [ -W_R^T    I  ],
 *
 * and eliminating J from this leaves the dense border C = I - W_R^T J W_L. It is factored with free
 * pivoting, and adds its inertia and its determinant to those of the blocks. A row of W with large
 * entries would make that elimination unstable. Such a position is delayed: it joins C. */
#ifndef HEW_FACTOR_BORDER_H
#define HEW_FACTOR_BORDER_H

#include "engine/factor/paths.h"
#include "engine/runtime/runtime.h"

/* The pivoting steps of a triangle count in 16 bits. */
enum {
    HEW_LARGEST_BORDER = INT16_MAX
};

typedef struct hew_border {
    int32_t count;   /* of the raised pivots */
    int32_t *raised; /* their positions, ascending */
    float *raises;   /* what each has grown by */

    hew_column_block *blocks[2]; /* J W_L and J W_R, with zeros at the delayed positions */
    int32_t *delayed;            /* positions, ascending */
    double *scales;              /* of their rows and columns in C */

    int32_t order; /* of C: the raised pivots, and then the delayed positions */
    hew_block triangles[2];
    int8_t *signs;           /* or NULL */
    hew_pivot_report report; /* what the border adds to the report of the blocks */
    int64_t bytes;

    hew_arena arena;
    hew_stores stores;
} hew_border;

static inline int32_t hew_border_blocks(const hew_border *border) {
    return (border->count + HEW_COLUMN_BLOCK - 1) / HEW_COLUMN_BLOCK;
}

/* Takes the factor's `raises`, and releases them. HEW_BREAKDOWN means that the border is too large
 * or has overflowed. After a failure the factor can only be released. */
hew_status hew_border_form(struct hew_factor *factor, hew_runtime *runtime);

/* Accepts a zeroed border, and leaves one. */
void hew_border_release(hew_border *border);

#endif
