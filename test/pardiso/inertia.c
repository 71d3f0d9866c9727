/* The inertia and definiteness, against eigenvalues from LAPACK or from a formula. */
#include "test/pardiso/client.h"

#include <lapacke.h>

static int32_t negative_eigenvalues(const listing *a) {
    double complex *dense = listing_dense(a);
    double *values = calloc((size_t)a->size, sizeof *values);
    assert_non_null(values);
    assert_int_equal(LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', a->size, dense, a->size, values), 0);
    int32_t count = 0;
    for (int32_t i = 0; i < a->size; i++)
        count += values[i] < 0;
    free(values);
    free(dense);
    return count;
}

static void assert_inertia(const client *c, long long negative) {
    assert_int_equal(c->iparm[22], negative);
    assert_int_equal(c->iparm[21], negative < 0 ? -1 : c->a.rows - negative);
}

static void assert_singular_inertia(const client *c, long long negative, long long zero) {
    assert_int_equal(c->iparm[22], negative);
    assert_int_equal(c->iparm[21], c->a.rows - negative - zero);
    assert_int_equal(c->iparm[13], zero);
}

/* With the entries of iparm that Ipopt sets. */
static client optimiser_for(const listing *a) {
    client c = real_client_for(a, -2, "");
    c.iparm[5] = c.iparm[7] = c.iparm[23] = 1;
    c.iparm[9] = 12;
    c.iparm[10] = c.iparm[12] = 2;
    c.iparm[20] = 3;
    return c;
}

static void only_an_exact_factor_gives_the_inertia(void **state) {
    (void)state;
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        listing a = listing_grid(6, is_complex ? HERMITIAN_INDEFINITE : INDEFINITE, 1);
        const int32_t negative = negative_eigenvalues(&a);
        for (int form = 0; form < 3; form++) {
            const hew_csr format = {.scalar = (hew_scalar)(2 * is_complex + form % 2)};
            client c = client_for(&a, is_complex ? -4 : -2, format, form < 2 ? "eps=0" : ROUGH);
            assert_run(&c, 12, NULL, NULL, 0, "");
            assert_inertia(&c, form < 2 ? negative : -1);
            assert_finds(&c, 33, &a, HEW_PLAIN, 1);
            assert_inertia(&c, form < 2 ? negative : -1);
            assert_run(&c, 11, NULL, NULL, 0, "");
            assert_inertia(&c, -1);
            client_free(&c);
        }
        listing_free(&a);
    }
}

static void add_pair(listing *a, int32_t i, int32_t j, double value) {
    listing_add(a, i, j, value);
    listing_add(a, j, i, value);
}

/* [H B^T; B -delta I], where H is indefinite and has zeros on its diagonal. */
static listing optimality_system(int32_t unknowns, int32_t constraints, double delta,
                                 uint64_t seed) {
    listing a = {.size = unknowns + constraints};
    for (int32_t i = 0; i < unknowns; i++) {
        listing_add(&a, i, i, i % 3 ? pow(10, 2 * hew_random_signed(&seed)) : 0);
        add_pair(&a, i, (i + 1) % unknowns, hew_random_signed(&seed));
    }
    for (int32_t i = 0; i < constraints; i++) {
        listing_add(&a, unknowns + i, unknowns + i, -delta);
        for (int32_t k = 0; k < 3; k++)
            add_pair(&a, unknowns + i, (i + k * k * 7) % unknowns, hew_random_signed(&seed));
    }
    return a;
}

static void optimality_systems_have_their_inertia(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        listing a = optimality_system(130, 10 * (int32_t)(seed + 1), seed % 2 ? 1e-9 : 0, seed);
        client c = optimiser_for(&a);
        assert_run(&c, 12, NULL, NULL, 0, "");
        assert_inertia(&c, negative_eigenvalues(&a));
        assert_int_equal(c.iparm[13], 0);
        client_free(&c);
        listing_free(&a);
    }
}

/* Their small pivots are postponed, and the factor stays exact. */
static void a_regular_matrix_of_any_type_has_no_perturbed_pivots(void **state) {
    (void)state;
    const int mtypes[] = {1, 11, 6, 13, -2};
    listing a = optimality_system(130, 100, 0, 2);
    for (int i = 0; i < 5; i++) {
        const hew_csr format = {.scalar = i == 2 || i == 3 ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE};
        client c = client_for(&a, mtypes[i], format,
                              mtypes[i] < 0 ? "eps=0,leaf-size=8,method=lu" : "eps=0,leaf-size=8");
        assert_run(&c, 12, NULL, NULL, 0, "");
        assert_int_equal(c.iparm[13], 0);
        client_free(&c);
    }
    listing_free(&a);
}

/* A constraint that is given twice leaves an eigenvalue of -delta, which is below the least pivot
 * that the factor accepts. */
