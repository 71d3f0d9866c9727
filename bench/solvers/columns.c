#include "solvers/columns.h"

#include "common/arrays.h"
#include "common/failure.h"

#include <math.h>
#include <stdlib.h>

/* A counting sort. Counts go two places past their column, so that after summing, start[col + 1] is
 * the column's next free place, and after filling it is the start of the next column. */
typedef struct conversion {
    column_matrix *columns;
    bool upper_only;
    double complex *diagonal; /* with a shift it is set aside here, and put in last */
} conversion;

static bool is_placed(const conversion *to, int64_t row, int64_t col) {
    return row == col ? !to->diagonal : row < col || !to->upper_only;
}

static void count_entry(int64_t row, int64_t col, double complex value, void *context) {
    const conversion *to = context;
    to->columns->start[col + 2] += is_placed(to, row, col);
    if (row == col && to->diagonal)
        to->diagonal[row] = value;
}

static void place_entry(int64_t row, int64_t col, double complex value, void *context) {
    const conversion *to = context;
    if (!is_placed(to, row, col))
        return;
    const int64_t k = to->columns->start[col + 1]++;
    to->columns->rows[k] = row;
    scalar_store(to->columns->values, to->columns->scalar, k, value);
}

/* Columns take their turns in ascending order, so start[col] is already this one's start. */
static void insert_diagonal(const column_matrix *a, int64_t col, double complex value) {
    int64_t k = a->start[col + 1]++;
    for (; k > a->start[col] && a->rows[k - 1] > col; k--) {
        a->rows[k] = a->rows[k - 1];
        scalar_store(a->values, a->scalar, k, scalar_at(a->values, a->scalar, k - 1));
    }
    a->rows[k] = col;
    scalar_store(a->values, a->scalar, k, value);
}

static hew_status convert(const hew_csr *matrix, conversion *to, double shift, hew_error *error) {
    column_matrix *columns = to->columns;
    const int64_t n = columns->n;
    csr_visit(matrix, count_entry, to);
    for (int64_t col = 0; col < n; col++)
        columns->start[col + 2] += columns->start[col + 1] + (to->diagonal != NULL);

    const size_t room = (size_t)columns->start[n + 1] + 1;
    columns->rows = calloc(room, sizeof(int64_t));
    columns->values = calloc(room, scalar_bytes(columns->scalar));
    if (!columns->rows || !columns->values)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for the peer's matrix");
    csr_visit(matrix, place_entry, to);
    if (!to->diagonal)
        return HEW_OK;
    const double typical = csr_norm(matrix) / sqrt((double)n);
    for (int64_t col = 0; col < n; col++)
        insert_diagonal(columns, col,
                        to->diagonal[col] == 0 ? shift * typical : (1 + shift) * to->diagonal[col]);
    return HEW_OK;
}

hew_status columns_create(const hew_csr *matrix, hew_scalar scalar, bool upper_only, double shift,
                          column_matrix *columns, hew_error *error) {
    const int64_t n = matrix->rows;
    *columns =
        (column_matrix){.n = n, .start = calloc((size_t)n + 2, sizeof(int64_t)), .scalar = scalar};
    conversion to = {columns, upper_only,
                     shift > 0 ? calloc((size_t)n, sizeof *to.diagonal) : NULL};
    hew_status status = HEW_OK;
    if (!columns->start || (shift > 0 && !to.diagonal))
        status = FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for the peer's column offsets");
    else
        status = convert(matrix, &to, shift, error);
    free(to.diagonal);
    return status;
}

void columns_destroy(column_matrix *columns) {
    free(columns->start);
    free(columns->rows);
    free(columns->values);
    *columns = (column_matrix){0};
}
