/* Mapping samples through look-up tables. */

#include "loops.h"
#include "x86.h"

INLINE void
look_up_samples(
    UInt8 *out, const UInt8 *samples, Size n, const UInt8 *lut, int sample_size, int entry_size
) {
    Size done = 0;
    if (sample_size == 1 && entry_size == 1 && USING_AVX2) {
        done = look_up_avx2(out, samples, n, lut);
    }
#pragma GCC unroll 8
    for (Size i = done; i < n; i++) {
        const UInt8 *entry = lut + get_sample(samples, i, sample_size) * entry_size;
        memmove(out + i * entry_size, entry, entry_size);
    }
}

INLINE void
look_up_levels(Array out, Array plane, Array lut, int sample_size) {
    ChunkBuffer out_buffer, plane_buffer;
    for (Size start = 0; start < out.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(out, start);
        const UInt8 *samples = read_chunk(plane, start, plane_buffer);
        UInt8 *entries = begin_chunk(out, start, out_buffer);
        if (lut.sample_size == 1) {
            look_up_samples(entries, samples, n, lut.data, sample_size, 1);
        } else if (lut.sample_size == 2) {
            look_up_samples(entries, samples, n, lut.data, sample_size, 2);
        } else {
            look_up_samples(entries, samples, n, lut.data, sample_size, 4);
        }
        finish_chunk(out, start, out_buffer);
    }
}

/* A rank beyond the table gets the last entry. */
INLINE const UInt32 *
entry_of_rank(Array lut, Array ranks, Size index) {
    Size rank = *(const UInt32 *)row_at(ranks, index);
    return (const UInt32 *)row_at(lut, MIN(rank, lut.length - 1));
}

static void
look_up_ranks(Array out, Array ranks, Array lut) {
    for (Size i = 0; i < out.length; i++) {
        __builtin_prefetch(entry_of_rank(lut, ranks, index_ahead(i, out.length)));
        *(UInt32 *)row_at(out, i) = *entry_of_rank(lut, ranks, i);
    }
}

/* `plane` holds the ranks of floats, or else levels that all have an entry in `lut`. */
bool
look_up(Array out, Array plane, Array lut) {
    if (plane.width != 1 || lut.width != 1 || !has_shape(out, lut.type, plane.length, 1)) {
        return false;
    }
    if (plane.type == UINT32 && lut.type == FLOAT32 && lut.length > 0) {
        look_up_ranks(out, plane, lut);
        return true;
    }
    if (!is_8_or_16_bit(plane) || lut.length != possible_levels(plane)) {
        return false;
    }
    if (!is_contiguous(lut) || lut.sample_size > 4) {
        return false;
    }

    bool bytes_to_bytes = plane.sample_size == 1 && lut.sample_size == 1;
    bool same_layout = plane.stride == out.stride && 0 < out.stride && out.stride <= LARGEST_PIXEL;
    if (bytes_to_bytes && same_layout && USING_AVX512) {
        look_up_avx512(out.data, plane.data, out.length, out.stride, lut.data);
    } else if (bytes_to_bytes && same_layout && is_contiguous(out)) {
        /* In one piece, since each chunk would load the table into the registers again. */
        look_up_samples(out.data, plane.data, out.length, lut.data, 1, 1);
    } else if (plane.sample_size == 1) {
        look_up_levels(out, plane, lut, 1);
    } else {
        look_up_levels(out, plane, lut, 2);
    }
    return true;
}

/* `luts` has a row for each channel. The image passes through the cache once, not three times. */
bool
look_up_rgb(Array out, Array rgb, Array luts) {
    if (!has_shape(out, UINT8, rgb.length, 3) || !has_shape(rgb, UINT8, out.length, 3)) {
        return false;
    }
    if (!has_shape(luts, UINT8, 3, 256)) {
        return false;
    }

    ChunkBuffer out_buffer, rgb_buffer;
    for (Size start = 0; start < out.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(out, start);
        const UInt8 *samples = read_chunk(rgb, start, rgb_buffer);
        UInt8 *entries = begin_chunk(out, start, out_buffer);
        Size done = USING_AVX2 ? look_up_rgb_avx2(entries, samples, n, luts) : 0;
#pragma GCC unroll 4
        for (Size i = done; i < n; i++) {
            for (int channel = 0; channel < 3; channel++) {
                entries[3 * i + channel] = row_at(luts, channel)[samples[3 * i + channel]];
            }
        }
        finish_chunk(out, start, out_buffer);
    }
    return true;
}
