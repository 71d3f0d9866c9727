/* How to scale and permute a matrix so that its pivots are likely good. */
#ifndef HEW_SPARSE_SCALING_H
#define HEW_SPARSE_SCALING_H

#include "kernels/base/spans.h"
#include "kernels/sparse/sparse.h"

typedef struct hew_scaling {
    double *scale[2]; /* of each row and of each column; they may be one array */
    int32_t *rename;  /* the row whose diagonal each column moves to, or NULL if none moves */
    int32_t *partner; /* pairs that must meet in one pivot block, or NULL */
    bool matched;     /* whether a matching has been sought */
} hew_scaling;

typedef struct hew_scaling_options {
    bool symmetric;     /* keep the symmetry */
    bool definite;      /* scale the diagonal to 1, and nothing else */
    bool must_match;    /* even if scaling alone leaves a fair diagonal */
    bool keep_diagonal; /* even if it is weak */
    hew_status (*poll)(void *context);
    void *context;
    hew_executor executor;
} hew_scaling_options;

/* Afterwards no entry is much above 1. On failure the scaling can still be released. */
hew_status hew_scaling_find(hew_memory *memory, const hew_sparse *matrix, hew_scaling_options how,
                            hew_scaling *scaling);

static inline double hew_scaled_diagonal(const hew_sparse *matrix, const hew_scaling *scaling,
                                         int32_t row) {
    return hew_sparse_diagonal_size(matrix, row) * scaling->scale[0][row] * scaling->scale[1][row];
}

/* Releases the permutations, once the matrix has been ordered by them. */
void hew_scaling_keep_scales(hew_scaling *scaling);

/* Accepts a zeroed scaling, and leaves one. */
void hew_scaling_release(hew_scaling *scaling);

#endif
