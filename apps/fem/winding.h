/* The current in a coil that is a group of a mesh.
 *
 * An even current round an axis leaks through the facets of a meshed ring, and the ungauged system
 * would have no solution. So a potential problem in the coil takes the gradient part out of it. */
#ifndef HEW_APPS_FEM_WINDING_H
#define HEW_APPS_FEM_WINDING_H

#include "fem/system.h"

/* Adds that many ampere-turns to a load of the curl-curl system. They run anticlockwise about the
 * first of z, y and x that the group encircles, taken through its centroid. */
hew_status fem_add_winding(const fem_mesh *mesh, const fem_system *system, int32_t group,
                           double amperes, double *load, hew_error *error);

#endif
