/* The product of two strips of H-matrices, as terms of a sum. Nothing is truncated here. */
#ifndef HEW_HMATRIX_PRODUCT_H
#define HEW_HMATRIX_PRODUCT_H

#include "engine/hmatrix/sum.h"
#include "orderings/structure.h"

/* Consecutive rows of an H-matrix. */
typedef struct hew_strip {
    const hew_branch *root;
    const hew_block *blocks; /* of its tiles */
    int32_t row;
    int32_t rows;
} hew_strip;

/* A J B^T, or A J B^H, over the columns before `cols`. A and B have the same column tree, and none
 * of their leaves lies on both sides of `cols`. */
typedef struct hew_product {
    hew_strip strips[2]; /* A and B */
    int32_t cols;
    const int8_t *signs; /* J, or NULL */
    bool conjugate;
} hew_product;

/* Subtracts the product from the sum, at the given rows and columns. */
hew_status hew_sum_subtract_product(hew_sum *sum, const hew_product *product,
                                    const hew_subset where[2]);

#endif
