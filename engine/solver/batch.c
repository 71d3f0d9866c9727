#include "engine/krylov/krylov.h"
#include "engine/solver/iterate.h"

typedef struct driver {
    hew_solver *solver;
    hew_batch *batch;
    hew_lanes b_norms;
} driver;

static hew_status precondition(void *context, const void *r, const hew_lanes *sizes, void *z) {
    const driver *d = context;
    return hew_precondition_lanes(d->solver, d->batch->krylov, d->batch->transposed,
                                  d->batch->space.lanes, r, sizes, z);
}

static bool go_on(void *context, const hew_lanes *residuals) {
    const driver *d = context;
    hew_batch *batch = d->batch;
    const hew_lanes relative = hew_lanes_ratio(1, *residuals, d->b_norms);
    double worst = 0;
    for (int32_t lane = 0; lane < batch->space.lanes; lane++)
        worst = fmax(worst, creal(relative.at[lane]));
    d->solver->progress.iteration = ++batch->iterations;
    d->solver->progress.residual = worst;
    batch->space.status = hew_report_progress(d->solver);
    /* A little below the tolerance, so that the true residual meets it too. */
    return batch->space.status == HEW_OK && worst > 0.7 * batch->tol &&
           batch->iterations < batch->max_iterations;
}

hew_status hew_iterate_batch(hew_solver *solver, hew_batch *batch) {
    hew_space *space = &batch->space;
    driver d = {solver, batch, hew_norms(space, batch->b)};
    const hew_krylov krylov = {space, precondition, go_on, &d, NULL};
    const hew_mark mark = space->arena.top;
    batch->iterations = 0;
    hew_clear(space, batch->x);
    (batch->krylov == HEW_USE_CG ? hew_cg : hew_bicgstab)(&krylov, batch->b, batch->x);
    hew_arena_rewind(&space->arena, mark);
    return space->status;
}
