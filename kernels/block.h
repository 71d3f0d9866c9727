/* The pieces that a hierarchical matrix is made of, for any scalar type. */
#ifndef HEW_KERNELS_BLOCK_H
#define HEW_KERNELS_BLOCK_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A column-major matrix in someone else's memory. */
typedef struct hew_view {
    void *at;
    int32_t rows;
    int32_t cols;
    int64_t stride;
} hew_view;

/* What hew_block.rank holds when the block is not a low-rank product. */
enum {
    HEW_DENSE = -1,
    HEW_TRIANGLE = -2,        /* a diagonal block's factor G = L */
    HEW_PIVOTED_TRIANGLE = -3 /* G = T^-1 L, with T a product of swaps and rotations */
};

/* A leaf of a block tree. A dense one holds rows x cols values. One of rank k >= 0 is U V^T, and
 * holds U (rows x k), then V (cols x k). Only the kernels know a triangle's layout. */
typedef struct hew_block {
    void *values;
    int32_t row;
    int32_t col;
    int32_t rows;
    int32_t cols;
    int32_t rank;
} hew_block;

/* Blocks of a lower triangular matrix, in an order of elimination. With `rows`, row i of an
 * off-diagonal block is rows[block.row + i]. Without, it is block.row + i. */
typedef struct hew_block_list {
    const hew_block *blocks;
    int32_t count;
    const uint16_t *rows;
    int32_t origin; /* the row and column that the first entry of a vector belongs to */
    bool bfloat16;  /* see hew_kernels */
} hew_block_list;

typedef struct hew_entry {
    int32_t row;
    int32_t col;
    double complex value;
} hew_entry;

/* Drop at most max(absolute, relative |B|) of a block B, in the Frobenius norm, and then more if
 * the rank is still above max_rank. */
typedef struct hew_truncation {
    double absolute;
    double relative;
    int32_t max_rank;
    bool rough; /* any good approximation of about max_rank will do, and not only the best */
} hew_truncation;

/* The matrix dense - left right^T. Either dense.at may be NULL, or the factors have no columns. */
typedef struct hew_difference {
    hew_view dense;
    hew_view left;
    hew_view right;
} hew_difference;

typedef enum hew_method {
    HEW_CHOLESKY, /* A = L L^H */
    HEW_LDLT,     /* A = L J L^H or, if complex symmetric, L L^T; J holds signs */
    HEW_LU        /* A = L R^T */
} hew_method;

/* It stands for a pivot that is exactly 0, and lies so far below rounding as to leave a gap.
 * Cholesky accepts it, whatever the floor. */
#define HEW_NULL_PIVOT 0x1p-64

typedef struct hew_pivoting {
    hew_method method;
    bool hermitian; /* complex, with A = A^H */
    double floor;   /* a smaller pivot is raised to this */
    /* For threshold pivoting in LDLT and LU, or else 0. A pivot that is less than this share of the
     * entries below its block is postponed: it grows by at least 1, and the caller is told. */
    double threshold;
} hew_pivoting;

/* What threshold pivoting needs for one diagonal block. */
enum {
    HEW_SKETCH_ROWS = 4
};
typedef struct hew_postponement {
    /* For L and for R, a few random combinations of the rows below the block. They are eliminated
     * along with it, and so show how large each pivot's column is. */
    hew_view sketches[2];
    float *raises; /* takes what each postponed pivot has grown by; the rest is left alone */
} hew_postponement;

/* Accumulates over diagonal blocks. Start with a phase of 1 and an infinite least pivot. */
typedef struct hew_pivot_report {
    double log_determinant; /* of the magnitude */
    double complex phase;
    double least; /* in magnitude, before it was raised */
    int64_t perturbed;
    int64_t negative;
    double failed_pivot; /* after a failure: its value, */
    int32_t failed_at;   /* and its column in the block */
} hew_pivot_report;

static inline hew_view hew_view_of(void *at, int32_t rows, int32_t cols) {
    return (hew_view){at, rows, cols, rows};
}

/* Empty views and blocks of rank 0 may have no memory, and C forbids adding even 0 to NULL. */
static inline void *hew_bytes_after(void *at, size_t bytes) {
#ifdef __clang_analyzer__ /* it would conclude from the test that any view may lack memory */
    return (char *)at + bytes;
#else
    return at ? (char *)at + bytes : NULL;
#endif
}

/* `size` is that of a scalar. */
static inline hew_view hew_view_part(hew_view view, size_t size, int32_t row, int32_t col,
                                     int32_t rows, int32_t cols) {
    return (hew_view){hew_bytes_after(view.at, (size_t)(row + col * view.stride) * size), rows,
                      cols, view.stride};
}

static inline hew_view hew_view_rows(hew_view view, size_t size, int32_t row, int32_t rows) {
    return hew_view_part(view, size, row, 0, rows, view.cols);
}

static inline hew_view hew_view_cols(hew_view view, size_t size, int32_t col, int32_t cols) {
    return hew_view_part(view, size, 0, col, view.rows, cols);
}

/* The values of a dense block, or the U of a low-rank one. */
static inline hew_view hew_block_left(const hew_block *block) {
    return hew_view_of(block->values, block->rows, block->rank < 0 ? block->cols : block->rank);
}

/* The V of a low-rank block. */
static inline hew_view hew_block_right(const hew_block *block, size_t size) {
    return hew_view_of(
        hew_bytes_after(block->values, (size_t)block->rows * (size_t)block->rank * size),
        block->cols, block->rank);
}

/* The scalars that a dense or low-rank block holds. */
static inline int64_t hew_block_scalars(const hew_block *block) {
    return block->rank < 0 ? (int64_t)block->rows * block->cols
                           : ((int64_t)block->rows + block->cols) * block->rank;
}

#endif
