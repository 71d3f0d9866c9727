/* The steps of a Krylov method, on a stretch of its vectors. */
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
