/* Factoring a dense diagonal block, with pivots chosen inside it. */
#include "kernels/typed/simd.h"
#include "kernels/typed/triangle.h"
#include "kernels/typed/typed.h"

/* A diagonal entry this large beside the rest of its column is taken as it stands. */
#define PIVOT_THRESHOLD ((real)0.3)

/* A smaller one waits until the block has no larger entry, unless the floor is higher still. */
#define SMALL_PIVOT 3e-4

/* In a larger block, a search of all that is left would cost more than the elimination. */
enum {
    LARGEST_SEARCHED = 256
};

/* A determinant under way. The logarithm is taken only when the product nears overflow. */
typedef struct determinant {
    double size;
    hew_pivot_report *report;
} determinant;

typedef struct position {
    int32_t row;
    int32_t col;
} position;

static void settle(determinant *product) {
    product->report->log_determinant += log(product->size);
    product->size = 1;
}

static void count_pivot(determinant *product, double size) {
    product->size *= size;
    if (product->size < 1e-100 || product->size > 1e100)
        settle(product);
}

static bool fail(hew_pivot_report *report, int32_t k, double pivot) {
    report->failed_at = k;
    report->failed_pivot = pivot;
    return false;
}

/* The index, from `first` on, of the largest of the entries that lie `step` apart. */
static int32_t largest(const scalar *x, int64_t step, int32_t first, int32_t end) {
    int32_t best = first;
    real best_size = -1;
    for (int32_t i = first; i < end; i++) {
        const real size = magnitude(x[i * step]);
        if (size > best_size) {
            best = i;
            best_size = size;
        }
    }
    return best;
}

static real size_at(hew_view a, int32_t row, int32_t col) {
    return magnitude(column(a, col)[row]);
}

/* An entry that is the largest of its row and of its column, as in rook pivoting. */
static position rook_pivot(hew_view a, int32_t k) {
    position at = {k, k};
    for (real size = -1; size_at(a, at.row, at.col) > size;) {
        size = size_at(a, at.row, at.col);
        at.row = largest(column(a, at.col), 1, k, a.rows);
        at.col = largest(column(a, 0) + at.row, a.stride, k, a.cols);
    }
    return at;
}

/* The diagonal entry k if it is good enough. Otherwise the largest entry that is left, which puts
 * off small pivots until there are no others. */
static position choose_pivot(hew_view a, int32_t k, hew_pivoting pivoting) {
    const double small = pivoting.threshold > 0 ? SMALL_PIVOT : sqrt(pivoting.floor);
    const real size = size_at(a, k, k);
    if (size > small &&
        size >= PIVOT_THRESHOLD * size_at(a, largest(column(a, k), 1, k, a.rows), k))
        return (position){k, k};
    if (a.rows - k > LARGEST_SEARCHED)
        return rook_pivot(a, k);
    position best = {k, k};
    for (int32_t j = k; j < a.cols; j++) {
        const int32_t i = largest(column(a, j), 1, k, a.rows);
        if (size_at(a, i, j) > size_at(a, best.row, best.col))
            best = (position){i, j};
    }
    return best;
}

static double size_below(hew_view sketch, int32_t k) {
    return size_at(sketch, largest(column(sketch, k), 1, 0, sketch.rows), k);
}

/* Threshold pivoting, for a pivot whose column and row have these sizes beyond the block. Either
 * may be large without making entries grow. But a pivot is to be next to zero only if both are, so
 * that the factor reveals the rank. What is raised to the size of rounding needs no record. */
static void postpone_if_small(scalar *pivot, double col, double row, double threshold, float *raise,
                              hew_pivot_report *report) {
    const double larger = fmax(col, row);
    const double noise = fmin(larger, ROUNDING);
    const double size = magnitude(*pivot);
    if (fmax(size, noise) < threshold * fmax(fmin(col, row), threshold * larger)) {
        *raise = (float)fmax(larger, 1);
        *pivot += *raise;
        report->perturbed++;
    } else if (size < noise) {
        *pivot = (real)noise;
    }
}

