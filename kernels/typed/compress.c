/* Low-rank approximation: pivoted Gram-Schmidt that stops early for a matrix in hand, random
 * sampling for one that is known by its products, and an SVD only to meet a cap on the rank. */
#include "kernels/base/random.h"
#include "kernels/base/status.h"
#include "kernels/typed/simd.h"
#include "kernels/typed/typed.h"

#include <lapacke.h>

enum {
    SAMPLES = 8,     /* drawn at a time */
    FIRST_ROOM = 120 /* for the basis of a range, which grows as needed */
};

/* The product U V^T in the first `rank` columns of each. */
typedef struct factors {
    hew_view u;
    hew_view v;
    int32_t rank;
} factors;

/* A product of a higher rank would save too little to repay its extra work. */
static int32_t useful_rank(int32_t rows, int32_t cols) {
    return (int32_t)(0.75 * rows * cols / (rows + cols));
}

/* How far to go before giving up or, under a cap, before the SVD takes over. */
static int32_t rank_limit(int32_t rows, int32_t cols, hew_truncation truncation) {
    const int32_t useful = useful_rank(rows, cols);
    if (truncation.max_rank > useful)
        return useful;
    if (truncation.rough)
        return truncation.max_rank;
    return smaller(2 * truncation.max_rank + SAMPLES, smaller(rows, cols));
}

static double allowed_square(hew_truncation truncation, double square) {
    return fmax(truncation.absolute * truncation.absolute,
                truncation.relative * truncation.relative * square);
}

static void scale_all(hew_view a, real factor) {
    for (int32_t j = 0; factor != 1 && j < a.cols; j++)
        column_scale(a.rows, factor, column(a, j), column(a, j));
}

static double square_sum(hew_view a) {
    double sum = 0;
    for (int32_t j = 0; j < a.cols; j++)
        sum += column_square(a.rows, column(a, j));
    return sum;
}

/* A relative accuracy must hold at any scale, but squares have only half the range. This gives 1,
 * or a power of two that brings the entries near to 1. */
static real safe_scale(hew_view a, hew_truncation truncation) {
    if (truncation.absolute > 0)
        return 1;
    const double square = square_sum(a);
    const double bound = HEW_SINGLE ? 1e12 : 1e100;
    if (square > 1 / bound && square < bound)
        return 1;
    double largest = 0;
    for (int32_t j = 0; j < a.cols; j++)
        for (int32_t i = 0; i < a.rows; i++)
            largest =
                fmax(largest, fmax(fabs(creal(column(a, j)[i])), fabs(cimag(column(a, j)[i]))));
    const double most = HEW_SINGLE ? 100 : 900;
    return largest > 0 ? (real)exp2(fmax(-most, fmin(-logb(largest), most))) : 1;
}

/* Takes the direction q out of every column of a, and leaves their components in `along` and their
 * new squared lengths in `squares`. Columns are padded with zeros to whole vectors. */
static void deflate(hew_view a, const scalar *q, scalar *along, real *squares) {
    enum {
        GROUP = 4
    };
    for (int32_t col = 0; col < a.cols; col += GROUP) {
        products dots[GROUP] = {{{0}, {0}}};
        for (int32_t i = 0; i < a.rows; i += LANES)
            for (int j = 0; j < GROUP; j++)
                dots[j] =
                    add_products(dots[j], vector_load(q + i), vector_load(column(a, col + j) + i));
        four_totals(dots, true, along + col);
        scalar minus[GROUP];
        vector sums[GROUP] = {{0}};
        for (int j = 0; j < GROUP; j++)
            minus[j] = -along[col + j];
        for (int32_t i = 0; i < a.rows; i += LANES) {
            const vector x = vector_load(q + i);
            for (int j = 0; j < GROUP; j++) {
                scalar *at = column(a, col + j) + i;
                const vector rest = add_multiple(vector_load(at), minus[j], x);
                vector_store(at, rest);
                sums[j] += rest * rest;
            }
        }
        four_lane_sums(sums[0], sums[1], sums[2], sums[3], squares + col);
    }
}

