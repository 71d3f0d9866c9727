/* Solving with a factor that is large enough to be many tasks. */
#include "test/solver/systems.h"

static void check(flavour kind, hew_clustering clustering) {
    listing a = listing_grid(9, kind, 1);
    hew_csr matrix = listing_plain_csr(&a);
    const hew_dense b = array_random(a.size, 2, matrix.scalar, 1);
    const hew_dense x[] = {array_new(a.size, 2, matrix.scalar),
                           array_new(a.size, 2, matrix.scalar)};
    hew_tree *tree = NULL;
    hew_hmatrix *h = NULL;
    hew_hfactor *factor = NULL;
    assert_ok(hew_tree_create(&tree, NULL));
    assert_ok(hew_tree_set(tree, "eps", "1e-8", NULL));
    assert_ok(hew_tree_build(tree, &matrix, NULL, clustering, NULL));
    assert_ok(hew_hmatrix_create(tree, &matrix, &h, NULL));
    assert_ok(hew_hmatrix_factor(h, &factor, NULL));
    for (int operation = 0; operation < 3; operation++) {
        for (int run = 0; run < 2; run++) {
            assert_ok(hew_tree_set_number(tree, "threads", run ? 4 : 1, NULL));
            assert_ok(hew_hfactor_apply(factor, (hew_operation)operation, &b, x + run, NULL));
        }
        assert_at_most(residual_of(&a, (hew_operation)operation, &b, x), 1e-6);
        assert_memory_equal(x[0].values, x[1].values, 2 * (size_t)a.size * sizeof(double complex));
    }
    hew_hfactor_destroy(factor);
    hew_hmatrix_destroy(h);
    hew_tree_destroy(tree);
    free(b.values);
    free(x[0].values);
    free(x[1].values);
    csr_free(&matrix);
    listing_free(&a);
}

static void sweeps_solve_on_any_number_of_threads(void **state) {
    (void)state;
    check(DEFINITE, HEW_BISECTION);
    check(COMPLEX_GENERAL, HEW_NESTED_DISSECTION);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sweeps_solve_on_any_number_of_threads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
