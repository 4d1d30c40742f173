/* Loops over 8-bit samples, in instructions that compilers do not find by themselves. Those that
   take a chunk say how many of its pixels they have done, and leave the rest to their caller. */

#ifndef __x86_64__
#define WITH_AVX2
#define WITH_AVX512
#define HAS(feature) false
#define IF_CPU_HAS(wanted, call) 0
#else
#include <immintrin.h>
#define WITH_AVX2 __attribute__((target("avx2,bmi2")))
#define WITH_AVX512 __attribute__((target("avx512bw,avx512dq,avx512vl,avx512vbmi,bmi2")))
#define HAS __builtin_cpu_supports
#define IF_CPU_HAS(wanted, call) (vectors >= (wanted) ? (call) : 0)

#define BYTES_16(at) (*(__m128i_u *)(at))
#define BYTES_32(at) (*(__m256i_u *)(at))
#define SOON(at) __builtin_prefetch((at) + 4096) /* The CPU itself stops at the end of a page. */
#define HALVES(low, high) _mm256_set_m128i(BYTES_16(high), BYTES_16(low))

/* 64 bytes at once, from a table in four registers. The mask leaves the other bands alone. */
WITH_AVX512 static bool permute(Byte *out, const Byte *plane, Size n, Size step, const Byte *lut) {
    __m512i table[4];
    memcpy(table, lut, 256);
    uint64_t band = 0;
    for (int lane = 0; lane < 64; lane += step) band |= UINT64_C(1) << lane;
    Size end = (n - 1) * step + 1, lag = 0, drift = 64 % step;
    for (Size i = 0; i < end; i += 64, lag += (lag < drift ? step : 0) - drift) {
        __mmask64 mask = (band << lag) & (UINT64_MAX >> (64 - MIN(end - i, 64)));
        __m512i samples = _mm512_maskz_loadu_epi8(mask, plane + i);
        __m512i low = _mm512_permutex2var_epi8(table[0], samples, table[1]);
        __m512i high = _mm512_permutex2var_epi8(table[2], samples, table[3]);
        __m512i found = _mm512_mask_blend_epi8(_mm512_movepi8_mask(samples), low, high);
        _mm512_mask_storeu_epi8(out + i, mask, found);
    }
    return true;
}

/* A shuffle looks up 16 entries, and gives 0 for a negative index. So the index falls by 16 for
   each row of half the table, and a row is held as its XOR with the last, which then cancels. */
typedef struct { __m256i rows[16]; } Table;

WITH_AVX2 INLINE void load(Table *table, const Byte *lut) {
    for (int k = 0; k < 16; k++, lut += 16) {
        table->rows[k] = HALVES(lut, lut);
        if (k % 8) table->rows[k] ^= HALVES(lut - 16, lut - 16);
    }
}

WITH_AVX2 INLINE __m256i entries(const Table *table, __m256i samples) {
    __m256i index = samples & _mm256_set1_epi8(127), low = {0}, high = {0};
    for (int k = 0; k < 8; k++, index = _mm256_sub_epi8(index, _mm256_set1_epi8(16))) {
        low ^= _mm256_shuffle_epi8(table->rows[k], index);
        high ^= _mm256_shuffle_epi8(table->rows[k + 8], index);
    }
    return _mm256_blendv_epi8(low, high, samples);
}

WITH_AVX2 static Size look_up_bytes(Chunk c, const Byte *lut) {
    Table table;
    load(&table, lut);
    for (Size i = 0; i + 32 <= c.n; i += 32)
        BYTES_32(c.at[0] + i) = entries(&table, BYTES_32(c.at[1] + i));
    return c.n - c.n % 32;
}

/* 32 pixels fill three vectors, and in any one lane those hold one sample of each channel. So
   blending sorts them by channel, and blending puts them back. */
