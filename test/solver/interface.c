/* Bad calls get messages that name the cause, and good ones leave the caller's state alone. */
#include "test/solver/systems.h"

#include <cblas.h>
#include <fenv.h>
#include <pthread.h>
#include <sched.h>

static hew_error error;

static void assert_fails(hew_status status, hew_status expected, const char *cause) {
    assert_int_equal(status, expected);
    assert_contains(error.message, cause);
}

static void options_are_checked(void **state) {
    (void)state;
    hew_solver *solver = solver_with("max-memory=1.5GiB");
    assert_int_equal(number_of(solver, "max_memory"), 3 << 29);
    for (int i = 0; hew_option_at(i); i++)
        assert_ok(hew_solver_set(solver, hew_option_at(i)->name, hew_option_at(i)->initial, NULL));
    const char *const cases[][3] = {
        {"tolerance", "1", "no option \"tolerance\""},
        {"tol", "1e-8x", "\"1e-8x\""},
        {"tol", "0,5", "\"0,5\""},
        {"tol", "", "must be a number"},
        {"tol", "nan", "nan"},
        {"threads", "-1", "not -1"},
        {"threads", "1.5", "whole number"},
        {"method", "qr", "cholesky"},
        {"max-memory", "3Q", "\"3Q\""},
    };
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++)
        assert_fails(hew_solver_set(solver, cases[c][0], cases[c][1], &error), HEW_BAD_ARGUMENT,
                     cases[c][2]);
    double value = 0;
    assert_fails(hew_solver_get_number(solver, "method", &value, &error), HEW_BAD_ARGUMENT, "text");
    assert_fails(hew_solver_get_number(solver, "speed", &value, &error), HEW_BAD_ARGUMENT, "speed");
    hew_solver_destroy(solver);
}

/* A full 2 x 2 matrix. */
static hew_csr square(const double values[4]) {
    static const int32_t starts[] = {0, 2, 4};
    static const int32_t columns[] = {0, 1, 0, 1};
    return (hew_csr){2, 2, starts, columns, .values = values};
}

static hew_status factor_with(const char *options, hew_csr matrix) {
    hew_solver *solver = solver_with(options);
    const hew_csr pattern = square(NULL); /* an analysis must not make the checks any weaker */
    const hew_status status = hew_solver_factor(solver, &matrix, NULL, &error);
    assert_ok(hew_solver_analyse(solver, &pattern, NULL, NULL));
    assert_int_equal(hew_solver_factor(solver, &matrix, NULL, &error), status);
    hew_solver_destroy(solver);
    return status;
}

static void matrices_are_checked(void **state) {
    (void)state;
    const hew_csr good = square((double[]){2, 1, 1, 2});
    hew_csr bad[] = {good, good, good, good, good, good};
    bad[0].cols = 3;
    bad[1].columns = (int32_t[]){0, 1, 0, 2};
    bad[2].row_start = (int32_t[]){0, 3, 2};
    bad[3].storage = HEW_SYMMETRIC_TRIANGLE;
    bad[4].values = NULL;
    bad[5].index_base = 1;
    assert_fails(factor_with("", bad[0]), HEW_BAD_INPUT, "rectangular, 2 x 3");
    assert_fails(factor_with("", bad[1]), HEW_BAD_INPUT, "column 2 in row 1");
    assert_fails(factor_with("", bad[2]), HEW_BAD_INPUT, "row_start[2]");
    assert_fails(factor_with("", bad[3]), HEW_BAD_INPUT, "one triangle");
    assert_fails(factor_with("", bad[4]), HEW_BAD_ARGUMENT, "NULL");
    assert_fails(factor_with("", bad[5]), HEW_BAD_INPUT, "index_base");
    assert_fails(factor_with("", square((double[]){1, NAN, 0, 1})), HEW_BAD_INPUT,
                 "NaN at row 0, column 1");
    assert_fails(factor_with("method=cholesky", square((double[]){1, 2, 2, 1})), HEW_BREAKDOWN,
                 "not positive definite");
    assert_fails(factor_with("method=ldlt", square((double[]){1, 2, 3, 1})), HEW_BREAKDOWN,
                 "not symmetric");
}