/* Step k of the elimination in a sketch. The multipliers lie `step` apart. */
static void eliminate_sketch(hew_view sketch, int32_t k, scalar factor, const scalar *multipliers,
                             int64_t step) {
    scalar scaled[HEW_SKETCH_ROWS];
    for (int32_t i = 0; i < HEW_SKETCH_ROWS; i++)
        scaled[i] = factor * column(sketch, k)[i];
    for (int32_t j = k + 1; j < sketch.cols; j++)
        for (int32_t i = 0; i < HEW_SKETCH_ROWS; i++)
            column(sketch, j)[i] -= scaled[i] * multipliers[j * step];
}

static void swap_columns(hew_view a, int32_t first, int32_t second) {
    if (first != second)
        swap_vectors(a.rows, column(a, first), column(a, second), 1);
}

/* Raises a tiny pivot, and takes it into the determinant. */
static bool accept_pivot(scalar *pivot, int32_t k, hew_pivoting pivoting, determinant *product) {
    real size = magnitude(*pivot);
    if (!isfinite(size))
        return fail(product->report, k, size);
    const scalar phase = size > 0 ? *pivot / size : 1;
    if (size < product->report->least)
        product->report->least = size;
    if (size < pivoting.floor) {
        size = (real)pivoting.floor;
        *pivot = phase * size;
        product->report->perturbed += pivoting.threshold == 0;
    }
    product->report->phase *= phase;
    count_pivot(product, size);
    return true;
}

/* Left-looking. Row k of L is copied into the unused top of column k, to be contiguous. */
static bool cholesky(hew_view a, hew_pivoting pivoting, int8_t *signs, determinant *product) {
    for (int32_t k = 0; k < a.rows; k++) {
        scalar *x = column(a, k);
        const int32_t below = a.rows - k;
        for (int32_t j = 0; j < k; j++)
            x[j] = conjugated(column(a, j)[k]) * (real)(signs ? signs[j] : 1);
        if (k > 0)
            typed_multiply(HEW_SUBTRACT, part(a, k, k, below, 1), part(a, k, 0, below, k),
                           part(a, 0, k, k, 1));
        x[k] = real_part(x[k]);
        const bool is_null = real_part(x[k]) == (real)HEW_NULL_PIVOT && !signs;
        if (!signs && !is_null && !(real_part(x[k]) > pivoting.floor))
            return fail(product->report, k, real_part(x[k]));
        if (!accept_pivot(x + k, k, is_null ? (hew_pivoting){0} : pivoting, product))
            return false;
        const real sign = real_part(x[k]) < 0 ? -1 : 1;
        const real root = (real)sqrt((double)(sign * real_part(x[k])));
        if (signs)
            signs[k] = (int8_t)sign;
        product->report->negative += sign < 0;
        x[k] = root;
        column_scale(below - 1, sign / root, x + k + 1, x + k + 1);
    }
    return true;
}

/* Updates the trailing matrix. Row and column k must already hold the factors' entries. */
static void eliminate(hew_view a, int32_t k) {
    for (int32_t j = k + 1; j < a.cols; j++)
        column_add(a.rows - k - 1, -column(a, j)[k], column(a, k) + k + 1, column(a, j) + k + 1);
}

/* Leaves L in the lower triangle of a, and R in that of r. Their diagonals have equal sizes, so
 * that one tolerance suits both factors. */
static bool lu(hew_view a, hew_view r, hew_pivoting pivoting, const hew_postponement *beyond,
               pivot_step *const steps[2], determinant *product) {
    for (int32_t k = 0; k < a.rows; k++) {
        const position at = choose_pivot(a, k, pivoting);
        steps[0][k] = (pivot_step){(int16_t)at.row, (int16_t)k, 0};
        steps[1][k] = (pivot_step){(int16_t)at.col, (int16_t)k, 0};
        if (at.row != k)
            swap_vectors(a.cols, column(a, 0) + k, column(a, 0) + at.row, a.stride);
        swap_columns(a, k, at.col);
        if ((at.row != k) != (at.col != k))
            product->report->phase *= -1;

        scalar *pivot = column(a, k) + k;
        if (beyond) {
            swap_columns(beyond->sketches[0], k, at.col);
            swap_columns(beyond->sketches[1], k, at.row);
            postpone_if_small(pivot, size_below(beyond->sketches[0], k),
                              size_below(beyond->sketches[1], k), pivoting.threshold,
                              beyond->raises + k, product->report);
        }
        if (!accept_pivot(pivot, k, pivoting, product))
            return false;
        if (beyond) {
            eliminate_sketch(beyond->sketches[0], k, 1 / *pivot, column(a, 0) + k, a.stride);
            eliminate_sketch(beyond->sketches[1], k, 1 / *pivot, column(a, k), 1);
        }
        const real root = (real)sqrt(magnitude(*pivot));
        column(r, k)[k] = *pivot / root;
        column_scale(a.rows - k - 1, root / *pivot, pivot + 1, pivot + 1);
        for (int32_t j = k + 1; j < a.cols; j++)
            column(a, j)[k] /= root;
        *pivot = root;
        eliminate(a, k);
    }
    for (int32_t k = 0; k < a.rows; k++)
        for (int32_t j = k + 1; j < a.cols; j++)
            column(r, k)[j] = column(a, j)[k];
    return true;
}

