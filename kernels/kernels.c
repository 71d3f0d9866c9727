#include "kernels/kernels.h"

#define DECLARE(set)                                                                               \
    extern const hew_kernels hew_d_##set##_table, hew_s_##set##_table, hew_z_##set##_table,        \
        hew_c_##set##_table

/* In the order of hew_scalar. */
#define TABLES(set)                                                                                \
    { &hew_d_##set##_table, &hew_s_##set##_table, &hew_z_##set##_table, &hew_c_##set##_table }

DECLARE(portable);
#ifdef __x86_64__
DECLARE(avx2);
#endif

const hew_kernels *hew_kernels_with(hew_scalar scalar, hew_instructions instructions) {
    static const hew_kernels *const portable[] = TABLES(portable);
#ifdef __x86_64__
    static const hew_kernels *const avx2[] = TABLES(avx2);
    if (instructions == HEW_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return avx2[scalar];
#endif
    return instructions == HEW_PORTABLE ? portable[scalar] : NULL;
}

const hew_kernels *hew_kernels_for(hew_scalar scalar) {
    const hew_kernels *wide = hew_kernels_with(scalar, HEW_AVX2);
    return wide ? wide : hew_kernels_with(scalar, HEW_PORTABLE);
}
