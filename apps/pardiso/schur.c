/* Phase 2 when iparm asks for the Schur complement on the unknowns that perm selects. */
#include "pardiso/handle.h"
#include "pardiso/numbers.h"
#include "pardiso/options.h"

#include <stdlib.h>
#include <string.h>

static double statistic(const hew_schur *schur, const char *name) {
    double value = NAN;
    (void)hew_schur_get_number(schur, name, &value, NULL);
    return value;
}

/* PARDISO stores it row by row. */
static void transpose(const hew_dense *s) {
    for (int64_t j = 0; j < s->cols; j++) {
        for (int64_t i = 0; i < j; i++) {
            const double complex upper = number_at(s->scalar, s->values, i + j * s->rows);
            const double complex lower = number_at(s->scalar, s->values, j + i * s->rows);
            number_store(s->scalar, s->values, i + j * s->rows, lower);
            number_store(s->scalar, s->values, j + i * s->rows, upper);
        }
    }
}

static hew_status eliminate(hew_schur *schur, const hew_csr *matrix, const int32_t *kept,
                            const hew_dense *s, hew_error *error) {
    TRY(hew_schur_factor(schur, matrix, NULL, kept, s->rows, error));
    return hew_schur_to_dense(schur, s, error);
}

/* As for a solve, a tol that rounding puts out of reach gives way to the default tests. */
static hew_status form(const pardiso_call *call, hew_schur *schur, const int32_t *kept,
                       pardiso_factor *factor, const hew_dense *s, hew_error *error) {
    TRY(pardiso_configure_schur(call, schur, error));
    hew_status status = eliminate(schur, &call->matrix, kept, s, error);
    if (status == HEW_NOT_CONVERGED && statistic(schur, "rounding_limited") > 0) {
        TRY(hew_schur_set(schur, "tol", "auto", error));
        status = eliminate(schur, &call->matrix, kept, s, error);
    }
    TRY(status);
    const char *warning = "";
    TRY(hew_schur_get_text(schur, "warning", &warning, error));
    TRY(pardiso_judge(warning, statistic(schur, "error_estimate"), factor, error));
    const char *precision = "";
    TRY(hew_schur_get_text(schur, "precision", &precision, error));
    factor->perturbed =
        pardiso_count_perturbed(&(pardiso_pivots){.eps = statistic(schur, "eps"),
                                                  .shift = statistic(schur, "shift"),
                                                  .perturbed = statistic(schur, "perturbed_pivots"),
                                                  .single = strcmp(precision, "single") == 0,
                                                  .singular = statistic(schur, "singular") > 0});
    transpose(s);
    return HEW_OK;
}

hew_status pardiso_schur(const pardiso_call *call, const pardiso_handle *handle,
                         pardiso_factor *factor, const hew_dense *s, hew_error *error) {
    *factor = (pardiso_factor){.solver = factor->solver, .negative = -1};
    int32_t *kept = calloc((size_t)handle->selected_count + 1, sizeof *kept);
    if (!kept)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory: no room for the kept unknowns");
    for (int32_t unknown = 0, count = 0; unknown < handle->size; unknown++)
        if (handle->selected[unknown])
            kept[count++] = unknown + call->matrix.index_base;
    hew_schur *schur = NULL;
    hew_status status = hew_schur_create(&schur, error);
    if (status == HEW_OK)
        status = form(call, schur, kept, factor, s, error);
    if (status == HEW_OK)
        pardiso_postpone(call, factor);
    hew_schur_destroy(schur);
    free(kept);
    return status;
}
