#include "kernels/kernels.h"

#define DECLARE(set)                                                                               \
    extern const hew_kernels hew_d_##set##_table, hew_s_##set##_table, hew_z_##set##_table,        \
        hew_c_##set##_table

/* In the order of hew_scalar. */
#define TABLES(set)                                                                                \
    { &hew_d_##set##_table, &hew_s_##set##_table, &hew_z_##set##_table, &hew_c_##set##_table }

DECLARE(portable);
DECLARE(avx2);
DECLARE(avx512);

/* The features are those of the flags in meson.build. The builtin also asks whether the operating
 * system saves their registers. */
const hew_kernels *hew_kernels_with(hew_scalar scalar, hew_instructions instructions) {
#ifdef __x86_64__
    static const hew_kernels *const avx2[] = TABLES(avx2);
    const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (instructions == HEW_AVX2 && has_avx2)
        return avx2[scalar];
#endif
#ifdef HEW_HAS_AVX512_TABLES
    static const hew_kernels *const avx512[] = TABLES(avx512);
    if (instructions == HEW_AVX512 && has_avx2 && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq"))
        return avx512[scalar];
#endif
    static const hew_kernels *const portable[] = TABLES(portable);
    return instructions == HEW_PORTABLE ? portable[scalar] : NULL;
}

const hew_kernels *hew_kernels_for(hew_scalar scalar) {
    const hew_kernels *kernels = NULL;
    for (int instructions = HEW_AVX512; !kernels; instructions--)
        kernels = hew_kernels_with(scalar, (hew_instructions)instructions);
    return kernels;
}
