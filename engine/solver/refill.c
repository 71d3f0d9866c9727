/* Copies new values into the pattern that the solver already holds, by rows in parallel. Anything
 * unusual is left to the serial check and import, which can say what is wrong. */
#include "engine/solver/state.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

enum {
    STRETCH = 4096,
    LOWER = 1,
    UPPER = 2
};

typedef struct refill {
    hew_csr from;
    int64_t entries;
    hew_sparse to;
    int side;
} refill;

static bool add(const hew_sparse *to, int32_t row, int32_t col, double complex value) {
    const int64_t entry = hew_pattern_find(&to->pattern, row, col);
    if (entry >= 0 && to->is_complex)
        ((double complex *)to->values)[entry] += value;
    else if (entry >= 0)
        ((double *)to->values)[entry] += creal(value);
    return entry >= 0;
}

/* A triangle's entries must all lie on one side, so that each mirror image has a single writer. */
static bool fill_row(const refill *r, int32_t row) {
    const int side = r->side;
    const hew_csr *from = &r->from;
    const int64_t first = hew_csr_row_start(from, row);
    const int64_t end = hew_csr_row_start(from, row + 1);
    if (first < 0 || end < first || end > r->entries)
        return false;
    for (int64_t e = first; e < end; e++) {
        const int64_t col = hew_csr_column(from, e);
        const double complex value = hew_scalar_load(from->scalar, from->values, e);
        const bool hermitian = from->storage == HEW_HERMITIAN_TRIANGLE;
        if (col < 0 || col >= from->rows || !isfinite(creal(value) + cimag(value)) ||
            (col < row && side == UPPER) || (col > row && side == LOWER) ||
            (col == row && hermitian && cimag(value) != 0) ||
            !add(&r->to, row, (int32_t)col, value))
            return false;
        if (side && col != row && !add(&r->to, (int32_t)col, row, hermitian ? conj(value) : value))
            return false;
    }
    return true;
}

/* That of the first entry off the diagonal, or 0 for a full matrix. */
static int side_of(const hew_csr *from, int64_t entries) {
    if (from->storage == HEW_FULL)
        return 0;
    for (int64_t row = 0, e = 0; row < from->rows; row++)
        for (; e < hew_csr_row_start(from, row + 1) && e < entries; e++)
            if (hew_csr_column(from, e) != row)
                return hew_csr_column(from, e) < row ? LOWER : UPPER;
    return LOWER;
}

static hew_status fill_stretch(void *context, int64_t stretch, hew_worker *worker) {
    const refill *r = context;
    hew_worker_label(worker, "copy values");
    const int32_t first = (int32_t)(stretch * STRETCH);
    for (int32_t row = first; row < hew_min(first + STRETCH, r->to.pattern.size); row++)
        if (!fill_row(r, row))
            return HEW_BAD_INPUT;
    return HEW_OK;
}

hew_status hew_refill(hew_solver *solver, const hew_csr *given, bool is_complex, bool *filled) {
    hew_sparse *held = &solver->matrix.rows;
    *filled = false;
    if (!held->pattern.start || hew_csr_check_fields(given, "", NULL) != HEW_OK || !given->values ||
        !given->columns || given->rows != solver->size || given->cols != solver->size ||
        hew_csr_row_start(given, 0) != 0)
        return HEW_OK;
    refill r = {*given, hew_csr_row_start(given, given->rows), *held, 0};
    r.side = side_of(given, r.entries);
    r.to.is_complex = is_complex;
    r.to.mirrored = given->storage != HEW_FULL;
    r.to.values = hew_allocate_zeroed(&solver->memory, hew_pattern_entries(&held->pattern),
                                      (is_complex ? 2 : 1) * sizeof(double));
    if (!r.to.values)
        return HEW_OUT_OF_MEMORY;
    const hew_status status = hew_runtime_for(
        solver->runtime, ((int64_t)solver->size + STRETCH - 1) / STRETCH, fill_stretch, &r);
    *filled = status == HEW_OK;
    if (*filled)
        *held = r.to;
    else
        hew_release(r.to.values);
    return status == HEW_BAD_INPUT ? HEW_OK : status;
}
