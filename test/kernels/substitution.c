#include "test/kernels/trial.h"

#include <lapacke.h>

enum {
    LARGEST = 41
};

/* The first row of x, with the zeros and the room that a sweep needs. */
static hew_view sweep_copy(trial *t, hew_view x) {
    const hew_view one = hew_view_of(
        hew_arena_take(&t->scratch, 3 * (int64_t)(x.cols + HEW_SWEEP_SLACK), t->kernels->size), 1,
        x.cols);
    for (int32_t i = 0; i < x.cols + HEW_SWEEP_SLACK; i++)
        put(t, one, 0, i, i < x.cols ? get(t, x, 0, i) : 0);
    return one;
}

static hew_view random_for(trial *t, hew_pivoting pivoting, int32_t n) {
    const hew_view a = random_spaced(t, n, n);
    for (int32_t j = 0; pivoting.method != HEW_LU && j < n; j++) {
        for (int32_t i = 0; i < j; i++)
            put(t, a, i, j, pivoting.hermitian ? conj(get(t, a, j, i)) : get(t, a, j, i));
        if (pivoting.hermitian)
            put(t, a, j, j, creal(get(t, a, j, j)) + (pivoting.method == HEW_CHOLESKY ? n + 1 : 0));
    }
    return a;
}

static void assert_determinant(const trial *t, hew_view a, const hew_pivot_report *report) {
    static double complex lu[LARGEST * (LARGEST + 1)];
    lapack_int swaps[LARGEST];
    for (int32_t at = 0; at < a.rows * a.rows; at++)
        lu[at] = get(t, a, at % a.rows, at / a.rows);
    assert_int_equal(LAPACKE_zgetrf(LAPACK_COL_MAJOR, a.rows, a.rows, lu, a.rows, swaps), 0);
    double complex determinant = 1;
    for (int32_t k = 0; k < a.rows; k++)
        determinant *= lu[k * a.rows + k] * (swaps[k] == k + 1 ? 1 : -1);
    assert_at_most(cabs(report->phase * exp(report->log_determinant) / determinant - 1),
                   2e4 * t->rounding);
}

/* x <- A^-1 x, by the kernels for many vectors or by the sweeps. */
static void solve(trial *t, hew_pivoting pivoting, const hew_block *triangles, const int8_t *signs,
                  hew_view x, bool sweeping) {
    const hew_kernels *kernels = t->kernels;
    const hew_block_list left = {triangles, .count = 1};
    const hew_block_list right = {triangles + (pivoting.method == HEW_LU), .count = 1};
    if (sweeping)
        kernels->forward_one(left, x.at, x.cols);
    else
        assert_ok(kernels->forward(left, x, &t->scratch));
    if (signs)
        kernels->sign_cols(x, signs);
    if (pivoting.hermitian)
        kernels->conjugate(x);
    if (sweeping)
        kernels->backward_one(right, x.at, x.cols);
    else
        assert_ok(kernels->backward(right, x, &t->scratch));
    if (pivoting.hermitian)
        kernels->conjugate(x);
}

static void check_diagonal(trial *t, hew_pivoting pivoting, int32_t n) {
    const hew_kernels *kernels = t->kernels;
    const hew_view a = random_for(t, pivoting, n);
    const hew_view lowers[] = {spaced_copy(t, a), random_spaced(t, n, n)};
    kernels->transpose(lowers[1], a);
    hew_block triangles[2];
    const int64_t words = (kernels->triangle_bytes(n, pivoting.method) + 7) / 8;
    for (int uplo = 0; uplo < 2; uplo++)
        triangles[uplo] = (hew_block){hew_arena_take(&t->scratch, words, 8), 0, 0, n, n, 0};
    int8_t *signs = pivoting.method == HEW_LDLT ? hew_arena_take(&t->scratch, n, 1) : NULL;
    hew_pivot_report report = {.phase = 1};
    assert_true(kernels->factor_diagonal(lowers, pivoting, NULL, triangles, signs, &report));
    assert_spacing_intact(t, lowers[0]);
    assert_determinant(t, a, &report);

    const hew_view exact = random_spaced(t, 1 + hew_random_below(&t->seed, 20), n);
    const hew_view many = random_spaced(t, exact.rows, n);
    kernels->outer(HEW_SET, many, exact, a);
    const hew_view one = sweep_copy(t, many);
    solve(t, pivoting, triangles, signs, many, false);
    solve(t, pivoting, triangles, signs, one, true);
    assert_close(t, many, exact, 2e4);
    assert_close(t, one, exact, 2e4);
    clear_scratch();
}

