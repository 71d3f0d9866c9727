#include "pardiso/definite.h"

#include "pardiso/call.h"
#include "pardiso/numbers.h"

#include <stdlib.h>
#include <string.h>

/* Two columns in double precision, of which the first is random. The caller frees them. */
static hew_status make_vectors(const hew_csr *a, hew_dense *vectors, hew_error *error) {
    const hew_scalar scalar = in_double_precision(a->scalar);
    *vectors =
        (hew_dense){a->rows, 2, calloc((size_t)a->rows, 2 * number_bytes(scalar)), 0, scalar};
    if (!vectors->values)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory: no room to check definiteness");
    unsigned short seed[3] = {1, 2, 3};
    for (int64_t i = 0; i < a->rows; i++)
        number_store(scalar, vectors->values, i, 2 * erand48(seed) - 1);
    return HEW_OK;
}

static double complex at(const hew_dense *v, int64_t i) {
    return number_at(v->scalar, v->values, i);
}

static void add(const hew_dense *v, int64_t i, double complex term) {
    number_store(v->scalar, v->values, i, at(v, i) + term);
}

/* z = A v, for one triangle of A. */
static void multiply(const hew_csr *a, const hew_dense *v, const hew_dense *z) {
    memset(z->values, 0, (size_t)z->rows * number_bytes(z->scalar));
    for (int64_t row = 0; row < a->rows; row++) {
        const int64_t first = integer_at(a->index_type, a->row_start, row) - a->index_base;
        const int64_t end = integer_at(a->index_type, a->row_start, row + 1) - a->index_base;
        for (int64_t entry = first; entry < end; entry++) {
            const int64_t col = integer_at(a->index_type, a->columns, entry) - a->index_base;
            const double complex value = number_at(a->scalar, a->values, entry);
            add(z, row, (col == row ? creal(value) : value) * at(v, col));
            if (col != row)
                add(z, col, conj(value) * at(v, row));
        }
    }
}

/* CG's steps never shrink the part of the error that belongs to a negative eigenvalue, so it finds
 * a random x only if A is definite. If it cannot, the solver makes ever better factors, until an
 * exact one names the pivot. */
hew_status pardiso_confirm_definite(hew_solver *solver, const hew_csr *matrix, hew_error *error) {
    hew_dense vectors;
    TRY(hew_solver_set(solver, "tol", "auto", error));
    TRY(make_vectors(matrix, &vectors, error));
    const hew_dense x = columns_of(&vectors, 0, 1);
    const hew_dense b = columns_of(&vectors, 1, 1);
    multiply(matrix, &x, &b);
    const hew_status status = hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, error);
    free(vectors.values);
    return status;
}
