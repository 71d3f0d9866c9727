/* Which pairs of indices share a cell: the entries of a matrix, or the edges of a mesh. */
#ifndef HEW_APPS_FEM_PATTERN_H
#define HEW_APPS_FEM_PATTERN_H

#include <hew/status.h>

#include <stdint.h>

/* In place of an index: a value that a boundary condition prescribes. */
#define FEM_FIXED (-1)

/* The indices of each cell in turn, from 0 to count - 1 or FEM_FIXED. */
typedef struct fem_numbering {
    int32_t count;
    int32_t cell_count;
    int per_cell;
    int32_t *indices;
} fem_numbering;

static inline int32_t *fem_indices(const fem_numbering *numbering, int32_t cell) {
    return numbering->indices + (int64_t)cell * numbering->per_cell;
}

typedef enum fem_triangle {
    FEM_LOWER,         /* column <= row */
    FEM_STRICTLY_UPPER /* column > row */
} fem_triangle;

/* Compressed rows with ascending columns. The caller frees both arrays, also after a failure. */
typedef struct fem_pattern {
    int64_t *row_start;
    int64_t *columns;
} fem_pattern;

hew_status fem_pattern_create(const fem_numbering *numbering, fem_triangle triangle,
                              fem_pattern *pattern, hew_error *error);

/* The place of an entry that the pattern has. */
static inline int64_t fem_pattern_find(const fem_pattern *pattern, int32_t row, int32_t column) {
    int64_t k = pattern->row_start[row];
    while (pattern->columns[k] != column)
        k++;
    return k;
}

#endif
