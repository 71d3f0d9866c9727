/* UMFPACK's multifrontal LU factorisation, on METIS or its own ordering. Passing NULL for the
 * imaginary parts tells its complex routines that they are interleaved with the real ones. */
#include <suitesparse/umfpack.h>

#include "common/arrays.h"
#include "common/failure.h"
#include "solvers/direct.h"
#include "solvers/table.h"

#include <string.h>

typedef struct umfpack_state {
    double control[UMFPACK_CONTROL];
    double info[UMFPACK_INFO];
    const column_matrix *matrix;
    bool real;
    void *symbolic;
    void *numeric;
} umfpack_state;

static hew_status check(int64_t code, hew_error *error) {
    if (code == UMFPACK_OK)
        return HEW_OK;
    if (code == UMFPACK_WARNING_singular_matrix)
        return FAIL(error, HEW_BREAKDOWN, "the matrix is singular");
    if (code == UMFPACK_ERROR_out_of_memory)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory");
    return FAIL(error, HEW_BREAKDOWN, "UMFPACK's status is %d", (int)code);
}

static hew_status analyse(void *state, const column_matrix *a, hew_error *error) {
    umfpack_state *peer = state;
    peer->matrix = a;
    if (peer->real)
        return check(umfpack_dl_symbolic(a->n, a->n, a->start, a->rows, a->values, &peer->symbolic,
                                         peer->control, peer->info),
                     error);
    return check(umfpack_zl_symbolic(a->n, a->n, a->start, a->rows, a->values, NULL,
                                     &peer->symbolic, peer->control, peer->info),
                 error);
}

static hew_status factor(void *state, int64_t *factor_bytes, hew_error *error) {
    umfpack_state *peer = state;
    const column_matrix *a = peer->matrix;
    if (peer->real)
        TRY(check(umfpack_dl_numeric(a->start, a->rows, a->values, peer->symbolic, &peer->numeric,
                                     peer->control, peer->info),
                  error));
    else
        TRY(check(umfpack_zl_numeric(a->start, a->rows, a->values, NULL, peer->symbolic,
                                     &peer->numeric, peer->control, peer->info),
                  error));
    *factor_bytes = (int64_t)(peer->info[UMFPACK_NUMERIC_SIZE] * peer->info[UMFPACK_SIZE_OF_UNIT]);
    return HEW_OK;
}

static int64_t solve_column(umfpack_state *peer, const double *r, double *z) {
    const column_matrix *a = peer->matrix;
    if (peer->real)
        return umfpack_dl_solve(UMFPACK_A, a->start, a->rows, a->values, z, r, peer->numeric,
                                peer->control, peer->info);
    return umfpack_zl_solve(UMFPACK_A, a->start, a->rows, a->values, NULL, z, NULL, r, NULL,
                            peer->numeric, peer->control, peer->info);
}

static hew_status apply(void *state, const hew_dense *r, const hew_dense *z, hew_error *error) {
    for (int64_t col = 0; col < r->cols; col++)
        TRY(check(solve_column(state, dense_column(r, col).values, dense_column(z, col).values),
                  error));
    return HEW_OK;
}

hew_status run_umfpack(solver_trial *trial, hew_error *error) {
    static const direct_peer methods = {false, analyse, factor, apply};
    umfpack_state peer = {.real = trial->x.scalar == HEW_DOUBLE};
    (peer.real ? umfpack_dl_defaults : umfpack_zl_defaults)(peer.control);
    if (strcmp(trial->plan.setting.text, "metis") == 0)
        peer.control[UMFPACK_ORDERING] = UMFPACK_ORDERING_METIS;
    /* Its own refinement aims at full precision, which is more than the others are asked for. */
    peer.control[UMFPACK_IRSTEP] = 0;

    const hew_status status = run_direct_peer(&methods, &peer, trial, error);
    (peer.real ? umfpack_dl_free_symbolic : umfpack_zl_free_symbolic)(&peer.symbolic);
    (peer.real ? umfpack_dl_free_numeric : umfpack_zl_free_numeric)(&peer.numeric);
    return status;
}
