/* The solver when memory, threads or the user's patience run out. */
#include "test/support/faults.h"
#include "test/solver/pivoting_cases.h"

typedef struct job {
    listing a;
    hew_csr matrix;
    hew_dense points;
    hew_dense b;
    hew_dense x;
    hew_error error;
    bool asks; /* the questions about A too */
} job;

static job job_of(listing a, int64_t cols) {
    job j = {a, listing_plain_csr(&a), .points = array_random(a.size, 3, HEW_DOUBLE, 1)};
    j.x = array_random(a.size, cols, j.matrix.scalar, 1);
    j.b = array_product(&a, HEW_TRANSPOSE, &j.x);
    return j;
}

static void end_job(job *j) {
    listing_free(&j->a);
    csr_free(&j->matrix);
    free(j->points.values);
    free(j->b.values);
    free(j->x.values);
}

static hew_status run(hew_solver *solver, job *j) {
    j->error.message[0] = '\0';
    hew_status status =
        hew_solver_analyse(solver, &j->matrix, j->b.cols == 1 ? &j->points : NULL, &j->error);
    if (status == HEW_OK)
        status = hew_solver_factor(solver, &j->matrix, NULL, &j->error);
    if (status == HEW_OK)
        status = hew_solver_apply(solver, HEW_PLAIN, &j->b, &j->x, &j->error);
    if (status == HEW_OK)
        status = hew_solver_solve(solver, HEW_TRANSPOSE, &j->b, NULL, &j->x, &j->error);
    int64_t dimension = 0;
    double condition = 0;
    if (status == HEW_OK && j->asks)
        status = hew_solver_null_space(solver, &j->points, &dimension, &j->error);
    if (status == HEW_OK && j->asks)
        status = hew_solver_condition(solver, &condition, &j->error);
    return status;
}

static void assert_runs(hew_solver *solver, job *j) {
    assert_ok(run(solver, j));
    assert_at_most(residual_of(&j->a, HEW_TRANSPOSE, &j->b, &j->x), 1e-8);
}

/* Returns how many of them there were to fail. */
static int64_t fail_each(job *j, const char *options, void (*arm)(int64_t), hew_status expected) {
    for (int64_t number = 0;; number++) {
        const int64_t live = faults_live_blocks();
        hew_solver *solver = solver_with(options);
        arm(number);
        const hew_status status = run(solver, j);
        const bool fired = faults_stop();
        assert_int_equal(status, fired ? expected : HEW_OK);
        assert_int_equal(j->error.message[0] != '\0', fired);
        if (number % 16 == 0)
            assert_runs(solver, j);
        hew_solver_destroy(solver);
        assert_int_equal(faults_live_blocks(), live);
        if (!fired)
            return number;
    }
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    job jobs[] = {job_of(listing_grid(6, COMPLEX_GENERAL, 1), 4), job_of(listing_saddle(5), 1),
                  job_of(listing_curl_curl(4), 4)};
    for (int i = 0; i < 3; i++) {
        const char *options =
            i == 0 ? "threads=3 eps=1e-2 leaf-size=12" : "threads=1 eps=1e-3 leaf-size=12";
        assert_true(fail_each(jobs + i, options, faults_fail_allocation, HEW_OUT_OF_MEMORY) > 50);
        end_job(jobs + i);
    }
    hew_solver *solver = NULL;
    faults_fail_allocation(0);
    assert_int_equal(hew_solver_create(&solver, NULL), HEW_OUT_OF_MEMORY);
    assert_true(faults_stop());
    assert_null(solver);
}

static void every_allocation_of_an_exact_factor_may_fail(void **state) {
    (void)state;
    job jobs[] = {job_of(listing_hollow(12, GENERAL, 1), 2),
                  job_of(listing_deficient(8, INDEFINITE, 3, 1), 2),
                  job_of(listing_deficient(9, INDEFINITE, 40, 1), 2)};
    for (int i = 0; i < 3; i++) {
        jobs[i].asks = true;
        assert_true(fail_each(jobs + i, "threads=1 eps=0 leaf-size=8", faults_fail_allocation,
                              HEW_OUT_OF_MEMORY) > 50);
        end_job(jobs + i);
    }
}

/* This shift leaves a rough factor so far from A that a solve makes a better one. */
static job job_that_factors_again(hew_solver **solver) {
    listing a = listing_neumann(16);
    listing_shift(&a, -2.9);
    job j = job_of(a, 1);
    *solver = solver_with("threads=1 eps=0.5 leaf-size=16");
    return j;
}

