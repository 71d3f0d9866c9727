#include "gallery/elements.h"

#include "common/failure.h"
#include "fem/nodal.h"
#include "gallery/models.h"
#include "gallery/random.h"

#include <math.h>

static hew_status diffusion_with_ones(const fem_mesh *mesh, const double *coefficients,
                                      fem_system *system, hew_error *error) {
    TRY(fem_diffusion_assemble(mesh, &(fem_diffusion){.coefficients = coefficients}, system,
                               error));
    for (int64_t i = 0; i < system->rhs.rows; i++)
        ((double *)system->rhs.values)[i] = 1;
    return HEW_OK;
}

enum {
    JUMP_LOW,
    JUMP_PLAIN,
    JUMP_HIGH
};

/* Two bands along the diagonals, and two rings about the origin. */
static int32_t jump_group_at(fem_vector point) {
    const double x = point.at[0];
    const double y = point.at[1];
    const double radius = hypot(x, y);
    if (fabs(x + y - 1) < 0.05)
        return JUMP_LOW;
    if (fabs(x - y) < 0.05 || (radius >= 0.3 && radius < 0.4))
        return JUMP_HIGH;
    return radius >= 0.1 && radius < 0.2 ? JUMP_LOW : JUMP_PLAIN;
}

hew_status gallery_jump2d(int64_t size, int64_t max_memory, fem_mesh *mesh, fem_system *system,
                          hew_error *error) {
    static const double coefficients[] = {[JUMP_LOW] = 0.01, [JUMP_PLAIN] = 1, [JUMP_HIGH] = 100};
    TRY(fem_box_fits(2, size + 1, FEM_DIFFUSION_BYTES, max_memory, error));
    TRY(fem_mesh_box(2, size + 1, mesh, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        mesh->groups[cell] = jump_group_at(fem_centre(mesh, cell));
    return diffusion_with_ones(mesh, coefficients, system, error);
}

static hew_status skin(const skin_model *model, int64_t max_memory, fem_mesh *mesh,
                       fem_system *system, hew_error *error) {
    static const double coefficients[] = {[SKIN_LIPID] = 1, [SKIN_CELL] = 1e-5};
    TRY(skin_mesh(model, max_memory, mesh, error));
    TRY(diffusion_with_ones(mesh, coefficients, system, error));
    return skin_label(model, mesh, system, error);
}

hew_status gallery_skin(int64_t size, int64_t max_memory, fem_mesh *mesh, fem_system *system,
                        hew_error *error) {
    return skin(&(skin_model){3, size, 2}, max_memory, mesh, system, error);
}

hew_status gallery_skin2d(int64_t size, int64_t max_memory, fem_mesh *mesh, fem_system *system,
                          hew_error *error) {
    return skin(&(skin_model){2, size, 2}, max_memory, mesh, system, error);
}

hew_status gallery_layered(int64_t size, int64_t max_memory, fem_mesh *mesh, fem_system *system,
                           hew_error *error) {
    static const double coefficients[] = {1, 1e3, 1, 1e3, 1, 1e3, 1, 1e3};
    const int64_t most = sizeof coefficients / sizeof *coefficients;
    const layered_model model = {2, size, size < most ? size : most};
    TRY(layered_mesh(&model, max_memory, mesh, error));
    TRY(diffusion_with_ones(mesh, coefficients, system, error));
    return layered_label(&model, system, error);
}

static bool is_bottom(fem_vector centre, const void *context) {
    (void)context;
    return centre.at[2] == 0;
}

hew_status gallery_elastic(int64_t size, int64_t max_memory, fem_mesh *mesh, fem_system *system,
                           hew_error *error) {
    static const fem_solid rubber_and_steel[] = {{1e7, 0.49}, {2e11, 0.3}};
    const int plates = 8;
    TRY(fem_box_fits(3, size, FEM_ELASTICITY_BYTES, max_memory, error));
    TRY(fem_mesh_box(3, size, mesh, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        mesh->groups[cell] = (int32_t)(fem_centre(mesh, cell).at[2] * plates) % 2;
    TRY(fem_elasticity_assemble(mesh, rubber_and_steel, is_bottom, system, error));
    gallery_fill_random(&system->rhs);
    return HEW_OK;
}
