/* Each scalar type and instruction set of the kernels, against plain loops and LAPACK's SVD. */
#include "kernels/kernels.h"
#include "kernels/base/descriptors.h"
#include "test/solver/systems.h"

#include <lapacke.h>

typedef struct bench {
    const hew_kernels *kernels;
    double rounding;
    hew_arena arena;
    uint64_t seed;
} bench;

static double complex get(const bench *b, hew_view a, int32_t row, int32_t col) {
    return hew_scalar_load(b->kernels->scalar, a.at, row + col * a.stride);
}

static void put(const bench *b, hew_view a, int32_t row, int32_t col, double complex value) {
    hew_scalar_store(b->kernels->scalar, a.at, row + col * a.stride, value);
}

/* It has a spare row, which must stay as it is. */
static hew_view random_view(bench *b, int32_t rows, int32_t cols) {
    const hew_view a = {hew_arena_take(&b->arena, (int64_t)(rows + 1) * cols, b->kernels->size),
                        rows, cols, rows + 1};
    for (int32_t j = 0; j < cols; j++) {
        for (int32_t i = 0; i <= rows; i++) {
            const double real = hew_random_signed(&b->seed);
            put(b, a, i, j, i == rows ? 9 : real + I * hew_random_signed(&b->seed));
        }
    }
    return a;
}

static void for_each_table(void (*check)(bench *b)) {
    hew_memory memory;
    hew_memory_init(&memory, INT64_MAX);
    for (int table = 0; table < 8; table++) {
        const hew_scalar scalar = (hew_scalar)(table % 4);
        bench b = {hew_kernels_with(scalar, (hew_instructions)(table / 4)),
                   hew_scalar_is_single(scalar) ? 1e-7 : 2e-16,
                   {.memory = &memory},
                   1};
        if (b.kernels)
            check(&b);
        hew_arena_release(&b.arena);
    }
}

enum {
    MULTIPLY,
    OUTER,
    INNER,
    OUTER_LOWER
};

static void check_product(bench *b, int form, hew_update update, int32_t m, int32_t n, int32_t k) {
    const hew_kernels *kernels = b->kernels;
    const bool outer = form == OUTER || form == OUTER_LOWER;
    const hew_view x = form == INNER ? random_view(b, k, m) : random_view(b, m, k);
    const hew_view y = outer ? random_view(b, n, k) : random_view(b, k, n);
    const hew_view c = random_view(b, m, n);
    const hew_view before = random_view(b, m, n);
    kernels->copy(before, c);
    void (*const products[])(hew_update, hew_view, hew_view, hew_view) = {
        kernels->multiply, kernels->outer, kernels->inner, kernels->outer_lower};
    products[form](update, c, x, y);
    for (int32_t j = 0; j < n; j++) {
        assert_true(get(b, c, m, j) == 9 && get(b, before, m, j) == 9);
        for (int32_t i = form == OUTER_LOWER ? j : 0; i < m; i += 1 + m / 40) {
            double complex sum = 0;
            for (int32_t p = 0; p < k; p++)
                sum += (form == INNER ? get(b, x, p, i) : get(b, x, i, p)) *
                       (outer ? get(b, y, j, p) : get(b, y, p, j));
            sum *= update == HEW_SET || update == HEW_ADD ? 1 : -1;
            sum += update == HEW_ADD || update == HEW_SUBTRACT ? get(b, before, i, j) : 0;
            assert_at_most(cabs(get(b, c, i, j) - sum), 8 * (k + 1) * b->rounding);
        }
    }
}

static void check_products(bench *b) {
    for (int trial = 0; trial < 160; trial++) {
        const int32_t n = 1 + hew_random_below(&b->seed, 14);
        const int32_t m = (trial % 4 == OUTER_LOWER ? n : 1) + hew_random_below(&b->seed, 40);
        check_product(b, trial % 4, (hew_update)(trial / 4 % 4), m, n,
                      hew_random_below(&b->seed, 20));
    }
    for (int form = 0; form < 4; form++)
        check_product(b, form, HEW_SUBTRACT, form == OUTER_LOWER ? 200 : 70,
                      form == OUTER_LOWER ? 200 : 50, 65);
}

static void products_match_plain_loops(void **state) {
    (void)state;
    for_each_table(check_products);
}

enum {
    ROWS = 75,
    COLS = 61,
    TERMS = 40
};

/* The Frobenius distance of a block from the matrix. */
static double distance(const bench *b, const double complex *exact, const hew_block *block) {
    double sum = 0;
    for (int32_t at = 0; at < ROWS * COLS; at++) {
        double complex miss = exact[at];
        for (int32_t k = 0; k < block->rank; k++)
            miss -= get(b, hew_block_left(block), at % ROWS, k) *
                    get(b, hew_block_right(block, b->kernels->size), at / ROWS, k);
        sum = hypot(sum, cabs(miss));
    }
    return sum;
}

