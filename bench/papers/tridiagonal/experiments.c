#include "experiments.h"

#include "common/arrays.h"
#include "common/failure.h"
#include "common/statistics.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

const reference_row reference_rows[REFERENCE_ROWS] = {
    {12, 3, {2.77, 1.25, 1.65}, {1, 2.49, 1.54}},   {24, 3, {4.91, 1.39, 2.66}, {1, 4.31, 1.73}},
    {36, 3, {7.06, 1.48, 3.72}, {1, 6.15, 1.81}},   {24, 6, {7.41, 1.54, 3.63}, {1, 3.49, 1.61}},
    {24, 12, {11.49, 1.96, 5.26}, {1, 2.56, 1.43}}, {24, 24, {16.71, 2.60, 7.95}, {1, 1.87, 1.25}},
};

stripe_method reference_method(const reference_row *row, int column) {
    static const char *const variants[] = {"none", "rowsum", "inverse-sum"};
    return (stripe_method){row->stripes, variants[column], column == 1, 1};
}

/* The matrix of the first so many grid lines, a solver, and right-hand sides to solve in place. */
typedef struct model {
    hew_csr matrix;
    int32_t *start;
    int32_t *columns;
    double *values;
    hew_dense heights;
    hew_dense vectors;
    hew_solver *solver;
} model;

static void release(model *m) {
    hew_solver_destroy(m->solver);
    free(m->start);
    free(m->columns);
    free(m->values);
    free(m->heights.values);
    free(m->vectors.values);
}

static double coefficient_below(layered_square square, int line) {
    return square.coefficients[line < square.side ? line * 3 / square.side : 2];
}

static void add_row(layered_square square, int32_t row, model *m) {
    const int side = square.side;
    const int line = row / side;
    const double below = coefficient_below(square, line);
    const double above = coefficient_below(square, line + 1);
    const double along = (below + above) / 2;
    const struct {
        bool present;
        int32_t col;
        double value;
    } lower_triangle[] = {
        {line > 0, row - side, -below}, {row % side > 0, row - 1, -along}, {true, row, 4 * along}};
    m->start[row + 1] = m->start[row];
    for (int k = 0; k < 3; k++) {
        if (lower_triangle[k].present) {
            m->columns[m->start[row + 1]] = lower_triangle[k].col;
            m->values[m->start[row + 1]++] = lower_triangle[k].value;
        }
    }
    dense_store(&m->heights, row, line);
}

static hew_status create(layered_square square, int lines, int vectors, model *m,
                         hew_error *error) {
    const int32_t size = lines * square.side;
    m->start = calloc((size_t)size + 1, sizeof *m->start);
    m->columns = calloc(3 * (size_t)size + 1, sizeof *m->columns);
    m->values = calloc(3 * (size_t)size + 1, sizeof *m->values);
    if (!m->start || !m->columns || !m->values)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory for a matrix of %d rows", size);
    TRY(dense_create(size, 1, HEW_DOUBLE, &m->heights, error));
    TRY(dense_create(size, vectors, HEW_DOUBLE, &m->vectors, error));
    for (int32_t row = 0; row < size; row++)
        add_row(square, row, m);
    m->matrix = (hew_csr){.rows = size,
                          .cols = size,
                          .row_start = m->start,
                          .columns = m->columns,
                          .values = m->values,
                          .storage = HEW_SYMMETRIC_TRIANGLE};
    TRY(hew_solver_create(&m->solver, error));
    TRY(hew_solver_set_number(m->solver, "threads", 1, error));
    return hew_solver_set_number(m->solver, "eps", 0, error);
}

/* The load grows with the root of the diagonal, so that every layer has its share of the energy. */
static void load_randomly(const model *m) {
    unsigned short seed[3] = {1, 2, 3};
    for (int64_t row = 0; row < m->matrix.rows; row++)
        dense_store(&m->vectors, row,
                    (erand48(seed) - 0.5) * sqrt(m->values[m->start[row + 1] - 1]));
}