/* A copy of a, padded with zeros for deflate. */
static hew_view padded_copy(hew_view a, hew_arena *scratch) {
    const hew_view copy =
        take_matrix(scratch, (a.rows + LANES - 1) / LANES * LANES, (a.cols + 3) / 4 * 4);
    if (!copy.at)
        return copy;
    for (int32_t j = 0; j < a.cols; j++)
        vector_store(column(copy, j) + copy.rows - LANES, (vector){0});
    memset(column(copy, a.cols), 0, (size_t)((copy.cols - a.cols) * copy.stride) * sizeof(scalar));
    typed_copy(copy, a);
    return copy;
}

/* Finds A = U V^T + E with orthonormal U, to the truncation's accuracy or else to the rank `limit`.
 * E is kept up to date, so the error is known and not estimated. */
static hew_status gram_schmidt(hew_view a, hew_truncation truncation, int32_t limit,
                               hew_arena *scratch, factors *result, bool *accurate) {
    const hew_view rest = padded_copy(a, scratch);
    hew_view u = take_matrix(scratch, rest.rows, limit);
    hew_view v = take_matrix(scratch, rest.cols, limit);
    real *squares = hew_arena_take(scratch, rest.cols, sizeof *squares);
    if (!rest.at || !u.at || !v.at || !squares)
        return HEW_OUT_OF_MEMORY;
    const real scale = safe_scale(rest, truncation);
    scale_all(rest, scale);
    for (int32_t j = 0; j < a.cols; j++)
        squares[j] = column_square(rest.rows, column(rest, j));

    double allowed = 0;
    int32_t rank = 0;
    for (;; rank++) {
        real total = 0;
        real longest = 0;
        int32_t pivot = 0;
        for (int32_t j = 0; j < a.cols; j++) {
            total += squares[j];
            pivot = squares[j] > longest ? j : pivot;
            longest = squares[j] > longest ? squares[j] : longest;
        }
        if (rank == 0)
            allowed = allowed_square(truncation, total);
        *accurate = total <= allowed && isfinite(total);
        if (*accurate || rank == limit)
            break;
        column_scale(rest.rows, (real)(1 / sqrt(longest)), column(rest, pivot), column(u, rank));
        deflate(rest, column(u, rank), column(v, rank), squares);
    }
    *result = (factors){part(u, 0, 0, a.rows, rank), part(v, 0, 0, a.cols, rank), rank};
    scale_all(result->v, 1 / scale);
    return HEW_OK;
}

/* Replaces U V^T, where U is orthonormal, by its best approximation of the given rank. */
static hew_status cap_rank(factors *product, int32_t rank, hew_arena *scratch) {
    const int32_t held = product->rank;
    const int32_t length = product->v.rows;
    const int32_t work_size = 64 * (held + length);
    /* The complex gemv of OpenBLAS reads one element past a vector, which for a row is in the next
     * column. So each matrix has a spare one, and so has the work array, which holds matrices. */
    hew_view v = take_matrix(scratch, length, held + 1);
    const hew_view turn = take_matrix(scratch, held, held + 1);
    v.cols = held;
    const factors capped = {take_matrix(scratch, product->u.rows, rank),
                            take_matrix(scratch, length, rank), rank};
    real *values = hew_arena_take(scratch, 6 * (int64_t)held, sizeof *values);
    scalar *work = hew_arena_take(scratch, (int64_t)work_size + held + length, sizeof *work);
    if (!v.at || !turn.at || !capped.u.at || !capped.v.at || !values || !work)
        return HEW_OUT_OF_MEMORY;
    typed_copy(v, product->v);
    scale_all(v, safe_scale(v, (hew_truncation){0}));
    if (!isfinite(square_sum(v)))
        return HEW_BREAKDOWN;
#if HEW_COMPLEX
#define REAL_WORK , values + held
#else
#define REAL_WORK
#endif
    if (LAPACK_GESVD(LAPACK_COL_MAJOR, 'N', 'S', length, held, v.at, length, values, NULL, 1,
                     turn.at, held, work, work_size REAL_WORK))
        return HEW_BREAKDOWN;
    /* V = X S W^H, and `turn` is W^H, so U V^T = (U conj(W)) (V W)^T. */
    const hew_view leading = part(turn, 0, 0, rank, held);
    typed_outer(HEW_SET, capped.u, product->u, leading);
    typed_conjugate(leading);
    typed_outer(HEW_SET, capped.v, product->v, leading);
    *product = capped;
    return HEW_OK;
}

