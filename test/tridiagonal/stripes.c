/* Stripes from labels, coordinates and level sets. */
#include "kernels/base/random.h"
#include "test/tridiagonal/fixture.h"

#include <math.h>
#include <stdio.h>

static void labels_count_in_ascending_order(void **state) {
    (void)state;
    const dense a = grid_matrix(STIELTJES, 0.1, 1);
    int32_t labels[ORDER];
    label_lines(3, labels);
    hew_solver *plain = striped(&a, labels, "");
    for (int i = 0; i < ORDER; i++)
        labels[i] = 10 * labels[i] - 7;
    hew_solver *spread = striped(&a, labels, "stripes 2");
    assert_true(number_of(spread, "stripes") == 4);
    assert_true(distance(applied(spread, HEW_PLAIN), applied(plain, HEW_PLAIN)) == 0);
    hew_solver_destroy(plain);
    hew_solver_destroy(spread);
}

static void wrong_labels_name_the_entry(void **state) {
    (void)state;
    dense a = grid_matrix(NONSYMMETRIC, 1, 1);
    int32_t labels[ORDER];
    label_lines(2, labels);
    a.at[29][2] = -0.5;
    hew_solver *solver = solver_with("method block-tridiagonal");
    hew_error error;
    assert_int_equal(factor_dense(solver, &a, labels, NULL, &error), HEW_BAD_INPUT);
    assert_contains(error.message, "entry (30, 3) joins stripes 4 and 1");
    assert_ok(factor_dense(solver, &a, NULL, NULL, NULL));
    assert_solves(solver, &a);
    hew_solver_destroy(solver);
}

/* The cuts of 4 equal stripes pass through lines 2 and 7, which go with the stripes before. */
static void coordinates_keep_grid_lines_whole(void **state) {
    (void)state;
    static const int32_t stripe_of_line[LINES] = {0, 0, 0, 1, 1, 2, 2, 2, 3, 3};
    const dense a = grid_matrix(STIELTJES, 0.1, 1);
    double points[2][ORDER];
    int32_t labels[ORDER];
    for (int i = 0; i < ORDER; i++) {
        const int line = i / WIDTH;
        points[0][i] = i % WIDTH;
        points[1][i] = line - 5;
        labels[i] = stripe_of_line[line];
    }
    hew_solver *labelled = striped(&a, labels, "");
    hew_solver *placed = solver_with("method block-tridiagonal stripes 4");
    assert_ok(factor_dense(placed, &a, NULL, &(hew_dense){ORDER, 2, points, 0, HEW_DOUBLE}, NULL));
    assert_at_most(distance(applied(placed, HEW_PLAIN), applied(labelled, HEW_PLAIN)), 1e-12);
    hew_solver_destroy(labelled);
    hew_solver_destroy(placed);
}

/* C e = A e holds only if no entry lies outside the three block diagonals. */
static void any_graph_and_any_points_give_stripes(void **state) {
    (void)state;
    for (uint64_t trial = 0; trial < 60; trial++) {
        uint64_t seed = trial;
        dense a = {0};
        double points[ORDER];
        for (int i = 0; i < ORDER; i++) {
            a.at[i][i] = 0.1;
            points[i] = hew_random_below(&seed, 30);
        }
        for (uint64_t edge = 0; edge < 2 * trial; edge++) {
            const int32_t i = hew_random_below(&seed, ORDER);
            a.at[i][hew_random_below(&seed, ORDER)] -= 1;
            a.at[i][i] += 1;
        }
        const int wanted = 1 + hew_random_below(&seed, trial % 5 ? 12 : 100);
        char options[96];
        (void)snprintf(options, sizeof options, "method block-tridiagonal stripes %d sides %d",
                       wanted, 1 + hew_random_below(&seed, 2));
        hew_solver *solver = solver_with(options);
        const hew_dense coordinates = {ORDER, 1, points, 0, HEW_DOUBLE};
        assert_ok(factor_dense(solver, &a, NULL, trial % 2 ? &coordinates : NULL, NULL));
        assert_in_range((int)number_of(solver, "stripes"), wanted > 1 ? 2 : 1, wanted);
        double x[ORDER];
        for (int i = 0; i < ORDER; i++)
            x[i] = 0.1;
        const hew_dense vector = {ORDER, 1, x, 0, HEW_DOUBLE};
        assert_ok(hew_solver_apply(solver, HEW_PLAIN, &vector, &vector, NULL));
        for (int i = 0; i < ORDER; i++)
            assert_at_most(fabs(x[i] - 1), 1e-10);
        hew_solver_destroy(solver);
    }
}

/* On a path each level is one unknown, and row sums are then the exact Schur complements. */
static void level_sets_start_from_an_end(void **state) {
    (void)state;
    dense a = {0};
    for (int k = 0; k < ORDER; k++) {
        const int i = (7 * k + 11) % ORDER;
        const int next = (i + 7) % ORDER;
        a.at[i][i] = 2;
        if (k + 1 < ORDER)
            a.at[i][next] = a.at[next][i] = -1;
    }
    hew_solver *solver = striped(&a, NULL, "stripes 1000");
    assert_true(number_of(solver, "stripes") == ORDER);
    assert_at_most(distance(applied(solver, HEW_PLAIN), inverse(a)), 1e-12);
    hew_solver_destroy(solver);
}

static void an_empty_matrix_has_no_stripes(void **state) {
    (void)state;
    const int32_t start = 0;
    hew_solver *solver = solver_with("method block-tridiagonal sides 2");
    assert_ok(hew_solver_factor(solver, &(hew_csr){.row_start = &start}, NULL, NULL));
    assert_true(number_of(solver, "stripes") == 0);
    hew_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(labels_count_in_ascending_order),
                                       cmocka_unit_test(wrong_labels_name_the_entry),
                                       cmocka_unit_test(coordinates_keep_grid_lines_whole),
                                       cmocka_unit_test(any_graph_and_any_points_give_stripes),
                                       cmocka_unit_test(level_sets_start_from_an_end),
                                       cmocka_unit_test(an_empty_matrix_has_no_stripes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
