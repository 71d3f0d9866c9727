/* The problem in hypre's form, with an equal run of rows on each rank. */
#ifndef HEW_BENCH_DISTRIBUTED_H
#define HEW_BENCH_DISTRIBUTED_H

#include "solvers/hypre/edges.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

typedef struct row_range {
    HYPRE_BigInt first;
    HYPRE_BigInt last;
} row_range;

/* This rank's rows, which keep groups of `group` together. */
row_range own_rows(int64_t size, int64_t group);

/* The matrix is real symmetric. */
hew_status distribute_matrix(const hew_csr *matrix, row_range rows, HYPRE_IJMatrix *result,
                             hew_error *error);

/* The discrete gradient and the three components of the edges' vectors. */
void distribute_edges(const edge_grid *grid, row_range rows, HYPRE_IJMatrix *gradient,
                      HYPRE_IJVector components[3]);

HYPRE_IJVector create_vector(row_range rows);

HYPRE_ParCSRMatrix parallel_matrix(HYPRE_IJMatrix matrix);
HYPRE_ParVector parallel_vector(HYPRE_IJVector vector);

#endif
