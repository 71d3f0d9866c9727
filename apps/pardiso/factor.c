/* Phases 1 and 2, for one value of mnum. */
#include "pardiso/definite.h"
#include "pardiso/handle.h"
#include "pardiso/numbers.h"
#include "pardiso/options.h"

#include <stdlib.h>
#include <string.h>

static hew_status make_solver(const pardiso_call *call, pardiso_factor *factor, hew_error *error) {
    if (!factor->solver)
        TRY(hew_solver_create(&factor->solver, error));
    return pardiso_configure(call, factor->solver, error);
}

hew_status pardiso_analyse(const pardiso_call *call, pardiso_factor *factor, hew_error *error) {
    hew_csr pattern = call->matrix;
    pattern.values = NULL; /* they need not be there yet */
    TRY(make_solver(call, factor, error));
    return hew_solver_analyse(factor->solver, &pattern, NULL, error);
}

/* Each step can be undone, so a change of one word always shows. */
static uint64_t checksum_of(const void *values, size_t bytes) {
    uint64_t sum = 0;
    for (size_t at = 0; at < bytes; at += sizeof(uint32_t)) {
        uint32_t word;
        memcpy(&word, (const char *)values + at, sizeof word);
        sum = (sum ^ word) * UINT64_C(0x9e3779b97f4a7c15);
        sum ^= sum >> 32;
    }
    return sum;
}

static void note_values(const hew_csr *a, pardiso_factor *factor, pardiso_state state) {
    const int64_t entries = integer_at(a->index_type, a->row_start, a->rows) - a->index_base;
    factor->bytes = (size_t)entries * number_bytes(a->scalar);
    factor->checksum = checksum_of(a->values, factor->bytes);
    factor->state = state;
}

void pardiso_postpone(const pardiso_call *call, pardiso_factor *factor) {
    note_values(&call->matrix, factor, PARDISO_POSTPONED);
}

/* Counted from 1, or 0 if the whole diagonal is positive. */
static int64_t first_bad_diagonal(const hew_csr *a) {
    for (int64_t row = 0; row < a->rows; row++) {
        const int64_t end = integer_at(a->index_type, a->row_start, row + 1) - a->index_base;
        double diagonal = 0;
        for (int64_t entry = integer_at(a->index_type, a->row_start, row) - a->index_base;
             entry < end; entry++)
            if (integer_at(a->index_type, a->columns, entry) - a->index_base == row)
                diagonal += creal(number_at(a->scalar, a->values, entry));
        if (diagonal <= 0)
            return row + 1;
    }
    return 0;
}

static void fail(pardiso_factor *factor, hew_status status, const hew_error *error) {
    static const char words[] = "pivot of row "; /* no statistic has it */
    const char *row = strstr(error->message, words);
    factor->state = PARDISO_FAILED;
    factor->status = status;
    factor->cause = *error;
    factor->negative = -1;
    factor->bad_pivot = row ? strtoll(row + strlen(words), NULL, 10) : 0;
}

void pardiso_note_failure(pardiso_factor *factor, hew_status status, const hew_error *error) {
    if (!factor->solver || !(pardiso_statistic(factor->solver, "factor_bytes") > 0))
        fail(factor, status, error);
}

static bool has_text(const hew_solver *solver, const char *name, const char *text) {
    const char *value = "";
    (void)hew_solver_get_text(solver, name, &value, NULL);
    return strcmp(value, text) == 0;
}

/* For other factors the solver would make an exact one, which the caller has not asked to pay for.
 * So it would if Cholesky has met a vanishing pivot, and started again with a shift. */
static bool may_tell_inertia(const pardiso_call *call, const hew_solver *solver) {
    const bool needed_shift =
        pardiso_statistic(solver, "shift") > 0 && pardiso_statistic(solver, "factorisations") > 1;
    return pardiso_has_inertia(call->mtype) && pardiso_statistic(solver, "eps") == 0 &&
           (has_text(solver, "method", "ldlt") ||
            (has_text(solver, "method", "cholesky") && !needed_shift));
}