/* The rotation that makes entry (k, k) largest. It is then at least 0.7 of entry (mix, k). */
static int16_t best_turn(hew_view a, int32_t k, int32_t mix, bool hermitian) {
    int16_t best = 0;
    real best_size = -1;
    for (int turn = 0; turn < 4; turn += hermitian ? 1 : 2) {
        const scalar coupling = quarter_turns(turn) * column(a, k)[mix];
        const real size = magnitude((column(a, k)[k] + column(a, mix)[mix]) / 2 +
                                    (hermitian ? real_part(coupling) : coupling));
        if (size > best_size) {
            best = (int16_t)turn;
            best_size = size;
        }
    }
    return best;
}

/* Brings a good pivot to (k, k) and keeps the symmetry. A large entry off the diagonal makes a
 * 2 x 2 pivot, which a rotation splits into two of size 1, so that L stays triangular. */
static pivot_step place_symmetric_pivot(hew_view a, int32_t k, hew_pivoting pivoting) {
    const position at = choose_pivot(a, k, pivoting);
    int32_t first = smaller(at.row, at.col);
    int32_t second = at.row + at.col - first;
    const int32_t larger = size_at(a, first, first) >= size_at(a, second, second) ? first : second;
    if (size_at(a, larger, larger) >= PIVOT_THRESHOLD * size_at(a, at.row, at.col))
        first = second = larger;

    pivot_step step = {(int16_t)first, (int16_t)(first == second ? k : second), 0};
    if (first != k) {
        swap_vectors(a.cols, column(a, 0) + k, column(a, 0) + first, a.stride);
        swap_vectors(a.rows, column(a, k), column(a, first), 1);
    }
    if (first != second) {
        step.turn = best_turn(a, k, second, pivoting.hermitian);
        const scalar u = quarter_turns(step.turn);
        rotate_vectors(a.cols, column(a, 0) + k, column(a, 0) + second, a.stride, u);
        rotate_vectors(a.rows, column(a, k), column(a, second), 1, conjugated(u));
    }
    return step;
}

static void follow_step(hew_view sketch, int32_t k, pivot_step step) {
    swap_columns(sketch, k, step.swap);
    if (step.mix != k)
        rotate_vectors(sketch.rows, column(sketch, k), column(sketch, step.mix), 1,
                       conjugated(quarter_turns(step.turn)));
}

static bool ldlt(hew_view a, hew_pivoting pivoting, const hew_postponement *beyond,
                 pivot_step *steps, int8_t *signs, determinant *product) {
    const bool real_pivots = !HEW_COMPLEX || pivoting.hermitian;
    for (int32_t k = 0; k < a.rows; k++) {
        steps[k] = place_symmetric_pivot(a, k, pivoting);
        scalar *pivot = column(a, k) + k;
        if (real_pivots)
            *pivot = real_part(*pivot);
        if (beyond) {
            follow_step(beyond->sketches[0], k, steps[k]);
            const double below = size_below(beyond->sketches[0], k);
            postpone_if_small(pivot, below, below, pivoting.threshold, beyond->raises + k,
                              product->report);
        }
        if (!accept_pivot(pivot, k, pivoting, product))
            return false;
        const real sign = real_pivots && real_part(*pivot) < 0 ? -1 : 1;
        signs[k] = (int8_t)sign;
        product->report->negative += sign < 0;
        *pivot = (scalar)csqrt(sign * *pivot);
        column_scale(a.rows - k - 1, sign / *pivot, pivot + 1, pivot + 1);
        for (int32_t j = k + 1; j < a.cols; j++)
            column(a, j)[k] = sign * (real_pivots ? conjugated(pivot[j - k]) : pivot[j - k]);
        if (beyond)
            eliminate_sketch(beyond->sketches[0], k, sign / *pivot, column(a, 0) + k, a.stride);
        eliminate(a, k);
    }
    return true;
}

