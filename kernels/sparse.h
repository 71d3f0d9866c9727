/* The library's own sparse matrix. */
#ifndef HEW_KERNELS_SPARSE_H
#define HEW_KERNELS_SPARSE_H

#include <stdint.h>

/* A square pattern by rows, without duplicates. Values lie in arrays beside it. */
typedef struct hew_pattern {
    int32_t size;
    int64_t *start; /* size + 1 */
    int32_t *index;
} hew_pattern;

#endif
