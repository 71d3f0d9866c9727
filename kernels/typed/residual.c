/* The residual b - A x in twice the working precision. Iterative refinement needs it to remove the
 * error of an ill-conditioned system, which an ordinary residual buries under its own rounding. */
#include "kernels/typed/typed.h"

enum {
    PARTS = 1 + HEW_COMPLEX,
    MOST = HEW_MOST_LANES * PARTS
};

/* The sum is high + low. High starts from an offset that exceeds all the terms together, so each
 * step changes it by an amount that is exactly representable, and low takes what that step missed.
 * There is no plain product here for a compiler to fuse. */
ALWAYS_INLINE void add_product(double a, double x, double *high, double *low) {
    const double next = fma(a, x, *high);
    *low += fma(a, x, *high - next);
    *high = next;
}

ALWAYS_INLINE void subtract_row(int64_t lanes, const hew_sparse *a, int32_t row,
                                const hew_residual *job) {
    const double *values = a->values;
    double offset[MOST];
    double high[MOST];
    double low[MOST];
    for (int64_t k = 0; k < lanes * PARTS; k++) {
        high[k] = offset[k] = 4 * job->magnitude[row * lanes + k / PARTS];
        low[k] = 0;
        if (job->b)
            add_product(1, ((const double *)job->b)[row * lanes * PARTS + k], high + k, low + k);
    }
    for (int64_t e = a->pattern.start[row]; e < a->pattern.start[row + 1]; e++) {
        const double *x = (const double *)job->x + a->pattern.index[e] * lanes * PARTS;
        for (int64_t k = 0; k < lanes * PARTS; k++)
            add_product(-values[e * PARTS], x[k], high + k, low + k);
        for (int64_t k = 0; HEW_COMPLEX && k < lanes * PARTS; k++)
            add_product((k % 2 ? -1 : 1) * values[e * PARTS + 1], x[k ^ 1], high + k, low + k);
    }
    for (int64_t k = 0; k < lanes * PARTS; k++)
        ((double *)job->r)[row * lanes * PARTS + k] = (high[k] - offset[k]) + low[k];
}

ALWAYS_INLINE void find_residual(int64_t lanes, const hew_sparse *a, int32_t first, int32_t end,
                                 const hew_residual *job, double *coupling) {
    for (int32_t row = first; row < end; row++) {
        double sum[HEW_MOST_LANES];
        double own[HEW_MOST_LANES];
        for (int64_t lane = 0; lane < lanes; lane++)
            sum[lane] = own[lane] = 0;
        for (int64_t e = a->pattern.start[row]; e < a->pattern.start[row + 1]; e++) {
            const double size = hew_size_at(a->values, e, HEW_COMPLEX);
            for (int64_t lane = 0; lane < lanes; lane++) {
                const double term =
                    size * hew_size_at(job->x, a->pattern.index[e] * lanes + lane, HEW_COMPLEX);
                sum[lane] += term;
                own[lane] = a->pattern.index[e] == row ? term : own[lane];
            }
        }
        for (int64_t lane = 0; lane < lanes; lane++) {
            coupling[lane] += (sum[lane] - own[lane]) * job->row_scale[row];
            job->magnitude[row * lanes + lane] =
                sum[lane] + (job->b ? hew_size_at(job->b, row * lanes + lane, HEW_COMPLEX) : 0);
        }
        if (job->r)
            subtract_row(lanes, a, row, job);
    }
}

void typed_residual(int32_t lanes, const hew_sparse *a, int32_t first, int32_t end,
                    const hew_residual *job, double *coupling) {
    double sums[HEW_MOST_LANES] = {0};
    if (lanes == 1) /* a constant, for sums that stay in registers */
        find_residual(1, a, first, end, job, sums);
    else if (lanes == HEW_MOST_LANES)
        find_residual(HEW_MOST_LANES, a, first, end, job, sums);
    else
        find_residual(lanes, a, first, end, job, sums);
    for (int32_t lane = 0; lane < lanes; lane++)
        coupling[lane] = sums[lane];
}
