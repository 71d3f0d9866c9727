#include "solvers/hypre/distributed.h"

#include "common/failure.h"
#include "solvers/columns.h"

#include <limits.h>
#include <stdlib.h>

row_range own_rows(int64_t size, int64_t group) {
    int rank = 0;
    int ranks = 1;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    return (row_range){(HYPRE_BigInt)(size / group * rank / ranks * group),
                       (HYPRE_BigInt)(size / group * (rank + 1) / ranks * group - 1)};
}

static HYPRE_IJMatrix create_matrix(row_range rows, row_range cols) {
    HYPRE_IJMatrix matrix = NULL;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, rows.first, rows.last, cols.first, cols.last, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(matrix);
    return matrix;
}

HYPRE_IJVector create_vector(row_range rows) {
    HYPRE_IJVector vector = NULL;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, rows.first, rows.last, &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    HYPRE_IJVectorAssemble(vector);
    return vector;
}

static hew_status copy_rows(const column_matrix *from, row_range rows, HYPRE_IJMatrix *result,
                            hew_error *error) {
    if (from->start[from->n] > INT_MAX)
        return FAIL(error, HEW_BAD_INPUT, "the matrix has too many entries for hypre's indices");
    HYPRE_BigInt *indices = calloc((size_t)from->n, sizeof *indices);
    if (!indices)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for a row");
    *result = create_matrix(rows, rows);
    for (HYPRE_BigInt row = rows.first; row <= rows.last; row++) {
        const int64_t first = from->start[row];
        HYPRE_Int count = (HYPRE_Int)(from->start[row + 1] - first);
        for (HYPRE_Int k = 0; k < count; k++)
            indices[k] = (HYPRE_BigInt)from->rows[first + k];
        HYPRE_IJMatrixSetValues(*result, 1, &count, &row, indices, (double *)from->values + first);
    }
    HYPRE_IJMatrixAssemble(*result);
    free(indices);
    return HEW_OK;
}

hew_status distribute_matrix(const hew_csr *matrix, row_range rows, HYPRE_IJMatrix *result,
                             hew_error *error) {
    column_matrix whole;
    hew_status status = columns_create(matrix, HEW_DOUBLE, false, 0, &whole, error);
    if (status == HEW_OK)
        status = copy_rows(&whole, rows, result, error);
    columns_destroy(&whole);
    return status;
}

void distribute_edges(const edge_grid *grid, row_range rows, HYPRE_IJMatrix *gradient,
                      HYPRE_IJVector components[3]) {
    *gradient = create_matrix(rows, own_rows(grid->vertices, 1));
    for (int axis = 0; axis < 3; axis++)
        components[axis] = create_vector(rows);
    for (HYPRE_BigInt row = rows.first; row <= rows.last; row++) {
        const grid_edge edge = edge_grid_at(grid, row);
        for (int end = 0; end < 2; end++)
            if (edge.ends[end] >= 0)
                HYPRE_IJMatrixSetValues(*gradient, 1, &(HYPRE_Int){1}, &row,
                                        &(HYPRE_BigInt){(HYPRE_BigInt)edge.ends[end]},
                                        &(double){end ? 1 : -1});
        for (int axis = 0; axis < 3; axis++)
            HYPRE_IJVectorSetValues(components[axis], 1, &row, &edge.vector[axis]);
    }
    HYPRE_IJMatrixAssemble(*gradient);
}

HYPRE_ParCSRMatrix parallel_matrix(HYPRE_IJMatrix matrix) {
    void *object = NULL;
    HYPRE_IJMatrixGetObject(matrix, &object);
    return object;
}

HYPRE_ParVector parallel_vector(HYPRE_IJVector vector) {
    void *object = NULL;
    HYPRE_IJVectorGetObject(vector, &object);
    return object;
}
