/* The luminance of 8-bit RGB pixels, and giving them another, in AVX2. */

#include "loops.h"
#include "x86.h"

#ifdef __x86_64__

/* The CPU's own prefetching stops at the end of a page. */
INLINE void
prefetch_next_page(const UInt8 *address) {
    __builtin_prefetch(address + 4096);
}

/* The luminance of four pixels, and of the four that lie 16 pixels further on, in 32 bits each.

   One instruction weighs and adds a pair of samples, but its weights have only 15 bits. So the
   pairs are red with green and blue with green, and each pair has half of green's weight. */
TARGET_AVX2 INLINE __m256i
luminance_of_8(const UInt8 *rgb) {
    /* The upper half is loaded 4 bytes early, so that it ends with its last pixel. */
    __m256i pixels = load_halves(rgb, rgb + 3 * 16 - 4);
    __m256i red_and_green = _mm256_setr_epi8(
        0, -1, 1, -1, 3, -1, 4, -1, 6, -1, 7, -1, 9, -1, 10, -1,
        4, -1, 5, -1, 7, -1, 8, -1, 10, -1, 11, -1, 13, -1, 14, -1
    );
    __m256i blue_and_green = _mm256_setr_epi8(
        2, -1, 1, -1, 5, -1, 4, -1, 8, -1, 7, -1, 11, -1, 10, -1,
        6, -1, 5, -1, 9, -1, 8, -1, 12, -1, 11, -1, 15, -1, 14, -1
    );
    __m256i red_share = _mm256_madd_epi16(
        _mm256_shuffle_epi8(pixels, red_and_green),
        _mm256_set1_epi32(GREEN_WEIGHT / 2 << 16 | RED_WEIGHT)
    );
    __m256i blue_share = _mm256_madd_epi16(
        _mm256_shuffle_epi8(pixels, blue_and_green),
        _mm256_set1_epi32(GREEN_WEIGHT / 2 << 16 | BLUE_WEIGHT)
    );
    __m256i weighted = _mm256_add_epi32(red_share, blue_share);
    return _mm256_srli_epi32(_mm256_add_epi32(weighted, _mm256_set1_epi32(32768)), 16);
}

TARGET_AVX2 Size
luminance_avx2(UInt8 *out, const UInt8 *rgb, Size n) {
    Size i = 0;
    for (; i + 32 <= n; i += 32) {
        const UInt8 *pixels = rgb + 3 * i;
        prefetch_next_page(out + i);
        prefetch_next_page(pixels);
        prefetch_next_page(pixels + 48);
        __m256i eights[4];
        for (int k = 0; k < 4; k++) {
            eights[k] = luminance_of_8(pixels + 3 * 4 * k);
        }
        __m256i first = _mm256_packus_epi32(eights[0], eights[1]);
        __m256i last = _mm256_packus_epi32(eights[2], eights[3]);
        store_32(out + i, _mm256_packus_epi16(first, last));
    }
    return i;
}

/* The channels stay interleaved. Instead, a pixel's change is spread over its three bytes, and is
   added with saturation. */
TARGET_AVX2 Size
relight_avx2(
    UInt8 *out, const UInt8 *rgb, const UInt8 *old, const UInt8 *new, Size n, int bottom, int top
) {
    UInt8 pixel_of_byte[48];
    for (int k = 0; k < 48; k++) {
        pixel_of_byte[k] = k / 3;
    }
    Size i = 0;
    for (; i + 16 <= n; i += 16) {
        prefetch_next_page(out + 3 * i);
        prefetch_next_page(rgb + 3 * i);
        prefetch_next_page(old + i);
        prefetch_next_page(new + i);
        __m128i rise = _mm_subs_epu8(load_16(new + i), load_16(old + i));
        __m128i fall = _mm_subs_epu8(load_16(old + i), load_16(new + i));
        for (int k = 0; k < 48; k += 16) {
            __m128i spread = load_16(pixel_of_byte + k);
            __m128i samples = load_16(rgb + 3 * i + k);
            samples = _mm_adds_epu8(samples, _mm_shuffle_epi8(rise, spread));
            samples = _mm_subs_epu8(samples, _mm_shuffle_epi8(fall, spread));
            samples = _mm_max_epu8(samples, _mm_set1_epi8(bottom));
            samples = _mm_min_epu8(samples, _mm_set1_epi8(top));
            store_16(out + 3 * i + k, samples);
        }
    }
    return i;
}

#endif
