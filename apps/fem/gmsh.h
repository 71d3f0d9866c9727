#ifndef HEW_APPS_FEM_GMSH_H
#define HEW_APPS_FEM_GMSH_H

#include "fem/mesh.h"

/* Reads the tetrahedra of a Gmsh file of format 2.2 or 4.1, text or binary. A cell's group is its
 * physical group, or 0 if it has none. Points, lines and surfaces are passed over. */
hew_status fem_read_gmsh(const char *path, fem_mesh *mesh, hew_error *error);

#endif
