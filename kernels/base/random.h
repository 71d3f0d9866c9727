/* Seeded random numbers (SplitMix64), the same on every machine. */
#ifndef HEW_BASE_RANDOM_H
#define HEW_BASE_RANDOM_H

#include <stdint.h>

static inline uint64_t hew_random_next(uint64_t *state) {
    uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

/* Uniform on [-1, 1). */
static inline double hew_random_signed(uint64_t *state) {
    return (double)(hew_random_next(state) >> 11) * 0x1p-52 - 1;
}

/* From 0 to count - 1. */
static inline int32_t hew_random_below(uint64_t *state, int32_t count) {
    return (int32_t)(hew_random_next(state) % (uint64_t)count);
}

#endif