/* Turns the product into the block's values, or leaves the block dense. */
static hew_status finish(factors product, bool accurate, hew_truncation truncation,
                         hew_arena *scratch, hew_block *block) {
    block->rows = product.u.rows;
    block->cols = product.v.rows;
    block->rank = HEW_DENSE;
    block->values = NULL;
    const int32_t useful = useful_rank(block->rows, block->cols);
    if (truncation.rough)
        accurate |= truncation.max_rank <= useful && product.rank >= truncation.max_rank;
    if (product.rank > truncation.max_rank && !truncation.rough &&
        (accurate || truncation.max_rank <= useful))
        HEW_TRY(cap_rank(&product, truncation.max_rank, scratch));
    else if (!accurate || product.rank > useful)
        return HEW_OK;
    block->rank = product.rank;
    block->values = hew_arena_take(scratch, hew_block_scalars(block), sizeof(scalar));
    if (!block->values)
        return HEW_OUT_OF_MEMORY;
    typed_copy(hew_block_left(block), product.u);
    typed_copy(hew_block_right(block, sizeof(scalar)), product.v);
    return HEW_OK;
}

hew_status typed_compress(hew_view a, hew_truncation truncation, hew_arena *scratch,
                          hew_block *block) {
    factors product;
    bool accurate = false;
    HEW_TRY(gram_schmidt(a, truncation, rank_limit(a.rows, a.cols, truncation), scratch, &product,
                         &accurate));
    return finish(product, accurate, truncation, scratch, block);
}

/* y = A x, or A^T x. `core` has room for a row per term of A and a column per column of x. */
static void apply_difference(const hew_difference *a, bool transposed, hew_view y, hew_view x,
                             hew_view core) {
    if (a->dense.at)
        (transposed ? typed_inner : typed_multiply)(HEW_SET, y, a->dense, x);
    if (core.rows == 0)
        return;
    typed_inner(HEW_SET, core, transposed ? a->left : a->right, x);
    typed_multiply(a->dense.at ? HEW_SUBTRACT : HEW_SET_NEGATED, y, transposed ? a->right : a->left,
                   core);
}

/* Mean 0 and variance 1. Mere signs would often be dependent on the few columns of a sparse block,
 * and hide a part of its range. */
static void draw_probes(hew_view x, uint64_t *seed) {
    scalar *values = x.at;
    const int64_t count = (int64_t)x.rows * x.cols;
    for (int64_t first = 0; first < count; first += SAMPLES) {
        const uint64_t bits = hew_random_next(seed);
        uint8_t bytes[SAMPLES];
        for (int i = 0; i < SAMPLES; i++)
            bytes[i] = (uint8_t)(bits >> 8 * i);
        for (int i = 0; i < SAMPLES; i++)
            values[first + i] = ((real)bytes[i] - (real)127.5) * (real)(1 / 73.9);
    }
}

/* Takes the span of the orthonormal basis out of x. */
static void orthogonalise(hew_view basis, hew_view x, hew_view work) {
    const hew_view along = part(work, 0, 0, basis.cols, x.cols);
    typed_project(HEW_SET, along, basis, x);
    typed_multiply(HEW_SUBTRACT, x, basis, along);
}

/* Makes the samples that follow the first `rank` columns part of the basis, but for those that are
 * shorter than `noise`, a squared length. Returns the new rank. */
