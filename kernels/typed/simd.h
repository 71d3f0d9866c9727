/* Vectors of scalars, real or complex, and the loops over one column that are built on them. */
#ifndef HEW_TYPED_SIMD_H
#define HEW_TYPED_SIMD_H

#include "kernels/typed/scalar.h"

#include <string.h>

#ifdef __AVX2__
#include <immintrin.h>
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
#define REAL_LANES (VECTOR_BYTES / (HEW_SINGLE ? 4 : 8))

typedef real vector __attribute__((vector_size(VECTOR_BYTES)));

enum {
    LANES = VECTOR_BYTES / sizeof(scalar)
};

#if REAL_LANES == 8
#define EACH_PAIR(pair) pair(0), pair(2), pair(4), pair(6)
#elif REAL_LANES == 4
#define EACH_PAIR(pair) pair(0), pair(2)
#else
#define EACH_PAIR(pair) pair(0)
#endif

ALWAYS_INLINE vector vector_load(const scalar *from) {
    vector x;
    memcpy(&x, from, sizeof x);
    return x;
}

ALWAYS_INLINE void vector_store(scalar *to, vector x) {
    memcpy(to, &x, sizeof x);
}

/* These touch only the first `count` scalars, from 0 to LANES, and read the others as 0. */
#ifdef __AVX2__
ALWAYS_INLINE __m256i first_lanes(int32_t count) {
    return _mm256_cmpgt_epi32(_mm256_set1_epi32(count * (int32_t)(sizeof(scalar) / 4)),
                              _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
}

ALWAYS_INLINE vector vector_load_some(const scalar *from, int32_t count) {
    return (vector)_mm256_maskload_ps((const float *)from, first_lanes(count));
}

/* Masked stores are slow on AMD's processors, so this one goes by halves. */
ALWAYS_INLINE void vector_store_some(scalar *to, vector x, int32_t count) {
    const int32_t words = count * (int32_t)(sizeof(scalar) / 4);
    char *at = (char *)to;
    if (words & 8) {
        vector_store(to, x);
        return;
    }
    __m128i rest = _mm256_castsi256_si128((__m256i)x);
    if (words & 4) {
        memcpy(at, &rest, 16);
        rest = _mm256_extracti128_si256((__m256i)x, 1);
        at += 16;
    }
    if (words & 2) {
        memcpy(at, &rest, 8);
        rest = _mm_unpackhi_epi64(rest, rest);
        at += 8;
    }
    if (words & 1)
        memcpy(at, &rest, 4);
}
#else
ALWAYS_INLINE vector vector_load_some(const scalar *from, int32_t count) {
    scalar lanes[LANES];
    for (int32_t i = 0; i < LANES; i++)
        lanes[i] = i < count ? from[i] : 0;
    return vector_load(lanes);
}

ALWAYS_INLINE void vector_store_some(scalar *to, vector x, int32_t count) {
    scalar lanes[LANES];
    vector_store(lanes, x);
    for (int32_t i = 0; i < LANES; i++)
        if (i < count)
            to[i] = lanes[i];
}
#endif

#define SWAPPED(lane) ((lane) + 1), (lane)
#define MINUS_PLUS(lane) -1, 1

ALWAYS_INLINE vector swap_pairs(vector x) {
    return __builtin_shufflevector(x, x, EACH_PAIR(SWAPPED));
}

/* sum + a x */
ALWAYS_INLINE vector add_multiple(vector sum, scalar a, vector x) {
    sum += real_part(a) * x;
#if HEW_COMPLEX
    sum += imaginary_part(a) * (swap_pairs(x) * (vector){EACH_PAIR(MINUS_PLUS)});
#endif
    return sum;
}

ALWAYS_INLINE real lane_sum(vector x) {
#if REAL_LANES == 8
    x += __builtin_shufflevector(x, x, 4, 5, 6, 7, 0, 1, 2, 3);
    x += __builtin_shufflevector(x, x, 2, 3, 0, 1, 6, 7, 4, 5);
#elif REAL_LANES == 4
    x += __builtin_shufflevector(x, x, 2, 3, 0, 1);
#endif
    return x[0] + x[1];
}

/* A sum of products x y under way. Only complex scalars use `crossed`. */
typedef struct products {
    vector straight;
    vector crossed;
} products;

ALWAYS_INLINE products add_products(products sum, vector x, vector y) {
    sum.straight += x * y;
#if HEW_COMPLEX
    sum.crossed += x * swap_pairs(y);
#endif
    return sum;
}

/* The sum of x y, or of conj(x) y. */
ALWAYS_INLINE scalar products_total(products sum, bool conjugate_x) {
#if HEW_COMPLEX
    const vector plus_minus = -(vector){EACH_PAIR(MINUS_PLUS)};
    const real re = lane_sum(conjugate_x ? sum.straight : sum.straight * plus_minus);
    const real im = lane_sum(conjugate_x ? sum.crossed * plus_minus : sum.crossed);
    return re + im * I;
#else
    (void)conjugate_x;
    return lane_sum(sum.straight);
#endif
}

/* The same for four sums at once, which can share their shuffles. */
ALWAYS_INLINE void four_totals(const products sums[4], bool conjugate_x, scalar totals[4]) {
#if defined(__AVX2__) && HEW_SINGLE && !HEW_COMPLEX
    (void)conjugate_x;
    const __m256 halves = _mm256_hadd_ps(_mm256_hadd_ps(sums[0].straight, sums[1].straight),
                                         _mm256_hadd_ps(sums[2].straight, sums[3].straight));
    _mm_storeu_ps(totals, _mm256_castps256_ps128(halves) + _mm256_extractf128_ps(halves, 1));
#else
    for (int j = 0; j < 4; j++)
        totals[j] = products_total(sums[j], conjugate_x);
#endif
}

/* x^H y */
ALWAYS_INLINE scalar column_dot(int32_t count, const scalar *x, const scalar *y) {
    products even = {{0}, {0}};
    products odd = even;
    int32_t i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        even = add_products(even, vector_load(x + i), vector_load(y + i));
        odd = add_products(odd, vector_load(x + i + LANES), vector_load(y + i + LANES));
    }
    for (; i < count; i += LANES) {
        const int32_t some = smaller(count - i, LANES);
        even = add_products(even, vector_load_some(x + i, some), vector_load_some(y + i, some));
    }
    return products_total((products){even.straight + odd.straight, even.crossed + odd.crossed},
                          true);
}

ALWAYS_INLINE real column_square(int32_t count, const scalar *x) {
    return real_part(column_dot(count, x, x));
}

/* y += a x */
ALWAYS_INLINE void column_add(int32_t count, scalar a, const scalar *x, scalar *y) {
    int32_t i = 0;
    for (; i + LANES <= count; i += LANES)
        vector_store(y + i, add_multiple(vector_load(y + i), a, vector_load(x + i)));
    const int32_t some = count - i;
    if (some)
        vector_store_some(
            y + i, add_multiple(vector_load_some(y + i, some), a, vector_load_some(x + i, some)),
            some);
}

/* y = a x, where y may be x */
ALWAYS_INLINE void column_scale(int32_t count, scalar a, const scalar *x, scalar *y) {
    int32_t i = 0;
    for (; i + LANES <= count; i += LANES)
        vector_store(y + i, add_multiple((vector){0}, a, vector_load(x + i)));
    const int32_t some = count - i;
    if (some)
        vector_store_some(y + i, add_multiple((vector){0}, a, vector_load_some(x + i, some)), some);
}

#endif