static hew_status iterate(const model *m, stripe_method method, hew_error *error) {
    TRY(hew_solver_set(m->solver, "method", "block-tridiagonal", error));
    TRY(hew_solver_set(m->solver, "schur", method.schur, error));
    TRY(hew_solver_set_number(m->solver, "stripes", method.stripes, error));
    TRY(hew_solver_set_number(m->solver, "relaxation", method.relaxation, error));
    TRY(hew_solver_set_number(m->solver, "sides", method.sides, error));
    TRY(hew_solver_set_number(m->solver, "tol", 1e-11, error));
    TRY(hew_solver_analyse(m->solver, &m->matrix, &m->heights, error));
    TRY(hew_solver_factor(m->solver, &m->matrix, NULL, error));
    load_randomly(m);
    return hew_solver_solve(m->solver, HEW_PLAIN, &m->vectors, NULL, &m->vectors, error);
}

hew_status measure_spectrum(layered_square square, stripe_method method, stripe_spectrum *spectrum,
                            hew_error *error) {
    model m = {0};
    hew_status status = create(square, square.side, 1, &m, error);
    if (status == HEW_OK)
        status = iterate(&m, method, error);
    if (status == HEW_OK)
        *spectrum = (stripe_spectrum){
            statistic_number(m.solver, "lambda_min"), statistic_number(m.solver, "lambda_max"),
            statistic_number(m.solver, "condition"), statistic_number(m.solver, "sigma"),
            statistic_number(m.solver, "lambda_bound")};
    release(&m);
    return status;
}

/* Grid lines at equal distances. */
typedef struct line_set {
    int first;
    int count;
    int spacing;
} line_set;

static int64_t member(line_set kept, int side, int64_t index) {
    return (kept.first + index / side * kept.spacing) * side + index % side;
}

/* The inverse of a Schur complement is a diagonal block of the matrix's inverse. The block moves to
 * the top rows of the vectors, and the heights make way for its eigenvalues. */
static hew_status invert_on(const model *m, int side, line_set kept, double *condition,
                            hew_error *error) {
    const int64_t order = m->vectors.cols;
    const int64_t rows = m->vectors.rows;
    double *inverse = m->vectors.values;
    double *eigenvalues = m->heights.values;
    for (int64_t j = 0; j < order; j++)
        inverse[member(kept, side, j) + j * rows] = 1;
    TRY(hew_solver_factor(m->solver, &m->matrix, NULL, error));
    TRY(hew_solver_apply(m->solver, HEW_PLAIN, &m->vectors, &m->vectors, error));
    for (int64_t j = 0; j < order; j++)
        for (int64_t i = 0; i < order; i++)
            inverse[i + j * rows] = inverse[member(kept, side, i) + j * rows];
    if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', (int)order, inverse, (int)rows, eigenvalues))
        return FAIL(error, HEW_BREAKDOWN, "LAPACK found no eigenvalues of a Schur complement");
    *condition = eigenvalues[order - 1] / eigenvalues[0];
    return HEW_OK;
}

/* Of the Schur complement on the kept lines, in the matrix of the first `lines`. */
static hew_status schur_condition(layered_square square, int lines, line_set kept,
                                  double *condition, hew_error *error) {
    model m = {0};
    hew_status status = create(square, lines, kept.count * square.side, &m, error);
    if (status == HEW_OK)
        status = invert_on(&m, square.side, kept, condition, error);
    release(&m);
    return status;
}

hew_status measure_schur_conditions(layered_square square, schur_conditions *conditions,
                                    hew_error *error) {
    const int third = square.side / 3;
    TRY(schur_condition(square, square.side, (line_set){third - 1, 2, third},
                        &conditions->interface, error));
    for (int stripe = 1; stripe < 3; stripe++)
        TRY(schur_condition(square, (stripe + 1) * third, (line_set){stripe * third, third, 1},
                            conditions->stripes + stripe - 1, error));
    return HEW_OK;
}
