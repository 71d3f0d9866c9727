#include "common/arrays.h"

#include "common/failure.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

void csr_visit(const hew_csr *matrix, entry_visitor *visit, void *context) {
    for (int64_t row = 0; row < matrix->rows; row++) {
        const int64_t end = csr_row_start(matrix, row + 1);
        for (int64_t k = csr_row_start(matrix, row); k < end; k++) {
            const int64_t col = csr_index(matrix, matrix->columns, k);
            const double complex value = scalar_at(matrix->values, matrix->scalar, k);
            visit(row, col, value, context);
            if (matrix->storage != HEW_FULL && col != row)
                visit(col, row, matrix->storage == HEW_HERMITIAN_TRIANGLE ? conj(value) : value,
                      context);
        }
    }
}

typedef struct product {
    hew_operation operation;
    double factor;
    const hew_dense *x;
    const hew_dense *y;
} product;

static void add_term(int64_t row, int64_t col, double complex value, void *context) {
    const product *p = context;
    const int64_t i = p->operation == HEW_PLAIN ? row : col;
    const int64_t j = p->operation == HEW_PLAIN ? col : row;
    const double complex a = p->operation == HEW_CONJUGATE_TRANSPOSE ? conj(value) : value;
    dense_store(p->y, i, dense_at(p->y, i) + p->factor * a * dense_at(p->x, j));
}

void csr_multiply_add(const hew_csr *matrix, hew_operation operation, double factor,
                      const hew_dense *x, const hew_dense *y) {
    csr_visit(matrix, add_term, &(product){operation, factor, x, y});
}

static double complex stored_entry(const hew_csr *matrix, int64_t row, int64_t col) {
    int64_t low = csr_row_start(matrix, row);
    int64_t high = csr_row_start(matrix, row + 1);
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        const int64_t found = csr_index(matrix, matrix->columns, middle);
        if (found == col)
            return scalar_at(matrix->values, matrix->scalar, middle);
        if (found < col)
            low = middle + 1;
        else
            high = middle;
    }
    return 0;
}

typedef struct symmetry_test {
    const hew_csr *matrix;
    bool hermitian;
} symmetry_test;

static void compare_with_mirror(int64_t row, int64_t col, double complex value, void *context) {
    symmetry_test *test = context;
    const double complex mirror =
        test->matrix->storage == HEW_FULL ? stored_entry(test->matrix, col, row) : value;
    if (cabs(value - conj(mirror)) > 1e-13 * cabs(value))
        test->hermitian = false;
}

bool csr_is_hermitian(const hew_csr *matrix) {
    if (matrix->storage == HEW_HERMITIAN_TRIANGLE)
        return true;
    symmetry_test test = {matrix, true};
    csr_visit(matrix, compare_with_mirror, &test);
    return test.hermitian;
}

static void count_nonzero(int64_t row, int64_t col, double complex value, void *count) {
    (void)row;
    (void)col;
    *(int64_t *)count += value != 0;
}

int64_t csr_nonzeros(const hew_csr *matrix) {
    int64_t count = 0;
    csr_visit(matrix, count_nonzero, &count);
    return count;
}

/* Stands for scale^2 sum, where scale is the largest magnitude so far. */
typedef struct squares {
    double scale;
    long double sum;
} squares;

static void add_real_square(squares *total, double value) {
    const double size = fabs(value);
    if (size == 0)
        return;
    if (size > total->scale) {
        const double shrink = total->scale / size;
        total->sum *= shrink * shrink;
        total->scale = size;
    }
    const double ratio = size / total->scale;
    total->sum += ratio * ratio;
}

static void add_square(int64_t row, int64_t col, double complex value, void *total) {
    (void)row;
    (void)col;
    add_real_square(total, creal(value));
    add_real_square(total, cimag(value));
}

double csr_norm(const hew_csr *matrix) {
    squares total = {0};
    csr_visit(matrix, add_square, &total);
    return total.scale * sqrt((double)total.sum);
}

double dense_norm(const hew_dense *array) {
    squares total = {0};
    for (int64_t k = 0; k < array->rows * array->cols; k++)
        add_square(k, 0, dense_at(array, k), &total);
    return total.scale * sqrt((double)total.sum);
}

hew_status dense_create(int64_t rows, int64_t cols, hew_scalar scalar, hew_dense *array,
                        hew_error *error) {
    *array = (hew_dense){.rows = rows, .cols = cols, .stride = rows, .scalar = scalar};
    size_t count = 0;
    if (!__builtin_mul_overflow(rows, cols, &count))
        array->values = calloc(count ? count : 1, scalar_bytes(scalar));
    if (!array->values)
        return FAIL(error, HEW_OUT_OF_MEMORY,
                    "out of memory for an array of %" PRId64 " x %" PRId64, rows, cols);
    return HEW_OK;
}

hew_dense dense_column(const hew_dense *array, int64_t col) {
    hew_dense column = *array;
    column.cols = 1;
    column.values =
        (char *)array->values + (size_t)(col * array->rows) * scalar_bytes(array->scalar);
    return column;
}

void dense_copy(const hew_dense *from, const hew_dense *to) {
    for (int64_t k = 0; k < from->rows * from->cols; k++)
        dense_store(to, k, dense_at(from, k));
}
