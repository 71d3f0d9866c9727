/* The exact factor and the questions about A, against dense LAPACK. */
#include "engine/solver/solver.h"
#include "kernels/base/descriptors.h"
#include "test/solver/pivoting_cases.h"

#define SMALL_BLOCKS "eps=0 leaf-size=8 "

static bool is_hermitian(flavour kind) {
    return kind != GENERAL && kind < COMPLEX_SYMMETRIC;
}

static hew_scalar scalar_of(flavour kind) {
    return kind >= HERMITIAN_DEFINITE ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE;
}

static const hew_border *border_of(const hew_solver *solver) {
    return &solver->preconditioner.factorisation.factor.border;
}

/* Null pivots that are dropped leave more than rounding, which refinement removes. */
static void assert_applies_stably(hew_solver *solver, const listing *a, hew_scalar scalar) {
    const hew_dense exact = array_random(a->size, 1, scalar, 1);
    const hew_dense x = array_new(a->size, 1, scalar);
    for (hew_operation operation = HEW_PLAIN; operation <= HEW_CONJUGATE_TRANSPOSE; operation++) {
        const hew_dense b = array_product(a, operation, &exact);
        assert_ok(hew_solver_apply(solver, operation, &b, &x, NULL));
        assert_at_most(backward_error_of(a, operation, &b, &x),
                       solver->preconditioner.factorisation.factor.null_count > 0 ? 1e-6 : 1e-10);
        free(b.values);
    }
    free(x.values);
    free(exact.values);
}

static void assert_null_space(hew_solver *solver, const listing *a, hew_scalar scalar,
                              int64_t nullity) {
    const hew_dense basis = array_new(a->size, 3, scalar);
    int64_t dimension = -1;
    assert_ok(hew_solver_null_space(solver, &basis, &dimension, NULL));
    assert_int_equal(dimension, nullity);
    const hew_kernels *kernels = hew_kernels_for(scalar);
    for (int64_t j = 0; j < dimension && j < basis.cols; j++) {
        hew_dense v = {a->size, 1, (char *)basis.values + (size_t)(j * a->size) * kernels->size, 0,
                       scalar};
        assert_at_most(backward_error_of(a, HEW_PLAIN, NULL, &v), 1e-11);
        assert_at_most(cabs(hew_dot_one(kernels, a->size, basis.values, v.values) - (j == 0)),
                       1e-13);
    }
    free(basis.values);
}

static void assert_answers(hew_solver *solver, const listing *a, flavour kind, dense_facts facts) {
    assert_null_space(solver, a, scalar_of(kind), facts.nullity);
    int64_t counts[3] = {0};
    assert_int_equal(hew_solver_inertia(solver, counts, counts + 1, counts + 2, NULL),
                     is_hermitian(kind) ? HEW_OK : HEW_BAD_INPUT);
    if (is_hermitian(kind)) {
        assert_int_equal(counts[0], a->size - facts.negative - facts.nullity);
        assert_int_equal(counts[1], facts.negative);
        assert_int_equal(counts[2], facts.nullity);
    }
    double logarithm = 0;
    double phase = 0;
    double condition = 0;
    assert_ok(hew_solver_log_determinant(solver, &logarithm, &phase, NULL));
    assert_ok(hew_solver_condition(solver, &condition, NULL));
    if (facts.nullity > 0) {
        assert_true(logarithm == -INFINITY && condition == INFINITY);
        return;
    }
    assert_at_most(fabs(logarithm - facts.logarithm), 1e-6);
    assert_at_most(cabs(cexp(I * phase) - facts.sign), 1e-6);
    assert_at_most(condition, 1.05 * facts.condition);
    assert_at_most(facts.condition, 10 * condition);
}

/* Returns false for a matrix whose rank is a matter of opinion. It counts the factors that have a
 * border, and those that also have delayed positions. */
