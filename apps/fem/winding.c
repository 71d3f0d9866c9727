#include "fem/winding.h"

#include "common/arrays.h"
#include "common/failure.h"
#include "fem/edges.h"
#include "fem/nodal.h"
#include "fem/topology.h"

#include <hew/solver.h>

#include <stdlib.h>

/* Of the even current. Almost nothing is left in a ring with a gap. */
#define LEAST_SHARE_KEPT 0.25

typedef struct winding {
    fem_mesh mesh; /* moved so that its centroid is the origin */
    fem_system laplace;
    hew_solver *solver;
    hew_dense potential;
    fem_vector *density; /* by cell */
} winding;

static void move_to_origin(const fem_mesh *mesh) {
    fem_vector moment = {{0}};
    double total = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const double volume = fem_shape_of(mesh, cell).volume;
        moment = fem_add(moment, volume, fem_centre(mesh, cell));
        total += volume;
    }
    for (int32_t point = 0; point < mesh->point_count; point++)
        mesh->points[point] = fem_add(mesh->points[point], -1 / total, moment);
}

/* The axis misses a cell if, seen along it, the other corners are all ahead of some corner. */
static bool misses(const fem_mesh *mesh, int32_t cell, fem_vector axis) {
    const int32_t *points = fem_cell(mesh, cell);
    for (int i = 0; i < 4; i++) {
        const fem_vector ahead = fem_cross(axis, mesh->points[points[i]]);
        const fem_vector outward = fem_cross(ahead, axis);
        int count = 0;
        for (int j = 0; j < 4; j++) {
            const fem_vector corner = mesh->points[points[j]];
            const double turn = fem_dot(ahead, corner);
            const double reach = fem_dot(outward, corner);
            count += fabs(turn) < 1e-9 * fabs(reach) ? reach > 0 : turn > 0;
        }
        if (count == 4)
            return true;
    }
    return false;
}

static bool has_hole_along(const fem_mesh *mesh, fem_vector axis) {
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        if (!misses(mesh, cell, axis))
            return false;
    return true;
}

static bool never(fem_vector centre, const void *context) {
    (void)centre;
    (void)context;
    return false;
}

/* The potential is free up to a constant on each body. Doubling one diagonal entry there makes the
 * matrix definite and, since the load sums to zero on the body, only picks that constant. */
static hew_status ground_bodies(const winding *coil, hew_error *error) {
    int32_t *lowest = fem_allocate(coil->mesh.point_count, sizeof(int32_t), error);
    if (!lowest)
        return HEW_OUT_OF_MEMORY;
    fem_find_bodies(&coil->mesh, lowest);
    const hew_csr *matrix = &coil->laplace.matrix;
    for (int32_t point = 0; point < coil->mesh.point_count; point++)
        if (lowest[point] == point)
            ((double *)matrix->values)[csr_row_start(matrix, point + 1) - 1] *= 2;
    free(lowest);
    return HEW_OK;
}

/* The factor is exact and the tolerance tight, since what is left over is inconsistency. */
static hew_status prepare(winding *coil, hew_error *error) {
    const fem_diffusion insulated = {.coefficients = &(double){1}, .is_dirichlet = never};
    move_to_origin(&coil->mesh);
    TRY(fem_diffusion_assemble(&coil->mesh, &insulated, &coil->laplace, error));
    TRY(ground_bodies(coil, error));
    TRY(dense_create(coil->mesh.point_count, 1, HEW_DOUBLE, &coil->potential, error));
    coil->density = fem_allocate(coil->mesh.cell_count, sizeof(fem_vector), error);
    if (!coil->density)
        return HEW_OUT_OF_MEMORY;
    TRY(hew_solver_create(&coil->solver, error));
    TRY(hew_solver_set(coil->solver, "threads", "1", error));
    TRY(hew_solver_set(coil->solver, "eps", "0", error));
    TRY(hew_solver_set(coil->solver, "tol", "1e-10", error));
    return hew_solver_factor(coil->solver, &coil->laplace.matrix, NULL, error);
}

static void start_evenly(const winding *coil, fem_vector axis) {
    for (int32_t cell = 0; cell < coil->mesh.cell_count; cell++) {
        const fem_vector tangent = fem_cross(axis, fem_centre(&coil->mesh, cell));
        coil->density[cell] = fem_scaled(1 / sqrt(fem_dot(tangent, tangent)), tangent);
    }
}

static hew_status remove_gradient(const winding *coil, hew_error *error) {
    const fem_mesh *mesh = &coil->mesh;
    double *load = coil->laplace.rhs.values;
    const double *potential = coil->potential.values;
    for (int32_t point = 0; point < mesh->point_count; point++)
        load[point] = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const fem_shape shape = fem_shape_of(mesh, cell);
        for (int i = 0; i < 4; i++)
            load[fem_cell(mesh, cell)[i]] +=
                shape.volume * fem_dot(coil->density[cell], shape.gradients[i]);
    }
    TRY(hew_solver_solve(coil->solver, HEW_PLAIN, &coil->laplace.rhs, NULL, &coil->potential,
                         error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const fem_shape shape = fem_shape_of(mesh, cell);
        for (int i = 0; i < 4; i++)
            coil->density[cell] = fem_add(coil->density[cell], -potential[fem_cell(mesh, cell)[i]],
                                          shape.gradients[i]);
    }
    return HEW_OK;
}

/* The current through a half-plane at the axis, averaged over its angle. */
static double circulation(const winding *coil, fem_vector axis) {
    double sum = 0;
    for (int32_t cell = 0; cell < coil->mesh.cell_count; cell++) {
        const fem_vector tangent = fem_cross(axis, fem_centre(&coil->mesh, cell));
        sum += fem_shape_of(&coil->mesh, cell).volume * fem_dot(coil->density[cell], tangent) /
               fem_dot(tangent, tangent);
    }
    return sum / (2 * M_PI);
}

/* Finds a density, and the current that it carries. */
static hew_status wind(winding *coil, int32_t group, double *amperes, hew_error *error) {
    if (coil->mesh.cell_count == 0)
        return FAIL(error, HEW_BAD_INPUT, "group %d has no tetrahedra", group);
    TRY(prepare(coil, error));
    for (int direction = 2; direction >= 0; direction--) {
        fem_vector axis = {{0}};
        axis.at[direction] = 1;
        if (!has_hole_along(&coil->mesh, axis))
            continue;
        start_evenly(coil, axis);
        const double even = circulation(coil, axis);
        TRY(remove_gradient(coil, error));
        *amperes = circulation(coil, axis);
        if (*amperes >= LEAST_SHARE_KEPT * even)
            return HEW_OK;
    }
    return FAIL(error, HEW_BAD_INPUT,
                "group %d is not a closed ring round x, y or z, or its mesh is too coarse", group);
}

hew_status fem_add_winding(const fem_mesh *mesh, const fem_system *system, int32_t group,
                           double amperes, double *load, hew_error *error) {
    winding coil = {0};
    double carried = 0;
    hew_status status = fem_mesh_extract(mesh, group, &coil.mesh, error);
    if (status == HEW_OK)
        status = wind(&coil, group, &carried, error);
    const fem_vector *density = coil.density;
    for (int32_t cell = 0; cell < mesh->cell_count && status == HEW_OK; cell++)
        if (mesh->groups[cell] == group)
            fem_add_current(mesh, system, cell, fem_scaled(amperes / carried, *density++), load);
    fem_mesh_destroy(&coil.mesh);
    fem_system_destroy(&coil.laplace);
    hew_solver_destroy(coil.solver);
    free(coil.potential.values);
    free(coil.density);
    return status;
}
