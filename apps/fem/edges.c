#include "fem/edges.h"

#include "common/failure.h"

#include <stdlib.h>

enum {
    EDGES = 6
};

/* Edge e has the basis function l_a grad l_b - l_b grad l_a, for a = tail[e] and b = head[e]. */
static const int tail[EDGES] = {0, 0, 0, 1, 1, 2};
static const int head[EDGES] = {1, 2, 3, 2, 3, 3};

static fem_vector basis_curl(const fem_shape *shape, int edge) {
    return fem_scaled(2, fem_cross(shape->gradients[tail[edge]], shape->gradients[head[edge]]));
}

static hew_status number_inner_edges(const fem_mesh *mesh, const fem_pattern *edges,
                                     fem_numbering *unknowns, hew_error *error) {
    const int64_t edge_count = edges->row_start[mesh->point_count];
    int32_t *numbers = fem_allocate(edge_count, sizeof(int32_t), error);
    if (!numbers)
        return HEW_OUT_OF_MEMORY;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const int32_t *points = fem_cell(mesh, cell);
        for (int e = 0; e < EDGES; e++) {
            const int64_t edge = fem_pattern_find(edges, points[tail[e]], points[head[e]]);
            fem_indices(unknowns, cell)[e] = (int32_t)edge;
            /* An edge lies in the facets opposite the two points that it does not join. */
            if (mesh->boundary[cell] & ~(1 << tail[e] | 1 << head[e]))
                numbers[edge] = FEM_FIXED;
        }
    }
    for (int64_t edge = 0; edge < edge_count; edge++)
        if (numbers[edge] != FEM_FIXED)
            numbers[edge] = unknowns->count++;
    for (int64_t k = 0; k < (int64_t)mesh->cell_count * EDGES; k++)
        unknowns->indices[k] = numbers[unknowns->indices[k]];
    free(numbers);
    return HEW_OK;
}

static hew_status number_edges(const fem_mesh *mesh, fem_numbering *unknowns, hew_error *error) {
    *unknowns = (fem_numbering){.cell_count = mesh->cell_count, .per_cell = EDGES};
    unknowns->indices = fem_allocate((int64_t)mesh->cell_count * EDGES, sizeof(int32_t), error);
    if (!unknowns->indices)
        return HEW_OUT_OF_MEMORY;
    const fem_numbering points = {mesh->point_count, mesh->cell_count, 4, mesh->cells};
    fem_pattern edges;
    hew_status status = fem_pattern_create(&points, FEM_STRICTLY_UPPER, &edges, error);
    if (status == HEW_OK)
        status = number_inner_edges(mesh, &edges, unknowns, error);
    free(edges.row_start);
    free(edges.columns);
    return status;
}

static void curl_curl_element(const fem_mesh *mesh, int32_t cell, const void *permeability,
                              fem_local_matrix local) {
    const fem_shape shape = fem_shape_of(mesh, cell);
    const double weight = shape.volume / (FEM_MU0 * ((const double *)permeability)[cell]);
    fem_vector curls[EDGES];
    for (int i = 0; i < EDGES; i++) {
        curls[i] = basis_curl(&shape, i);
        for (int j = 0; j <= i; j++)
            local[i][j] = weight * fem_dot(curls[i], curls[j]);
    }
}

hew_status fem_curl_curl_assemble(const fem_mesh *mesh, const double *permeability, int64_t loads,
                                  fem_system *system, hew_error *error) {
    TRY(number_edges(mesh, &system->unknowns, error));
    TRY(fem_assemble(mesh, curl_curl_element, permeability, loads, system, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const int32_t *points = fem_cell(mesh, cell);
        const int32_t *unknowns = fem_indices(&system->unknowns, cell);
        for (int e = 0; e < EDGES; e++) {
            const fem_vector sum =
                fem_add(mesh->points[points[tail[e]]], 1, mesh->points[points[head[e]]]);
            if (unknowns[e] != FEM_FIXED)
                fem_system_locate(system, unknowns[e], fem_scaled(0.5, sum));
        }
    }
    return HEW_OK;
}

void fem_add_current_potential(const fem_mesh *mesh, const fem_system *system, int32_t cell,
                               fem_vector potential, double *load) {
    const fem_shape shape = fem_shape_of(mesh, cell);
    const int32_t *unknowns = fem_indices(&system->unknowns, cell);
    for (int e = 0; e < EDGES; e++)
        if (unknowns[e] != FEM_FIXED)
            load[unknowns[e]] += shape.volume * fem_dot(potential, basis_curl(&shape, e));
}

void fem_add_current(const fem_mesh *mesh, const fem_system *system, int32_t cell,
                     fem_vector density, double *load) {
    const fem_shape shape = fem_shape_of(mesh, cell);
    const int32_t *unknowns = fem_indices(&system->unknowns, cell);
    for (int e = 0; e < EDGES; e++) {
        const fem_vector slope = fem_add(shape.gradients[head[e]], -1, shape.gradients[tail[e]]);
        if (unknowns[e] != FEM_FIXED)
            load[unknowns[e]] += shape.volume / 4 * fem_dot(density, slope);
    }
}

fem_vector fem_curl(const fem_mesh *mesh, const fem_system *system, int32_t cell,
                    const double *solution) {
    const fem_shape shape = fem_shape_of(mesh, cell);
    const int32_t *unknowns = fem_indices(&system->unknowns, cell);
    fem_vector curl = {{0}};
    for (int e = 0; e < EDGES; e++)
        if (unknowns[e] != FEM_FIXED)
            curl = fem_add(curl, solution[unknowns[e]], basis_curl(&shape, e));
    return curl;
}
