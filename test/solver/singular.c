/* When a matrix counts as singular, what is then right, and what the solver says. */
#include "test/solver/systems.h"

enum {
    SIDE = 16,
    NODES = SIDE * SIDE * SIDE
};

static const char *const ACCURACIES[] = {"eps=0", "eps=3e-3"};

/* The first face is held by a spring of this stiffness at each node. */
static listing held_cube(double spring) {
    listing a = listing_neumann(SIDE);
    for (int32_t i = 0; i < SIDE * SIDE; i++)
        listing_add(&a, i, i, spring);
    return a;
}

static hew_dense whole_numbers(int32_t size, uint64_t seed) {
    const hew_dense x = array_new(size, 1, HEW_DOUBLE);
    for (int32_t i = 0; i < size; i++)
        ((double *)x.values)[i] = hew_random_below(&seed, 200);
    return x;
}

/* Each multiplier's pivot cancels that of its twin, so leading blocks are singular. */
static void double_multipliers_are_regular(void **state) {
    (void)state;
    listing a = listing_neumann(SIDE);
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        listing_join(&a, a.size, a.size + 1, -4);
        for (int twin = 0; twin < 2; twin++, a.size++) {
            listing_add(&a, i, a.size, 4);
            listing_add(&a, a.size, i, 4);
        }
    }
    const hew_dense exact = whole_numbers(a.size, 1);
    const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
    const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
    for (int rough = 0; rough < 2; rough++) {
        hew_solver *solver = solver_for(&a, ACCURACIES[rough]);
        assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
        assert_false(number_of(solver, "singular"));
        assert_string_equal(text_of(solver, "singularity"), "");
        assert_at_most(error_of(&x, &exact, 0, NODES), 1e-6);
        assert_at_most(error_of(&x, &exact, NODES, a.size), 1e-6);
        hew_solver_destroy(solver);
    }
    free(x.values);
    free(b.values);
    free(exact.values);
    listing_free(&a);
}

/* The cube's softest mode lies far below the shift that the bar brings about. */
static void a_loose_bar_is_named_and_loosens_nothing(void **state) {
    (void)state;
    listing a = held_cube(0x1p-24);
    listing_join(&a, NODES, NODES + 1, 1e9);
    a.size += 2;
    const hew_dense exact = whole_numbers(a.size, 2);
    const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
    const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
    double *load = (double *)b.values + NODES;
    for (int rough = 0; rough < 2; rough++) {
        hew_solver *solver = solver_for(&a, ACCURACIES[rough]);
        assert_ok(hew_solver_set(solver, "eps", "auto", NULL));
        load[0] = load[1] = 0;
        assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
        assert_true(number_of(solver, "singular"));
        assert_string_equal(text_of(solver, "warning"), "");
        assert_contains(text_of(solver, "singularity"), "4097");
        assert_at_most(error_of(&x, &exact, 0, NODES), 1e-6);

        hew_error error;
        load[0] = 1e6;
        assert_int_equal(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, &error), HEW_BREAKDOWN);
        assert_contains(error.message, "inconsistent");
        assert_contains(error.message, "4098");
        hew_solver_destroy(solver);
    }
    free(x.values);
    free(b.values);
    free(exact.values);
    listing_free(&a);
}

static void empty_rows_are_named(void **state) {
    (void)state;
    listing a = held_cube(1);
    for (triplet *t = a.entries; t < a.entries + a.count; t++)
        if (t->row == 3 || t->col == 3 || t->row == 27 || t->col == 27)
            t->value = 0;
    const hew_dense b = whole_numbers(a.size, 3);
    const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
    for (int rough = 0; rough < 2; rough++) {
        hew_solver *solver = solver_for(&a, ACCURACIES[rough]);
        hew_error error;
        assert_string_equal(text_of(solver, "singularity"),
                            "rows 4 and 28 (counted from 1) are empty");
        assert_int_equal(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, &error), HEW_BREAKDOWN);
        assert_contains(error.message, "28");
        assert_contains(error.message, "are empty");
        hew_solver_destroy(solver);
    }
    free(x.values);
    free(b.values);
    listing_free(&a);
}

