/* Plain arithmetic on matrices as the file readers and the gallery give them: real or complex
 * double precision, indices from 0, columns ascending and distinct, a triangle being the lower one,
 * and dense columns without gaps. It shares no code with the solver, so it can check it. */
#ifndef HEW_APPS_ARRAYS_H
#define HEW_APPS_ARRAYS_H

#include <hew/solver.h>

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

static inline size_t scalar_bytes(hew_scalar scalar) {
    return scalar == HEW_DOUBLE ? sizeof(double) : sizeof(double complex);
}

/* The type that can hold both. */
static inline hew_scalar wider_scalar(hew_scalar a, hew_scalar b) {
    return a == HEW_DOUBLE ? b : a;
}

static inline double complex scalar_at(const void *values, hew_scalar scalar, int64_t k) {
    if (scalar == HEW_DOUBLE)
        return ((const double *)values)[k];
    return ((const double complex *)values)[k];
}

static inline void scalar_store(void *values, hew_scalar scalar, int64_t k, double complex value) {
    if (scalar == HEW_DOUBLE)
        ((double *)values)[k] = creal(value);
    else
        ((double complex *)values)[k] = value;
}

static inline double complex dense_at(const hew_dense *array, int64_t k) {
    return scalar_at(array->values, array->scalar, k);
}

static inline void dense_store(const hew_dense *array, int64_t k, double complex value) {
    scalar_store(array->values, array->scalar, k, value);
}

static inline int64_t csr_index(const hew_csr *matrix, const void *indices, int64_t k) {
    return matrix->index_type == HEW_INT32 ? ((const int32_t *)indices)[k]
                                           : ((const int64_t *)indices)[k];
}

static inline int64_t csr_row_start(const hew_csr *matrix, int64_t row) {
    return csr_index(matrix, matrix->row_start, row);
}

typedef void entry_visitor(int64_t row, int64_t col, double complex value, void *context);

/* Visits every entry of the whole matrix, also those that a triangle implies. The entries of any
 * one column come in ascending order of rows. */
void csr_visit(const hew_csr *matrix, entry_visitor *visit, void *context);

/* y += factor op(A) x, for single columns. */
void csr_multiply_add(const hew_csr *matrix, hew_operation operation, double factor,
                      const hew_dense *x, const hew_dense *y);

/* Whether a square A equals A^H, up to rounding. */
bool csr_is_hermitian(const hew_csr *matrix);

/* Of the whole matrix, without stored zeros. */
int64_t csr_nonzeros(const hew_csr *matrix);

/* Frobenius norms. They overflow only if the result does. */
double csr_norm(const hew_csr *matrix);
double dense_norm(const hew_dense *array);

/* An array of zeros, whose values the caller frees. */
hew_status dense_create(int64_t rows, int64_t cols, hew_scalar scalar, hew_dense *array,
                        hew_error *error);

/* A view of one column. */
hew_dense dense_column(const hew_dense *array, int64_t col);

/* Between arrays of one shape; a real array may be copied to a complex one. */
void dense_copy(const hew_dense *from, const hew_dense *to);

#endif
