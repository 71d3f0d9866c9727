#include "solvers/columns.h"

#include "common/arrays.h"
#include "common/failure.h"

#include <stdlib.h>

/* A counting sort. Counts go two places past their column, so that after summing, start[col + 1] is
 * the column's next free place, and after filling it is the start of the next column. */
typedef struct conversion {
    column_matrix *columns;
    bool upper_only;
    double shift;
} conversion;

static void count_entry(int64_t row, int64_t col, double complex value, void *context) {
    (void)value;
    const conversion *to = context;
    if (!to->upper_only || row <= col)
        to->columns->start[col + 2]++;
}

static void place_entry(int64_t row, int64_t col, double complex value, void *context) {
    const conversion *to = context;
    if (to->upper_only && row > col)
        return;
    const int64_t k = to->columns->start[col + 1]++;
    to->columns->rows[k] = row;
    scalar_store(to->columns->values, to->columns->scalar, k,
                 row == col ? value + to->shift * value : value);
}

hew_status columns_create(const hew_csr *matrix, hew_scalar scalar, bool upper_only, double shift,
                          column_matrix *columns, hew_error *error) {
    const int64_t n = matrix->rows;
    *columns =
        (column_matrix){.n = n, .start = calloc((size_t)n + 2, sizeof(int64_t)), .scalar = scalar};
    if (!columns->start)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for the peer's column offsets");
    conversion to = {columns, upper_only, shift};
    csr_visit(matrix, count_entry, &to);
    for (int64_t col = 0; col < n; col++)
        columns->start[col + 2] += columns->start[col + 1];

    const size_t room = (size_t)columns->start[n + 1] + 1;
    columns->rows = calloc(room, sizeof(int64_t));
    columns->values = calloc(room, scalar_bytes(scalar));
    if (!columns->rows || !columns->values)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for the peer's matrix");
    csr_visit(matrix, place_entry, &to);
    return HEW_OK;
}

void columns_destroy(column_matrix *columns) {
    free(columns->start);
    free(columns->rows);
    free(columns->values);
    *columns = (column_matrix){0};
}
