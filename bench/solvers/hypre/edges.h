/* What AMS needs beside the matrix, recovered from the midpoints of the edges. That is possible for
 * the inner edges of a regular grid whose edges all point towards higher coordinates, as in the
 * gallery. The result is checked against the matrix. */
#ifndef HEW_BENCH_EDGES_H
#define HEW_BENCH_EDGES_H

#include "problem.h"

typedef struct edge_grid {
    const hew_dense *midpoints;
    double corner[3];
    double half_step[3];
    int64_t cells[3];
    int64_t vertices; /* those inside the grid */
} edge_grid;

typedef struct grid_edge {
    int64_t ends[2]; /* tail and head, or -1 on the boundary */
    double vector[3];
} grid_edge;

hew_status edge_grid_find(const bench_problem *problem, edge_grid *grid, hew_error *error);
grid_edge edge_grid_at(const edge_grid *grid, int64_t edge);

#endif