/* Random springs, so that rounding makes the rows' sums differ from zero. */
static listing floating_cube(void) {
    listing a = {.size = NODES};
    uint64_t seed = 4;
    for (int32_t i = 0; i < NODES; i++)
        for (int32_t step = 1; step < NODES; step *= SIDE)
            if (i / step % SIDE + 1 < SIDE)
                listing_join(&a, i, i + step, 2e11 * (1.5 + hew_random_signed(&seed)));
    return a;
}

static void a_load_on_a_free_body_must_balance(void **state) {
    (void)state;
    listing a = floating_cube();
    const hew_dense exact = whole_numbers(a.size, 5);
    const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
    for (int run = 0; run < 4; run++) {
        const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
        hew_solver *solver = solver_for(&a, ACCURACIES[run % 2]);
        for (int32_t i = 0; i < NODES; i++) /* gravity alone, or a billionth too much of it */
            ((double *)b.values)[i] = run < 2 ? -7.7e4 : ((double *)b.values)[i] + 1e5;
        assert_int_equal(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL),
                         run < 2 ? HEW_BREAKDOWN : HEW_OK);
        assert_true(number_of(solver, "singular"));
        const double level = *(double *)exact.values - *(double *)x.values;
        for (int32_t i = 0; i < NODES; i++)
            ((double *)x.values)[i] += level;
        assert_true(run < 2 ||
                    (error_of(&x, &exact, 0, NODES) <= 1e-6 && !*text_of(solver, "warning")));
        hew_solver_destroy(solver);
        free(b.values);
    }
    free(x.values);
    free(exact.values);
    listing_free(&a);
}

/* Its least eigenvalue is 1e-13 of the greatest, which is no rounding error. */
static void a_tiny_mass_makes_curl_curl_regular(void **state) {
    (void)state;
    listing a = listing_curl_curl(9);
    listing_shift(&a, 0x1p-40);
    const hew_dense exact = whole_numbers(a.size, 6);
    const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
    const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
    hew_solver *solver = solver_for(&a, "eps=3e-3");
    assert_ok(hew_solver_set(solver, "eps", "auto", NULL));
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
    assert_false(number_of(solver, "singular"));
    assert_at_most(error_of(&x, &exact, 0, a.size), 1e-6);
    hew_solver_destroy(solver);
    free(x.values);
    free(b.values);
    free(exact.values);
    listing_free(&a);
}

/* Their eigenvalues run on below rounding with no gap. */
static void hilbert_matrices_are_not_called_singular(void **state) {
    (void)state;
    for (int32_t size = 13; size <= 70; size += 1 + size / 20) {
        listing a = {.size = size};
        for (int32_t row = 0; row < size; row++)
            for (int32_t col = 0; col < size; col++)
                listing_add(&a, row, col, 1.0 / (1 + row + col));
        hew_solver *solver = solver_for(&a, "");
        assert_false(number_of(solver, "singular"));
        hew_solver_destroy(solver);
        listing_free(&a);
    }
}

static void single_precision_warns_only_where_rounding_matters(void **state) {
    (void)state;
    for (int run = 0; run < 4; run++) {
        listing a = run < 2 ? floating_cube() : held_cube(0x1p-10);
        listing_shift(&a, run < 2 ? 2e4 : 0); /* as the rounding of a row's sum would */
        hew_csr matrix = listing_csr(&a, (hew_csr){.scalar = HEW_FLOAT});
        const hew_dense b = whole_numbers(a.size, 7);
        const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
        hew_solver *solver = solver_with(ACCURACIES[run % 2]);
        assert_ok(hew_solver_factor(solver, &matrix, NULL, NULL));
        assert_ok(hew_solver_set(solver, "eps", "auto", NULL));
        assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
        assert_false(number_of(solver, "singular"));
        assert_int_equal(strstr(text_of(solver, "warning"), "single precision") != NULL, run < 2);
        hew_solver_destroy(solver);
        free(x.values);
        free(b.values);
        csr_free(&matrix);
        listing_free(&a);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(double_multipliers_are_regular),
        cmocka_unit_test(a_loose_bar_is_named_and_loosens_nothing),
        cmocka_unit_test(empty_rows_are_named),
        cmocka_unit_test(a_load_on_a_free_body_must_balance),
        cmocka_unit_test(a_tiny_mass_makes_curl_curl_regular),
        cmocka_unit_test(hilbert_matrices_are_not_called_singular),
        cmocka_unit_test(single_precision_warns_only_where_rounding_matters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
