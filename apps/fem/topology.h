/* How a mesh hangs together. */
#ifndef HEW_APPS_FEM_TOPOLOGY_H
#define HEW_APPS_FEM_TOPOLOGY_H

#include "fem/mesh.h"

/* Completes a tetrahedral mesh of which points, cells and groups are given: drops unused points,
 * sorts each cell's points and finds the boundary. It refuses flat and overlapping cells. */
hew_status fem_mesh_connect(fem_mesh *mesh, hew_error *error);

/* The cells of one group of a tetrahedral mesh, in their order, as a mesh that is all group 0. */
hew_status fem_mesh_extract(const fem_mesh *mesh, int32_t group, fem_mesh *part, hew_error *error);

/* Sets lowest[p] to the lowest point that cells connect with point p. */
void fem_find_bodies(const fem_mesh *mesh, int32_t *lowest);

/* Counts the connected pieces of the boundary. */
hew_status fem_count_surfaces(const fem_mesh *mesh, int32_t *count, hew_error *error);

#endif
