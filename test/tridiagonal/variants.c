/* Each variant of the block-tridiagonal factorisation against its dense formula. */
#include "test/tridiagonal/fixture.h"

#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A = lower + blocks + upper, in the order of elimination. */
typedef struct splitting {
    dense a;
    dense lower;
    dense blocks;
    dense upper;
    int32_t labels[ORDER];
    int stripes;
    int sides;
} splitting;

static splitting split(dense a, int thickness, int sides) {
    splitting s = {.a = a, .stripes = (LINES - 1) / thickness + 1, .sides = sides};
    int32_t rank[ORDER];
    label_lines(thickness, s.labels);
    for (int i = 0; i < ORDER; i++)
        rank[i] = sides == 1 ? s.labels[i] : -abs(s.labels[i] - s.stripes / 2);
    s.lower = part(a, rank, 1);
    s.blocks = part(a, rank, 0);
    s.upper = part(a, rank, -1);
    return s;
}

static hew_solver *solver_for(const splitting *s, const char *options) {
    char all[128];
    (void)snprintf(all, sizeof all, "%s sides %d", options, s->sides);
    return striped(&s->a, s->labels, all);
}

static dense coupled(const splitting *s, dense between) {
    return product(product(s->lower, between), s->upper);
}

static dense inverse_factorisation(const splitting *s, dense x) {
    return inverse(product(product(sum(x, 1, s->lower), inverse(x)), sum(x, 1, s->upper)));
}

static double complex row_sum(const dense *a, int row) {
    double complex total = 0;
    for (int j = 0; j < ORDER; j++)
        total += a->at[row][j];
    return total;
}

/* X = K - weight diag(L X^-1 U e). Each round makes one more stripe right. */
static dense row_sum_pivots(const splitting *s, double weight, bool real) {
    dense x = s->blocks;
    for (int round = 1; weight > 0 && round < s->stripes; round++) {
        const dense t = coupled(s, inverse(x));
        for (int i = 0; i < ORDER; i++)
            x.at[i][i] =
                s->blocks.at[i][i] - weight * (real ? creal(row_sum(&t, i)) : row_sum(&t, i));
    }
    return x;
}

/* Checks the plain and the conjugate transposed application, and destroys the solver. */
static void assert_applies(hew_solver *solver, const splitting *s, dense x, double tolerance) {
    const dense expected = inverse_factorisation(s, x);
    dense adjoint;
    for (int i = 0; i < ORDER; i++)
        for (int j = 0; j < ORDER; j++)
            adjoint.at[i][j] = conj(expected.at[j][i]);
    assert_at_most(distance(applied(solver, HEW_PLAIN), expected), tolerance);
    assert_at_most(distance(applied(solver, HEW_CONJUGATE_TRANSPOSE), adjoint), tolerance);
    assert_solves(solver, &s->a);
    hew_solver_destroy(solver);
}

static void every_kind_of_matrix_follows_the_formulas(void **state) {
    (void)state;
    for (int trial = 0; trial < 2 * MATRIX_KINDS; trial++) {
        const matrix_kind kind = (matrix_kind)(trial / 2);
        const splitting s =
            split(grid_matrix(kind, 1, (uint64_t)trial), 2 + trial / 2 % 2, 1 + trial % 2);
        const dense solved = inverse(s.blocks);
        const dense inverses =
            sum(solved, 1, product(product(solved, coupled(&s, solved)), solved));
        assert_applies(solver_for(&s, "schur none"), &s, s.blocks, 1e-12);
        assert_applies(solver_for(&s, "schur rowsum compensation off"), &s,
                       row_sum_pivots(&s, 1, kind == HERMITIAN), 1e-12);
        assert_applies(solver_for(&s, "schur inverse-sum relaxation 0"), &s, inverse(inverses),
                       1e-12);
    }
}

static void relaxation_and_single_precision(void **state) {
    (void)state;
    const splitting s = split(grid_matrix(STIELTJES, 0.1, 1), 2, 1);
    const dense x = row_sum_pivots(&s, 0.5, true);
    assert_applies(solver_for(&s, "relaxation 0.5"), &s, x, 1e-12);
    assert_applies(solver_for(&s, "relaxation 0.5 precision single"), &s, x, 1e-4);
}

