/* Descriptions of the caller's arrays. They own nothing, and Hew keeps no pointer into them after a
 * call returns. Fields left at zero mean real double precision, 32-bit indices counted from 0, and
 * every entry stored. The caller allocates them, so their layout is final. */
#ifndef HEW_MATRIX_H
#define HEW_MATRIX_H

#include <hew/status.h>

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The most rows or columns of a matrix. The number of entries is limited by memory alone. */
#define HEW_MAX_DIMENSION 2000000000

/* A complex number is its real part followed by its imaginary part. */
typedef enum hew_scalar {
    HEW_DOUBLE = 0,
    HEW_FLOAT = 1,
    HEW_COMPLEX_DOUBLE = 2,
    HEW_COMPLEX_FLOAT = 3
} hew_scalar;

typedef enum hew_index_type {
    HEW_INT32 = 0,
    HEW_INT64 = 1
} hew_index_type;

typedef enum hew_storage {
    HEW_FULL = 0,               /* every entry; Hew finds any symmetry itself */
    HEW_SYMMETRIC_TRIANGLE = 1, /* the lower or the upper triangle of A = A^T */
    HEW_HERMITIAN_TRIANGLE = 2  /* the lower or the upper triangle of A = A^H */
} hew_storage;

/* Compressed sparse rows. Columns may come in any order within a row, and duplicates are summed. */
typedef struct hew_csr {
    int64_t rows;
    int64_t cols;
    const void *row_start; /* rows + 1 indices; the first is index_base */
    const void *columns;   /* an index per entry */
    const void *values;    /* a scalar per entry, or NULL for a pattern */
    hew_scalar scalar;
    hew_index_type index_type; /* of row_start and columns */
    int index_base;            /* 0 or 1 */
    hew_storage storage;
} hew_csr;

/* A column-major array: entry (i, j) is values[i + j * stride]. Hew does not write to inputs. */
typedef struct hew_dense {
    int64_t rows;
    int64_t cols;
    void *values;
    int64_t stride; /* 0 stands for rows */
    hew_scalar scalar;
} hew_dense;

#ifdef __cplusplus
}
#endif
#endif
