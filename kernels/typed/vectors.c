/* The steps of a Krylov method, on a stretch of its vectors. */
#include "kernels/lanes.h"
#include "kernels/typed/simd.h"
#include "kernels/typed/typed.h"

void typed_sparse_multiply(const hew_sparse *a, int32_t first, int32_t end, const void *x,
                           void *y) {
    const scalar *values = a->values;
    const int32_t *index = a->pattern.index;
    const scalar *from = x;
    for (int32_t row = first; row < end; row++) {
        const int64_t stop = a->pattern.start[row + 1];
        int64_t e = a->pattern.start[row];
        scalar even = 0;
        scalar odd = 0;
        for (; e + 1 < stop; e += 2) {
            even += values[e] * from[index[e]];
            odd += values[e + 1] * from[index[e + 1]];
        }
        if (e < stop)
            even += values[e] * from[index[e]];
        ((scalar *)y)[row] = even + odd;
    }
}

double complex typed_dot(int32_t count, const void *x, const void *y) {
    return column_dot(count, x, y);
}

void typed_combine(int32_t count, double complex alpha, const void *x, double complex beta,
                   void *y) {
    if (beta == 0) {
        column_scale(count, (scalar)alpha, x, y);
        return;
    }
    if (beta != 1)
        column_scale(count, (scalar)beta, y, y);
    column_add(count, (scalar)alpha, x, y);
}

ALWAYS_INLINE void multiply_rows(const hew_sparse *a, int32_t first, int32_t end, hew_view x,
                                 hew_view y, int32_t lanes) {
    const scalar *values = a->values;
    for (int32_t row = first; row < end; row++) {
        scalar sums[HEW_MOST_LANES] = {0};
        for (int64_t e = a->pattern.start[row]; e < a->pattern.start[row + 1]; e++)
            for (int32_t lane = 0; lane < lanes; lane++)
                sums[lane] += values[e] * column(x, a->pattern.index[e])[lane];
        for (int32_t lane = 0; lane < lanes; lane++)
            column(y, row)[lane] = sums[lane];
    }
}

static void multiply_lanes(const hew_sparse *a, int32_t first, int32_t end, hew_view x,
                           hew_view y) {
    if (x.rows == 1)
        typed_sparse_multiply(a, first, end, x.at, y.at);
    else if (x.rows == HEW_MOST_LANES)
        multiply_rows(a, first, end, x, y, HEW_MOST_LANES);
    else
        multiply_rows(a, first, end, x, y, x.rows);
}

static void dot_lanes(hew_view x, hew_view y, hew_lanes *sums) {
    scalar own[HEW_MOST_LANES] = {0};
    if (x.rows == 1)
        own[0] = column_dot(x.cols, x.at, y.at);
    for (int32_t i = 0; x.rows > 1 && i < x.cols; i++)
        for (int32_t lane = 0; lane < x.rows; lane++)
            own[lane] += conjugated(column(x, i)[lane]) * column(y, i)[lane];
    for (int32_t lane = 0; lane < x.rows; lane++)
        sums->at[lane] = own[lane];
}

static void combine_lanes(const hew_lanes *alpha, hew_view x, const hew_lanes *beta, hew_view y) {
    if (x.rows == 1) {
        typed_combine(x.cols, alpha->at[0], x.at, beta->at[0], y.at);
        return;
    }
    scalar a[HEW_MOST_LANES];
    scalar b[HEW_MOST_LANES];
    for (int32_t lane = 0; lane < x.rows; lane++) {
        a[lane] = (scalar)alpha->at[lane];
        b[lane] = (scalar)beta->at[lane];
    }
    for (int32_t i = 0; i < x.cols; i++)
        for (int32_t lane = 0; lane < x.rows; lane++)
            column(y, i)[lane] = a[lane] * column(x, i)[lane] + b[lane] * column(y, i)[lane];
}

const hew_lane_kernels TYPED(lanes) = {multiply_lanes, dot_lanes, combine_lanes};
