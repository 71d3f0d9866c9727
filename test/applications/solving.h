/* Solves an assembled system, for the tests of this folder. */
#ifndef HEW_TEST_APPLICATIONS_SOLVING_H
#define HEW_TEST_APPLICATIONS_SOLVING_H

#include "test/support/check.h"

#include "common/arrays.h"
#include "fem/system.h"

/* The options are pairs of name and value, then NULL. */
static inline hew_solver *factored(const fem_system *system, const hew_csr *nearby,
                                   const char *const *options) {
    hew_solver *solver = NULL;
    assert_ok(hew_solver_create(&solver, NULL));
    assert_ok(hew_solver_set(solver, "threads", "1", NULL));
    for (; *options; options += 2)
        assert_ok(hew_solver_set(solver, options[0], options[1], NULL));
    assert_ok(hew_solver_set_parts(solver, system->parts, system->matrix.rows, NULL));
    assert_ok(hew_solver_factor(solver, &system->matrix, nearby, NULL));
    return solver;
}

/* The caller frees the solution. */
static inline double *solved_by(hew_solver *solver, const fem_system *system) {
    hew_dense x;
    hew_error error;
    assert_ok(dense_create(system->rhs.rows, 1, HEW_DOUBLE, &x, &error));
    if (hew_solver_solve(solver, HEW_PLAIN, &system->rhs, NULL, &x, &error) != HEW_OK)
        fail_msg("%s", error.message);
    return x.values;
}

static inline double *solved(const fem_system *system, const hew_csr *nearby,
                             const char *const *options) {
    hew_solver *solver = factored(system, nearby, options);
    double *x = solved_by(solver, system);
    hew_solver_destroy(solver);
    return x;
}

#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

#endif