static void dependent_constraints_need_regularising(void **state) {
    (void)state;
    const double deltas[] = {0, 1e-8, 1e-9};
    for (int i = 0; i < 3; i++) {
        listing a = listing_grid(4, DEFINITE, 1);
        for (int32_t k = 0; k < 6; k++, a.size++) {
            listing_add(&a, a.size, a.size, -deltas[i]);
            add_pair(&a, a.size, k / 2, 1);
            add_pair(&a, a.size, 20 + k / 2, 3);
        }
        client c = optimiser_for(&a);
        assert_run(&c, 12, NULL, NULL, 0, "");
        assert_singular_inertia(&c, i > 0 ? 6 : 3, i > 0 ? 0 : 3);
        client_free(&c);
        listing_free(&a);
    }
}

/* The 7-point Laplacian with free faces has the eigenvalues 0, 2 - 2 cos(pi / side) three times,
 * and then twice that. */
static listing shifted_laplacian(int32_t side, double shift) {
    listing a = listing_neumann(side);
    listing_shift(&a, shift * (2 - 2 * cos(M_PI / side)));
    return a;
}

static void an_optimiser_gets_an_exact_factor_unasked(void **state) {
    (void)state;
    listing a = shifted_laplacian(30, -1.5);
    client c = real_client_for(&a, -2, "");
    assert_run(&c, 12, NULL, NULL, 0, "");
    assert_inertia(&c, -1);
    client_free(&c);
    c = optimiser_for(&a);
    assert_run(&c, 12, NULL, NULL, 0, "");
    assert_inertia(&c, 4);
    client_free(&c);
    listing_free(&a);
}

static void zero_eigenvalues_count_as_perturbed_pivots(void **state) {
    (void)state;
    for (int shift = 0; shift < 2; shift++) {
        listing a = shifted_laplacian(8, -shift);
        const hew_dense x = array_random(a.size, 1, HEW_DOUBLE, 1);
        const hew_dense b = array_product(&a, HEW_PLAIN, &x);
        client c = optimiser_for(&a);
        assert_run(&c, 12, NULL, NULL, 0, "");
        assert_singular_inertia(&c, shift, shift ? 3 : 1);
        assert_run(&c, 33, &b, &x, 0, "many solutions; a null vector is largest at unknown");
        assert_singular_inertia(&c, shift, shift ? 3 : 1);
        client_free(&c);

        /* Neither LU nor a shifted Cholesky factor has an inertia, but both show the singularity.
         */
        c = real_client_for(&a, shift ? 11 : 2, "eps=0");
        assert_run(&c, 12, NULL, NULL, 0, "");
        assert_true(c.iparm[13] > 0);
        if (!shift)
            assert_inertia(&c, -1);
        client_free(&c);
        free(b.values);
        free(x.values);
        listing_free(&a);
    }
}

static void a_definite_type_fails_for_an_indefinite_matrix(void **state) {
    (void)state;
    listing a = shifted_laplacian(8, -1.5);
    const hew_dense b = array_random(a.size, 1, HEW_DOUBLE, 1);
    const hew_dense x = array_new(a.size, 1, HEW_DOUBLE);
    client c = real_client_for(&a, 2, "");
    assert_run(&c, 12, NULL, NULL, -4, "");
    assert_in_range(c.iparm[29], 1, a.size);
    assert_run(&c, 33, &b, &x, -4, "not positive definite");
    assert_all_nan(&x);
    setenv(OPTIONS, ROUGH, 1);
    assert_int_equal(client_run(&c, 12, NULL, NULL), -4);
    listing_free(&a);

    /* Unknowns 4 and 5 alone are indefinite, and then a diagonal entry is negative. */
    setenv(OPTIONS, "", 1);
    a = (listing){.size = 9};
    listing_shift(&a, 1);
    add_pair(&a, 3, 4, 2);
    client_take_matrix(&c, &a);
    assert_run(&c, 12, NULL, NULL, -4, "");
    assert_in_range(c.iparm[29], 4, 5);
    listing_add(&a, 1, 1, -2);
    client_take_matrix(&c, &a);
    assert_run(&c, 22, NULL, NULL, -4, "");
    assert_int_equal(c.iparm[29], 2);
    free(b.values);
    free(x.values);
    client_free(&c);
    listing_free(&a);
}

static void a_large_indefinite_matrix_does_not_pass_for_definite(void **state) {
    (void)state;
    listing a = shifted_laplacian(30, -0.5);
    client c = real_client_for(&a, 2, "");
    assert_run(&c, 12, NULL, NULL, -4, "");
    client_free(&c);
    listing_free(&a);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_an_exact_factor_gives_the_inertia),
        cmocka_unit_test(optimality_systems_have_their_inertia),
        cmocka_unit_test(a_regular_matrix_of_any_type_has_no_perturbed_pivots),
        cmocka_unit_test(dependent_constraints_need_regularising),
        cmocka_unit_test(an_optimiser_gets_an_exact_factor_unasked),
        cmocka_unit_test(zero_eigenvalues_count_as_perturbed_pivots),
        cmocka_unit_test(a_definite_type_fails_for_an_indefinite_matrix),
        cmocka_unit_test(a_large_indefinite_matrix_does_not_pass_for_definite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
