#include "fem/topology.h"

#include "common/failure.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static hew_status drop_unused_points(fem_mesh *mesh, hew_error *error) {
    int32_t *numbers = fem_allocate(mesh->point_count, sizeof(int32_t), error);
    if (!numbers)
        return HEW_OUT_OF_MEMORY;
    const int64_t corners = 4 * (int64_t)mesh->cell_count;
    for (int64_t k = 0; k < corners; k++)
        numbers[mesh->cells[k]] = 1;
    int32_t used = 0;
    for (int32_t point = 0; point < mesh->point_count; point++) {
        if (numbers[point]) {
            mesh->points[used] = mesh->points[point];
            numbers[point] = used++;
        }
    }
    for (int64_t k = 0; k < corners; k++)
        mesh->cells[k] = numbers[mesh->cells[k]];
    mesh->point_count = used;
    free(numbers);
    return HEW_OK;
}

static int compare_points(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

static hew_status fail_at(const fem_mesh *mesh, int32_t cell, const char *fault, hew_error *error) {
    const fem_vector centre = fem_centre(mesh, cell);
    return FAIL(error, HEW_BAD_INPUT, "the tetrahedron at (%g, %g, %g) %s", centre.at[0],
                centre.at[1], centre.at[2], fault);
}

static bool is_flat(const fem_mesh *mesh, int32_t cell) {
    const int32_t *points = fem_cell(mesh, cell);
    double box = 1;
    for (int i = 1; i < 4; i++) {
        const fem_vector edge = fem_add(mesh->points[points[i]], -1, mesh->points[points[0]]);
        box *= sqrt(fem_dot(edge, edge));
    }
    return !(fem_shape_of(mesh, cell).volume > 1e-14 * box);
}

typedef struct facet {
    int32_t points[3];
    int32_t place; /* 4 cell + the opposite corner */
} facet;

static int compare_facets(const void *a, const void *b) {
    return memcmp(a, b, sizeof(int32_t[3]));
}

static hew_status mark_lone_facets(const fem_mesh *mesh, facet *facets, hew_error *error) {
    const int32_t count = 4 * mesh->cell_count;
    for (int32_t place = 0; place < count; place++) {
        facets[place].place = place;
        for (int i = 0; i < 3; i++)
            facets[place].points[i] = fem_cell(mesh, place / 4)[i + (i >= place % 4)];
    }
    qsort(facets, (size_t)count, sizeof *facets, compare_facets);
    for (int32_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_facets(facets + first, facets + end) == 0)
            end++;
        const int32_t place = facets[first].place;
        if (end - first == 1)
            mesh->boundary[place / 4] |= (uint8_t)(1 << place % 4);
        else if (end - first > 2 || mesh->cells[place] == mesh->cells[facets[end - 1].place])
            return fail_at(mesh, place / 4,
                           "overlaps another; is its volume in two physical groups?", error);
    }
    return HEW_OK;
}

hew_status fem_mesh_connect(fem_mesh *mesh, hew_error *error) {
    TRY(drop_unused_points(mesh, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        qsort(fem_cell(mesh, cell), 4, sizeof(int32_t), compare_points);
        if (is_flat(mesh, cell))
            return fail_at(mesh, cell, "has no volume", error);
    }
    mesh->boundary = fem_allocate(mesh->cell_count, sizeof(uint8_t), error);
    facet *facets = fem_allocate(4 * (int64_t)mesh->cell_count, sizeof(facet), error);
    const hew_status status =
        mesh->boundary && facets ? mark_lone_facets(mesh, facets, error) : HEW_OUT_OF_MEMORY;
    free(facets);
    return status;
}

hew_status fem_mesh_extract(const fem_mesh *mesh, int32_t group, fem_mesh *part, hew_error *error) {
    int64_t count = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        count += mesh->groups[cell] == group;
    *part = (fem_mesh){.dimension = 3,
                       .point_count = mesh->point_count,
                       .points = fem_allocate(mesh->point_count, sizeof(fem_vector), error),
                       .cells = fem_allocate(4 * count, sizeof(int32_t), error),
                       .groups = fem_allocate(count, sizeof(int32_t), error)};
    if (!part->points || !part->cells || !part->groups)
        return HEW_OUT_OF_MEMORY;
    memcpy(part->points, mesh->points, (size_t)mesh->point_count * sizeof(fem_vector));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        if (mesh->groups[cell] == group)
            memcpy(fem_cell(part, part->cell_count++), fem_cell(mesh, cell), sizeof(int32_t[4]));
    return fem_mesh_connect(part, error);
}

/* Disjoint sets, in which a parent is never above its child. */
static int32_t root_of(int32_t *parents, int32_t point) {
    while (parents[point] != point)
        point = parents[point] = parents[parents[point]];
    return point;
}

static void join(int32_t *parents, int32_t a, int32_t b) {
    a = root_of(parents, a);
    b = root_of(parents, b);
    parents[a] = parents[b] = a < b ? a : b;
}

void fem_find_bodies(const fem_mesh *mesh, int32_t *lowest) {
    for (int32_t point = 0; point < mesh->point_count; point++)
        lowest[point] = point;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        for (int i = 1; i <= mesh->dimension; i++)
            join(lowest, fem_cell(mesh, cell)[0], fem_cell(mesh, cell)[i]);
    for (int32_t point = 0; point < mesh->point_count; point++)
        lowest[point] = root_of(lowest, point);
}

/* A point enters as a surface of its own when a facet first names it. */
static int32_t join_facet(const fem_mesh *mesh, int32_t cell, int opposite, int32_t *parents) {
    const int32_t *points = fem_cell(mesh, cell);
    const int32_t first = points[opposite == 0];
    int32_t change = 0;
    for (int i = 0; i <= mesh->dimension; i++) {
        if (i == opposite)
            continue;
        if (parents[points[i]] < 0) {
            parents[points[i]] = points[i];
            change++;
        }
        change -= root_of(parents, first) != root_of(parents, points[i]);
        join(parents, first, points[i]);
    }
    return change;
}

hew_status fem_count_surfaces(const fem_mesh *mesh, int32_t *count, hew_error *error) {
    int32_t *parents = fem_allocate(mesh->point_count, sizeof(int32_t), error);
    if (!parents)
        return HEW_OUT_OF_MEMORY;
    for (int32_t point = 0; point < mesh->point_count; point++)
        parents[point] = -1;
    *count = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        for (int opposite = 0; opposite <= mesh->dimension; opposite++)
            if (fem_is_outer(mesh, cell, opposite))
                *count += join_facet(mesh, cell, opposite, parents);
    free(parents);
    return HEW_OK;
}