/* A matrix that is too ill-conditioned for an answer still has a factor, and seems singular. */
static hew_status find_inertia(pardiso_factor *factor, hew_error *error) {
    int64_t positive = 0;
    const hew_status status =
        hew_solver_inertia(factor->solver, &positive, &factor->negative, &factor->zero, error);
    factor->perturbed = status == HEW_OK ? factor->zero : 1;
    return status == HEW_NOT_CONVERGED || status == HEW_BREAKDOWN ? HEW_OK : status;
}

int64_t pardiso_count_perturbed(const pardiso_pivots *pivots) {
    const bool is_exact = pivots->eps == 0 && !pivots->single && !(pivots->shift > 0);
    return (int64_t)fmax(is_exact ? 0 : pivots->perturbed, pivots->singular || pivots->shift > 0);
}

static hew_status examine_pivots(const pardiso_call *call, pardiso_factor *factor,
                                 hew_error *error) {
    hew_solver *solver = factor->solver;
    if (pardiso_is_definite(call->mtype) && pardiso_statistic(solver, "negative_pivots") > 0)
        TRY(pardiso_confirm_definite(solver, &call->matrix, error));
    if (may_tell_inertia(call, solver))
        return find_inertia(factor, error);
    factor->perturbed = pardiso_count_perturbed(
        &(pardiso_pivots){.eps = pardiso_statistic(solver, "eps"),
                          .shift = pardiso_statistic(solver, "shift"),
                          .perturbed = pardiso_statistic(solver, "perturbed_pivots"),
                          .single = has_text(solver, "precision", "single"),
                          .singular = pardiso_statistic(solver, "singular") > 0});
    return HEW_OK;
}

static hew_status factorise(const pardiso_call *call, pardiso_factor *factor, hew_error *error) {
    TRY(make_solver(call, factor, error));
    TRY(hew_solver_factor(factor->solver, &call->matrix, NULL, error));
    return examine_pivots(call, factor, error);
}

hew_status pardiso_factorise(const pardiso_call *call, pardiso_factor *factor, hew_error *error) {
    *factor = (pardiso_factor){.solver = factor->solver, .negative = -1};
    const hew_status status = factorise(call, factor, error);
    if (status == HEW_OK) {
        note_values(&call->matrix, factor, PARDISO_READY);
        return HEW_OK;
    }
    fail(factor, status, error);
    if (status == HEW_BREAKDOWN && pardiso_is_definite(call->mtype) && factor->bad_pivot == 0)
        factor->bad_pivot = first_bad_diagonal(&call->matrix);
    return status;
}

/* A plain solve never reads the matrix, which many programs have freed by then. One that asks for
 * PARDISO's iteration is meant for the present values, whatever has been factored. */
hew_status pardiso_prepare(const pardiso_call *call, pardiso_factor *factor, hew_error *error) {
    const bool takes_new_values = call->iparm[IPARM_ITERATIVE] != 0;
    if (factor->state == PARDISO_EMPTY)
        return FAIL(error, HEW_BAD_ARGUMENT, "there is no factor for mnum %lld; run phase 22 first",
                    (long long)call->mnum);
    if (factor->state == PARDISO_FAILED)
        return FAIL(error, factor->status, "the factorisation has failed: %.900s",
                    factor->cause.message);
    if (factor->state == PARDISO_READY && !takes_new_values)
        return HEW_OK;
    if (!call->matrix.values)
        return FAIL(error, HEW_BAD_ARGUMENT, "this solve needs the matrix, but a is NULL");
    const bool has_changed = checksum_of(call->matrix.values, factor->bytes) != factor->checksum;
    if (has_changed && !takes_new_values)
        return FAIL(error, HEW_BAD_ARGUMENT, "a has changed since its Schur complement was formed");
    return has_changed || factor->state == PARDISO_POSTPONED
               ? pardiso_factorise(call, factor, error)
               : HEW_OK;
}
