#include "gallery/models.h"

#include "common/failure.h"
#include "fem/edges.h"
#include "fem/nodal.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static hew_status diffusion_box(int dimension, int64_t size, int64_t max_memory, fem_mesh *mesh,
                                hew_error *error) {
    TRY(fem_box_fits(dimension, size + 1, FEM_DIFFUSION_BYTES, max_memory, error));
    return fem_mesh_box(dimension, size + 1, mesh, error);
}

/* Which of the size + 1 slices of the grid holds a coordinate. */
static int64_t slice_at(int64_t size, double coordinate) {
    return (int64_t)(coordinate * (double)(size + 1));
}

/* The walls are the slices floor(k (size + 1) / cells). This counts those before a slice, leaving
 * out k = 0. */
static int64_t walls_before(const skin_model *model, int64_t slice) {
    return (slice * model->cells - 1) / (model->size + 1);
}

static bool is_lipid(const skin_model *model, fem_vector centre) {
    for (int axis = 0; axis < model->dimension; axis++) {
        const int64_t slice = slice_at(model->size, centre.at[axis]);
        if (slice <= 1 || slice >= model->size - 1 ||
            walls_before(model, slice + 1) > walls_before(model, slice))
            return true;
    }
    return false;
}

hew_status skin_mesh(const skin_model *model, int64_t max_memory, fem_mesh *mesh,
                     hew_error *error) {
    TRY(diffusion_box(model->dimension, model->size, max_memory, mesh, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        mesh->groups[cell] = is_lipid(model, fem_centre(mesh, cell)) ? SKIN_LIPID : SKIN_CELL;
    return HEW_OK;
}

static int32_t skin_cell_at(const skin_model *model, fem_vector centre) {
    int64_t index = 0;
    for (int axis = 0; axis < model->dimension; axis++)
        index = index * model->cells + walls_before(model, slice_at(model->size, centre.at[axis]));
    return (int32_t)index;
}

static void label_cell(const fem_system *system, int32_t cell, int32_t label) {
    const int32_t *unknowns = fem_indices(&system->unknowns, cell);
    for (int i = 0; i < system->unknowns.per_cell; i++)
        if (unknowns[i] != FEM_FIXED)
            system->parts[unknowns[i]] = label;
}

hew_status skin_label(const skin_model *model, const fem_mesh *mesh, fem_system *system,
                      hew_error *error) {
    TRY(fem_system_add_parts(system, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        if (mesh->groups[cell] == SKIN_CELL)
            label_cell(system, cell, 1 + skin_cell_at(model, fem_centre(mesh, cell)));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        if (mesh->groups[cell] == SKIN_LIPID)
            label_cell(system, cell, 0);
    return HEW_OK;
}

static int32_t stripe_at(const layered_model *model, double x) {
    const int64_t stripe = slice_at(model->size, x) * model->stripes / model->size;
    return (int32_t)(stripe < model->stripes ? stripe : model->stripes - 1);
}

hew_status layered_mesh(const layered_model *model, int64_t max_memory, fem_mesh *mesh,
                        hew_error *error) {
    if (model->stripes > model->size)
        return FAIL(error, HEW_BAD_ARGUMENT, "%" PRId64 " stripes do not fit in N = %" PRId64,
                    model->stripes, model->size);
    TRY(diffusion_box(model->dimension, model->size, max_memory, mesh, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        mesh->groups[cell] = stripe_at(model, fem_centre(mesh, cell).at[0]);
    return HEW_OK;
}

hew_status layered_label(const layered_model *model, fem_system *system, hew_error *error) {
    TRY(fem_system_add_parts(system, error));
    const double half_width = 0.5 / (double)(model->size + 1);
    for (int32_t unknown = 0; unknown < system->unknowns.count; unknown++)
        system->parts[unknown] =
            stripe_at(model, fem_system_point(system, unknown).at[0] - half_width);
    return HEW_OK;
}

/* In metres, from the middle of the cube. */
static const double core_radius = 0.15;
static const double core_reach = 0.3;
static const double coil_radius = 0.3;
static const double coil_thickness = 0.1;
static const double coil_reach = 0.15;

static double radius_at(fem_vector point) {
    return hypot(point.at[0] - 0.5, point.at[1] - 0.5);
}

/* The half of the coil at this height, or COIL_AIR. */
static int32_t half_at(fem_vector point) {
    if (fabs(point.at[2] - 0.5) >= coil_reach)
        return COIL_AIR;
    return point.at[2] < 0.5 ? COIL_LOWER : COIL_UPPER;
}

static int32_t coil_group_at(fem_vector point) {
    const double radius = radius_at(point);
    if (radius < core_radius && fabs(point.at[2] - 0.5) < core_reach)
        return COIL_CORE;
    return radius < coil_radius && radius >= coil_radius - coil_thickness ? half_at(point)
                                                                          : COIL_AIR;
}

hew_status coil_mesh(int64_t divisions, int64_t max_memory, fem_mesh *mesh, hew_error *error) {
    static const fem_group_name names[] = {
        {COIL_AIR, "air"}, {COIL_CORE, "core"}, {COIL_LOWER, "lower"}, {COIL_UPPER, "upper"}};
    TRY(fem_box_fits(3, divisions, FEM_CURL_CURL_BYTES, max_memory, error));
    TRY(fem_mesh_box(3, divisions, mesh, error));
    mesh->names = fem_allocate(1, sizeof names, error);
    if (!mesh->names)
        return HEW_OUT_OF_MEMORY;
    memcpy(mesh->names, names, sizeof names);
    mesh->name_count = sizeof names / sizeof *names;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        mesh->groups[cell] = coil_group_at(fem_centre(mesh, cell));
    return HEW_OK;
}

/* The current is the curl of a potential along z that rises through the winding and is level
 * inside it, so the load is consistent although the mesh does not follow the coil. */
static void add_coil_current(const fem_mesh *mesh, const fem_system *system) {
    const double density = 1e5;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const fem_vector centre = fem_centre(mesh, cell);
        const double depth = fmin(coil_radius - radius_at(centre), coil_thickness);
        if (depth > 0 && half_at(centre) != COIL_AIR)
            fem_add_current_potential(mesh, system, cell, (fem_vector){{0, 0, density * depth}},
                                      system->rhs.values);
    }
}

hew_status coil_assemble(int64_t divisions, int64_t max_memory, fem_mesh *mesh, fem_system *system,
                         hew_error *error) {
    TRY(coil_mesh(divisions, max_memory, mesh, error));
    double *permeability = fem_allocate(mesh->cell_count, sizeof(double), error);
    if (!permeability)
        return HEW_OUT_OF_MEMORY;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        permeability[cell] = mesh->groups[cell] == COIL_CORE ? 500 : 1;
    const hew_status status = fem_curl_curl_assemble(mesh, permeability, 1, system, error);
    free(permeability);
    TRY(status);
    add_coil_current(mesh, system);
    return HEW_OK;
}
