/* The factor by itself, against dense LAPACK. */
#include "test/solver/systems.h"

#include <lapacke.h>
#include <stdio.h>

static const char *const fitting_method[FLAVOURS] = {"cholesky", "ldlt", "lu", "cholesky",
                                                     "ldlt",     "ldlt", "lu"};

typedef struct dense_lu {
    double complex *values;
    int *pivots;
    int size;
} dense_lu;

static dense_lu factor_densely(const listing *a) {
    const dense_lu lu = {listing_dense(a), calloc((size_t)a->size, sizeof(int)), a->size};
    assert_int_equal(
        LAPACKE_zgetrf(LAPACK_COL_MAJOR, lu.size, lu.size, lu.values, lu.size, lu.pivots), 0);
    return lu;
}

/* The relative distance of the applied factor from LAPACK's solution. */
static double error_of_applying(hew_solver *solver, const dense_lu *lu, hew_operation operation,
                                int cols) {
    const hew_dense exact = array_random(lu->size, cols, HEW_COMPLEX_DOUBLE, 3);
    const hew_dense x = array_random(lu->size, cols, HEW_COMPLEX_DOUBLE, 3);
    assert_ok(hew_solver_apply(solver, operation, &x, &x, NULL));
    LAPACKE_zgetrs(LAPACK_COL_MAJOR, "NTC"[operation], lu -> size, cols, lu -> values, lu -> size,
                   lu -> pivots, exact.values, lu->size);
    double miss = 0;
    double size = 0;
    for (int i = 0; i < lu->size * cols; i++) {
        const double complex right = ((double complex *)exact.values)[i];
        miss = hypot(miss, cabs(((double complex *)x.values)[i] - right));
        size = hypot(size, cabs(right));
    }
    free(exact.values);
    free(x.values);
    return miss / size;
}

static void assert_determinant(const hew_solver *solver, const dense_lu *lu) {
    double logarithm = 0;
    double complex phase = 1;
    for (int i = 0; i < lu->size; i++) {
        const double complex pivot = lu->values[(int64_t)i * (lu->size + 1)];
        logarithm += log(cabs(pivot));
        phase *= (lu->pivots[i] == i + 1 ? 1 : -1) * pivot / cabs(pivot);
    }
    assert_at_most(fabs(number_of(solver, "log_determinant") - logarithm), 1e-7);
    assert_at_most(cabs(cexp(I * number_of(solver, "determinant_phase")) - phase), 1e-7);
}

static void assert_exact(const listing *a, const char *options, const char *method) {
    dense_lu lu = factor_densely(a);
    hew_solver *solver = solver_for(a, options);
    assert_string_equal(text_of(solver, "method"), method);
    for (int operation = 0; operation < 3; operation++) {
        assert_at_most(error_of_applying(solver, &lu, (hew_operation)operation, 1), 1e-9);
        assert_at_most(error_of_applying(solver, &lu, (hew_operation)operation, 19), 1e-9);
    }
    assert_determinant(solver, &lu);
    hew_solver_destroy(solver);
    free(lu.values);
    free(lu.pivots);
}

static void exact_factors_match_lapack(void **state) {
    (void)state;
    for (int kind = 0; kind < FLAVOURS; kind++) {
        listing a = listing_grid(7, (flavour)kind, 1);
        assert_exact(&a, "", fitting_method[kind]);
        assert_exact(&a, "leaf-size=8 eta=2", fitting_method[kind]);
        assert_exact(&a, "leaf-size=8 method=lu", "lu");
        listing_free(&a);
    }
}

/* With no diagonal at all, every pivot of LDLT is one of size 2. */
static void pivoting_needs_no_diagonal(void **state) {
    (void)state;
    for (int kind = 0; kind < 4; kind++) {
        uint64_t seed = (uint64_t)kind;
        listing a = {.size = 40};
        for (int32_t i = 0; i < a.size; i++) {
            for (int32_t j = 0; j < i; j++) {
                const double real = hew_random_signed(&seed);
                const double complex value = real + (kind > 0 ? I * hew_random_signed(&seed) : 0);
                listing_add(&a, i, j, value);
                listing_add(&a, j, i,
                            kind == 3   ? hew_random_signed(&seed)
                            : kind == 2 ? conj(value)
                                        : value);
            }
        }
        assert_exact(&a, "", kind == 3 ? "lu" : "ldlt");
        listing_free(&a);
    }
}

static void negative_pivots_give_the_inertia(void **state) {
    (void)state;
    listing a = listing_grid(6, HERMITIAN_INDEFINITE, 2);
    double complex *dense = listing_dense(&a);
    double eigenvalues[216];
    assert_int_equal(LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', a.size, dense, a.size, eigenvalues),
                     0);
    int negative = 0;
    while (eigenvalues[negative] < 0)
        negative++;
    hew_solver *solver = solver_for(&a, "leaf-size=8");
    assert_true(negative > 5);
    assert_int_equal(number_of(solver, "negative_pivots"), negative);
    hew_solver_destroy(solver);
    free(dense);
    listing_free(&a);
}