WITH_AVX2 static Size look_up_rgb_bytes(Chunk c, Array luts) {
    Byte thirds[32 + 2];
    for (int k = 0; k < 32 + 2; k++) thirds[k] = k % 3 ? 0 : 255;
#define LANES_OF(k, v) BYTES_32(thirds + (2 * (v) + 3 - (k)) % 3) /* Of channel k, in vector v. */
#define BLEND(three, second, third) \
    _mm256_blendv_epi8(_mm256_blendv_epi8(three[0], three[1], second), three[2], third)
    Table tables[3];
    for (int k = 0; k < 3; k++) load(&tables[k], row(luts, k));
    for (Size i = 0; i + 32 <= c.n; i += 32) {
        __m256i_u *from = (void *)(c.at[1] + 3 * i), *to = (void *)(c.at[0] + 3 * i), found[3];
        for (int k = 0; k < 3; k++)
            found[k] = entries(&tables[k], BLEND(from, LANES_OF(k, 1), LANES_OF(k, 2)));
        for (int v = 0; v < 3; v++) to[v] = BLEND(found, LANES_OF(1, v), LANES_OF(2, v));
    }
    return c.n - c.n % 32;
}

/* One instruction weighs and adds a pair of samples, but its weights have only 15 bits. So the
   pairs are red with green and blue with green, and each has half of green's weight. */
WITH_AVX2 static Size luminance_bytes(Chunk c) {
#define PAIR(at, k) at + k, -1, at + 1, -1
#define PAIRS(at, k) PAIR(at, k), PAIR(at + 3, k), PAIR(at + 6, k), PAIR(at + 9, k)
#define WEIGH(k, weight) _mm256_madd_epi16(_mm256_set1_epi32(GREEN / 2 << 16 | weight), \
    _mm256_shuffle_epi8(eight, _mm256_setr_epi8(PAIRS(0, k), PAIRS(4, k))))
    for (Size i = 0; i + 32 <= c.n; i += 32) {
        __m256i y[4];
        SOON(c.at[0] + i), SOON(c.at[1] + 3 * i), SOON(c.at[1] + 3 * i + 48);
        for (int k = 0; k < 4; k++) {
            /* Four pixels, and the four 16 further on, from 4 bytes early so as to end there. */
            const Byte *four = c.at[1] + 3 * (i + 4 * k);
            __m256i eight = HALVES(four, four + 3 * 16 - 4);
            y[k] = _mm256_add_epi32(WEIGH(0, RED), WEIGH(2, BLUE));
            y[k] = _mm256_srli_epi32(_mm256_add_epi32(y[k], _mm256_set1_epi32(32768)), 16);
        }
        __m256i first = _mm256_packus_epi32(y[0], y[1]), second = _mm256_packus_epi32(y[2], y[3]);
        BYTES_32(c.at[0] + i) = _mm256_packus_epi16(first, second);
    }
    return c.n - c.n % 32;
}

/* The channels stay interleaved. A pixel's change is spread over its three bytes instead, and is
   added with saturation. */
WITH_AVX2 static Size relight_bytes(Chunk c, int bottom, int top) {
    Byte pixel_of[48];
    for (int k = 0; k < 48; k++) pixel_of[k] = k / 3;
    for (Size i = 0; i + 16 <= c.n; i += 16) {
        SOON(c.at[0] + 3 * i), SOON(c.at[1] + 3 * i), SOON(c.at[2] + i), SOON(c.at[3] + i);
        __m128i old = BYTES_16(c.at[2] + i), new = BYTES_16(c.at[3] + i);
        __m128i rise = _mm_subs_epu8(new, old), fall = _mm_subs_epu8(old, new);
        for (int k = 0; k < 48; k += 16) {
            __m128i bytes = BYTES_16(c.at[1] + 3 * i + k), spread = BYTES_16(pixel_of + k);
            bytes = _mm_adds_epu8(bytes, _mm_shuffle_epi8(rise, spread));
            bytes = _mm_subs_epu8(bytes, _mm_shuffle_epi8(fall, spread));
            bytes = _mm_min_epu8(_mm_max_epu8(bytes, _mm_set1_epi8(bottom)), _mm_set1_epi8(top));
            BYTES_16(c.at[0] + 3 * i + k) = bytes;
        }
    }
    return c.n - c.n % 16;
}
#endif