static bool check(listing a, flavour kind, const char *options, int *bordered) {
    const dense_facts facts = facts_of(&a, is_hermitian(kind));
    const bool is_clear = facts.least > 1e-8;
    if (is_clear) {
        hew_solver *solver = solver_for(&a, options);
        bordered[0] += border_of(solver)->count > 0;
        bordered[1] += border_of(solver)->order > border_of(solver)->count;
        if (strstr(options, "eps=0 "))
            assert_applies_stably(solver, &a, scalar_of(kind));
        assert_answers(solver, &a, kind, facts);
        assert_solves(solver, &a, HEW_PLAIN, 1);
        assert_solves(solver, &a, HEW_TRANSPOSE, 5);
        assert_int_equal(number_of(solver, "singular"), facts.nullity > 0);
        hew_solver_destroy(solver);
    }
    listing_free(&a);
    return is_clear;
}

static void singular_leading_blocks_do_no_harm(void **state) {
    (void)state;
    static const flavour kinds[] = {INDEFINITE, GENERAL, HERMITIAN_INDEFINITE, COMPLEX_SYMMETRIC,
                                    COMPLEX_GENERAL};
    int bordered[2] = {0};
    int checked = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        const flavour kind = kinds[seed % 5];
        checked += check(listing_hollow(8 + (int32_t)(seed % 8), kind, seed), kind,
                         SMALL_BLOCKS "threads=2", bordered);
    }
    assert_true(checked > 90 && bordered[0] > 50 && bordered[1] > 0);
}

static void a_tiny_diagonal_does_no_harm(void **state) {
    (void)state;
    int bordered[2] = {0};
    for (flavour kind = INDEFINITE; kind < FLAVOURS; kind++)
        for (int32_t side = 8; side <= 11 && kind != HERMITIAN_DEFINITE; side += 3)
            assert_true(check(listing_first_order(side, kind, 1e-5), kind, SMALL_BLOCKS, bordered));
    assert_true(bordered[0] >= 5);
}

static void the_rank_is_revealed(void **state) {
    (void)state;
    static const int32_t lost[] = {0, 1, 2, 6, 40};
    int bordered[2] = {0};
    int checked = 0;
    for (uint64_t seed = 0; seed < 70; seed++) {
        const flavour kind = (flavour)(seed % FLAVOURS);
        checked += check(listing_deficient(10 + (int32_t)(seed % 9), kind, lost[seed % 5], seed),
                         kind, SMALL_BLOCKS "threads=2", bordered);
    }
    assert_true(checked > 60);
}

static void the_answers_do_not_depend_on_the_options(void **state) {
    (void)state;
    static const char *const options[] = {
        "eps=0.1 leaf-size=8", "rank=1 leaf-size=8",    "precision=single", "shift=0.01",
        "method=lu",           "method=block-diagonal", "method=dd"};
    for (uint64_t seed = 0; seed < 14; seed++) {
        const flavour kind = seed % 2 ? INDEFINITE : HERMITIAN_DEFINITE;
        listing a = listing_deficient(14, kind, (int32_t)(seed / 7) * 3, seed);
        hew_solver *solver = solver_for(&a, options[seed % 7]);
        const double eps = number_of(solver, "eps");
        const char *method = text_of(solver, "method");
        const dense_facts facts = facts_of(&a, true);
        int64_t counts[3] = {0};
        double parts[2] = {0};
        assert_ok(hew_solver_inertia(solver, counts, counts + 1, counts + 2, NULL));
        assert_int_equal(counts[1], facts.negative);
        assert_int_equal(counts[2], facts.nullity);
        assert_ok(hew_solver_log_determinant(solver, parts, parts + 1, NULL));
        assert_true(facts.nullity > 0 ? isinf(parts[0]) : fabs(parts[0] - facts.logarithm) < 1e-6);
        assert_true(number_of(solver, "eps") == eps);
        assert_string_equal(text_of(solver, "method"), method);
        hew_solver_destroy(solver);
        listing_free(&a);
    }
}

