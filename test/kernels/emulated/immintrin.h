/* Stands in for the compiler's header, so that the AVX-512 kernels run on any processor. Their
 * arithmetic is on the compiler's vector types, which need no help. Like the instructions, these
 * touch no memory outside the mask. */
#ifndef HEW_TEST_IMMINTRIN_H
#define HEW_TEST_IMMINTRIN_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Inlining would only cost time to compile. */
#undef ALWAYS_INLINE
#define ALWAYS_INLINE static inline

typedef uint32_t __m512 __attribute__((vector_size(64)));
typedef uint16_t __mmask16;

static inline __m512 _mm512_maskz_loadu_ps(__mmask16 mask, const void *from) {
    uint32_t words[16] = {0};
    for (size_t i = 0; i < 16; i++)
        if (mask >> i & 1)
            memcpy(words + i, (const char *)from + 4 * i, 4);
    __m512 x;
    memcpy(&x, words, sizeof x);
    return x;
}

static inline void _mm512_mask_storeu_ps(void *to, __mmask16 mask, __m512 x) {
    for (size_t i = 0; i < 16; i++)
        if (mask >> i & 1)
            memcpy((char *)to + 4 * i, (const char *)&x + 4 * i, 4);
}

static inline __m512 _mm512_maskz_expand_ps(__mmask16 mask, __m512 x) {
    __m512 spread = {0};
    for (int i = 0, taken = 0; i < 16; i++)
        if (mask >> i & 1)
            spread[i] = x[taken++];
    return spread;
}

#endif
