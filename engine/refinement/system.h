/* A linear system with its preconditioner, as iterative refinement sees it. */
#ifndef HEW_REFINEMENT_SYSTEM_H
#define HEW_REFINEMENT_SYSTEM_H

#include "engine/factor/basis.h"
#include "engine/factor/singletons.h"
#include "engine/krylov/krylov.h"

typedef struct hew_system hew_system;

struct hew_system {
    hew_space space; /* holds A */
    /* The equilibration: no entry of diag(row_scale) A diag(col_scale) is much above 1. */
    const double *row_scale;
    const double *col_scale;
    const hew_singletons *singletons; /* NULL, or those that other rows are coupled to */
    const hew_null_basis *range;      /* the null vectors of A^T that M^-1 projects out */
    uint8_t **kinds; /* where the owner keeps those of kinds.h, and frees them with the scales */
    bool symmetric;  /* in the sizes of its entries */
    bool transposed; /* A is the transpose of the matrix that M stands for */
    hew_krylov_method krylov;
    hew_status (*precondition)(const hew_system *system, const void *r, void *z); /* z = M^-1 r */
    void *owner; /* for that function */
};

/* The vectors of one step of refinement. */
typedef struct hew_workspace {
    void *r;            /* the residual */
    void *z;            /* M^-1 r */
    void *correction;   /* what a cycle makes of A^-1 r */
    double *weights;    /* of the rows */
    double *magnitudes; /* |A| |x| + |b| */
} hew_workspace;

/* They come from the space's arena. */
static inline hew_workspace hew_workspace_take(hew_space *space) {
    hew_workspace work = {.r = hew_vector(space)};
    work.z = hew_vector(space);
    work.correction = hew_vector(space);
    work.weights = hew_real_vector(space);
    work.magnitudes = hew_real_vector(space);
    return work;
}

/* Unless the space has failed. */
static inline void hew_system_precondition(hew_system *system, const void *r, void *z) {
    if (system->space.status == HEW_OK)
        system->space.status = system->precondition(system, r, z);
}

#endif
