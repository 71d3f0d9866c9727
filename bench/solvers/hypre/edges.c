#include "solvers/hypre/edges.h"

#include "common/arrays.h"
#include "common/failure.h"
#include "kernels/base/random.h"

#include <math.h>
#include <stdlib.h>

static const double rounding = 1e-6;

static double coordinate(const edge_grid *grid, int64_t edge, int axis) {
    return ((const double *)grid->midpoints->values)[axis * grid->midpoints->rows + edge];
}

/* Midpoints lie on a grid of half the step, and the first and last are half a step inside. */
static bool measure_axis(edge_grid *grid, int axis) {
    const int64_t edges = grid->midpoints->rows;
    double low = INFINITY;
    double high = -INFINITY;
    for (int64_t edge = 0; edge < edges; edge++) {
        low = fmin(low, coordinate(grid, edge, axis));
        high = fmax(high, coordinate(grid, edge, axis));
    }
    double half = high - low;
    for (int64_t edge = 0; edge < edges; edge++)
        if (coordinate(grid, edge, axis) - low > rounding * (high - low))
            half = fmin(half, coordinate(grid, edge, axis) - low);
    if (!isnormal(half))
        return false;
    grid->corner[axis] = low - half;
    grid->half_step[axis] = half;
    grid->cells[axis] = llround((high - low) / half) / 2 + 1;
    grid->vertices *= grid->cells[axis] - 1;
    return grid->vertices > 0 && grid->vertices <= edges;
}

/* An edge runs along the axes on which its midpoint lies between two planes of vertices. */
grid_edge edge_grid_at(const edge_grid *grid, int64_t edge) {
    grid_edge result = {0};
    for (int axis = 0; axis < 3; axis++) {
        const int64_t halves =
            llround((coordinate(grid, edge, axis) - grid->corner[axis]) / grid->half_step[axis]);
        result.vector[axis] = halves % 2 ? 2 * grid->half_step[axis] : 0;
        for (int end = 0; end < 2; end++) {
            const int64_t plane = (halves + end) / 2;
            const bool inside = result.ends[end] >= 0 && plane > 0 && plane < grid->cells[axis];
            result.ends[end] = inside ? result.ends[end] * (grid->cells[axis] - 1) + plane - 1 : -1;
        }
    }
    return result;
}

static double random_potential(int64_t vertex) {
    uint64_t seed = (uint64_t)vertex;
    return vertex < 0 ? 0 : hew_random_signed(&seed);
}

/* The curl of a gradient is zero. */
static hew_status check_kernel(const hew_csr *matrix, const edge_grid *grid, bool *holds,
                               hew_error *error) {
    hew_dense work;
    TRY(dense_create(matrix->rows, 2, HEW_DOUBLE, &work, error));
    const hew_dense gradient = dense_column(&work, 0);
    const hew_dense image = dense_column(&work, 1);
    for (int64_t row = 0; row < matrix->rows; row++) {
        const grid_edge edge = edge_grid_at(grid, row);
        dense_store(&gradient, row,
                    random_potential(edge.ends[1]) - random_potential(edge.ends[0]));
    }
    csr_multiply_add(matrix, HEW_PLAIN, 1, &gradient, &image);
    *holds = dense_norm(&gradient) > 0 && dense_norm(&image) <= rounding * csr_norm(matrix);
    free(work.values);
    return HEW_OK;
}

hew_status edge_grid_find(const bench_problem *problem, edge_grid *grid, hew_error *error) {
    if (problem->coordinates.cols != 3)
        return FAIL(
            error, HEW_BAD_ARGUMENT,
            "it needs the edges' midpoints in three dimensions; give --geometric or --coords");
    *grid = (edge_grid){.midpoints = &problem->coordinates, .vertices = 1};
    bool holds = false;
    if (measure_axis(grid, 0) && measure_axis(grid, 1) && measure_axis(grid, 2))
        TRY(check_kernel(&problem->matrix, grid, &holds, error));
    if (!holds)
        return FAIL(error, HEW_BAD_INPUT,
                    "the matrix is not a curl-curl operator on the edges of a regular grid");
    return HEW_OK;
}
