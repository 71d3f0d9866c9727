#include "test/kernels/trial.h"

#include "kernels/base/descriptors.h"

enum {
    LONGEST = 35 /* more than two of the longest vectors */
};

static void add(const trial *t, hew_view a, int32_t row, int32_t col, double complex value) {
    put(t, a, row, col, get(t, a, row, col) + value);
}

static void check_copies_and_signs(trial *t, int32_t rows, int32_t cols) {
    const hew_view a = random_spaced(t, rows, cols);
    const hew_view copy = random_spaced(t, rows, cols);
    t->kernels->copy(copy, a);
    assert_close(t, copy, a, 0);

    int8_t signs[LONGEST];
    for (int32_t i = 0; i < LONGEST; i++)
        signs[i] = (int8_t)(2 * hew_random_below(&t->seed, 2) - 1);
    const hew_view turned = random_spaced(t, cols, rows);
    t->kernels->sign_rows(copy, signs);
    t->kernels->sign_cols(copy, signs);
    t->kernels->conjugate(copy);
    t->kernels->transpose(turned, copy);
    assert_spacing_intact(t, copy);
    assert_spacing_intact(t, turned);
    for (int32_t j = 0; j < cols; j++)
        for (int32_t i = 0; i < rows; i++)
            assert_true(get(t, turned, j, i) == signs[i] * signs[j] * conj(get(t, a, i, j)));
}

static void check_finiteness(trial *t, int32_t count) {
    const hew_view x = random_packed(t, count, 1);
    assert_true(t->kernels->is_finite(x.at, count));
    put(t, x, hew_random_below(&t->seed, count), 0, count % 2 ? NAN : -INFINITY);
    assert_false(t->kernels->is_finite(x.at, count));
}

static void check_spreading(trial *t, int32_t count, int32_t end) {
    const hew_view a = random_spaced(t, end, 2);
    const hew_view expected = random_packed(t, end, 2);
    const int32_t *rows = random_indices(t, count, end);
    memset(expected.at, 0, 2 * (size_t)end * t->kernels->size);
    for (int32_t j = 0; j < 2; j++)
        for (int32_t i = 0; i < count; i++)
            put(t, expected, rows[i], j, get(t, a, i, j));
    t->kernels->spread_rows(a, rows, count);
    assert_close(t, a, expected, 0);

    const hew_entry entry = {end + 2, 6, random_scalar(t)};
    t->kernels->add_entries(a, 3, 5, &entry, 1);
    add(t, expected, end - 1, 1, entry.value);
    assert_close(t, a, expected, 4);
}

void entries_move_as_in_plain_loops(trial *t) {
    for (int32_t rows = 1; rows <= LONGEST; rows++) {
        check_copies_and_signs(t, rows, 1 + rows % 5);
        check_finiteness(t, rows);
        check_spreading(t, rows, rows + rows % 3);
        clear_scratch();
    }
}

static void check_scatter(trial *t, int32_t rows, int32_t cols, int32_t gaps, bool lower) {
    const hew_view from = random_spaced(t, rows, cols);
    const hew_view to = random_spaced(t, rows + gaps, cols + 1);
    const hew_view expected = spaced_copy(t, to);
    const int32_t *to_rows = random_indices(t, rows, to.rows);
    const int32_t *to_cols = random_indices(t, cols, to.cols);
    for (int32_t j = 0; j < cols; j++)
        for (int32_t i = lower ? j : 0; i < rows; i++)
            add(t, expected, to_rows[i], to_cols[j], get(t, from, i, j));
    t->kernels->scatter_add(to, from, to_rows, to_cols, lower);
    assert_close(t, to, expected, 4);
}

static void check_columns(trial *t, int32_t rows) {
    const hew_view whole = random_spaced(t, rows, 4);
    const hew_view expected = spaced_copy(t, whole);
    const hew_view some = random_spaced(t, rows, 3);
    const int32_t *cols = random_indices(t, some.cols, whole.cols);
    t->kernels->gather_cols(some, whole, cols);
    assert_spacing_intact(t, some);
    t->kernels->scatter_cols(whole, some, cols);
    for (int32_t j = 0; j < some.cols; j++)
        for (int32_t i = 0; i < rows; i++)
            add(t, expected, i, cols[j], get(t, expected, i, cols[j]));
    assert_close(t, whole, expected, 0);
}

void scattering_matches_plain_loops(trial *t) {
    for (int32_t rows = 1; rows <= 2 * LONGEST; rows += 1 + rows / LONGEST * 4) {
        const int32_t gaps[] = {0, 2, rows, 4 * rows};
        check_scatter(t, rows, 1 + hew_random_below(&t->seed, 40),
                      gaps[hew_random_below(&t->seed, 4)], false);
        check_scatter(t, rows, rows - hew_random_below(&t->seed, rows) / 4, gaps[rows % 4], true);
        check_columns(t, rows);
        clear_scratch();
    }
}

static void check_transfer(trial *t, int32_t vectors, int32_t count, bool conjugate) {
    trial system = *t;
    system.kernels = hew_kernels_with(
        hew_scalar_is_complex(t->kernels->scalar) ? HEW_COMPLEX_DOUBLE : HEW_DOUBLE, HEW_PORTABLE);
    const hew_view theirs = hew_view_of(
        hew_arena_take(&t->scratch, (int64_t)vectors * (count + 2), system.kernels->size), vectors,
        count + 2);
    for (int32_t at = 0; at < vectors * theirs.cols; at++)
        put(&system, theirs, at, 0, random_scalar(t));
    double factors[2 * LONGEST];
    for (int32_t i = 0; i < 2 * LONGEST; i++)
        factors[i] = hew_random_signed(&t->seed);
    const hew_transfer transfer = {random_indices(t, count, theirs.cols), factors,
                                   factors + LONGEST, conjugate};
    const hew_view ours = random_spaced(t, vectors, count);
    t->kernels->load(ours, theirs, transfer);
    assert_spacing_intact(t, ours);
    const hew_view given = random_spaced(t, vectors, count);
    for (int storing = 0; storing < 2; storing++) {
        if (storing)
            t->kernels->store(spaced_copy(t, given), theirs, transfer);
        for (int32_t at = 0; at < vectors * count; at++) {
            const int32_t v = at % vectors;
            const int32_t i = at / vectors;
            const double factor = transfer.scale[i] * transfer.weights[v];
            const double complex inner = get(t, storing ? given : ours, v, i);
            const double complex outer = get(&system, theirs, v, transfer.index[i]);
            const double complex plain = conjugate ? conj(inner) : inner;
            assert_at_most(cabs(storing ? outer - factor * plain : plain - factor * outer),
                           4 * t->rounding);
        }
    }
}

void transfers_match_plain_loops(trial *t) {
    for (int32_t vectors = 1; vectors <= 18; vectors++) {
        check_transfer(t, vectors, LONGEST - vectors, vectors % 3 == 0);
        clear_scratch();
    }
}
