/* A square matrix in compressed columns with ascending rows, the form that the peers take. */
#ifndef HEW_BENCH_COLUMNS_H
#define HEW_BENCH_COLUMNS_H

#include <hew/matrix.h>

#include <stdbool.h>

typedef struct column_matrix {
    int64_t n;
    int64_t *start;
    int64_t *rows;
    void *values;
    hew_scalar scalar;
} column_matrix;

/* A + shift diag(A), or its upper triangle. With a shift, a zero on the diagonal becomes the shift
 * times the root mean square of the rows' norms. It needs destroying after a failure too. */
hew_status columns_create(const hew_csr *matrix, hew_scalar scalar, bool upper_only, double shift,
                          column_matrix *columns, hew_error *error);

void columns_destroy(column_matrix *columns);

#endif
