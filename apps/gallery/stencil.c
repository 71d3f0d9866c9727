#include "gallery/stencil.h"

#include "common/arrays.h"
#include "common/failure.h"
#include "gallery/random.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* One row: the weights of a point and of its two neighbours along each axis. */
typedef struct stencil {
    double complex centre;
    double before[3];
    double after[3];
} stencil;

typedef struct equation {
    stencil (*stencil_at)(const double point[3], double mesh_width);
    hew_scalar scalar;
    hew_storage storage;
} equation;

static stencil laplace(const double point[3], double mesh_width) {
    (void)point;
    (void)mesh_width;
    return (stencil){6, {-1, -1, -1}, {-1, -1, -1}};
}

/* The wind circles the cube's vertical axis and rises slowly. */
static stencil upwind(const double point[3], double mesh_width) {
    const double strength = 1000;
    const double direction[3] = {0.5 - point[1], point[0] - 0.5, 0.1};
    stencil row = laplace(point, mesh_width);
    for (int axis = 0; axis < 3; axis++) {
        const double wind = strength * direction[axis] * mesh_width;
        row.centre += fabs(wind);
        row.before[axis] -= fmax(wind, 0);
        row.after[axis] -= fmax(-wind, 0);
    }
    return row;
}

static stencil damped_wave(const double point[3], double mesh_width) {
    const double points_per_wavelength = 20;
    const double damping = 0.1;
    const double wave_number = 2 * M_PI / points_per_wavelength;
    stencil row = laplace(point, mesh_width);
    row.centre -= wave_number * wave_number * (1 + damping * I);
    return row;
}

typedef struct assembly {
    int64_t *row_start;
    int64_t *columns;
    void *values;
    hew_scalar scalar;
    int64_t count;
} assembly;

static void append(assembly *rows, int64_t col, double complex value) {
    rows->columns[rows->count] = col;
    scalar_store(rows->values, rows->scalar, rows->count++, value);
}

static void assemble(const equation *pde, int64_t size, assembly *rows, const hew_dense *points) {
    const int64_t stride[3] = {size * size, size, 1};
    for (int64_t i = 0; i < points->rows; i++) {
        int64_t place[3];
        double point[3];
        for (int axis = 0; axis < 3; axis++) {
            place[axis] = i / stride[axis] % size;
            point[axis] = (double)(place[axis] + 1) / (double)(size + 1);
            dense_store(points, i + axis * points->rows, point[axis]);
        }
        const stencil row = pde->stencil_at(point, 1 / (double)(size + 1));
        for (int axis = 0; axis < 3; axis++)
            if (place[axis] > 0)
                append(rows, i - stride[axis], row.before[axis]);
        append(rows, i, row.centre);
        for (int axis = 2; axis >= 0 && pde->storage == HEW_FULL; axis--)
            if (place[axis] < size - 1)
                append(rows, i + stride[axis], row.after[axis]);
        rows->row_start[i + 1] = rows->count;
    }
}

/* Checked in advance because a system that overcommits grants the memory and then kills. */
static hew_status check_memory(int64_t n, int64_t entries, hew_scalar scalar, int64_t max_memory,
                               hew_error *error) {
    const int64_t per_entry = (int64_t)(sizeof(int64_t) + scalar_bytes(scalar));
    const int64_t bytes = (entries + n) * per_entry + 3 * n * (int64_t)sizeof(double);
    if (max_memory == 0 || bytes <= max_memory)
        return HEW_OK;
    return FAIL(error, HEW_OUT_OF_MEMORY,
                "%" PRId64 " unknowns need %" PRId64 " bytes, above the limit of %" PRId64, n,
                bytes, max_memory);
}

static hew_status discretise(const equation *pde, int64_t size, int64_t max_memory,
                             gallery_problem *problem, hew_error *error) {
    if (size > HEW_MAX_DIMENSION / size / size)
        return FAIL(error, HEW_BAD_ARGUMENT, "N = %" PRId64 " gives more than %d unknowns", size,
                    HEW_MAX_DIMENSION);
    const int64_t n = size * size * size;
    const int64_t edges = 3 * (n - size * size);
    const int64_t entries = n + (pde->storage == HEW_FULL ? 2 * edges : edges);
    TRY(check_memory(n, entries, pde->scalar, max_memory, error));
    TRY(dense_create(n, 1, pde->scalar, &problem->rhs, error));
    TRY(dense_create(n, 3, HEW_DOUBLE, &problem->coordinates, error));

    assembly rows = {.row_start = calloc((size_t)n + 1, sizeof(int64_t)),
                     .columns = calloc((size_t)entries, sizeof(int64_t)),
                     .values = calloc((size_t)entries, scalar_bytes(pde->scalar)),
                     .scalar = pde->scalar};
    problem->matrix = (hew_csr){.rows = n,
                                .cols = n,
                                .row_start = rows.row_start,
                                .columns = rows.columns,
                                .values = rows.values,
                                .scalar = pde->scalar,
                                .index_type = HEW_INT64,
                                .storage = pde->storage};
    if (!rows.row_start || !rows.columns || !rows.values)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for %" PRId64 " entries", entries);
    assemble(pde, size, &rows, &problem->coordinates);
    gallery_fill_random(&problem->rhs);
    return HEW_OK;
}

hew_status gallery_poisson(int64_t size, int64_t max_memory, gallery_problem *problem,
                           hew_error *error) {
    const equation pde = {laplace, HEW_DOUBLE, HEW_SYMMETRIC_TRIANGLE};
    return discretise(&pde, size, max_memory, problem, error);
}

hew_status gallery_convdiff(int64_t size, int64_t max_memory, gallery_problem *problem,
                            hew_error *error) {
    const equation pde = {upwind, HEW_DOUBLE, HEW_FULL};
    return discretise(&pde, size, max_memory, problem, error);
}

hew_status gallery_helmholtz(int64_t size, int64_t max_memory, gallery_problem *problem,
                             hew_error *error) {
    const equation pde = {damped_wave, HEW_COMPLEX_DOUBLE, HEW_SYMMETRIC_TRIANGLE};
    return discretise(&pde, size, max_memory, problem, error);
}