static void check_compression(bench *b) {
    const hew_difference terms = {{0}, random_view(b, ROWS, TERMS), random_view(b, COLS, TERMS)};
    for (int32_t k = 0; k < TERMS; k++)
        for (int32_t i = 0; i < ROWS; i++)
            put(b, terms.left, i, k, get(b, terms.left, i, k) * pow(0.5, k) / 30);
    const hew_view a = random_view(b, ROWS, COLS);
    b->kernels->outer(HEW_SET_NEGATED, a, terms.left, terms.right);
    static double complex exact[2][ROWS * (COLS + 1)]; /* OpenBLAS reads a column too far */
    for (int32_t at = 0; at < ROWS * COLS; at++)
        exact[0][at] = exact[1][at] = get(b, a, at % ROWS, at / ROWS);
    double tails[COLS]; /* the least error at each rank */
    double work[COLS];
    assert_int_equal(LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'N', 'N', ROWS, COLS, exact[1], ROWS, tails,
                                    NULL, 1, NULL, 1, work),
                     0);
    for (int32_t k = COLS - 2; k >= 0; k--)
        tails[k] = hypot(tails[k], tails[k + 1]);

    const hew_truncation cases[] = {{1e-2, 0, INT32_MAX, false},
                                    {1e-4, 0, INT32_MAX, false},
                                    {0, 1e-3, INT32_MAX, false},
                                    {1e-30, 0, 5, false}};
    for (int c = 0; c < 8; c++) {
        const hew_truncation truncation = cases[c / 2];
        hew_block block;
        assert_ok(c % 2 ? b->kernels->sample(&terms, truncation, 1, &b->arena, &block)
                        : b->kernels->compress(a, truncation, &b->arena, &block));
        const bool capped = truncation.max_rank < COLS;
        const double allowed =
            capped ? 1.01 * tails[5] : fmax(truncation.absolute, truncation.relative * tails[0]);
        assert_in_range(block.rank, 4, truncation.max_rank);
        assert_at_most(distance(b, exact[0], &block), (c % 2 && !capped ? 1.5 : 1.01) * allowed);
        assert_true(capped || tails[block.rank - 4] > allowed);
    }
    hew_block block;
    assert_ok(b->kernels->compress(random_view(b, ROWS, COLS), cases[0], &b->arena, &block));
    assert_int_equal(block.rank, HEW_DENSE);
}

static void compression_is_accurate_and_near_the_best_rank(void **state) {
    (void)state;
    for_each_table(check_compression);
}

/* Factors a random unsymmetric block, and solves with it by both kinds of substitution. */
static void check_substitution(bench *b) {
    const hew_kernels *kernels = b->kernels;
    for (int32_t n = 1; n < 30; n += 3) {
        const hew_view a = random_view(b, n, n);
        const hew_view sides[] = {random_view(b, n, n), random_view(b, n, n)};
        kernels->copy(sides[0], a);
        kernels->transpose(sides[1], a);
        hew_block triangles[2];
        for (int side = 0; side < 2; side++)
            triangles[side] = (hew_block){
                hew_arena_take(&b->arena, kernels->triangle_bytes(n, HEW_LU), 1), 0, 0, n, n, 0};
        hew_pivot_report report = {.phase = 1};
        assert_true(kernels->factor_diagonal(sides, (hew_pivoting){HEW_LU, false, 1e-20}, triangles,
                                             NULL, &report));

        const hew_view exact = random_view(b, 3, n);
        const hew_view many = random_view(b, 3, n);
        const hew_view one = hew_view_of(
            hew_arena_take_zeroed(&b->arena, 3 * (int64_t)(n + HEW_SWEEP_SLACK), kernels->size), 1,
            n);
        kernels->outer(HEW_SET, many, exact, a);
        kernels->copy(one, hew_view_rows(many, kernels->size, 0, 1));
        const hew_block_list lists[] = {{triangles, 1, NULL, 0}, {triangles + 1, 1, NULL, 0}};
        assert_ok(kernels->forward(lists[0], many, &b->arena));
        assert_ok(kernels->backward(lists[1], many, &b->arena));
        kernels->forward_one(lists[0], one.at, n);
        kernels->backward_one(lists[1], one.at, n);
        for (int32_t i = 0; i < n; i++) {
            assert_at_most(cabs(get(b, many, 2, i) - get(b, exact, 2, i)), 2e4 * b->rounding);
            assert_at_most(cabs(get(b, one, 0, i) - get(b, exact, 0, i)), 2e4 * b->rounding);
        }
    }
}

static void substitution_solves(void **state) {
    (void)state;
    for_each_table(check_substitution);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_match_plain_loops),
        cmocka_unit_test(compression_is_accurate_and_near_the_best_rank),
        cmocka_unit_test(substitution_solves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
