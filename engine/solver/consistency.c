/* Tells an inconsistent system from a bad factor, which saves trying every better one in turn.
 *
 * If w^T A is next to nothing while w^T b is not, then w^T b = (w^T A) x makes any solution so
 * large that its rounding errors exceed the tolerance. The factor amplifies null vectors, so M^-T
 * conj(b) is rich in the right w, and solving for the rest of it removes that rest. */
#include "engine/krylov/krylov.h"
#include "engine/solver/iterate.h"
#include "kernels/base/status.h"

#include <float.h>

enum {
    MOST_ITERATIONS = 100,
    CYCLES = 3
};

#define NULL_ENOUGH 1e-12 /* |A^T w| beside | |A^T| |w| | */

typedef struct search {
    hew_solver *solver;
    const hew_iteration *job;
    double aim;
    int iterations;
} search;

static hew_status precondition(void *context, const void *r, const hew_lanes *sizes, void *z) {
    const search *s = context;
    return hew_precondition_lanes(s->solver, s->job->krylov, !s->job->transposed, 1, r, sizes, z);
}

static bool go_on(void *context, const hew_lanes *residuals) {
    search *s = context;
    return ++s->iterations < MOST_ITERATIONS && creal(residuals->at[0]) > s->aim;
}

/* The size of b along such a w, or 0 if none is found. */
static double find_witness(search *s, hew_space *space) {
    const hew_krylov krylov = {space, precondition, go_on, s, NULL};
    void *b = hew_vector(space); /* conjugated */
    void *w = hew_vector(space);
    void *r = hew_vector(space);
    void *rest = hew_vector(space);
    hew_combine(space, 1, s->job->b, 0, b);
    if (space->status != HEW_OK)
        return 0;
    space->kernels->conjugate(hew_view_of(b, s->solver->size, 1));
    hew_precondition(&krylov, b, hew_norms(space, b), w);
    const hew_mark mark = space->arena.top;
    for (int cycle = 0;; cycle++) {
        hew_combine(space, 1 / cabs(hew_dot(space, b, w)), w, 0, w);
        const double allowed = s->job->target * hew_norm(space, w); /* of w^T b, which is now 1 */
        hew_multiply(space, w, r);
        const double size = hew_magnitude_of_product(space, w);
        const double nullness = size == 0 ? 0 : hew_norm(space, r) / size;
        /* If the residual is well below b's component along w, then A does reach that direction. */
        if (nullness <= NULL_ENOUGH && allowed * fmax(nullness / DBL_EPSILON, 1) < 1)
            return s->job->residual * hew_norm(space, w) > 0.1 ? 1 / hew_norm(space, w) : 0;
        if (cycle == CYCLES || s->iterations >= MOST_ITERATIONS || !(allowed < 1))
            return 0;
        s->aim = fmax(1e-7 * nullness, DBL_EPSILON) * size;
        hew_clear(space, rest);
        (s->job->krylov == HEW_USE_CG ? hew_cg : hew_gmres)(&krylov, r, rest);
        hew_arena_rewind(&space->arena, mark);
        hew_combine(space, -1, rest, 1, w);
    }
}

hew_status hew_find_inconsistency(hew_solver *solver, hew_iteration *job) {
    const hew_sparse *adjoint = &solver->matrix.rows;
    if (!job->transposed)
        HEW_TRY(hew_held_transpose(solver, &solver->matrix, &adjoint));
    hew_space space = hew_space_begin(&solver->memory, solver->runtime, adjoint, 1);
    search s = {solver, job, 0, 0};
    job->unreachable = find_witness(&s, &space);
    if (job->unreachable > 0)
        job->verdict = HEW_INCONSISTENT;
    hew_arena_release(&space.arena);
    return space.status;
}