void diagonal_factors_solve_and_give_the_determinant(trial *t) {
    const hew_pivoting kinds[] = {{HEW_CHOLESKY, true, 1e-20, 0},
                                  {HEW_LDLT, true, 1e-20, 0},
                                  {HEW_LDLT, false, 1e-20, 0},
                                  {HEW_LU, false, 1e-20, 0}};
    for (int32_t n = 1; n <= LARGEST; n += n < 9 ? 1 : 8)
        for (int kind = 0; kind < 4; kind++)
            check_diagonal(t, kinds[kind], n);
}

/* x <- x - B x or x - B^T x, for the one block B of the list. */
static void subtract_block(const trial *t, hew_block_list list, hew_view x, bool transposed) {
    const hew_block *block = list.blocks;
    for (int32_t at = 0; at < block->rows * block->cols; at++) {
        const int32_t i = at % block->rows;
        const int32_t j = at / block->rows;
        double complex entry = block->rank < 0 ? get(t, hew_block_left(block), i, j) : 0;
        for (int32_t k = 0; k < block->rank; k++)
            entry += get(t, hew_block_left(block), i, k) *
                     get(t, hew_block_right(block, t->kernels->size), j, k);
        const int32_t row = list.rows ? list.rows[block->row + i] : block->row + i;
        const int32_t to = transposed ? j : row;
        for (int32_t v = 0; v < x.rows; v++)
            put(t, x, v, to, get(t, x, v, to) - entry * get(t, x, v, transposed ? row : j));
    }
}

/* To 8 significant bits, with ties away from 0. */
static double rounded(double x) {
    int exponent = 0;
    const double digits = frexp(x, &exponent);
    return ldexp(round(256 * digits), exponent - 8);
}

/* Rounds the block's own values to bfloat16, and returns a copy that is stored in bfloat16. */
static hew_block bfloat16_copy(trial *t, const hew_block *block) {
    hew_block copy = *block;
    const int64_t bytes = t->kernels->bfloat16_bytes(block);
    const int64_t whole = block->rank <= HEW_TRIANGLE
                              ? t->kernels->triangle_bytes(block->rows, HEW_CHOLESKY)
                              : hew_block_scalars(block) * (int64_t)t->kernels->size;
    if (block->rank != HEW_PIVOTED_TRIANGLE)
        assert_at_most(2 * bytes, whole + (block->rows + block->cols) * (int64_t)t->kernels->size);
    t->kernels->to_bfloat16(&copy, hew_arena_take(&t->scratch, bytes, 1));
    for (float *x = block->values; x < (float *)block->values + whole / 4; x++)
        *x = (float)rounded(*x);
    return copy;
}

