/* This folder prepares a sparse matrix for the factorisation: it imports it, finds its symmetries,
 * scales it and matches its rows to columns. This file defines the library's own sparse matrix,
 * which stores both triangles in double precision, with ascending columns and no duplicates. */
#ifndef HEW_SPARSE_SPARSE_H
#define HEW_SPARSE_SPARSE_H

#include "kernels/base/indices.h"
#include "kernels/base/memory.h"

#include <hew/matrix.h>

#include <complex.h>
#include <stdbool.h>

/* An eigenvalue of a matrix with entries of size 1 that is no larger, beside the terms that make it
 * up, is the rounding of those entries. */
#define HEW_NULL_EIGENVALUE 4.5e-16

/* A square pattern by rows, without duplicates. */
typedef struct hew_pattern {
    int32_t size;
    int64_t *start; /* size + 1 */
    int32_t *index;
    bool symmetric; /* true only if it is known to be symmetric */
} hew_pattern;

typedef struct hew_sparse {
    hew_pattern pattern;
    void *values; /* NULL for a pattern alone */
    bool is_complex;
    bool mirrored; /* it was given as one triangle */
} hew_sparse;

/* On failure these leave a matrix that can be released. */

hew_status hew_sparse_transpose(hew_memory *memory, const hew_sparse *matrix,
                                hew_sparse *transpose);

/* The transpose of the entries whose row has no earlier position than their column. */
hew_status hew_sparse_transpose_lower(hew_memory *memory, const hew_sparse *matrix,
                                      const int32_t *row_position, const int32_t *col_position,
                                      hew_sparse *transpose);

/* The entries whose row and column have the same label. */
hew_status hew_sparse_within_parts(hew_memory *memory, const hew_sparse *matrix,
                                   const int32_t *parts, hew_sparse *blocks);

/* Accepts a zeroed matrix, and leaves one. */
void hew_sparse_release(hew_sparse *matrix);

static inline int64_t hew_pattern_entries(const hew_pattern *pattern) {
    return pattern->start[pattern->size];
}

static inline double complex hew_sparse_value(const hew_sparse *matrix, int64_t entry) {
    return matrix->is_complex ? ((const double complex *)matrix->values)[entry]
                              : ((const double *)matrix->values)[entry];
}

static inline double hew_sparse_magnitude(const hew_sparse *matrix, int64_t entry) {
    return matrix->is_complex ? cabs(((const double complex *)matrix->values)[entry])
                              : __builtin_fabs(((const double *)matrix->values)[entry]);
}

/* |re| + |im| of an entry in double precision, which is cheaper than its modulus. */
static inline double hew_size_at(const void *values, int64_t index, bool is_complex) {
    const double *parts = values;
    return is_complex ? __builtin_fabs(parts[2 * index]) + __builtin_fabs(parts[2 * index + 1])
                      : __builtin_fabs(parts[index]);
}

static inline bool hew_sparse_row_is_zero(const hew_sparse *matrix, int32_t row) {
    for (int64_t e = matrix->pattern.start[row]; e < matrix->pattern.start[row + 1]; e++)
        if (hew_sparse_value(matrix, e) != 0)
            return false;
    return true;
}

/* The entry at (row, col), or -1. */
static inline int64_t hew_pattern_find(const hew_pattern *pattern, int32_t row, int32_t col) {
    const int64_t first = pattern->start[row];
    const int32_t count = (int32_t)(pattern->start[row + 1] - first);
    const int32_t at = hew_find_index(pattern->index + first, count, col);
    return at < 0 ? -1 : first + at;
}

static inline bool hew_sparse_is_nonzero(const hew_sparse *matrix, int32_t row, int32_t col) {
    const int64_t entry = hew_pattern_find(&matrix->pattern, row, col);
    return entry >= 0 && hew_sparse_value(matrix, entry) != 0;
}

static inline double hew_sparse_diagonal_size(const hew_sparse *matrix, int32_t row) {
    const int64_t entry = hew_pattern_find(&matrix->pattern, row, row);
    return entry < 0 ? 0 : hew_sparse_magnitude(matrix, entry);
}

#endif
