/* The method dd. */
#include "engine/decomposition/decomposition.h"
#include "test/solver/systems.h"

#include <stdio.h>

static hew_solver *decomposed(const listing *a, int subdomains, int levels, const char *more) {
    char options[200];
    (void)snprintf(options, sizeof options, "method=dd subdomains=%d levels=%d leaf-size=16 %s",
                   subdomains, levels, more);
    return solver_for(a, options);
}

static double residual_of_one_application(hew_solver *solver, const listing *a,
                                          hew_operation operation) {
    const hew_dense b = array_random(a->size, 1, HEW_COMPLEX_DOUBLE, 5);
    const hew_dense x = array_new(a->size, 1, HEW_COMPLEX_DOUBLE);
    assert_ok(hew_solver_apply(solver, operation, &b, &x, NULL));
    const double residual = residual_of(a, operation, &b, &x);
    free(b.values);
    free(x.values);
    return residual;
}

static void is_a_direct_solver_for_every_kind_of_matrix(void **state) {
    (void)state;
    static const int counts[] = {1, 2, 3, 8, 12, 64, 1000};
    for (flavour kind = 0; kind < FLAVOURS; kind++) {
        listing a = listing_grid(7, kind, 1 + kind);
        for (int round = 0; round < 3; round++) {
            hew_solver *solver =
                decomposed(&a, counts[((int)kind + 2 * round) % 7], 1 + round, "eps=0");
            assert_string_equal(text_of(solver, "method"), "dd");
            assert_at_most(residual_of_one_application(solver, &a, (hew_operation)round), 1e-9);
            hew_solver_destroy(solver);
        }
        listing_free(&a);
    }
}

static void the_error_follows_eps(void **state) {
    (void)state;
    listing a = listing_grid(14, DEFINITE, 3);
    double bytes = 0;
    for (int digits = 2; digits <= 8; digits += 3) {
        char options[64];
        (void)snprintf(options, sizeof options, "precision=double eps=1e-%d", digits);
        hew_solver *solver = decomposed(&a, 8, 1, options);
        assert_at_most(residual_of_one_application(solver, &a, HEW_PLAIN), 50 * pow(10, -digits));
        assert_true(number_of(solver, "blocks.lowrank") > 0);
        assert_true(number_of(solver, "factor_bytes") > bytes);
        bytes = number_of(solver, "factor_bytes");
        hew_solver_destroy(solver);
    }
    listing_free(&a);
}

static void iterates_to_the_tolerance_on_hard_systems(void **state) {
    (void)state;
    listing systems[] = {listing_neumann(8),
                         listing_curl_curl(5),
                         listing_saddle(6),
                         listing_grid(8, INDEFINITE, 2),
                         listing_grid(8, COMPLEX_GENERAL, 2),
                         listing_grid(1, DEFINITE, 2)};
    for (size_t s = 0; s < sizeof systems / sizeof *systems; s++) {
        hew_solver *solver = decomposed(systems + s, 8, 2, "");
        assert_solves(solver, systems + s, HEW_PLAIN, 2);
        hew_solver_destroy(solver);
        listing_free(systems + s);
    }
}

/* Its rows are rotated, so the diagonal is empty and columns must be matched. */
static void matches_columns(void **state) {
    (void)state;
    listing a = listing_grid(6, GENERAL, 4);
    for (int64_t e = 0; e < a.count; e++)
        a.entries[e].row = (a.entries[e].row + 17) % a.size;
    hew_solver *solver = decomposed(&a, 4, 2, "eps=0");
    assert_at_most(residual_of_one_application(solver, &a, HEW_TRANSPOSE), 1e-10);
    hew_solver_destroy(solver);
    listing_free(&a);
}

static void gives_the_same_bits_on_any_number_of_threads(void **state) {
    (void)state;
    listing a = listing_grid(10, DEFINITE, 6);
    const hew_dense b = array_random(a.size, 1, HEW_DOUBLE, 1);
    hew_dense x[2];
    for (int run = 0; run < 2; run++) {
        hew_solver *solver = decomposed(&a, 16, 2, run ? "threads=4" : "threads=1");
        x[run] = array_new(a.size, 1, HEW_DOUBLE);
        assert_ok(hew_solver_apply(solver, HEW_PLAIN, &b, x + run, NULL));
        hew_solver_destroy(solver);
    }
    assert_memory_equal(x[0].values, x[1].values, (size_t)a.size * sizeof(double));
    free(x[0].values);
    free(x[1].values);
    free(b.values);
    listing_free(&a);
}

