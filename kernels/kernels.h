/* The numerics on single blocks. kernels/typed/ is compiled for each scalar type and instruction
 * set, and the engine reaches the result through this table. */
#ifndef HEW_KERNELS_KERNELS_H
#define HEW_KERNELS_KERNELS_H

#include "kernels/base/arena.h"
#include "kernels/block.h"
#include "kernels/sparse/sparse.h"

#include <hew/matrix.h>

/* What becomes of C, given a product P. */
typedef enum hew_update {
    HEW_SET,
    HEW_SET_NEGATED,
    HEW_ADD,
    HEW_SUBTRACT
} hew_update;

/* Ties the entries of a factor's vectors to those of the system's vectors, which have double
 * precision: entry i stands for entry index[i], with the factor scale[i] * weight. */
typedef struct hew_transfer {
    const int32_t *index;
    const double *scale;
    const double *weights; /* one for each vector */
    bool conjugate;
} hew_transfer;

/* The vectors of a residual, with their lanes interleaved. */
typedef struct hew_residual {
    const void *b; /* NULL stands for 0 */
    const void *x;
    const double *row_scale; /* one for each row */
    void *r;                 /* takes b - A x, unless it is NULL */
    double *magnitude;       /* takes |A| |x| + |b| */
} hew_residual;

enum {
    HEW_PREFETCHED_BYTES = 8192,
    HEW_SWEEP_SLACK = 16,
    HEW_MOST_LANES = 16
};

typedef struct hew_kernels {
    hew_scalar scalar;
    size_t size;

    /* ---- Products ---- */

    /* P = A B, P = A B^T and P = A^T B. */
    void (*multiply)(hew_update update, hew_view c, hew_view a, hew_view b);
    void (*outer)(hew_update update, hew_view c, hew_view a, hew_view b);
    void (*inner)(hew_update update, hew_view c, hew_view a, hew_view b);
    /* P = A B^T on and below the diagonal. Some entries above it change too. */
    void (*outer_lower)(hew_update update, hew_view c, hew_view a, hew_view b);

    /* ---- Moving entries ---- */

    void (*copy)(hew_view to, hew_view from);
    void (*transpose)(hew_view to, hew_view from);
    void (*conjugate)(hew_view a);
    /* A <- J A and A <- A J, with J = diag(signs). */
    void (*sign_rows)(hew_view a, const int8_t *signs);
    void (*sign_cols)(hew_view a, const int8_t *signs);
    /* to(row - row0, col - col0) += value for each entry. */
    void (*add_entries)(hew_view to, int32_t row0, int32_t col0, const hew_entry *entries,
                        int64_t count);
    /* to(rows[i], cols[j]) += from(i, j), for ascending indices; if lower, only where i >= j. */
    void (*scatter_add)(hew_view to, hew_view from, const int32_t *rows, const int32_t *cols,
                        bool lower);
    /* Column cols[j] of `to` += column j of `from`; and column j of `to` = column cols[j]. */
    void (*scatter_cols)(hew_view to, hew_view from, const int32_t *cols);
    void (*gather_cols)(hew_view to, hew_view from, const int32_t *cols);
    /* Moves row i < count to row rows[i], for ascending indices, and clears the other rows. */
    void (*spread_rows)(hew_view a, const int32_t *rows, int32_t count);

    bool (*is_finite)(const void *values, int64_t count);

    /* ---- Compression. Each gives the block its shape, rank and values, which are taken from
     * scratch, or leaves it HEW_DENSE without values if a product would save nothing. ---- */

    hew_status (*compress)(hew_view a, hew_truncation truncation, hew_arena *scratch,
                           hew_block *block);
    /* By random sampling, without forming the matrix. */
    hew_status (*sample)(const hew_difference *a, hew_truncation truncation, uint64_t seed,
                         hew_arena *scratch, hew_block *block);
    /* Of the block itself, which is U V^T with orthonormal U. A rough truncation leaves it so. */
    hew_status (*recompress)(hew_truncation truncation, hew_arena *scratch, hew_block *block);

    /* Takes the given rows of basis.cols vectors, whose entries lie side by side, and leaves an
     * orthonormal basis of them in the first columns. Returns how many those are. */
    int32_t (*orthonormalise)(const float *vectors, const int32_t *rows, hew_view basis);

    /* ---- Diagonal blocks ---- */

    /* The bytes for the values of a triangle. */
    int64_t (*triangle_bytes)(int32_t order, hew_method method);
    /* Factors the matrix whose lower triangle is that of uplos[0] and whose upper one, for LU, is
     * the transposed lower one of uplos[1]. It overwrites those, fills triangles[0] and for LU
     * triangles[1], which come with room for values. LDLT writes the signs J, and so does
     * Cholesky if there is a place for them. False if it meets a pivot that is not finite or, in
     * Cholesky without signs, not above the floor. `postponement` may be NULL. */
    bool (*factor_diagonal)(const hew_view *uplos, hew_pivoting pivoting,
                            const hew_postponement *postponement, hew_block *triangles,
                            int8_t *signs, hew_pivot_report *report);
    /* Of a triangle G = T^-1 L: the magnitude of pivot k, and the column T^-1 e_k. */
    double (*pivot_size)(const hew_block *triangle, int32_t k);
    void (*pivot_direction)(const hew_block *triangle, int32_t k, void *direction);

    /* ---- Storage in 16 bits, for single precision. Only substitution can read the result. ---- */

    int64_t (*bfloat16_bytes)(const hew_block *block);
    /* Moves the block's values to `room`. */
    void (*to_bfloat16)(hew_block *block, void *room);

    /* ---- Substitution. Each row of x is a vector. ---- */

    /* x <- L^-1 x and x <- L^-T x. Rows of L that no triangle covers count as those of I. */
    hew_status (*forward)(hew_block_list factor, hew_view x, hew_arena *scratch);
    hew_status (*backward)(hew_block_list factor, hew_view x, hew_arena *scratch);
    /* The same, faster, for one vector of `size` entries and an origin of 0. HEW_SWEEP_SLACK zeros
     * follow it, and then twice as much room as those two take together. */
    void (*forward_one)(hew_block_list factor, void *values, int32_t size);
    void (*backward_one)(hew_block_list factor, void *values, int32_t size);
    /* Between x and the system's vectors, which are rows too. Storing may change x. */
    void (*load)(hew_view x, hew_view vectors, hew_transfer transfer);
    void (*store)(hew_view x, hew_view vectors, hew_transfer transfer);

    /* ---- The steps of a Krylov method, on up to HEW_MOST_LANES vectors that lie interleaved.
     * Sums and factors have an entry for each of these lanes. ---- */

    /* Entries `first` to `end` - 1 of y = A x, where A has this table's scalars. */
    void (*sparse_multiply)(int32_t lanes, const hew_sparse *a, int32_t first, int32_t end,
                            const void *x, void *y);
    /* Those rows of a residual, summed in twice the working precision. `coupling` takes the sum of
     * the terms of |A| |x| off the diagonal, times the rows' scales. For double
     * precision.
     */
    void (*residual)(int32_t lanes, const hew_sparse *a, int32_t first, int32_t end,
                     const hew_residual *job, double *coupling);
    /* x^H y, and (W x)^H W y for a diagonal W that is laid out as the vectors are. */
    void (*dot)(int32_t lanes, int32_t count, const void *x, const void *y, double complex *sums);
    void (*weighted_dot)(int32_t lanes, int32_t count, const void *x, const void *y,
                         const double *weights, double complex *sums);
    /* y <- alpha x + beta y. With one lane, beta = 0 ignores what y held. */
    void (*combine)(int32_t lanes, int32_t count, const double complex *alpha, const void *x,
                    const double complex *beta, void *y);
} hew_kernels;

