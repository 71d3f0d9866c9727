/* A linear system, and its assembly from element matrices. */
#ifndef HEW_APPS_FEM_SYSTEM_H
#define HEW_APPS_FEM_SYSTEM_H

#include "fem/mesh.h"
#include "fem/pattern.h"

#include <hew/matrix.h>

/* It owns its arrays, which have the form that common/arrays.h describes. */
typedef struct fem_system {
    hew_csr matrix;
    hew_dense rhs;
    hew_dense coordinates;
    int32_t *parts;         /* a label per unknown, or NULL */
    fem_numbering unknowns; /* of each cell; zeros if there is no mesh */
} fem_system;

enum {
    FEM_MAX_PER_CELL = 12
};

typedef double fem_local_matrix[FEM_MAX_PER_CELL][FEM_MAX_PER_CELL];

/* Fills the lower triangle of a cell's symmetric matrix. */
typedef void fem_element(const fem_mesh *mesh, int32_t cell, const void *material,
                         fem_local_matrix local);

/* Given the unknowns, sums the lower triangle of the matrix and leaves out the entries that cancel.
 * It also makes room for the coordinates and for `loads` right-hand sides, all zero. */
hew_status fem_assemble(const fem_mesh *mesh, fem_element *element, const void *material,
                        int64_t loads, fem_system *system, hew_error *error);

void fem_system_locate(const fem_system *system, int32_t unknown, fem_vector point);
fem_vector fem_system_point(const fem_system *system, int32_t unknown);

/* Makes room for the labels, all 0. */
hew_status fem_system_add_parts(fem_system *system, hew_error *error);

void fem_system_destroy(fem_system *system);

#endif
