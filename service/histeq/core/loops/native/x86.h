/* Loops over 8-bit samples, in x86 instructions that compilers do not find by themselves.

   Call one only if USING_AVX2 or USING_AVX512 is true. Those that return a number have done that
   many of the `n` pixels, and leave the rest to the caller. */

#ifndef HISTEQ_X86_H
#define HISTEQ_X86_H

#include "arrays.h"

void look_up_avx512(UInt8 *out, const UInt8 *samples, Size n, Size stride, const UInt8 *lut);
Size look_up_avx2(UInt8 *out, const UInt8 *samples, Size n, const UInt8 *lut);
Size look_up_rgb_avx2(UInt8 *out, const UInt8 *rgb, Size n, Array luts);
Size luminance_avx2(UInt8 *out, const UInt8 *rgb, Size n);
Size relight_avx2(
    UInt8 *out, const UInt8 *rgb, const UInt8 *old, const UInt8 *new, Size n, int bottom, int top
);

#ifdef __x86_64__

#include <immintrin.h>

TARGET_AVX2 INLINE __m128i
load_16(const void *from) {
    return _mm_loadu_si128(from);
}

TARGET_AVX2 INLINE __m256i
load_32(const void *from) {
    return _mm256_loadu_si256(from);
}

/* 16 bytes for each half of a vector. A shuffle works within the halves. */
TARGET_AVX2 INLINE __m256i
load_halves(const void *lower, const void *upper) {
    return _mm256_set_m128i(load_16(upper), load_16(lower));
}

TARGET_AVX2 INLINE void
store_16(void *to, __m128i bytes) {
    _mm_storeu_si128(to, bytes);
}

TARGET_AVX2 INLINE void
store_32(void *to, __m256i bytes) {
    _mm256_storeu_si256(to, bytes);
}

#endif
#endif