/* Subtracts the least eigenvalue of T on the rows of the stripe that touch an earlier one. */
static void subtract_least(const splitting *s, const dense *t, int stripe, dense *x) {
    int rows[ORDER];
    int count = 0;
    for (int i = 0; i < ORDER; i++)
        if (s->labels[i] == stripe && t->at[i][i] != 0)
            rows[count++] = i;
    dense face;
    double values[ORDER];
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            face.at[i][j] = t->at[rows[i]][rows[j]];
    assert_int_equal(LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', count, *face.at, ORDER, values), 0);
    for (int i = 0; i < count; i++)
        x->at[rows[i]][rows[i]] = s->blocks.at[rows[i]][rows[i]] - values[0];
}

static void eigen_subtracts_the_least_eigenvalue(void **state) {
    (void)state;
    for (int trial = 0; trial < 2 * NONSYMMETRIC; trial++) {
        const splitting s = split(grid_matrix((matrix_kind)(trial / 2), 0.1, 7), 2, 1 + trial % 2);
        dense x = s.blocks;
        for (int round = 1; round < s.stripes; round++) {
            const dense t = coupled(&s, inverse(x));
            for (int stripe = 0; stripe < s.stripes; stripe++)
                subtract_least(&s, &t, stripe, &x);
        }
        assert_applies(solver_for(&s, "schur eigen"), &s, x, 1e-7);
    }
}

/* X^-1 from C^-1, by undoing C = X + L + U + L X^-1 U. */
static dense inverse_pivots(const splitting *s, dense c_inverse) {
    const dense within = part(inverse(c_inverse), s->labels, 0);
    dense solved = inverse(within);
    for (int round = 1; round < s->stripes; round++)
        solved = inverse(sum(within, -1, coupled(s, solved)));
    return solved;
}

static void sigma_and_the_bound_hold(void **state) {
    (void)state;
    static const char *const variants[] = {"schur blend", "schur inverse-sum", "schur eigen",
                                           "schur rowsum"};
    for (int trial = 0; trial < 12; trial++) {
        const int variant = trial % 4;
        const splitting s = split(grid_matrix(STIELTJES, trial < 8 ? 0.01 : 2, (uint64_t)trial),
                                  2 + trial % 3, 1 + trial / 4 % 2);
        hew_solver *solver = solver_for(&s, variants[variant]);
        const dense c_inverse = applied(solver, HEW_PLAIN);
        const dense solved = inverse_pivots(&s, c_inverse);
        double least = 0;
        double sigma = 0;
        double greatest = 0;
        spectrum_of_product(solved, s.blocks, &least, &sigma);
        spectrum_of_product(c_inverse, s.a, &least, &greatest);
        assert_at_most(fabs(number_of(solver, "sigma") / sigma - 1), 0.005);
        if (sigma < 2)
            assert_at_most(greatest, number_of(solver, "lambda_bound"));
        else
            assert_true(isnan(number_of(solver, "lambda_bound")));
        const dense ratio = product(solved, s.blocks);
        for (int i = 0; variant < 2 && i < ORDER; i++) /* (3.9) and (3.13) */
            assert_at_most(creal(row_sum(&ratio, i)), 2 + 1e-9);
        if (variant == 2)
            assert_at_most(greatest, 1 + 1e-7);
        if (variant == 3)
            assert_at_most(1 - 1e-9, least);
        hew_solver_destroy(solver);
    }
}

/* Far from their limits, both corrections make C e = A e. */
static void corrections_keep_row_sums_if_they_may(void **state) {
    (void)state;
    static const char *const variants[] = {"schur blend", "schur inverse-sum"};
    for (int trial = 0; trial < 4; trial++) {
        const splitting s = split(grid_matrix(STIELTJES, 3, 5), 2, 1 + trial / 2);
        hew_solver *solver = solver_for(&s, variants[trial % 2]);
        const dense preconditioned = product(applied(solver, HEW_PLAIN), s.a);
        for (int i = 0; i < ORDER; i++)
            assert_at_most(cabs(row_sum(&preconditioned, i) - 1), 1e-12);
        hew_solver_destroy(solver);
    }
}

static void compensation_and_shift_change_the_matrix_first(void **state) {
    (void)state;
    const dense a = grid_matrix(POSITIVE_ENTRIES, 0.1, 3);
    dense changed = a;
    for (int i = 0; i < ORDER; i++) {
        changed.at[i][i] *= 1.25;
        for (int j = 0; j < ORDER; j++) {
            if (j != i && creal(a.at[i][j]) > 0) {
                changed.at[i][i] += a.at[i][j];
                changed.at[i][j] = 0;
            }
        }
    }
    splitting s = split(changed, 2, 1);
    s.a = a;
    hew_solver *solver = solver_for(&s, "schur rowsum shift 0.25");
    assert_true(number_of(solver, "compensated") == 1);
    assert_applies(solver, &s, row_sum_pivots(&s, 1, true), 1e-12);
}

static void auto_takes_row_sums_for_m_matrices(void **state) {
    (void)state;
    for (matrix_kind kind = STIELTJES; kind < MATRIX_KINDS; kind++) {
        const dense a = grid_matrix(kind, 0.1, 2);
        hew_solver *solver = striped(&a, NULL, "");
        assert_string_equal(text_of(solver, "schur"),
                            kind == STIELTJES || kind == NONSYMMETRIC ? "rowsum" : "none");
        assert_int_equal(isnan(number_of(solver, "sigma")) != 0, kind >= NONSYMMETRIC);
        assert_solves(solver, &a);
        hew_solver_destroy(solver);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_matrix_follows_the_formulas),
        cmocka_unit_test(relaxation_and_single_precision),
        cmocka_unit_test(eigen_subtracts_the_least_eigenvalue),
        cmocka_unit_test(sigma_and_the_bound_hold),
        cmocka_unit_test(corrections_keep_row_sums_if_they_may),
        cmocka_unit_test(compensation_and_shift_change_the_matrix_first),
        cmocka_unit_test(auto_takes_row_sums_for_m_matrices)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
