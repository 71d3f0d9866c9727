#include "solvers/iterate.h"

#include "common/arrays.h"
#include "common/failure.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_STEPS = 1000
};

/* The state of one column: A x = b, the residual r, z = M^-1 r, the direction p and q = A p. */
typedef struct iteration {
    const bench_problem *problem;
    inverse_apply *apply;
    void *state;
    double tol;
    hew_dense b, x, r, z, p, q;
    int64_t steps;
} iteration;

/* y = alpha x + beta y */
static void combine(double alpha, const hew_dense *x, double beta, const hew_dense *y) {
    for (int64_t i = 0; i < x->rows; i++)
        dense_store(y, i, alpha * dense_at(x, i) + beta * dense_at(y, i));
}

/* The real part of x^H y, which is all of it for the products that CG takes. */
static double dot(const hew_dense *x, const hew_dense *y) {
    double sum = 0;
    for (int64_t i = 0; i < x->rows; i++)
        sum += creal(conj(dense_at(x, i)) * dense_at(y, i));
    return sum;
}

static double update_residual(const iteration *it) {
    return problem_residual(it->problem, &it->b, &it->x, &it->r);
}

static hew_status refine_column(iteration *it, hew_error *error) {
    double previous = INFINITY;
    double residual = update_residual(it);
    for (it->steps = 1; residual > it->tol && residual < previous && it->steps < MAX_STEPS;
         it->steps++) {
        TRY(it->apply(it->state, &it->r, &it->z, error));
        combine(1, &it->z, 1, &it->x);
        previous = residual;
        residual = update_residual(it);
    }
    return HEW_OK;
}

static hew_status cg_column(iteration *it, hew_error *error) {
    const double goal = it->tol * dense_norm(&it->b);
    dense_copy(&it->b, &it->r);
    double previous_rho = 0;
    for (it->steps = 0; it->steps < MAX_STEPS; it->steps++) {
        /* The recurrence drifts from the true residual, so that has the last word. */
        if (dense_norm(&it->r) <= goal && update_residual(it) <= it->tol)
            break;
        TRY(it->apply(it->state, &it->r, &it->z, error));
        const double rho = dot(&it->r, &it->z);
        combine(1, &it->z, it->steps ? rho / previous_rho : 0, &it->p);
        memset(it->q.values, 0, (size_t)it->q.rows * scalar_bytes(it->q.scalar));
        csr_multiply_add(&it->problem->matrix, HEW_PLAIN, 1, &it->p, &it->q);
        const double alpha = rho / dot(&it->p, &it->q);
        if (!isfinite(alpha))
            break;
        combine(alpha, &it->p, 1, &it->x);
        combine(-alpha, &it->q, 1, &it->r);
        previous_rho = rho;
    }
    return HEW_OK;
}

static hew_status each_column(hew_status (*method)(iteration *, hew_error *), solver_trial *trial,
                              inverse_apply *apply, void *state, hew_error *error) {
    hew_dense work;
    TRY(dense_create(trial->x.rows, 4, trial->x.scalar, &work, error));
    iteration it = {
        .problem = trial->problem,
        .apply = apply,
        .state = state,
        .tol = trial->settings->tol,
        .r = dense_column(&work, 0),
        .z = dense_column(&work, 1),
        .p = dense_column(&work, 2),
        .q = dense_column(&work, 3),
    };
    hew_status status = HEW_OK;
    for (int64_t col = 0; col < trial->x.cols && status == HEW_OK; col++) {
        it.b = dense_column(&trial->problem->rhs, col);
        it.x = dense_column(&trial->x, col);
        status = method(&it, error);
        if (it.steps > trial->result->iterations)
            trial->result->iterations = it.steps;
    }
    free(work.values);
    return status;
}

hew_status solve_by_refinement(solver_trial *trial, inverse_apply *apply, void *state,
                               hew_error *error) {
    TRY(apply(state, &trial->problem->rhs, &trial->x, error));
    return each_column(refine_column, trial, apply, state, error);
}

hew_status solve_by_cg(solver_trial *trial, inverse_apply *apply, void *state, hew_error *error) {
    return each_column(cg_column, trial, apply, state, error);
}
