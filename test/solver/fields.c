/* Each field is right beside its own size, with a compressed factor: in any units, beside any
 * offset, and with parts of x at zero. */
#include "test/solver/systems.h"

enum {
    SIDE = 15,
    NODES = SIDE * SIDE * SIDE,
    FACE = SIDE * SIDE,
    FIELDS = 2,
    TRIALS = 20
};

typedef enum coupling {
    NONE,
    ONE_WAY,
    SYMMETRIC,
    FIRST_DERIVATIVE,
    MULTIPLIERS, /* the second field holds a face of the first */
    COUPLINGS
} coupling;

static void add_diffusion(listing *a, int32_t first, double decay) {
    for (int32_t i = 0; i < NODES; i++) {
        listing_add(a, first + i, first + i, i % SIDE == 0 ? 1 + decay : decay);
        for (int32_t step = 1; step < NODES; step *= SIDE)
            if (i / step % SIDE + 1 < SIDE)
                listing_join(a, first + i, first + i + step, 1);
    }
}

/* All entries are multiples of 1/16, and those of x will have few digits too. So b = A x is exact
 * unless the sizes differ by more than 2^30. */
static listing two_fields(coupling how, double decay) {
    listing a = {.size = NODES + (how == MULTIPLIERS ? FACE : NODES)};
    add_diffusion(&a, 0, 0);
    if (how != MULTIPLIERS)
        add_diffusion(&a, NODES, decay);
    for (int32_t i = 0; i < a.size - NODES; i++) {
        if (how == ONE_WAY)
            listing_add(&a, i, NODES + i, -0.25);
        if (how == SYMMETRIC)
            listing_join(&a, i, NODES + i, 0.0625);
        if (how == MULTIPLIERS) {
            listing_add(&a, i, NODES + i, 1);
            listing_add(&a, NODES + i, i, 1);
        }
        if (how == FIRST_DERIVATIVE && i + FACE < NODES) {
            listing_add(&a, i, NODES + i + FACE, 0.125);
            listing_add(&a, NODES + i + FACE, i, -0.125);
        }
    }
    return a;
}

static void fill_field(double *x, int32_t count, uint64_t *seed) {
    const bool smooth = hew_random_below(seed, 2);
    const double phase = 3 * hew_random_signed(seed);
    const int32_t zeroed = hew_random_below(seed, 4) == 0 ? 3 * count / 4 : 0;
    const double offset = hew_random_below(seed, 3) == 0 ? ldexp(1, hew_random_below(seed, 14)) : 0;
    const int exponent = -hew_random_below(seed, 16);
    for (int32_t i = 0; i < count; i++) {
        const int32_t layer = i / FACE;
        const double value =
            smooth ? sin(phase + 0.3 * (i % SIDE) + 0.2 * layer) : hew_random_signed(seed);
        x[i] = i < zeroed ? 0 : offset + ldexp(round(256 * value), exponent - 8);
    }
}

static void assert_each_field(hew_solver *solver, const hew_dense *b, const hew_dense *exact) {
    const hew_dense x = array_new(b->rows, b->cols, HEW_DOUBLE);
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, b, NULL, &x, NULL));
    assert_string_equal(text_of(solver, "warning"), "");
    assert_at_most(error_of(&x, exact, 0, NODES), 1e-6);
    assert_at_most(error_of(&x, exact, NODES, b->rows), 1e-6);
    free(x.values);
}

/* Powers of two change the units without rounding. 2^66 is about 1e20. */
static void change_units(listing *a, const hew_dense *b, const hew_dense *x, uint64_t *seed) {
    double scales[2][FIELDS];
    const bool alike = hew_random_below(seed, 2);
    for (int field = 0; field < FIELDS; field++) {
        scales[0][field] = ldexp(1, hew_random_below(seed, 133) - 66);
        scales[1][field] = alike ? scales[0][field] : ldexp(1, hew_random_below(seed, 133) - 66);
    }
    for (triplet *t = a->entries; t < a->entries + a->count; t++)
        t->value *= scales[0][t->row >= NODES] * scales[1][t->col >= NODES];
    for (int32_t i = 0; i < a->size; i++) {
        ((double *)b->values)[i] *= scales[0][i >= NODES];
        ((double *)x->values)[i] /= scales[1][i >= NODES];
    }
}

static void any_units_offsets_and_zeros_will_do(void **state) {
    (void)state;
    for (uint64_t trial = 0, seed = 1; trial < TRIALS; trial++) {
        const coupling how = (coupling)(trial % COUPLINGS);
        listing a = two_fields(how, trial % 3 == 0 ? 64 : 0);
        const hew_dense exact = array_new(a.size, 1, HEW_DOUBLE);
        double *x = exact.values;
        fill_field(x, NODES, &seed);
        fill_field(x + NODES, a.size - NODES, &seed);
        const int exponent = how == NONE ? hew_random_below(&seed, 133) - 66 : 0;
        for (int32_t i = NODES; i < a.size; i++)
            x[i] = ldexp(x[i], exponent);
        const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
        change_units(&a, &b, &exact, &seed);
        hew_solver *solver = solver_for(&a, "eps=3e-3 leaf-size=32 threads=2");
        assert_true(number_of(solver, "blocks.lowrank") > 0);
        assert_each_field(solver, &b, &exact);
        hew_solver_destroy(solver);
        free(b.values);
        free(exact.values);
        listing_free(&a);
    }
}

/* The second field decays into the first, which therefore says nothing of it. Alone, it is the
 * reference. The columns go in a batch. */