static void takes_any_labels(void **state) {
    (void)state;
    listing a = listing_grid(6, GENERAL, 7);
    hew_csr csr = listing_plain_csr(&a);
    int32_t labels[216];
    uint64_t seed = 1;
    for (int32_t count = 1; count <= 1000; count *= 10) {
        for (int32_t i = 0; i < a.size; i++)
            labels[i] = 7 * hew_random_below(&seed, count) - 20;
        hew_solver *solver = solver_with("method=dd eps=0 levels=2");
        assert_ok(hew_solver_set_parts(solver, labels, a.size, NULL));
        assert_ok(hew_solver_factor(solver, &csr, NULL, NULL));
        assert_at_most(residual_of_one_application(solver, &a, HEW_PLAIN), 1e-10);
        hew_solver_destroy(solver);
    }
    csr_free(&csr);
    listing_free(&a);
}

enum {
    PIECES = 8,
    LENGTH = 5 * PIECES
};

/* Checks the sizes of the skeletons of a path in 8 pieces, in the order of elimination. Its
 * labels are scrambled, so the groups are right only if neighbours are found. */
static void assert_nesting(int32_t levels, const int32_t *skeletons, int32_t skeleton_count) {
    static const int32_t scrambled[PIECES] = {3, 6, 0, 5, 2, 7, 1, 4};
    int64_t start[LENGTH + 1] = {0};
    int32_t index[2 * LENGTH];
    int32_t given[LENGTH];
    for (int32_t v = 0; v < LENGTH; v++) {
        start[v + 1] = start[v];
        for (int32_t other = v - 1; other <= v + 1; other += 2)
            if (other >= 0 && other < LENGTH)
                index[start[v + 1]++] = other;
        given[v] = scrambled[v / 5];
    }
    hew_memory memory;
    hew_memory_init(&memory, 1 << 28);
    hew_arena arena = {.memory = &memory};
    const hew_analysis analysis = {&memory, .graph = &(hew_graph){LENGTH, start, .index = index}};
    hew_subdomains subdomains;
    assert_ok(hew_subdomains_find(&analysis, given, PIECES, &arena, &subdomains));
    int32_t order[LENGTH];
    int32_t subtree[LENGTH];
    hew_zone zones[2 * PIECES];
    hew_nesting nesting = {order, subtree, zones, 0};
    assert_ok(hew_nest(&analysis, &subdomains, levels, &arena, &nesting));
    assert_int_equal(nesting.zone_count, PIECES + skeleton_count);
    for (const hew_zone *s = zones; s < zones + nesting.zone_count; s++) {
        if (s->is_skeleton)
            assert_int_equal(s->size, *skeletons++);
        for (int32_t i = 1; !s->is_skeleton && i < s->size; i++)
            assert_int_equal(given[order[s->first + i]], given[order[s->first]]);
    }
    hew_arena_release(&arena);
}

static void nests_the_skeletons_of_a_path(void **state) {
    (void)state;
    assert_nesting(1, (const int32_t[]){7}, 1);
    assert_nesting(2, (const int32_t[]){3, 3, 1}, 3);
    assert_nesting(3, (const int32_t[]){1, 1, 1, 1, 1, 1, 1}, 7);
    assert_nesting(30, (const int32_t[]){1, 1, 1, 1, 1, 1, 1}, 7);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(is_a_direct_solver_for_every_kind_of_matrix),
        cmocka_unit_test(the_error_follows_eps),
        cmocka_unit_test(iterates_to_the_tolerance_on_hard_systems),
        cmocka_unit_test(matches_columns),
        cmocka_unit_test(gives_the_same_bits_on_any_number_of_threads),
        cmocka_unit_test(takes_any_labels),
        cmocka_unit_test(nests_the_skeletons_of_a_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