static void calls_are_checked(void **state) {
    (void)state;
    const hew_csr matrix = square((double[]){2, 1, 1, 2});
    double values[] = {3, 3, INFINITY, 0};
    const hew_dense b = {2, 1, .values = values};
    const hew_dense too_short = {1, 1, .values = values};
    const hew_dense infinite = {2, 1, .values = values + 1};
    const hew_dense x = {2, 1, .values = (double[2]){0}};
    const hew_dense complex_b = {2, 1, (double[4]){0}, 0, HEW_COMPLEX_DOUBLE};
    hew_solver *solver = solver_with("");
    assert_fails(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, &error), HEW_BAD_ARGUMENT,
                 "no factor");
    assert_fails(hew_solver_analyse(solver, &matrix, &too_short, &error), HEW_BAD_INPUT,
                 "coordinates are 1 x 1");
    assert_ok(hew_solver_factor(solver, &matrix, NULL, &error));
    assert_fails(hew_solver_solve(solver, HEW_PLAIN, &too_short, NULL, &x, &error), HEW_BAD_INPUT,
                 "must be 2 x 1");
    assert_fails(hew_solver_solve(solver, HEW_PLAIN, &infinite, NULL, &x, &error), HEW_BAD_INPUT,
                 "infinity");
    assert_fails(hew_solver_apply(solver, HEW_PLAIN, &complex_b, &x, &error), HEW_BAD_ARGUMENT,
                 "must be complex");
    assert_fails(hew_solver_solve(NULL, HEW_PLAIN, &b, NULL, &x, &error), HEW_BAD_ARGUMENT, "NULL");
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, &error));
    assert_at_most(fabs(((double *)x.values)[1] - 1), 1e-15);
    hew_solver_destroy(solver);
}

typedef struct errand {
    hew_csr matrix;
    hew_dense b;
    hew_dense x;
    hew_solver *solver;
    hew_status status;
} errand;

static errand errand_for(const listing *a) {
    return (errand){listing_plain_csr(a), array_random(a->size, 1, HEW_DOUBLE, 1),
                    array_new(a->size, 1, HEW_DOUBLE),
                    solver_with("threads=2 eps=1e-2 leaf-size=32 ordering=scotch"), HEW_OK};
}

static void *run_errand(void *context) {
    errand *e = context;
    e->status = hew_solver_factor(e->solver, &e->matrix, NULL, NULL);
    if (e->status == HEW_OK)
        e->status = hew_solver_solve(e->solver, HEW_PLAIN, &e->b, NULL, &e->x, NULL);
    return NULL;
}

static void end_errands(errand *errands, int count, listing *a) {
    for (int i = count - 1; i >= 0; i--) {
        assert_ok(errands[i].status);
        assert_at_most(residual_of(a, HEW_PLAIN, &errands[i].b, &errands[i].x), 1e-8);
        assert_memory_equal(errands[i].x.values, errands[0].x.values, (size_t)a->size * 8);
        hew_solver_destroy(errands[i].solver);
        csr_free(&errands[i].matrix);
        free(errands[i].b.values);
        free(errands[i].x.values);
    }
    listing_free(a);
}

static void solvers_run_side_by_side(void **state) {
    (void)state;
    listing a = listing_grid(14, DEFINITE, 1);
    errand errands[3];
    pthread_t threads[3];
    for (int i = 0; i < 3; i++) {
        errands[i] = errand_for(&a);
        assert_int_equal(pthread_create(threads + i, NULL, run_errand, errands + i), 0);
    }
    for (int i = 0; i < 3; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    end_errands(errands, 3, &a);
}

static void the_callers_state_is_kept(void **state) {
    (void)state;
    listing a = listing_grid(14, DEFINITE, 1);
    errand errands[] = {errand_for(&a), errand_for(&a)};
    run_errand(errands);
    cpu_set_t sets[2];
    assert_int_equal(sched_getaffinity(0, sizeof sets[0], sets), 0);
    openblas_set_num_threads(2);
    const int blas_threads = openblas_get_num_threads();
    fesetround(FE_UPWARD);
    run_errand(errands + 1);
    const int rounding = fegetround();
    fesetround(FE_TONEAREST);
    assert_int_equal(rounding, FE_UPWARD);
    assert_int_equal(openblas_get_num_threads(), blas_threads);
    assert_int_equal(sched_getaffinity(0, sizeof sets[1], sets + 1), 0);
    assert_true(CPU_EQUAL(sets, sets + 1));
    end_errands(errands, 2, &a);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_are_checked),       cmocka_unit_test(matrices_are_checked),
        cmocka_unit_test(calls_are_checked),         cmocka_unit_test(solvers_run_side_by_side),
        cmocka_unit_test(the_callers_state_is_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
