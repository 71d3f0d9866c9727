/* The public calls that ask about A: its inertia, determinant and null space. */
#include "engine/context/arguments.h"
#include "engine/factor/rank.h"
#include "engine/refinement/measure.h"
#include "engine/solver/certify.h"
#include "engine/solver/iterate.h"
#include "engine/solver/solver.h"
#include "kernels/base/descriptors.h"

static hew_status ask(hew_solver *solver, hew_need need, hew_answer answer, void *result,
                      hew_error *error) {
    hew_preconditioner *m = &solver->preconditioner;
    hew_status status = hew_call_begin(m->context, HEW_SOLVE, error);
    if (status == HEW_OK)
        status = hew_preconditioner_ready(m);
    if (status == HEW_OK && need == HEW_NEED_SIGNS && !m->problem->matrix.traits.hermitian)
        status = HEW_FAIL(error, HEW_BAD_INPUT, "the matrix has no inertia, since it is not %s",
                          m->problem->matrix.rows.is_complex ? "Hermitian" : "symmetric");
    if (status == HEW_OK)
        status = m->problem->size == 0 ? answer(m, result)
                                       : hew_answer_with_certainty(m, need, answer, result);
    return hew_call_end(m->context, status);
}

static hew_status count_signs(hew_preconditioner *m, void *result) {
    int64_t *counts = result;
    counts[1] = (int64_t)m->context->statistics.negative_pivots;
    counts[2] = m->factorisation.nullity.count;
    counts[0] = m->problem->size - counts[1] - counts[2];
    return HEW_OK;
}

hew_status hew_solver_inertia(hew_solver *solver, int64_t *positive, int64_t *negative,
                              int64_t *zero, hew_error *error) {
    HEW_REQUIRE(solver, "the solver", error);
    HEW_REQUIRE(positive && negative && zero, "the place for a count", error);
    int64_t counts[3] = {0};
    HEW_TRY(ask(solver, HEW_NEED_SIGNS, count_signs, counts, error));
    *positive = counts[0];
    *negative = counts[1];
    *zero = counts[2];
    return HEW_OK;
}

static hew_status read_determinant(hew_preconditioner *m, void *result) {
    double *parts = result;
    const hew_statistics *s = &m->context->statistics;
    if (m->factorisation.nullity.count > 0) {
        parts[0] = -INFINITY;
    } else if (m->problem->size > 0) {
        parts[0] = s->log_determinant;
        parts[1] = s->determinant_phase;
    }
    return HEW_OK;
}

hew_status hew_solver_log_determinant(hew_solver *solver, double *logarithm, double *phase,
                                      hew_error *error) {
    HEW_REQUIRE(solver, "the solver", error);
    HEW_REQUIRE(logarithm && phase, "the place for the determinant", error);
    double parts[2] = {0};
    HEW_TRY(ask(solver, HEW_NEED_DETERMINANT, read_determinant, parts, error));
    *logarithm = parts[0];
    *phase = parts[1];
    return HEW_OK;
}

typedef struct null_request {
    const hew_dense *basis; /* or NULL */
    int64_t dimension;
} null_request;

/* The vectors of the pivots have the factor's rounding errors, which a step of refinement removes.
 */
static hew_status gather_vectors(hew_preconditioner *m, hew_system *system, hew_view columns) {
    hew_space *space = &system->space;
    const hew_workspace work = hew_workspace_take(space);
    HEW_TRY(space->status);
    for (int32_t j = 0; j < columns.cols; j++) {
        void *v = hew_view_cols(columns, space->kernels->size, j, 1).at;
        HEW_TRY(hew_null_vector(m->context, &m->problem->matrix, &m->factorisation, j, v));
        hew_measure_nullness(system, v, &work);
        hew_system_precondition(system, work.r, work.z);
        hew_combine(space, 1, work.z, 1, v);
        for (int32_t step = 0; step < 2 * j; step++) { /* Gram-Schmidt, twice */
            const void *q = hew_view_cols(columns, space->kernels->size, step % j, 1).at;
            hew_combine(space, -hew_dot(space, q, v), q, 1, v);
        }
        hew_combine(space, 1 / hew_norm(space, v), v, 0, v);
        HEW_TRY(space->status);
        HEW_TRY(hew_report_progress(m->context));
    }
    return HEW_OK;
}

static void write_columns(hew_scalar scalar, hew_view columns, const hew_dense *basis) {
    for (int64_t j = 0; j < columns.cols; j++)
        for (int64_t i = 0; i < columns.rows; i++)
            hew_scalar_store(basis->scalar, basis->values, hew_dense_at(basis, i, j),
                             hew_scalar_load(scalar, columns.at, i + j * columns.stride));
}

static hew_status find_null_space(hew_preconditioner *m, void *result) {
    null_request *request = result;
    request->dimension = m->factorisation.nullity.count;
    const int64_t room = request->basis ? request->basis->cols : 0;
    const int32_t count = (int32_t)(room < request->dimension ? room : request->dimension);
    if (count == 0)
        return HEW_OK;
    hew_system system;
    hew_status status = hew_system_begin(m, false, 1, &system);
    hew_view columns = hew_view_of(NULL, m->problem->size, count);
    if (status == HEW_OK) {
        columns.at = hew_space_take(&system.space, (int64_t)columns.rows * count,
                                    system.space.kernels->size);
        status = gather_vectors(m, &system, columns);
    }
    if (status == HEW_OK)
        write_columns(system.space.kernels->scalar, columns, request->basis);
    hew_arena_release(&system.space.arena);
    return status;
}

hew_status hew_solver_null_space(hew_solver *solver, const hew_dense *basis, int64_t *dimension,
                                 hew_error *error) {
    HEW_REQUIRE(solver, "the solver", error);
    HEW_REQUIRE(dimension, "the place for the dimension", error);
    if (basis && (solver->preconditioner.ready || solver->preconditioner.interrupted)) {
        HEW_TRY(hew_dense_check_shape(basis, "the basis", error));
        HEW_TRY(hew_check_size(basis, "the basis", solver->problem.size, basis->cols, error));
        if (solver->problem.matrix.rows.is_complex && !hew_scalar_is_complex(basis->scalar))
            return HEW_FAIL(error, HEW_BAD_ARGUMENT,
                            "the basis must be complex, since the matrix is complex");
    }
    null_request request = {basis, 0};
    HEW_TRY(ask(solver, HEW_NEED_RANK, find_null_space, &request, error));
    *dimension = request.dimension;
    return HEW_OK;
}