static void fill_upper(hew_view a, hew_view mirror, bool conjugate) {
    for (int32_t j = 1; j < a.cols; j++)
        for (int32_t i = 0; i < j; i++)
            column(a, j)[i] = conjugate ? conjugated(column(mirror, i)[j]) : column(mirror, i)[j];
}

/* Solves P C = [I; -B] for each panel, from its last column to its first. */
static void pack(hew_view l, const hew_block *triangle) {
    for (int32_t col = 0; col < l.cols; col += PANEL) {
        const hew_view panel = triangle_panel(triangle, col, false);
        const hew_view given = part(l, col, col, panel.rows, panel.cols);
        for (int32_t j = panel.cols - 1; j >= 0; j--) {
            scalar *p = column(panel, j);
            const scalar *c = column(given, j);
            const scalar reciprocal = 1 / c[j];
            for (int32_t i = 0; i < panel.cols; i++)
                p[i] = i == j ? reciprocal : 0;
            column_scale(panel.rows - panel.cols, -reciprocal, c + panel.cols, p + panel.cols);
            for (int32_t k = j + 1; k < panel.cols; k++)
                column_add(panel.rows, -c[k] * reciprocal, column(panel, k), p);
        }
    }
}

int64_t typed_triangle_bytes(int32_t order, hew_method method) {
    return triangle_scalars(order, false) * (int64_t)sizeof(scalar) +
           (method == HEW_CHOLESKY ? 0 : order * (int64_t)sizeof(pivot_step));
}

static bool moves_anything(const pivot_step *steps, int32_t count) {
    for (int32_t k = 0; k < count; k++)
        if (steps[k].swap != k || steps[k].mix != k)
            return true;
    return false;
}

bool typed_factor_diagonal(const hew_view *lowers, hew_pivoting pivoting,
                           const hew_postponement *postponement, hew_block *triangles,
                           int8_t *signs, hew_pivot_report *report) {
    const hew_view a = lowers[0];
    determinant product = {1, report};
    bool factored = false;
    if (pivoting.method == HEW_CHOLESKY) {
        factored = cholesky(a, pivoting, signs, &product);
    } else if (pivoting.method == HEW_LDLT) {
        fill_upper(a, a, pivoting.hermitian);
        factored =
            ldlt(a, pivoting, postponement, triangle_steps(triangles, false), signs, &product);
    } else {
        pivot_step *const steps[] = {triangle_steps(triangles, false),
                                     triangle_steps(triangles + 1, false)};
        fill_upper(a, lowers[1], false);
        factored = lu(a, lowers[1], pivoting, postponement, steps, &product);
    }
    if (!factored)
        return false;
    settle(&product);
    for (int uplo = 0; uplo < (pivoting.method == HEW_LU ? 2 : 1); uplo++) {
        pack(lowers[uplo], triangles + uplo);
        const bool pivoted = pivoting.method != HEW_CHOLESKY &&
                             moves_anything(triangle_steps(triangles + uplo, false), a.rows);
        triangles[uplo].rank = pivoted ? HEW_PIVOTED_TRIANGLE : HEW_TRIANGLE;
    }
    return true;
}

double typed_pivot_size(const hew_block *triangle, int32_t k) {
    const hew_view panel = triangle_panel(triangle, k - k % PANEL, false);
    const double reciprocal = magnitude(column(panel, k % PANEL)[k % PANEL]);
    return 1 / (reciprocal * reciprocal);
}

/* T is unitary. */
void typed_pivot_direction(const hew_block *triangle, int32_t k, void *direction) {
    scalar *x = direction;
    for (int32_t i = 0; i < triangle->rows; i++)
        x[i] = i == k ? 1 : 0;
    if (triangle->rank == HEW_PIVOTED_TRIANGLE)
        take_transposed_steps(triangle, false, hew_view_of(x, 1, triangle->rows));
    for (int32_t i = 0; i < triangle->rows; i++)
        x[i] = conjugated(x[i]);
}
