/* The floating-point mode of tasks, which must not depend on the thread that runs them. */
#ifndef HEW_RUNTIME_FLOATING_H
#define HEW_RUNTIME_FLOATING_H

#include <fenv.h>
#include <stdbool.h>
#include <stdint.h>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* Round to nearest, with traps off. Subnormal numbers are flushed on x86 and AArch64 only. */
static inline void hew_floating_set_mode(bool flush) {
    (void)fesetenv(FE_DFL_ENV);
#if defined(__SSE2__)
    const unsigned flush_results_and_operands = 0x8040;
    const unsigned mode = _mm_getcsr() & ~flush_results_and_operands;
    _mm_setcsr(flush ? mode | flush_results_and_operands : mode);
#elif defined(__aarch64__)
    const uint64_t flush_to_zero = UINT64_C(1) << 24;
    uint64_t mode = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    mode = flush ? mode | flush_to_zero : mode & ~flush_to_zero;
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#else
    (void)flush;
#endif
}

#endif
