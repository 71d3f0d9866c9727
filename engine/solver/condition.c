/* The public call that estimates the condition number, by LAPACK's version of Hager's method. */
#include "engine/context/arguments.h"
#include "engine/solver/iterate.h"
#include "engine/solver/solver.h"

#include <lapacke.h>

/* An estimate of a norm needs few digits. */
static const hew_goal GOAL = {.residual = 1e-4, .error = 1e-2};

typedef struct estimator {
    hew_preconditioner *m;
    hew_system systems[2]; /* of A and of its transpose */
    void *b;
    void *x;
} estimator;

static double norm_of_matrix(const hew_sparse *a, double *sums) {
    double largest = 0;
    for (int32_t i = 0; i < a->pattern.size; i++)
        sums[i] = 0;
    for (int64_t e = 0; e < hew_pattern_entries(&a->pattern); e++)
        sums[a->pattern.index[e]] += hew_sparse_magnitude(a, e);
    for (int32_t i = 0; i < a->pattern.size; i++)
        largest = fmax(largest, sums[i]);
    return largest;
}

/* x <- scale A^-1 x, or the same with A^H. */
static hew_status solve(estimator *e, bool adjoint, double scale) {
    hew_system *system = e->systems + adjoint;
    const hew_kernels *kernels = system->space.kernels;
    const hew_view x = hew_view_of(e->x, e->m->problem->size, 1);
    if (adjoint)
        kernels->conjugate(x);
    hew_combine(&system->space, 1, e->x, 0, e->b);
    hew_iteration job = {.refinement = {.system = system, .goal = GOAL, .b = e->b, .x = e->x}};
    HEW_TRY(hew_iterate(e->m, &job));
    if (job.verdict > HEW_UNCERTAIN && e->m->context->statistics.singular == 0)
        return HEW_FAIL(e->m->context->error, HEW_NOT_CONVERGED,
                        "the condition cannot be estimated, since solves do not converge with the "
                        "best factor that the options allow");
    if (adjoint)
        kernels->conjugate(x);
    hew_combine(&system->space, scale, e->x, 0, e->x);
    return system->space.status;
}

static hew_status estimate(estimator *e, double *condition) {
    const hew_sparse *a = &e->m->problem->matrix.rows;
    for (int transposed = 0; transposed < 2; transposed++)
        HEW_TRY(hew_system_begin(e->m, transposed, 1, e->systems + transposed));
    hew_space *space = &e->systems->space;
    e->b = hew_vector(space);
    e->x = hew_vector(space);
    void *work = hew_vector(space);
    lapack_int *signs = hew_space_take(space, a->pattern.size, sizeof *signs);
    HEW_TRY(space->status);
    const double norm = norm_of_matrix(a, work);
    lapack_int state[3] = {0};
    for (lapack_int task = 0; e->m->context->statistics.singular == 0;) {
        if (a->is_complex)
            LAPACKE_zlacn2_work(a->pattern.size, work, e->x, condition, &task, state);
        else
            LAPACKE_dlacn2_work(a->pattern.size, work, e->x, signs, condition, &task, state);
        if (task == 0)
            return HEW_OK;
        HEW_TRY(solve(e, task == 2, norm));
    }
    *condition = INFINITY;
    return HEW_OK;
}

hew_status hew_solver_condition(hew_solver *solver, double *condition, hew_error *error) {
    HEW_REQUIRE(solver, "the solver", error);
    HEW_REQUIRE(condition, "the place for the condition number", error);
    estimator e = {.m = &solver->preconditioner};
    double found = 1;
    hew_status status = hew_call_begin(&solver->context, HEW_SOLVE, error);
    if (status == HEW_OK)
        status = hew_preconditioner_ready(e.m);
    const double krylov = solver->context.settings.krylov;
    if (krylov == HEW_USE_NONE)
        solver->context.settings.krylov = HEW_AUTO;
    if (status == HEW_OK && solver->problem.size > 0)
        status = estimate(&e, &found);
    solver->context.settings.krylov = krylov;
    hew_arena_release(&e.systems[0].space.arena);
    hew_arena_release(&e.systems[1].space.arena);
    if (status == HEW_OK)
        *condition = found;
    return hew_call_end(&solver->context, status);
}
