/* A panel of up to PANEL columns times one vector. Most panels have only a few vectors' worth of
 * rows, so mispredicted branches would set their cost. Each width has its own code, with a single
 * loop, and the panel is read once. */
#ifndef HEW_TYPED_PANELS_H
#define HEW_TYPED_PANELS_H

#include "kernels/typed/simd.h"
#include "kernels/typed/triangle.h"

#ifndef LOOK_AHEAD
#define LOOK_AHEAD 4096
#endif

/* An address need not be valid to be prefetched. */
ALWAYS_INLINE void prefetch(uintptr_t address) {
    __builtin_prefetch((const void *)address); // NOLINT(performance-no-int-to-ptr)
}

/* What a panel meets: its rows of the vector, and the memory to fetch meanwhile. */
typedef struct panel_pass {
    const scalar *values; /* without gaps */
    int32_t rows;
    const uint16_t *places; /* of the rows in the vector, if they are scattered */
    uintptr_t ahead;
} panel_pass;

ALWAYS_INLINE void keep_pace(uintptr_t *ahead, int width) {
#ifndef NOPACE
    for (int bytes = 0; bytes < width * VECTOR_BYTES; bytes += 64)
        prefetch(*ahead + (uintptr_t)bytes);
    *ahead += (uintptr_t)width * VECTOR_BYTES;
#endif
}

ALWAYS_INLINE vector panel_load(const scalar *from, int32_t left, bool last) {
    return last ? vector_load_some(from, left) : vector_load(from);
}

ALWAYS_INLINE void subtract_rows(scalar *y, const scalar *a, int32_t rows, const uint16_t *places,
                                 int32_t i, const scalar *weights, int width, bool last) {
    vector sums[2] = {{0}, {0}};
    for (int j = 0; j < width; j++)
        sums[j % 2] = add_multiple(sums[j % 2], weights[j],
                                   panel_load(a + (ptrdiff_t)j * rows + i, rows - i, last));
    const vector sum = sums[0] + sums[1];
    if (!places) {
        vector_store(y + i, vector_load(y + i) - sum);
        return;
    }
    scalar lanes[LANES];
    vector_store(lanes, sum);
#ifndef NOBARRIER
    __asm__("" : "+m"(lanes)); /* loading each is cheaper than the shuffles that would extract it */
#endif
    for (int lane = 0; lane < LANES; lane++)
        y[places[i + lane]] -= lanes[lane];
}

/* y -= A x. It subtracts zeros from the rest of a whole vector of y's rows. */
ALWAYS_INLINE void subtract_panel(scalar *y, panel_pass a, const scalar *x, int width) {
    scalar weights[PANEL];
    for (int j = 0; j < width; j++)
        weights[j] = x[j];
    int32_t i = 0;
    for (; i + LANES < a.rows; i += LANES) {
        keep_pace(&a.ahead, width);
        subtract_rows(y, a.values, a.rows, a.places, i, weights, width, false);
    }
    keep_pace(&a.ahead, width);
    subtract_rows(y, a.values, a.rows, a.places, i, weights, width, true);
}

ALWAYS_INLINE vector gather_rows(const scalar *x, const uint16_t *places, int32_t i) {
    if (!places)
        return vector_load(x + i);
    vector gathered = {0};
    for (int lane = 0; lane < LANES; lane++) {
        gathered[lane * (1 + HEW_COMPLEX)] = real_part(x[places[i + lane]]);
        if (HEW_COMPLEX)
            gathered[(2 * lane + 1) % REAL_LANES] = imaginary_part(x[places[i + lane]]);
    }
    return gathered;
}

/* y = A^T x, with zeros after it up to PANEL. It reads the rest of a whole vector of x's rows. */
ALWAYS_INLINE void project_panel(scalar y[PANEL], panel_pass a, const scalar *x, int width) {
    products sums[PANEL] = {{{0}, {0}}};
    int32_t i = 0;
    for (; i + LANES < a.rows; i += LANES) {
        const vector entries = gather_rows(x, a.places, i);
        keep_pace(&a.ahead, width);
        for (int j = 0; j < width; j++)
            sums[j] =
                add_products(sums[j], vector_load(a.values + (ptrdiff_t)j * a.rows + i), entries);
    }
    const vector entries = gather_rows(x, a.places, i);
    keep_pace(&a.ahead, width);
    for (int j = 0; j < width; j++)
        sums[j] = add_products(
            sums[j], vector_load_some(a.values + (ptrdiff_t)j * a.rows + i, a.rows - i), entries);
    for (int j = 0; j < PANEL; j += 4)
        four_totals(sums + j, false, y + j);
}

#endif
