/* Magnetostatics, curl (1/mu) curl u = j with n x u = 0 on the boundary, on lowest-order Nedelec
 * elements. An unknown is the integral of u along an inner edge. No gauge is imposed, so gradients
 * are in the matrix's kernel, and a load must be orthogonal to them. Units are SI. */
#ifndef HEW_APPS_FEM_EDGES_H
#define HEW_APPS_FEM_EDGES_H

#include "fem/system.h"

#include <math.h>

#define FEM_MU0 (4e-7 * M_PI)

/* The memory that a cell takes during assembly, with its share of the mesh and the system. */
enum {
    FEM_CURL_CURL_BYTES = 320
};

/* The relative permeability is given by cell. The `loads` right-hand sides start as zeros. */
hew_status fem_curl_curl_assemble(const fem_mesh *mesh, const double *permeability, int64_t loads,
                                  fem_system *system, hew_error *error);

/* Adds to a load the current j = curl T, for a T that is constant in one cell and 0 elsewhere. Any
 * sum of these is consistent. */
void fem_add_current_potential(const fem_mesh *mesh, const fem_system *system, int32_t cell,
                               fem_vector potential, double *load);

/* Adds to a load a current density that is constant in one cell. */
void fem_add_current(const fem_mesh *mesh, const fem_system *system, int32_t cell,
                     fem_vector density, double *load);

/* B = curl u, which is constant in a cell. */
fem_vector fem_curl(const fem_mesh *mesh, const fem_system *system, int32_t cell,
                    const double *solution);

#endif