static int32_t extend_basis(hew_view basis, int32_t rank, double noise, hew_view work) {
    const int32_t first = rank;
    for (int32_t j = first; j < first + SAMPLES; j++) {
        const hew_view x = columns(basis, j, 1);
        orthogonalise(columns(basis, first, rank - first), x, work);
        /* Again, until little cancels: a sparse block's rounding may lie within the basis. */
        double square = square_sum(x);
        double before = INFINITY;
        while (square > noise && square < before / 4) {
            orthogonalise(columns(basis, 0, rank), x, work);
            before = square;
            square = square_sum(x);
        }
        if (square > noise)
            column_scale(x.rows, (real)(1 / sqrt(square)), x.at, column(basis, rank++));
    }
    return rank;
}

/* Grows an orthonormal basis for the range of A until fresh samples show that it misses little. */
static hew_status find_range(const hew_difference *a, hew_truncation truncation, uint64_t seed,
                             hew_arena *scratch, hew_view *range, bool *accurate) {
    const int32_t limit = rank_limit(a->left.rows, a->right.rows, truncation);
    hew_view basis = take_matrix(scratch, a->left.rows, smaller(limit, FIRST_ROOM) + SAMPLES);
    const hew_view probes = take_matrix(scratch, a->right.rows, SAMPLES);
    const hew_view core = take_matrix(scratch, a->left.cols, SAMPLES);
    const hew_view work = take_matrix(scratch, limit + SAMPLES, SAMPLES);
    if (!basis.at || !probes.at || !core.at || !work.at)
        return HEW_OUT_OF_MEMORY;
    double whole = 0;
    real scale = 1;
    int32_t rank = 0;
    for (*accurate = false; !*accurate && rank <= limit;) {
        if (rank + SAMPLES > basis.cols) {
            const hew_view found = columns(basis, 0, rank);
            basis = take_matrix(scratch, found.rows, smaller(3 * rank, limit) + SAMPLES);
            if (!basis.at)
                return HEW_OUT_OF_MEMORY;
            typed_copy(basis, found);
        }
        const hew_view samples = columns(basis, rank, SAMPLES);
        draw_probes(probes, &seed);
        apply_difference(a, false, samples, probes, core);
        scale = rank == 0 ? safe_scale(samples, truncation) : scale;
        scale_all(samples, scale);
        orthogonalise(columns(basis, 0, rank), samples, work);
        const double missed = square_sum(samples) / SAMPLES; /* estimates |A - Q Q^H A|^2 */
        if (!isfinite(missed))
            break;
        whole = rank == 0 ? missed : whole;
        const double allowed = allowed_square(truncation, whole);
        const int32_t before = rank;
        rank =
            extend_basis(basis, rank, fmax(allowed / 16, whole * 16 * ROUNDING * ROUNDING), work);
        /* Beyond the number of terms there is only their rounding to find. */
        *accurate = missed <= allowed || rank < before + SAMPLES / 2 ||
                    (!a->dense.at && rank >= a->left.cols + SAMPLES);
    }
    *range = columns(basis, 0, rank);
    return HEW_OK;
}

hew_status typed_sample(const hew_difference *a, hew_truncation truncation, uint64_t seed,
                        hew_arena *scratch, hew_block *block) {
    hew_view q;
    bool accurate = false;
    HEW_TRY(find_range(a, truncation, seed, scratch, &q, &accurate));
    factors product = {q, take_matrix(scratch, a->right.rows, q.cols), q.cols};
    const hew_view core = take_matrix(scratch, a->left.cols, q.cols);
    if (!product.v.at || !core.at)
        return HEW_OUT_OF_MEMORY;
    typed_conjugate(q);
    apply_difference(a, true, product.v, q, core);
    typed_conjugate(q);
    if (!accurate || q.cols == 0)
        return finish(product, accurate, truncation, scratch, block);

    /* Sampling overshoots. With V = W Z^T, the product is (Q Z) W^T. */
    factors trimmed;
    HEW_TRY(gram_schmidt(product.v, truncation, q.cols, scratch, &trimmed, &accurate));
    if (trimmed.rank <= truncation.max_rank) {
        product = (factors){take_matrix(scratch, q.rows, trimmed.rank), trimmed.u, trimmed.rank};
        if (!product.u.at)
            return HEW_OUT_OF_MEMORY;
        typed_multiply(HEW_SET, product.u, q, trimmed.v);
    }
    return finish(product, true, truncation, scratch, block);
}