static void a_trace_species_is_right(void **state) {
    (void)state;
    listing a = two_fields(ONE_WAY, 0);
    listing alone = {.size = NODES};
    add_diffusion(&alone, 0, 0);
    const hew_dense b = array_random(a.size, 5, HEW_DOUBLE, 1);
    const hew_dense x = array_new(a.size, b.cols, HEW_DOUBLE);
    const hew_dense exact = array_new(a.size, b.cols, HEW_DOUBLE);
    for (int64_t col = 0; col < b.cols; col++)
        for (int64_t i = NODES; i < a.size; i++)
            ((double *)b.values)[i + col * a.size] *= i == NODES + 99 ? pow(1e-5, (double)col) : 0;
    const hew_dense part_of_b = {NODES, b.cols, (double *)b.values + NODES, a.size, HEW_DOUBLE};
    const hew_dense part = {NODES, b.cols, (double *)exact.values + NODES, a.size, HEW_DOUBLE};
    hew_solver *solver = solver_for(&alone, "eps=0 tol=1e-10");
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, &part_of_b, NULL, &part, NULL));
    hew_solver_destroy(solver);

    solver = solver_for(&a, "eps=3e-3");
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
    assert_string_equal(text_of(solver, "warning"), "");
    assert_at_most(error_of(&x, &exact, NODES, a.size), 1e-6);

    /* With no source it is not there at all. */
    memset((double *)b.values + NODES, 0, NODES * sizeof(double));
    assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
    for (int32_t i = NODES; i < a.size; i++)
        assert_true(((double *)x.values)[i] == 0);
    hew_solver_destroy(solver);
    free(exact.values);
    free(x.values);
    free(b.values);
    listing_free(&alone);
    listing_free(&a);
}

/* Such a coupling is within what an assembly's rounding may do to a symmetric matrix. */
static void a_tiny_coupling_one_way_drives_its_field(void **state) {
    (void)state;
    listing a = two_fields(NONE, 0);
    listing alone = {.size = NODES};
    add_diffusion(&alone, 0, 0);
    const double tiny = 0x1p-50;
    for (int32_t i = 0; i < NODES; i++)
        listing_add(&a, NODES + i, i, -tiny);
    const hew_dense exact = array_new(a.size, 1, HEW_DOUBLE);
    hew_dense driven = {NODES, 1, (double *)exact.values + NODES, 0, HEW_DOUBLE};
    fill_field(driven.values, NODES, &(uint64_t){4});
    const hew_dense driver = array_product(&alone, HEW_PLAIN, &driven);
    for (int32_t i = 0; i < NODES; i++) {
        ((double *)exact.values)[i] = ((double *)driver.values)[i];
        ((double *)driven.values)[i] *= tiny;
    }
    const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
    for (int rough = 0; rough < 2; rough++) {
        hew_solver *solver = solver_for(&a, rough ? "eps=3e-3" : "eps=0");
        assert_each_field(solver, &b, &exact);
        hew_solver_destroy(solver);
    }
    free(b.values);
    free(driver.values);
    free(exact.values);
    listing_free(&alone);
    listing_free(&a);
}

static void columns_of_the_identity_are_found(void **state) {
    (void)state;
    listing a = {.size = NODES};
    add_diffusion(&a, 0, 0);
    const hew_dense exact = array_new(NODES, 6, HEW_DOUBLE);
    const hew_dense x = array_new(NODES, exact.cols, HEW_DOUBLE);
    for (int64_t col = 0; col < exact.cols; col++)
        ((double *)exact.values)[col * (NODES + 567)] = 1;
    const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
    for (int rough = 0; rough < 2; rough++) {
        hew_solver *solver = solver_for(&a, rough ? "eps=3e-3" : "eps=0");
        assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
        assert_string_equal(text_of(solver, "warning"), "");
        assert_at_most(error_of(&x, &exact, 0, NODES), 1e-10);
        hew_solver_destroy(solver);
    }
    free(b.values);
    free(x.values);
    free(exact.values);
    listing_free(&a);
}

/* The first solution has one sign, the second crosses zero, and the third is odd about a plane. */
static void zeros_of_a_field_cost_at_most_one_iteration(void **state) {
    (void)state;
    listing a = {.size = NODES};
    add_diffusion(&a, 0, 0);
    hew_solver *solver = solver_for(&a, "eps=3e-3");
    const hew_dense exact = array_new(NODES, 1, HEW_DOUBLE);
    const hew_dense x = array_new(NODES, 1, HEW_DOUBLE);
    double plain = 0;
    for (int shape = 0; shape < 3; shape++) {
        for (int32_t i = 0; i < NODES; i++) {
            const int32_t layer = i / FACE - SIDE / 2;
            ((double *)exact.values)[i] =
                (shape == 0 ? 2 : 0) + sin(0.4 * layer + (shape < 2) * 0.17 * (i % SIDE + 1));
        }
        const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
        assert_ok(hew_solver_solve(solver, HEW_PLAIN, &b, NULL, &x, NULL));
        plain = shape == 0 ? number_of(solver, "iterations") : plain;
        assert_at_most(number_of(solver, "iterations"), plain + 1);
        free(b.values);
    }
    hew_solver_destroy(solver);
    free(x.values);
    free(exact.values);
    listing_free(&a);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_units_offsets_and_zeros_will_do),
        cmocka_unit_test(a_trace_species_is_right),
        cmocka_unit_test(a_tiny_coupling_one_way_drives_its_field),
        cmocka_unit_test(columns_of_the_identity_are_found),
        cmocka_unit_test(zeros_of_a_field_cost_at_most_one_iteration),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
