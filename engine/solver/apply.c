/* The call that applies the bare preconditioner. */
#include "engine/solver/preconditioner.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <stdlib.h>

/* Of a vector's size, within which the factor's own scaling keeps it in range. */
enum {
    TAME_EXPONENT = 200
};

static hew_status apply_to(hew_preconditioner *m, const hew_request *r, hew_view in, hew_view out) {
    const hew_plan *plan = &m->plan;
    const hew_application application = {in, out, r->operation != HEW_PLAIN,
                                         .definite = plan->method == HEW_CHOLESKY &&
                                                     plan->signs != HEW_SIGNS_OF_A};
    return hew_preconditioner_apply(m, &application);
}

/* Applies the factor to as many of the system's vectors, from `first` on, as `in` has rows. */
static hew_status apply_batch(hew_preconditioner *m, const hew_request *r, const hew_dense *b,
                              const hew_dense *x, int64_t first, hew_view in, hew_view out) {
    const size_t size = hew_kernels_for(r->wide)->size;
    hew_slice slices[HEW_MOST_VECTORS];
    for (int32_t v = 0; v < in.rows; v++) {
        HEW_TRY(hew_slice_find(r, b, first + v, slices + v));
        HEW_TRY(hew_slice_read(r, slices[v], hew_view_rows(in, size, v, 1).at, in.stride));
    }
    HEW_TRY(apply_to(m, r, in, out));
    for (int32_t v = 0; v < in.rows; v++)
        HEW_TRY(hew_slice_write(r, hew_slice_in(x, slices[v]), hew_view_rows(out, size, v, 1).at,
                                out.stride, NULL));
    return HEW_OK;
}

/* The usual call from a Krylov method, with one vector of the system's own type, needs no copies.
 */
static hew_status apply_directly(hew_preconditioner *m, const hew_request *r, const hew_dense *b,
                                 const hew_dense *x, bool *applied) {
    if (b->cols != 1 || b->scalar != r->wide || x->scalar != r->wide || m->other ||
        (r->operation == HEW_CONJUGATE_TRANSPOSE && r->wide != HEW_DOUBLE))
        return HEW_OK;
    hew_slice slice;
    HEW_TRY(hew_slice_find(r, b, 0, &slice));
    *applied = abs(slice.exponent) <= TAME_EXPONENT;
    if (!*applied)
        return HEW_OK;
    return apply_to(m, r, hew_view_of(b->values, 1, m->problem->size),
                    hew_view_of(x->values, 1, m->problem->size));
}

static hew_status apply_in_batches(hew_preconditioner *m, const hew_request *r, const hew_dense *b,
                                   const hew_dense *x) {
    const int64_t total = b->cols * r->parts;
    const int32_t most = m->other                   ? 1
                         : total < HEW_MOST_VECTORS ? (int32_t)total
                                                    : HEW_MOST_VECTORS;
    const size_t size = hew_kernels_for(r->wide)->size;
    char *room =
        hew_allocate(&m->context->memory, (int64_t)m->problem->size * hew_max(most, 2), size);
    hew_status status = room ? HEW_OK : HEW_OUT_OF_MEMORY;
    for (int64_t first = 0; status == HEW_OK && first < total; first += most) {
        const int32_t count = total - first < most ? (int32_t)(total - first) : most;
        char *out = m->other ? room + (size_t)m->problem->size * size : room;
        status = apply_batch(m, r, b, x, first, hew_view_of(room, count, m->problem->size),
                             hew_view_of(out, count, m->problem->size));
    }
    hew_release(room);
    return status;
}

static hew_status apply(hew_preconditioner *m, hew_operation operation, const hew_dense *b,
                        const hew_dense *x) {
    hew_request r;
    bool applied = false;
    HEW_TRY(hew_request_begin(m, operation, b, x, &r));
    /* The caller's own iteration cannot ask for a better factor, and needs one that stays the same.
     * So one that truncation has spoilt is replaced before its first use. */
    const hew_evidence evidence = hew_evidence_against(m, HEW_FIRST_APPLICATION);
    const hew_remedy remedy = hew_recover(&m->context->settings, &m->plan, &evidence);
    if (!m->used && remedy.rule >= 0)
        HEW_TRY(hew_preconditioner_improve(m, &remedy.plan, "truncation turned pivots negative"));
    m->used = true;
    HEW_TRY(apply_directly(m, &r, b, x, &applied));
    if (!applied)
        HEW_TRY(apply_in_batches(m, &r, b, x));
    for (int64_t col = 0; col < x->cols; col++) {
        double largest = 0;
        HEW_TRY(hew_dense_largest(hew_context_executor(m->context), x, col, &largest));
        if (isinf(largest))
            return HEW_FAIL(m->context->error, HEW_BREAKDOWN,
                            "applying the factor to column %lld (counted from 1) overflowed",
                            (long long)col + 1);
    }
    return HEW_OK;
}

hew_status hew_apply_to_columns(hew_preconditioner *m, hew_operation operation, const hew_dense *b,
                                const hew_dense *x, hew_error *error) {
    hew_status status = hew_call_begin(m->context, HEW_SOLVE, error);
    if (status == HEW_OK)
        status = apply(m, operation, b, x);
    return hew_call_end(m->context, status);
}
