/* The public call that applies the bare preconditioner. */
#include "engine/solver/slices.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

/* Applies the factor to as many of the system's vectors, from `first` on, as `in` has rows. */
static hew_status apply_batch(const hew_request *r, const hew_dense *b, const hew_dense *x,
                              int64_t first, hew_view in, hew_view out) {
    const size_t size = hew_kernels_for(r->wide)->size;
    hew_slice slices[HEW_MOST_VECTORS];
    double sizes[HEW_MOST_VECTORS];
    for (int32_t v = 0; v < in.rows; v++) {
        slices[v] = hew_slice_of(b, (first + v) / r->parts, (int)((first + v) % r->parts));
        sizes[v] = 1;
        hew_slice_read(r, slices[v], hew_view_rows(in, size, v, 1).at, in.stride);
    }
    const hew_application application = {in, out, sizes, r->operation != HEW_PLAIN,
                                         hew_plan_is_definite(&r->solver->plan)};
    HEW_TRY(hew_apply_prepared(r->solver, &application));
    for (int32_t v = 0; v < in.rows; v++) {
        slices[v].array = x;
        hew_slice_write(r, slices[v], hew_view_rows(out, size, v, 1).at, out.stride);
    }
    return HEW_OK;
}

static hew_status apply(hew_solver *solver, hew_operation operation, const hew_dense *b,
                        const hew_dense *x) {
    hew_request r;
    HEW_TRY(hew_request_begin(solver, operation, b, x, &r));
    const int64_t total = b->cols * r.parts;
    const int32_t most = solver->preconditioner     ? 1
                         : total < HEW_MOST_VECTORS ? (int32_t)total
                                                    : HEW_MOST_VECTORS;
    const size_t size = hew_kernels_for(r.wide)->size;
    char *room = hew_allocate(&solver->memory, (int64_t)solver->size * hew_max(most, 2), size);
    hew_status status = room ? HEW_OK : HEW_OUT_OF_MEMORY;
    for (int64_t first = 0; status == HEW_OK && first < total; first += most) {
        const int32_t count = total - first < most ? (int32_t)(total - first) : most;
        char *out = solver->preconditioner ? room + (size_t)solver->size * size : room;
        status = apply_batch(&r, b, x, first, hew_view_of(room, count, solver->size),
                             hew_view_of(out, count, solver->size));
    }
    hew_release(room);
    return status;
}

hew_status hew_solver_apply(hew_solver *solver, hew_operation operation, const hew_dense *b,
                            const hew_dense *x, hew_error *error) {
    if (!solver)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "the solver is NULL");
    hew_status status = hew_call_begin(solver, HEW_SOLVE, error);
    if (status == HEW_OK)
        status = apply(solver, operation, b, x);
    return hew_call_end(solver, status);
}
