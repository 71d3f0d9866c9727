#include "gallery/random.h"

#include "common/arrays.h"

#include <math.h>

/* In (0, 1], from the high bits of a linear congruential generator. */
static double next_uniform(uint64_t *state) {
    *state = *state * UINT64_C(6364136223846793005) + 1;
    return (double)((*state >> 11) + 1) * 0x1p-53;
}

/* The Box-Muller transform. */
void gallery_fill_random(const hew_dense *array) {
    uint64_t state = 1;
    for (int64_t i = 0; i < array->rows; i++) {
        const double radius = sqrt(-2 * log(next_uniform(&state)));
        dense_store(array, i, radius * cos(2 * M_PI * next_uniform(&state)));
    }
}
