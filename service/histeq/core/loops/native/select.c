/* Finding the pixels that hold data, and keeping the pixels that are not selected. */

#include "loops.h"

INLINE void
compare_bands(UInt8 *out, const UInt8 *samples, Size n, uint16_t value, Size bands, int size) {
    INDEPENDENT
    for (Size i = 0; i < n; i++) {
        uint16_t different_bits = 0;
        for (Size band = 0; band < bands; band++) {
            different_bits |= get_sample(samples, bands * i + band, size) ^ value;
        }
        out[i] = different_bits != 0;
    }
}

INLINE void
compare_of_size(Array out, Array samples, uint16_t value, int size) {
    ChunkBuffer out_buffer, samples_buffer;
    for (Size start = 0; start < out.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(out, start);
        const UInt8 *chunk = read_chunk(samples, start, samples_buffer);
        UInt8 *out_chunk = begin_chunk(out, start, out_buffer);
        if (samples.width == 1) {
            compare_bands(out_chunk, chunk, n, value, 1, size);
        } else if (samples.width == 3) {
            compare_bands(out_chunk, chunk, n, value, 3, size);
        } else {
            compare_bands(out_chunk, chunk, n, value, samples.width, size);
        }
        finish_chunk(out, start, out_buffer);
    }
}

INLINE void
compare_loop(Array out, Array samples, uint16_t value) {
    if (samples.sample_size == 1) {
        compare_of_size(out, samples, value, 1);
    } else {
        compare_of_size(out, samples, value, 2);
    }
}

DEFINE_FOR_EACH_CPU(compare, (Array out, Array samples, uint16_t value), (out, samples, value))

bool
differs(Array out, Array samples, double value) {
    if (!is_8_or_16_bit(samples) || row_size(samples) > LARGEST_PIXEL) {
        return false;
    }
    if (!has_shape(out, BOOL, samples.length, 1)) {
        return false;
    }
    if (!(0 <= value && value < possible_levels(samples) && value == (int)value)) {
        return false;
    }
    compare(out, samples, value);
    return true;
}

/* The index of the first selected pixel from `start` on, or `length` if there is none. */
static Size
next_selected(const UInt8 *selected, Size start, Size length) {
    Size i = start;
    while (i + 8 <= length && *(const UInt64 *)(selected + i) == 0) {
        i += 8;
    }
    while (i < length && !selected[i]) {
        i++;
    }
    return i;
}

/* Pixels that are not selected mostly come in runs, and each run is one copy. */
bool
restore(Array out, Array original, Array selection) {
    if (!has_shape(original, out.type, out.length, out.width)) {
        return false;
    }
    if (!has_shape(selection, BOOL, out.length, 1) || !is_contiguous(selection)) {
        return false;
    }

    Size end = 0;
    while (end < out.length) {
        const UInt8 *run = memchr(selection.data + end, 0, out.length - end);
        if (run == NULL) {
            break;
        }
        Size start = run - selection.data;
        end = next_selected(selection.data, start, out.length);
        UInt8 *to = row_at(out, start);
        const UInt8 *from = row_at(original, start);
        if (is_contiguous(out) && is_contiguous(original)) {
            memmove(to, from, (end - start) * row_size(out));
        } else {
            copy_pixels(to, out.stride, from, original.stride, end - start, row_size(out));
        }
    }
    return true;
}
