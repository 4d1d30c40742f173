/* Finding out which vector instructions the CPU has. */

#include "cpu.h"

Vectors vectors_in_use = BASELINE;

static Vectors
widest_supported(void) {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) {
        return BASELINE;
    }
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi")) {
        return AVX512;
    }
    return AVX2;
#else
    return BASELINE;
#endif
}

void
use_vectors(long widest) {
    vectors_in_use = widest_supported();
    if (widest < (long)vectors_in_use) {
        vectors_in_use = widest == AVX2 ? AVX2 : BASELINE;
    }
}