/* The kernels for a triangle that is not in bfloat16 have a test of their own. */
static void check_bfloat16_triangle(trial *t, hew_method method, int32_t n) {
    const hew_pivoting pivoting = {method, method != HEW_LU, 1e-20, 0};
    const hew_view lowers[] = {random_for(t, pivoting, n), random_spaced(t, n, n)};
    const int64_t words = (t->kernels->triangle_bytes(n, method) + 7) / 8;
    hew_block triangles[2];
    for (int uplo = 0; uplo < 2; uplo++)
        triangles[uplo] = (hew_block){hew_arena_take(&t->scratch, words, 8), 0, 0, n, n, 0};
    hew_pivot_report report = {.phase = 1};
    assert_true(t->kernels->factor_diagonal(lowers, pivoting, NULL, triangles,
                                            hew_arena_take(&t->scratch, n, 1), &report));
    /* Only the pivots are kept. Small values make the rounding of the sweeps small. */
    const int64_t scalars = t->kernels->triangle_bytes(n, HEW_CHOLESKY) / (int64_t)t->kernels->size;
    const hew_view values = hew_view_of(triangles->values, (int32_t)scalars, 1);
    const hew_view random = random_packed(t, values.rows, 1);
    for (int32_t i = 0; i < values.rows; i++)
        put(t, values, i, 0, get(t, random, i, 0) / 4);
    const hew_block whole = *triangles;
    const hew_block bfloat16 = bfloat16_copy(t, &whole);
    const hew_block_list lists[] = {{&whole, .count = 1}, {&bfloat16, 1, .bfloat16 = true}};
    for (int backward = 0; backward < 2; backward++) {
        const hew_view many = random_spaced(t, 3, n);
        const hew_view one = sweep_copy(t, many);
        const hew_view expected = spaced_copy(t, many);
        for (int l = 0; l < 2; l++)
            assert_ok((backward ? t->kernels->backward
                                : t->kernels->forward)(lists[l], l ? many : expected, &t->scratch));
        (backward ? t->kernels->backward_one : t->kernels->forward_one)(lists[1], one.at, n);
        assert_close(t, many, expected, 0);
        assert_close(t, one, expected, 16 * n);
    }
    clear_scratch();
}

static void check_block(trial *t, int32_t rows, int32_t cols, int32_t rank, bool indexed,
                        bool bfloat16) {
    const int32_t size = cols + rows + (indexed ? 3 : 0);
    hew_block block = {NULL, indexed ? 0 : cols, 0, rows, cols, rank};
    block.values = random_packed(t, (int32_t)hew_block_scalars(&block), 1).at;
    const int32_t *chosen = random_indices(t, rows, size - cols);
    uint16_t *indices = hew_arena_take(&t->scratch, rows, sizeof *indices);
    for (int32_t i = 0; i < rows; i++)
        indices[i] = (uint16_t)(cols + chosen[i]);
    const hew_block held = bfloat16 ? bfloat16_copy(t, &block) : block;
    const hew_block_list plain = {&block, 1, .rows = indexed ? indices : NULL};
    const hew_block_list list = {&held, 1, plain.rows, .bfloat16 = bfloat16};
    const int32_t vectors = 1 + hew_random_below(&t->seed, 20);
    for (int backward = 0; backward < 2; backward++) {
        const hew_view many = random_spaced(t, vectors, size);
        const hew_view one = sweep_copy(t, many);
        const hew_view expected = spaced_copy(t, many);
        subtract_block(t, plain, expected, backward);
        assert_ok((backward ? t->kernels->backward : t->kernels->forward)(list, many, &t->scratch));
        (backward ? t->kernels->backward_one : t->kernels->forward_one)(list, one.at, size);
        assert_close(t, many, expected, 16 * size);
        assert_close(t, one, expected, 16 * size);
    }
    clear_scratch();
}

void substitution_matches_plain_loops(trial *t) {
    for (int32_t rows = 1; rows <= LARGEST; rows++) {
        const int32_t cols = 1 + hew_random_below(&t->seed, 12);
        const int32_t rank =
            rows % 2 ? HEW_DENSE : hew_random_below(&t->seed, (rows < cols ? rows : cols) + 1);
        check_block(t, rows, cols, rank, rows % 4 < 2, false);
        if (!t->kernels->to_bfloat16)
            continue;
        check_block(t, rows, cols, rank, rows % 4 < 2, true);
        check_bfloat16_triangle(t, HEW_CHOLESKY, rows);
        check_bfloat16_triangle(t, rows % 3 ? HEW_LDLT : HEW_LU, rows);
    }
}
