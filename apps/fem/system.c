#include "fem/system.h"

#include "common/arrays.h"
#include "common/failure.h"

#include <math.h>
#include <stdlib.h>

static void scatter(const fem_pattern *pattern, const int32_t *unknowns, int count,
                    fem_local_matrix local, double *values) {
    for (int i = 0; i < count; i++) {
        for (int j = 0; j <= i; j++) {
            const int32_t row = unknowns[i] > unknowns[j] ? unknowns[i] : unknowns[j];
            const int32_t column = unknowns[i] > unknowns[j] ? unknowns[j] : unknowns[i];
            if (column != FEM_FIXED)
                values[fem_pattern_find(pattern, row, column)] += local[i][j];
        }
    }
}

/* Right angles give entries that are zero but for rounding, and they would cost fill. A row's
 * diagonal is its last entry and always stays, so earlier rows' are found in their new places. */
static void drop_cancelled(const fem_pattern *pattern, int32_t rows, double *values) {
    int64_t *start = pattern->row_start;
    int64_t kept = 0;
    int64_t k = 0;
    for (int32_t row = 0; row < rows; row++) {
        const int64_t end = start[row + 1];
        const double threshold = 1e-12 * sqrt(values[end - 1]);
        for (; k < end; k++) {
            const int64_t column = pattern->columns[k];
            if (column != row && fabs(values[k]) <= threshold * sqrt(values[start[column + 1] - 1]))
                continue;
            pattern->columns[kept] = column;
            values[kept++] = values[k];
        }
        start[row + 1] = kept;
    }
}

hew_status fem_assemble(const fem_mesh *mesh, fem_element *element, const void *material,
                        int64_t loads, fem_system *system, hew_error *error) {
    const fem_numbering *unknowns = &system->unknowns;
    const int32_t n = unknowns->count;
    if (n == 0)
        return FAIL(error, HEW_BAD_INPUT, "the mesh is too coarse: the boundary fixes everything");
    fem_pattern pattern;
    const hew_status status = fem_pattern_create(unknowns, FEM_LOWER, &pattern, error);
    double *values =
        status == HEW_OK ? fem_allocate(pattern.row_start[n], sizeof(double), error) : NULL;
    system->matrix = (hew_csr){.rows = n,
                               .cols = n,
                               .row_start = pattern.row_start,
                               .columns = pattern.columns,
                               .values = values,
                               .index_type = HEW_INT64,
                               .storage = HEW_SYMMETRIC_TRIANGLE};
    if (!values)
        return HEW_OUT_OF_MEMORY;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        fem_local_matrix local;
        element(mesh, cell, material, local);
        scatter(&pattern, fem_indices(unknowns, cell), unknowns->per_cell, local, values);
    }
    drop_cancelled(&pattern, n, values);
    TRY(dense_create(n, loads, HEW_DOUBLE, &system->rhs, error));
    return dense_create(n, mesh->dimension, HEW_DOUBLE, &system->coordinates, error);
}

void fem_system_locate(const fem_system *system, int32_t unknown, fem_vector point) {
    double *values = system->coordinates.values;
    for (int64_t axis = 0; axis < system->coordinates.cols; axis++)
        values[unknown + axis * system->coordinates.rows] = point.at[axis];
}

fem_vector fem_system_point(const fem_system *system, int32_t unknown) {
    const double *values = system->coordinates.values;
    fem_vector point = {{0}};
    for (int64_t axis = 0; axis < system->coordinates.cols; axis++)
        point.at[axis] = values[unknown + axis * system->coordinates.rows];
    return point;
}

hew_status fem_system_add_parts(fem_system *system, hew_error *error) {
    system->parts = fem_allocate(system->matrix.rows, sizeof(int32_t), error);
    return system->parts ? HEW_OK : HEW_OUT_OF_MEMORY;
}

void fem_system_destroy(fem_system *system) {
    free((void *)system->matrix.row_start);
    free((void *)system->matrix.columns);
    free((void *)system->matrix.values);
    free(system->rhs.values);
    free(system->coordinates.values);
    free(system->parts);
    free(system->unknowns.indices);
    *system = (fem_system){0};
}
