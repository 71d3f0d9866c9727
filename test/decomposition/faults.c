/* Every allocation of dd, the Schur complement and the plot fails in turn. */
#include "test/support/faults.h"
#include "test/solver/systems.h"

typedef hew_status scenario(const hew_csr *matrix, hew_error *error);

static hew_status decompose_and_plot(const hew_csr *matrix, hew_error *error) {
    hew_solver *solver = NULL;
    hew_plot *plot = NULL;
    hew_status status = hew_solver_create(&solver, error);
    if (status != HEW_OK)
        return status;
    assert_ok(hew_solver_set(solver, "method", "dd", NULL));
    assert_ok(hew_solver_set(solver, "threads", "1", NULL));
    assert_ok(hew_solver_set(solver, "subdomains", "2", NULL));
    status = hew_solver_factor(solver, matrix, NULL, error);
    if (status == HEW_OK)
        status = hew_solver_plot(solver, &plot, error);
    hew_plot_destroy(plot);
    hew_solver_destroy(solver);
    return status;
}

static hew_status use_complement(const hew_csr *matrix, hew_error *error) {
    static const int32_t kept[] = {3, 1, 4, 15};
    double values[3][125] = {{1, 2, 3}};
    const hew_dense f = {.rows = matrix->rows, .cols = 1, .values = values[0]};
    const hew_dense g = {.rows = 4, .cols = 1, .values = values[1]};
    const hew_dense s = {.rows = 4, .cols = 4, .values = values[2]};
    hew_schur *schur = NULL;
    hew_tree *tree = NULL;
    hew_hmatrix *h = NULL;
    hew_status status = hew_schur_create(&schur, error);
    if (status != HEW_OK)
        return status;
    assert_ok(hew_schur_set(schur, "threads", "1", NULL));
    status = hew_schur_factor(schur, matrix, &f, kept, 4, error);
    if (status == HEW_OK)
        status = hew_schur_to_dense(schur, &s, error);
    if (status == HEW_OK)
        status = hew_schur_condense(schur, &f, &g, error);
    if (status == HEW_OK)
        status = hew_schur_expand(schur, &f, &g, &f, error);
    if (status == HEW_OK)
        status = hew_tree_create(&tree, error);
    if (status == HEW_OK)
        status = hew_tree_set(tree, "threads", "1", error);
    if (status == HEW_OK)
        status = hew_schur_to_hmatrix(schur, tree, &h, error);
    hew_hmatrix_destroy(h);
    hew_tree_destroy(tree);
    hew_schur_destroy(schur);
    return status;
}

static void fail_each_allocation(scenario *run) {
    listing a = listing_grid(5, GENERAL, 1);
    hew_csr matrix = listing_plain_csr(&a);
    const int64_t live = faults_live_blocks();
    int64_t number = 0;
    for (bool failed = true; failed; number++) {
        hew_error error = {""};
        faults_fail_allocation(number);
        const hew_status status = run(&matrix, &error);
        failed = faults_stop();
        assert_int_equal(status, failed ? HEW_OUT_OF_MEMORY : HEW_OK);
        assert_contains(error.message, failed ? "out of memory" : "");
        assert_int_equal(faults_live_blocks(), live);
    }
    assert_true(number > 30);
    csr_free(&matrix);
    listing_free(&a);
}

static void dd_and_its_plot_fail_cleanly(void **state) {
    (void)state;
    fail_each_allocation(decompose_and_plot);
}

static void the_schur_complement_fails_cleanly(void **state) {
    (void)state;
    fail_each_allocation(use_complement);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dd_and_its_plot_fail_cleanly),
        cmocka_unit_test(the_schur_complement_fails_cleanly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
