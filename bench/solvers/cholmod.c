/* CHOLMOD's Cholesky factorisation: supernodal on a METIS ordering, or as it chooses itself. */
#include <suitesparse/cholmod.h>

#include "common/arrays.h"
#include "common/failure.h"
#include "solvers/direct.h"
#include "solvers/table.h"

#include <string.h>

typedef struct cholmod_state {
    cholmod_common common;
    cholmod_sparse matrix;
    cholmod_factor *factor;
    hew_scalar scalar;
} cholmod_state;

static hew_status check(const cholmod_state *peer, hew_error *error) {
    const int code = peer->common.status;
    if (code == CHOLMOD_OK || code == CHOLMOD_DSMALL)
        return HEW_OK;
    if (code == CHOLMOD_NOT_POSDEF)
        return FAIL(error, HEW_BREAKDOWN, "the matrix is not positive definite");
    if (code == CHOLMOD_OUT_OF_MEMORY)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory");
    return FAIL(error, HEW_BREAKDOWN, "CHOLMOD's status is %d", code);
}

static hew_status analyse(void *state, const column_matrix *matrix, hew_error *error) {
    cholmod_state *peer = state;
    peer->scalar = matrix->scalar;
    peer->matrix = (cholmod_sparse){
        .nrow = (size_t)matrix->n,
        .ncol = (size_t)matrix->n,
        .nzmax = (size_t)matrix->start[matrix->n],
        .p = matrix->start,
        .i = matrix->rows,
        .x = matrix->values,
        .stype = 1,
        .itype = CHOLMOD_LONG,
        .xtype = matrix->scalar == HEW_DOUBLE ? CHOLMOD_REAL : CHOLMOD_COMPLEX,
        .dtype = CHOLMOD_DOUBLE,
        .sorted = true,
        .packed = true,
    };
    peer->factor = cholmod_l_analyze(&peer->matrix, &peer->common);
    return check(peer, error);
}

static hew_status factor(void *state, int64_t *factor_bytes, hew_error *error) {
    cholmod_state *peer = state;
    cholmod_l_factorize(&peer->matrix, peer->factor, &peer->common);
    const cholmod_factor *l = peer->factor;
    *factor_bytes = (int64_t)((l->is_super ? l->xsize : l->nzmax) * scalar_bytes(peer->scalar) +
                              (l->is_super ? l->ssize : l->nzmax) * sizeof(int64_t));
    return check(peer, error);
}

static hew_status apply(void *state, const hew_dense *r, const hew_dense *z, hew_error *error) {
    cholmod_state *peer = state;
    cholmod_dense rhs = {
        .nrow = (size_t)r->rows,
        .ncol = (size_t)r->cols,
        .nzmax = (size_t)(r->rows * r->cols),
        .d = (size_t)r->rows,
        .x = r->values,
        .xtype = peer->matrix.xtype,
        .dtype = CHOLMOD_DOUBLE,
    };
    cholmod_dense *solution = cholmod_l_solve(CHOLMOD_A, peer->factor, &rhs, &peer->common);
    const hew_status status = check(peer, error);
    if (solution)
        dense_copy(&(hew_dense){z->rows, z->cols, solution->x, z->rows, z->scalar}, z);
    cholmod_l_free_dense(&solution, &peer->common);
    return status;
}

hew_status run_cholmod(solver_trial *trial, hew_error *error) {
    static const direct_peer methods = {true, analyse, factor, apply};
    cholmod_state peer = {0};
    cholmod_l_start(&peer.common);
    peer.common.print = 0;
    /* The default tries AMD first, which on large problems only costs time. */
    if (strcmp(trial->plan.setting.text, "metis") == 0) {
        peer.common.nmethods = 1;
        peer.common.method[0].ordering = CHOLMOD_METIS;
        peer.common.supernodal = CHOLMOD_SUPERNODAL;
    }
    peer.common.quick_return_if_not_posdef = true;

    const hew_status status = run_direct_peer(&methods, &peer, trial, error);
    cholmod_l_free_factor(&peer.factor, &peer.common);
    cholmod_l_finish(&peer.common);
    return status;
}
