#include "fem/pattern.h"

#include "fem/mesh.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* The cells of each index. */
typedef struct incidence {
    int64_t *start;
    int32_t *cells;
    int32_t *seen; /* by column: 1 + the last row that met it */
} incidence;

/* Counts run two places ahead and cursors one, so that the starts end up in place. */
static void transpose(const fem_numbering *numbering, const incidence *of) {
    const int64_t total = (int64_t)numbering->cell_count * numbering->per_cell;
    for (int64_t k = 0; k < total; k++)
        if (numbering->indices[k] != FEM_FIXED)
            of->start[numbering->indices[k] + 2]++;
    for (int32_t i = 0; i < numbering->count; i++)
        of->start[i + 2] += of->start[i + 1];
    for (int32_t cell = 0; cell < numbering->cell_count; cell++) {
        const int32_t *indices = fem_indices(numbering, cell);
        for (int i = 0; i < numbering->per_cell; i++)
            if (indices[i] != FEM_FIXED)
                of->cells[of->start[indices[i] + 1]++] = cell;
    }
}

static void insert_sorted(int64_t *columns, int64_t length, int32_t column) {
    for (; length > 0 && columns[length - 1] > column; length--)
        columns[length] = columns[length - 1];
    columns[length] = column;
}

/* Returns the row's length, and lists it unless columns is NULL. */
static int64_t gather_row(const fem_numbering *numbering, const incidence *of,
                          fem_triangle triangle, int32_t row, int64_t *columns) {
    int64_t length = 0;
    for (int64_t k = of->start[row]; k < of->start[row + 1]; k++) {
        const int32_t *indices = fem_indices(numbering, of->cells[k]);
        for (int i = 0; i < numbering->per_cell; i++) {
            const int32_t column = indices[i];
            const bool wanted = (column <= row) == (triangle == FEM_LOWER);
            if (column == FEM_FIXED || !wanted || of->seen[column] == row + 1)
                continue;
            of->seen[column] = row + 1;
            if (columns)
                insert_sorted(columns, length, column);
            length++;
        }
    }
    return length;
}

static hew_status gather_rows(const fem_numbering *numbering, const incidence *of,
                              fem_triangle triangle, fem_pattern *pattern, hew_error *error) {
    int64_t *start = pattern->row_start;
    transpose(numbering, of);
    for (int32_t row = 0; row < numbering->count; row++)
        start[row + 1] = start[row] + gather_row(numbering, of, triangle, row, NULL);
    pattern->columns = fem_allocate(start[numbering->count], sizeof(int64_t), error);
    if (!pattern->columns)
        return HEW_OUT_OF_MEMORY;
    memset(of->seen, 0, (size_t)numbering->count * sizeof(int32_t));
    for (int32_t row = 0; row < numbering->count; row++)
        gather_row(numbering, of, triangle, row, pattern->columns + start[row]);
    return HEW_OK;
}

hew_status fem_pattern_create(const fem_numbering *numbering, fem_triangle triangle,
                              fem_pattern *pattern, hew_error *error) {
    const int64_t total = (int64_t)numbering->cell_count * numbering->per_cell;
    const incidence of = {.start = fem_allocate(numbering->count + 2, sizeof(int64_t), error),
                          .cells = fem_allocate(total, sizeof(int32_t), error),
                          .seen = fem_allocate(numbering->count, sizeof(int32_t), error)};
    *pattern =
        (fem_pattern){.row_start = fem_allocate(numbering->count + 1, sizeof(int64_t), error)};
    hew_status status = HEW_OUT_OF_MEMORY;
    if (of.start && of.cells && of.seen && pattern->row_start)
        status = gather_rows(numbering, &of, triangle, pattern, error);
    free(of.start);
    free(of.cells);
    free(of.seen);
    return status;
}
