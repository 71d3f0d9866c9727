#ifndef HEW_APPS_FEM_VTK_H
#define HEW_APPS_FEM_VTK_H

#include "fem/mesh.h"

typedef struct fem_field {
    char name[16];  /* one word */
    bool on_cells;  /* or else on points */
    int components; /* adjacent in values */
    const double *values;
} fem_field;

/* Writes the mesh, the cell field "group" and the given fields as a binary legacy VTK file. An
 * existing file is replaced only by a complete new one. */
hew_status fem_write_vtk(const char *path, const fem_mesh *mesh, const fem_field *fields,
                         int field_count, hew_error *error);

#endif