static inline double complex hew_dot_one(const hew_kernels *kernels, int32_t count, const void *x,
                                         const void *y) {
    double complex sum = 0;
    kernels->dot(1, count, x, y, &sum);
    return sum;
}

static inline double hew_column_square(const hew_kernels *kernels, hew_view a, int32_t col) {
    const void *x = hew_view_cols(a, kernels->size, col, 1).at;
    return creal(hew_dot_one(kernels, a.rows, x, x));
}

static inline void hew_combine_one(const hew_kernels *kernels, int32_t count, double complex alpha,
                                   const void *x, double complex beta, void *y) {
    kernels->combine(1, count, &alpha, x, &beta, y);
}

/* Asks for the start of a dense or low-rank block, which is the next to be used. A small block is
 * done with before the processor would notice that it is being read in order. */
static inline void hew_block_prefetch(const hew_block *block, size_t size) {
    const int64_t bytes = hew_block_scalars(block) * (int64_t)size;
    for (int64_t at = 0; at < bytes && at < HEW_PREFETCHED_BYTES; at += HEW_CACHE_LINE)
        __builtin_prefetch((const char *)block->values + at);
}

typedef enum hew_instructions {
    HEW_PORTABLE,
    HEW_AVX2,
    HEW_AVX512
} hew_instructions;

/* NULL if the build or the processor lacks the instructions. */
const hew_kernels *hew_kernels_with(hew_scalar scalar, hew_instructions instructions);

/* The fastest that this processor runs. */
const hew_kernels *hew_kernels_for(hew_scalar scalar);

#endif