static void a_border_gives_the_same_bits_on_any_threads(void **state) {
    (void)state;
    for (flavour kind = INDEFINITE; kind <= GENERAL; kind++) {
        listing a = listing_hollow(70, kind, 3);
        const hew_dense exact = array_random(a.size, 2, HEW_DOUBLE, 1);
        const hew_dense b = array_product(&a, HEW_PLAIN, &exact);
        const hew_dense x[] = {array_new(a.size, 2, HEW_DOUBLE), array_new(a.size, 2, HEW_DOUBLE)};
        for (int run = 0; run < 3; run++) {
            hew_solver *solver = solver_for(
                &a, (const char *[]){"eps=0 leaf-size=16 threads=1", "eps=0 leaf-size=16 threads=2",
                                     "eps=0 leaf-size=16 threads=6"}[run]);
            assert_true(border_of(solver)->count > 0);
            assert_ok(hew_solver_apply(solver, HEW_PLAIN, &b, x + (run > 0), NULL));
            assert_memory_equal(x[0].values, x[run > 0].values,
                                2 * (size_t)a.size * sizeof(double));
            hew_solver_destroy(solver);
        }
        assert_at_most(backward_error_of(&a, HEW_PLAIN, &b, x), 1e-10);
        free(x[0].values);
        free(x[1].values);
        free(b.values);
        free(exact.values);
        listing_free(&a);
    }
}

/* The eigenvalues of the Laplacian of a free cube have a formula. The default factor is compressed.
 */
static void sturm_counts_are_right_with_the_defaults(void **state) {
    (void)state;
    const int32_t side = 30;
    static const double shifts[] = {-1e-3, 0, 1e-7, 0.02, 0.3};
    for (int s = 0; s < 5; s++) {
        int64_t below = 0;
        double logarithm = 0;
        for (int32_t i = 0; i < side * side * side; i++) {
            double value = -shifts[s];
            for (int32_t rest = i, axis = 0; axis < 3; axis++, rest /= side)
                value += 4 * pow(sin(M_PI * (rest % side) / (2 * side)), 2);
            below += value < 0;
            logarithm += log(fabs(value));
        }
        listing a = listing_neumann(side);
        listing_shift(&a, -shifts[s]);
        hew_solver *solver = solver_for(&a, "");
        assert_true(number_of(solver, "eps") > 0);
        int64_t counts[3] = {0};
        double parts[2] = {0};
        assert_ok(hew_solver_inertia(solver, counts, counts + 1, counts + 2, NULL));
        assert_int_equal(counts[1], below);
        assert_int_equal(counts[2], shifts[s] == 0);
        assert_ok(hew_solver_log_determinant(solver, parts, parts + 1, NULL));
        assert_true(parts[0] == logarithm || fabs(parts[0] - logarithm) < 1e-6);
        hew_solver_destroy(solver);
        listing_free(&a);
    }
}

static void a_question_fails_rather_than_guess(void **state) {
    (void)state;
    listing a = {.size = 30};
    for (int32_t i = 0; i < a.size * a.size; i++) {
        const int32_t row = i / a.size;
        listing_add(&a, row, i % a.size, 1.0 / (1 + row + i % a.size));
    }
    hew_solver *solver = solver_for(&a, "");
    int64_t counts[3] = {-1, -1, -1};
    hew_error error;
    assert_int_equal(hew_solver_inertia(solver, counts, counts + 1, counts + 2, &error),
                     HEW_NOT_CONVERGED);
    assert_contains(error.message, "too ill-conditioned");
    assert_int_equal(counts[0], -1);
    assert_solves(solver, &a, HEW_PLAIN, 1);
    hew_solver_destroy(solver);
    listing_free(&a);

    solver = solver_with("");
    assert_int_equal(hew_solver_null_space(solver, NULL, counts, &error), HEW_BAD_ARGUMENT);
    assert_contains(error.message, "no factor");
    hew_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(singular_leading_blocks_do_no_harm),
        cmocka_unit_test(a_tiny_diagonal_does_no_harm),
        cmocka_unit_test(the_rank_is_revealed),
        cmocka_unit_test(the_answers_do_not_depend_on_the_options),
        cmocka_unit_test(a_border_gives_the_same_bits_on_any_threads),
        cmocka_unit_test(sturm_counts_are_right_with_the_defaults),
        cmocka_unit_test(a_question_fails_rather_than_guess),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
