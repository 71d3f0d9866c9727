#include "fem/mesh.h"

#include "common/failure.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

void *fem_allocate(int64_t count, int64_t size, hew_error *error) {
    void *memory = calloc(count > 0 ? (size_t)count : 1, (size_t)size);
    if (!memory)
        (void)FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for %" PRId64 " bytes", count * size);
    return memory;
}

static int simplices_per_box(int dimension) {
    return dimension == 2 ? 2 : 6;
}

hew_status fem_box_fits(int dimension, int64_t divisions, int64_t cell_bytes, int64_t max_memory,
                        hew_error *error) {
    if (dimension != 2 && dimension != 3)
        return FAIL(error, HEW_BAD_ARGUMENT, "the dimension must be 2 or 3, not %d", dimension);
    const double cells = simplices_per_box(dimension) * pow((double)divisions, dimension);
    if (divisions < 1 || cells > FEM_MAX_CELLS)
        return FAIL(error, HEW_BAD_ARGUMENT, "a mesh must have 1 to %d elements, not %.3g",
                    FEM_MAX_CELLS, cells);
    const int64_t bytes = (int64_t)cells * cell_bytes;
    if (max_memory > 0 && bytes > max_memory)
        return FAIL(error, HEW_OUT_OF_MEMORY,
                    "%.0f elements need about %" PRId64 " bytes, above the limit of %" PRId64,
                    cells, bytes, max_memory);
    return HEW_OK;
}

/* A simplex is a walk from a box's lowest corner to its highest, one axis at a time. Only the
 * facets that leave out an end of the walk lie in the box's surface. */
static void cut_box(fem_mesh *mesh, int32_t divisions, const int32_t stride[3], int32_t corner) {
    static const int walks[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                    {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    const int dimension = mesh->dimension == 2 ? 2 : 3;
    int32_t place[3] = {0};
    for (int axis = 0; axis < dimension; axis++) {
        place[axis] = corner / stride[axis] % (divisions + 1);
        mesh->points[corner].at[axis] = (double)place[axis] / divisions;
    }
    if (place[0] == divisions || place[1] == divisions || place[2] == divisions)
        return;
    for (int k = 0; k < simplices_per_box(dimension); k++) {
        int32_t *points = fem_cell(mesh, mesh->cell_count);
        points[0] = corner;
        for (int step = 0; step < dimension; step++)
            points[step + 1] = points[step] + stride[walks[k][step]];
        const int ends_outside = place[walks[k][0]] == divisions - 1;
        const int starts_outside = place[walks[k][dimension - 1]] == 0;
        mesh->boundary[mesh->cell_count++] = (uint8_t)(ends_outside | starts_outside << dimension);
    }
}

hew_status fem_mesh_box(int dimension, int64_t divisions, fem_mesh *mesh, hew_error *error) {
    TRY(fem_box_fits(dimension, divisions, 0, 0, error));
    *mesh = (fem_mesh){.dimension = dimension, .point_count = 1};
    int32_t stride[3] = {1, 1, 1};
    int64_t cells = simplices_per_box(dimension);
    for (int axis = dimension - 1; axis >= 0; axis--) {
        stride[axis] = mesh->point_count;
        mesh->point_count *= (int32_t)divisions + 1;
        cells *= divisions;
    }
    mesh->points = fem_allocate(mesh->point_count, sizeof(fem_vector), error);
    mesh->cells = fem_allocate(cells * (dimension + 1), sizeof(int32_t), error);
    mesh->groups = fem_allocate(cells, sizeof(int32_t), error);
    mesh->boundary = fem_allocate(cells, sizeof(uint8_t), error);
    if (!mesh->points || !mesh->cells || !mesh->groups || !mesh->boundary)
        return HEW_OUT_OF_MEMORY;
    for (int32_t corner = 0; corner < mesh->point_count; corner++)
        cut_box(mesh, (int32_t)divisions, stride, corner);
    return HEW_OK;
}

void fem_mesh_destroy(fem_mesh *mesh) {
    free(mesh->points);
    free(mesh->cells);
    free(mesh->groups);
    free(mesh->boundary);
    free(mesh->names);
    *mesh = (fem_mesh){0};
}

fem_vector fem_centre(const fem_mesh *mesh, int32_t cell) {
    fem_vector centre = {{0}};
    for (int i = 0; i <= mesh->dimension; i++)
        centre = fem_add(centre, 1, mesh->points[fem_cell(mesh, cell)[i]]);
    for (int axis = 0; axis < 3; axis++)
        centre.at[axis] /= mesh->dimension + 1;
    return centre;
}

/* The gradients are the dual basis of the edges that leave point 0. A triangle borrows the unit
 * normal as its third edge. */
fem_shape fem_shape_of(const fem_mesh *mesh, int32_t cell) {
    const int32_t *points = fem_cell(mesh, cell);
    fem_vector edges[3] = {[2] = {{0, 0, 1}}};
    for (int i = 0; i < mesh->dimension; i++)
        edges[i] = fem_add(mesh->points[points[i + 1]], -1, mesh->points[points[0]]);
    const double determinant = fem_dot(edges[0], fem_cross(edges[1], edges[2]));
    fem_shape shape = {.volume = fabs(determinant) / simplices_per_box(mesh->dimension)};
    for (int i = 0; i < mesh->dimension; i++) {
        shape.gradients[i + 1] =
            fem_scaled(1 / determinant, fem_cross(edges[(i + 1) % 3], edges[(i + 2) % 3]));
        shape.gradients[0] = fem_add(shape.gradients[0], -1, shape.gradients[i + 1]);
    }
    return shape;
}
