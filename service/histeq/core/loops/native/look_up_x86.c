/* Looking up bytes in tables of 256 bytes, with the tables in vector registers. */

#include "x86.h"

#ifdef __x86_64__

/* 64 bytes at once. The samples are `stride` bytes apart, and a mask protects the other bands. */
TARGET_AVX512 void
look_up_avx512(UInt8 *out, const UInt8 *samples, Size n, Size stride, const UInt8 *lut) {
    __m512i table[4];
    memcpy(table, lut, 256);

    uint64_t band_lanes = 0;
    for (int lane = 0; lane < 64; lane += stride) {
        band_lanes |= UINT64_C(1) << lane;
    }

    /* If the stride does not divide 64, the band's first lane moves from vector to vector. */
    Size first_lane = 0;
    Size drift = 64 % stride;
    Size end = (n - 1) * stride + 1;
    for (Size i = 0; i < end; i += 64) {
        uint64_t lanes_before_end = UINT64_MAX >> (64 - MIN(end - i, 64));
        __mmask64 mask = (band_lanes << first_lane) & lanes_before_end;
        __m512i indices = _mm512_maskz_loadu_epi8(mask, samples + i);
        __m512i lower = _mm512_permutex2var_epi8(table[0], indices, table[1]);
        __m512i upper = _mm512_permutex2var_epi8(table[2], indices, table[3]);
        __m512i entries = _mm512_mask_blend_epi8(_mm512_movepi8_mask(indices), lower, upper);
        _mm512_mask_storeu_epi8(out + i, mask, entries);
        first_lane += (first_lane < drift ? stride : 0) - drift;
    }
}

/* AVX2's shuffle looks up one row of 16 entries, and gives 0 for a negative index. So each half of
   the table is searched row by row, with an index that falls by 16 each time. That finds an entry
   in the right row and in every row before it. Each row is stored as its XOR with the row before,
   so the XOR of all that is found is the right entry. */
typedef struct {
    __m256i rows[16];
} ShuffleTable;

TARGET_AVX2 INLINE void
load_table(ShuffleTable *table, const UInt8 *lut) {
    for (int k = 0; k < 16; k++) {
        const UInt8 *row = lut + 16 * k;
        table->rows[k] = load_halves(row, row);
        if (k % 8 != 0) {
            table->rows[k] ^= load_halves(row - 16, row - 16);
        }
    }
}

TARGET_AVX2 INLINE __m256i
look_up_32(const ShuffleTable *table, __m256i samples) {
    __m256i index = samples & _mm256_set1_epi8(127);
    __m256i lower = _mm256_setzero_si256();
    __m256i upper = _mm256_setzero_si256();
    for (int k = 0; k < 8; k++) {
        lower ^= _mm256_shuffle_epi8(table->rows[k], index);
        upper ^= _mm256_shuffle_epi8(table->rows[k + 8], index);
        index = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
    }
    return _mm256_blendv_epi8(lower, upper, samples);
}

TARGET_AVX2 Size
look_up_avx2(UInt8 *out, const UInt8 *samples, Size n, const UInt8 *lut) {
    ShuffleTable table;
    load_table(&table, lut);
    Size i = 0;
    for (; i + 32 <= n; i += 32) {
        store_32(out + i, look_up_32(&table, load_32(samples + i)));
    }
    return i;
}

/* 32 RGB pixels fill three vectors. This is a mask of the lanes that hold `channel` in one. */
TARGET_AVX2 INLINE __m256i
lanes_of_channel(int channel, int vector) {
    static const UInt8 every_third[32 + 2] = {
        255, 0, 0, 255, 0, 0, 255, 0, 0, 255, 0, 0, 255, 0, 0, 255, 0, 0,
        255, 0, 0, 255, 0, 0, 255, 0, 0, 255, 0, 0, 255, 0, 0, 255,
    };
    return load_32(every_third + (2 * vector + 3 - channel) % 3);
}

TARGET_AVX2 INLINE __m256i
merge_three(const __m256i vectors[3], __m256i lanes_of_second, __m256i lanes_of_third) {
    __m256i first_two = _mm256_blendv_epi8(vectors[0], vectors[1], lanes_of_second);
    return _mm256_blendv_epi8(first_two, vectors[2], lanes_of_third);
}

/* In any one lane, the three vectors hold one sample of each channel. So merging them sorts the
   samples by channel, and merging again puts the samples back. */
TARGET_AVX2 Size
look_up_rgb_avx2(UInt8 *out, const UInt8 *rgb, Size n, Array luts) {
    ShuffleTable tables[3];
    for (int channel = 0; channel < 3; channel++) {
        load_table(&tables[channel], row_at(luts, channel));
    }
    Size i = 0;
    for (; i + 32 <= n; i += 32) {
        __m256i pixels[3];
        for (int vector = 0; vector < 3; vector++) {
            pixels[vector] = load_32(rgb + 3 * i + 32 * vector);
        }
        __m256i entries[3];
        for (int channel = 0; channel < 3; channel++) {
            __m256i samples =
                merge_three(pixels, lanes_of_channel(channel, 1), lanes_of_channel(channel, 2));
            entries[channel] = look_up_32(&tables[channel], samples);
        }
        for (int vector = 0; vector < 3; vector++) {
            __m256i merged =
                merge_three(entries, lanes_of_channel(1, vector), lanes_of_channel(2, vector));
            store_32(out + 3 * i + 32 * vector, merged);
        }
    }
    return i;
}

#endif
