/* The geometries that the gallery and the applications share. Each cuts the unit square or cube
 * into a mesh whose groups are the materials. max_memory is in bytes, or 0 for no limit. */
#ifndef HEW_APPS_MODELS_H
#define HEW_APPS_MODELS_H

#include "fem/system.h"

/* Cells in a lipid layer, which is one mesh width thick between them and two at the boundary. */
typedef struct skin_model {
    int dimension;
    int64_t size;  /* inner grid points along an axis */
    int64_t cells; /* along an axis */
} skin_model;

enum {
    SKIN_LIPID,
    SKIN_CELL
};

hew_status skin_mesh(const skin_model *model, int64_t max_memory, fem_mesh *mesh, hew_error *error);

/* Label 0 is the lipid layer with its surface, and each cell's inside has one of its own. */
hew_status skin_label(const skin_model *model, const fem_mesh *mesh, fem_system *system,
                      hew_error *error);

/* Stripes that follow each other along x, with equal shares of the inner grid points. */
typedef struct layered_model {
    int dimension;
    int64_t size; /* inner grid points along an axis */
    int64_t stripes;
} layered_model;

/* Groups and labels count the stripes from 0. An interface goes with the stripe before it. */
hew_status layered_mesh(const layered_model *model, int64_t max_memory, fem_mesh *mesh,
                        hew_error *error);
hew_status layered_label(const layered_model *model, fem_system *system, hew_error *error);

/* A core along z, in air, with a coil round it whose halves can carry different currents. */
enum {
    COIL_AIR = 1,
    COIL_CORE,
    COIL_LOWER,
    COIL_UPPER
};

hew_status coil_mesh(int64_t divisions, int64_t max_memory, fem_mesh *mesh, hew_error *error);

/* The mesh and its system, for a relative permeability of 500 in the core and 3000 ampere-turns. */
hew_status coil_assemble(int64_t divisions, int64_t max_memory, fem_mesh *mesh, fem_system *system,
                         hew_error *error);

#endif
