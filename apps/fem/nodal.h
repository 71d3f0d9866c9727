/* Linear elements, whose unknowns are values at the points: diffusion and elasticity. */
#ifndef HEW_APPS_FEM_NODAL_H
#define HEW_APPS_FEM_NODAL_H

#include "fem/system.h"

/* The memory that a cell takes during assembly, with its share of the mesh and the system. */
enum {
    FEM_DIFFUSION_BYTES = 120,
    FEM_ELASTICITY_BYTES = 350
};

typedef double fem_function(fem_vector point, const void *context);

/* 1 everywhere. */
fem_function fem_one;

/* Whether the boundary facet with this centre has a Dirichlet condition. */
typedef bool fem_selector(fem_vector centre, const void *context);

/* -div(a grad u) = f, with u given on the Dirichlet facets and a du/dn on the other ones. */
typedef struct fem_diffusion {
    const double *coefficients; /* a, by group */
    fem_selector *is_dirichlet; /* NULL for the whole boundary */
    fem_function *source;       /* f; NULL stands for 0 in this and the next two */
    fem_function *value;
    fem_function *flux;
    const void *context;
} fem_diffusion;

hew_status fem_diffusion_assemble(const fem_mesh *mesh, const fem_diffusion *problem,
                                  fem_system *system, hew_error *error);

/* Writes u at every point of the mesh, from the solution and the Dirichlet values. */
void fem_diffusion_field(const fem_mesh *mesh, const fem_diffusion *problem,
                         const fem_system *system, const double *solution, double *u);

typedef struct fem_solid {
    double young;
    double poisson;
} fem_solid;

/* Linear elasticity on tetrahedra, with solids by group and no load. Each free point has three
 * adjacent unknowns, which are labelled by their direction. */
hew_status fem_elasticity_assemble(const fem_mesh *mesh, const fem_solid *solids,
                                   fem_selector *is_clamped, fem_system *system, hew_error *error);

#endif