static void factor_roughly(hew_solver *solver, const job *j) {
    assert_ok(hew_solver_set(solver, "eps", "0.5", NULL));
    assert_ok(hew_solver_factor(solver, &j->matrix, NULL, NULL));
    assert_ok(hew_solver_set(solver, "eps", "auto", NULL));
}

static int stop_in_a_factorisation(const hew_progress *progress, void *context) {
    return strcmp(progress->phase, "factor") == 0 && --*(int *)context < 0;
}

static void a_solve_that_is_cancelled_leaves_a_factor(void **state) {
    (void)state;
    hew_solver *solver = NULL;
    job j = job_that_factors_again(&solver);
    for (int calls = 0; calls < 2; calls++) {
        factor_roughly(solver, &j);
        hew_solver_set_progress(solver, stop_in_a_factorisation, &(int){calls});
        assert_int_equal(hew_solver_solve(solver, HEW_PLAIN, &j.b, NULL, &j.x, NULL),
                         HEW_CANCELLED);
        hew_solver_set_progress(solver, NULL, NULL);
        assert_ok(hew_solver_apply(solver, HEW_PLAIN, &j.b, &j.x, NULL));
        assert_solves(solver, &j.a, HEW_PLAIN, 1);
    }
    hew_solver_destroy(solver);
    end_job(&j);
}

static void an_earlier_peak_of_memory_stops_no_recovery(void **state) {
    (void)state;
    hew_solver *solver = NULL;
    job j = job_that_factors_again(&solver);
    job large = job_of(listing_grid(30, GENERAL, 1), 1);
    assert_ok(hew_solver_set(solver, "max-memory", "30M", NULL));
    assert_ok(hew_solver_set(solver, "eps", "0", NULL));
    assert_int_equal(run(solver, &large), HEW_OUT_OF_MEMORY);
    assert_true(1.1 * number_of(solver, "peak_bytes") > number_of(solver, "max_memory"));
    assert_ok(hew_solver_analyse(solver, &j.matrix, NULL, NULL));
    factor_roughly(solver, &j);
    assert_solves(solver, &j.a, HEW_PLAIN, 1);
    assert_contains(text_of(solver, "actions"), "residual");
    hew_solver_destroy(solver);
    end_job(&large);
    end_job(&j);
}

static void every_thread_may_fail_to_start(void **state) {
    (void)state;
    job j = job_of(listing_grid(5, DEFINITE, 1), 1);
    assert_int_equal(fail_each(&j, "threads=4", faults_fail_thread, HEW_NO_RESOURCE), 3);
    end_job(&j);
}

static void the_memory_limit_holds(void **state) {
    (void)state;
    job j = job_of(listing_grid(10, GENERAL, 1), 4);
    hew_solver *solver = solver_with("threads=2");
    int refusals = 0;
    for (int64_t limit = 1000;; limit += limit / 2, refusals++) {
        assert_ok(hew_solver_set_number(solver, "max-memory", (double)limit, NULL));
        const hew_status status = run(solver, &j);
        assert_at_most(number_of(solver, "peak_bytes"), limit);
        if (status == HEW_OK)
            break;
        assert_int_equal(status, HEW_OUT_OF_MEMORY);
        assert_contains(j.error.message, "needed so far");
    }
    assert_true(refusals > 10);
    hew_solver_destroy(solver);
    end_job(&j);
}

static int count_down(const hew_progress *progress, void *context) {
    assert_true(progress->fraction >= 0 && progress->fraction <= 1);
    return --*(int *)context < 0;
}

static void the_callback_cancels_at_any_point(void **state) {
    (void)state;
    job j = job_of(listing_grid(8, DEFINITE, 1), 4);
    hew_solver *solver = solver_with("threads=2 eps=1e-2 leaf-size=16");
    int calls = 0;
    for (;; calls++) {
        int left = calls;
        hew_solver_set_progress(solver, count_down, &left);
        const hew_status status = run(solver, &j);
        assert_int_equal(status, left < 0 ? HEW_CANCELLED : HEW_OK);
        if (status == HEW_OK)
            break;
        assert_int_equal(left, -1);
        assert_contains(j.error.message, "cancelled");
    }
    assert_true(calls > 8);
    hew_solver_destroy(solver);
    end_job(&j);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_allocation_may_fail),
        cmocka_unit_test(every_allocation_of_an_exact_factor_may_fail),
        cmocka_unit_test(a_solve_that_is_cancelled_leaves_a_factor),
        cmocka_unit_test(an_earlier_peak_of_memory_stops_no_recovery),
        cmocka_unit_test(every_thread_may_fail_to_start),
        cmocka_unit_test(the_memory_limit_holds),
        cmocka_unit_test(the_callback_cancels_at_any_point),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