/* The residual of one application, which measures the factor. */
static double defect_of(const listing *a, const char *options, double *bytes) {
    hew_solver *solver = solver_for(a, options);
    const hew_dense b = array_random(a->size, 1, HEW_COMPLEX_DOUBLE, 4);
    const hew_dense x = array_new(a->size, 1, HEW_COMPLEX_DOUBLE);
    assert_ok(hew_solver_apply(solver, HEW_PLAIN, &b, &x, NULL));
    const double defect = residual_of(a, HEW_PLAIN, &b, &x);
    assert_true(number_of(solver, "blocks.lowrank") > 0);
    *bytes = number_of(solver, "factor_bytes");
    hew_solver_destroy(solver);
    free(b.values);
    free(x.values);
    return defect;
}

static void errors_follow_eps(void **state) {
    (void)state;
    for (int kind = 0; kind < FLAVOURS; kind++) {
        listing a = listing_grid(14, (flavour)kind, 3);
        const bool indefinite = kind == INDEFINITE || kind == HERMITIAN_INDEFINITE;
        const char *method = indefinite ? "ldlt" : fitting_method[kind];
        if (indefinite)
            listing_shift(&a, 2);
        double smaller = 0;
        for (int digits = 2; digits <= 6; digits += 2) {
            char options[80];
            (void)snprintf(options, sizeof options, "method=%s leaf-size=32 eps=1e-%d precision=%s",
                           method, digits, digits < 6 ? "single" : "double");
            double bytes = 0;
            assert_at_most(defect_of(&a, options, &bytes),
                           (indefinite ? 2000 : 30) * pow(10, -digits));
            assert_true(bytes > smaller);
            smaller = bytes;
        }
        listing_free(&a);
    }
}

static void errors_follow_the_rank(void **state) {
    (void)state;
    listing a = listing_grid(14, DEFINITE, 3);
    double bytes[2];
    const double rough = defect_of(&a, "leaf-size=16 rank=1", bytes);
    const double fine = defect_of(&a, "leaf-size=16 rank=6", bytes + 1);
    assert_at_most(fine, rough / 5);
    assert_true(bytes[0] < bytes[1]);
    listing_free(&a);
}

static void cg_estimates_the_spectrum(void **state) {
    (void)state;
    /* With the factor of 2 I, the preconditioned eigenvalues run from 0.5 to 10. */
    listing a = {.size = 20};
    listing twice = {.size = 20};
    for (int32_t i = 0; i < a.size; i++)
        listing_add(&a, i, i, i + 1);
    listing_shift(&twice, 2);
    hew_csr matrices[] = {listing_plain_csr(&a), listing_plain_csr(&twice)};
    hew_solver *solver = solver_with("eps=0 method=cholesky");
    assert_ok(hew_solver_factor(solver, matrices, matrices + 1, NULL));
    assert_solves(solver, &a, HEW_PLAIN, 1);
    assert_at_most(fabs(number_of(solver, "lambda_min") - 0.5), 1e-4);
    assert_at_most(fabs(number_of(solver, "lambda_max") - 10), 1e-4);
    assert_at_most(fabs(number_of(solver, "condition") - 20), 1e-2);
    hew_solver_destroy(solver);
    csr_free(matrices);
    csr_free(matrices + 1);
    listing_free(&a);
    listing_free(&twice);
}

static void a_rough_factor_takes_half_the_bytes_and_no_more_iterations(void **state) {
    (void)state;
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        listing a = listing_grid(14, is_complex ? HERMITIAN_DEFINITE : DEFINITE, 1);
        hew_solver *solvers[] = {solver_for(&a, "eps=3e-3 leaf-size=32"),
                                 solver_for(&a, "eps=3e-3 leaf-size=32 precision=single")};
        for (int s = 0; s < 2; s++)
            assert_solves(solvers[s], &a, HEW_PLAIN, 5);
        assert_at_most(number_of(solvers[0], "factor_bytes"),
                       0.62 * number_of(solvers[1], "factor_bytes"));
        assert_at_most(number_of(solvers[0], "iterations"),
                       number_of(solvers[1], "iterations") + 1);
        hew_solver_destroy(solvers[0]);
        hew_solver_destroy(solvers[1]);
        listing_free(&a);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_factors_match_lapack),
        cmocka_unit_test(pivoting_needs_no_diagonal),
        cmocka_unit_test(negative_pivots_give_the_inertia),
        cmocka_unit_test(errors_follow_eps),
        cmocka_unit_test(errors_follow_the_rank),
        cmocka_unit_test(a_rough_factor_takes_half_the_bytes_and_no_more_iterations),
        cmocka_unit_test(cg_estimates_the_spectrum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
