/* Awkward graphs. An exact factor takes one iteration only if the structure misses no entry. */
#include "test/solver/systems.h"

#include <stdio.h>

/* Frees the matrix. */
static void assert_exact(listing *a, const char *options, double most_bytes) {
    hew_solver *solver = solver_for(a, options);
    assert_solves(solver, a, HEW_PLAIN, 1);
    assert_at_most(number_of(solver, "iterations"), 1);
    assert_at_most(number_of(solver, "factor_bytes"), most_bytes);
    assert_string_equal(text_of(solver, "actions"), "");
    hew_solver_destroy(solver);
    listing_free(a);
}

static void sizes_zero_and_one(void **state) {
    (void)state;
    for (int32_t size = 0; size < 2; size++) {
        listing a = {.size = size};
        listing_shift(&a, 4);
        assert_exact(&a, "", 100);
    }
}

static void disconnected_parts(void **state) {
    (void)state;
    listing a = {.size = 5000};
    listing_shift(&a, 1);
    for (int32_t i = 0; i < 3000; i++)
        if (i % 700 != 0 && i % 11 != 0)
            listing_join(&a, i, i - 1, 2);
    assert_exact(&a, "", 200.0 * 5000);
}

static void a_long_chain(void **state) {
    (void)state;
    listing a = {.size = 60000};
    listing_shift(&a, 1e-3);
    for (int32_t i = 1; i < a.size; i++)
        listing_join(&a, i, i - 1, 1);
    assert_exact(&a, "", 200.0 * 60000);
}

static void dense_rows_cause_no_fill(void **state) {
    (void)state;
    listing a = {.size = 6000};
    listing_shift(&a, 1);
    for (int32_t i = 3; i < a.size; i++) {
        listing_join(&a, i, i - 1, 1);
        listing_join(&a, i, i % 3, 0.01);
    }
    assert_exact(&a, "", 300.0 * 6000);
}

/* The levels of a search are nearly half of such a graph, so this needs SCOTCH. */
static void a_binary_tree_causes_little_fill(void **state) {
    (void)state;
    listing a = {.size = 16383};
    listing_shift(&a, 1);
    for (int32_t i = 1; i < a.size; i++)
        listing_join(&a, i, (i - 1) / 2, 1);
    assert_exact(&a, "", 300.0 * 16383);
}

static void a_clique(void **state) {
    (void)state;
    listing a = {.size = 300};
    listing_shift(&a, 1);
    for (int32_t i = 0; i < a.size; i++)
        for (int32_t j = 0; j < i; j++)
            listing_join(&a, i, j, 1.0 / (1 + i - j));
    assert_exact(&a, "", 4.5 * 300 * 300);
}

static void several_unknowns_at_each_node(void **state) {
    (void)state;
    listing grid = listing_grid(8, DEFINITE, 1);
    listing a = {.size = 3 * grid.size};
    for (const triplet *t = grid.entries; t < grid.entries + grid.count; t++)
        for (int32_t i = 0; i < 9; i++)
            listing_add(&a, 3 * t->row + i / 3, 3 * t->col + i % 3, t->value * (i % 4 ? 0.2 : 1));
    listing_free(&grid);
    assert_exact(&a, "", 2e6);
}

static void random_unsymmetric_patterns(void **state) {
    (void)state;
    for (uint64_t trial = 0; trial < 60; trial++) {
        uint64_t seed = trial;
        listing a = {.size = 1 + hew_random_below(&seed, 500)};
        const int32_t reach = 1 + hew_random_below(&seed, a.size);
        const int32_t entries = hew_random_below(&seed, 4 * a.size);
        for (int32_t e = 0; e < entries; e++) {
            const int32_t row = hew_random_below(&seed, a.size);
            listing_add(&a, row, (row + hew_random_below(&seed, reach)) % a.size,
                        hew_random_signed(&seed));
            listing_add(&a, row, row, 1.5);
        }
        listing_shift(&a, 1);
        char options[40];
        (void)snprintf(options, sizeof options, "leaf-size=%d", 2 + hew_random_below(&seed, 60));
        assert_exact(&a, options, INFINITY);
    }
}

static double bytes_with(const listing *a, const hew_dense *coordinates, const char *options) {
    hew_csr matrix = listing_plain_csr(a);
    hew_solver *solver = solver_with(options);
    assert_ok(hew_solver_analyse(solver, &matrix, coordinates, NULL));
    assert_ok(hew_solver_factor(solver, &matrix, NULL, NULL));
    assert_solves(solver, a, HEW_PLAIN, 1);
    assert_at_most(number_of(solver, "iterations"), 15);
    const double bytes = number_of(solver, "factor_bytes");
    hew_solver_destroy(solver);
    csr_free(&matrix);
    return bytes;
}

static void every_ordering_beats_the_band(void **state) {
    (void)state;
    enum {
        SIDE = 16
    };
    listing a = listing_grid(SIDE, DEFINITE, 1);
    const hew_dense points = array_new(a.size, 3, HEW_FLOAT);
    const hew_dense nonsense = array_random(a.size, 2, HEW_DOUBLE, 1);
    const hew_dense all_alike = array_new(a.size, 1, HEW_DOUBLE);
    for (int32_t i = 0; i < a.size; i++)
        for (int32_t axis = 0, rest = i; axis < 3; axis++, rest /= SIDE)
            ((float *)points.values)[i + axis * a.size] = 1e20F * (float)(rest % SIDE);
    const double band = 8.0 * a.size * SIDE * SIDE;
    assert_at_most(bytes_with(&a, NULL, ""), 0.4 * band);
    assert_at_most(bytes_with(&a, NULL, "ordering=scotch"), 0.4 * band);
    assert_at_most(bytes_with(&a, &points, "eps=1e-2 leaf-size=16 eta=2"), 0.2 * band);
    assert_at_most(bytes_with(&a, &nonsense, "eps=1e-2 leaf-size=16"), 0.3 * band);
    assert_at_most(bytes_with(&a, &all_alike, ""), 0.4 * band);
    free(points.values);
    free(nonsense.values);
    free(all_alike.values);
    listing_free(&a);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_zero_and_one),
        cmocka_unit_test(disconnected_parts),
        cmocka_unit_test(a_long_chain),
        cmocka_unit_test(dense_rows_cause_no_fill),
        cmocka_unit_test(a_binary_tree_causes_little_fill),
        cmocka_unit_test(a_clique),
        cmocka_unit_test(several_unknowns_at_each_node),
        cmocka_unit_test(random_unsymmetric_patterns),
        cmocka_unit_test(every_ordering_beats_the_band),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
