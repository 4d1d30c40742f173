/* Blending a result with the original, for the option `strength`. */

#include "loops.h"

INLINE void
blend_of_size(UInt8 *out, const UInt8 *new, const UInt8 *old, Size n, double strength, int size) {
    INDEPENDENT
    for (Size i = 0; i < n; i++) {
        int from = get_sample(old, i, size);
        int to = get_sample(new, i, size);
        set_sample(out, i, size, from + (to - from) * strength + 0.5);
    }
}

INLINE void
blend_pixels_loop(Array out, Array new, Array old, double strength) {
    ChunkBuffer out_buffer, new_buffer, old_buffer;
    for (Size start = 0; start < out.length; start += CHUNK_LENGTH) {
        Size samples = chunk_length(out, start) * out.width;
        const UInt8 *new_chunk = read_chunk(new, start, new_buffer);
        const UInt8 *old_chunk = read_chunk(old, start, old_buffer);
        UInt8 *out_chunk = begin_chunk(out, start, out_buffer);
        if (out.sample_size == 1) {
            blend_of_size(out_chunk, new_chunk, old_chunk, samples, strength, 1);
        } else {
            blend_of_size(out_chunk, new_chunk, old_chunk, samples, strength, 2);
        }
        finish_chunk(out, start, out_buffer);
    }
}

DEFINE_FOR_EACH_CPU(
    blend_pixels, (Array out, Array new, Array old, double strength), (out, new, old, strength)
)

bool
blend(Array out, Array new, Array old, double strength) {
    if (!is_8_or_16_bit(out) || row_size(out) > LARGEST_PIXEL) {
        return false;
    }
    if (!has_shape(new, out.type, out.length, out.width) ||
        !has_shape(old, out.type, out.length, out.width)) {
        return false;
    }
    if (!(0 <= strength && strength <= 1)) {
        return false;
    }
    blend_pixels(out, new, old, strength);
    return true;
}
