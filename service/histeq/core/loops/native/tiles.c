/* Blending the tables of CLAHE's tiles. */

#include "loops.h"

/* The fields of `plain.Strip`. */
typedef struct {
    Array out, bins, depths, corners, steps, offsets, rightward, downward;
} Strip;

INLINE float
mix(float start, float end, float share) {
    return (end - start) * share + start;
}

/* Adding 1.5 * 2^23 rounds to even, and leaves the result in the low bits. */
INLINE int
round_to_even(float value) {
    int bits;
    value += 0x1.8p23f;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Look up the entries of the four corners for `n` pixels, in one step each, and blend them. */
INLINE void
blend_corners(
    float *values,
    const UInt8 *corners,
    const uint32_t *indices,
    const Float32 *rightward,
    float downward,
    Size n,
    int size
) {
    ChunkBuffer found;
#pragma GCC unroll 8
    for (Size i = 0; i < n; i++) {
        memcpy(found + i * 4 * size, corners + (Size)indices[i] * 4 * size, 4 * size);
    }
    INDEPENDENT
    for (Size i = 0; i < n; i++) {
        float upper_left = get_sample(found, 4 * i, size);
        float upper_right = get_sample(found, 4 * i + 1, size);
        float lower_left = get_sample(found, 4 * i + 2, size);
        float lower_right = get_sample(found, 4 * i + 3, size);
        float upper = mix(upper_left, upper_right, rightward[i]);
        float lower = mix(lower_left, lower_right, rightward[i]);
        values[i] = mix(upper, lower, downward);
    }
}

INLINE void
blend_chunk(Strip strip, Size y, Size x, Size n, int size) {
    const UInt8 *bins = row_at(strip.bins, y) + x;
    const UInt32 *offsets = (const UInt32 *)strip.offsets.data + x;
    const Float32 *rightward = (const Float32 *)strip.rightward.data + x;
    float downward = *(const Float32 *)row_at(strip.downward, y);

    uint32_t indices[CHUNK_LENGTH];
    uint32_t last = strip.corners.length - 1;
    for (Size i = 0; i < n; i++) {
        indices[i] = MIN(offsets[i] + bins[i], last);
    }
    float values[CHUNK_LENGTH];
    blend_corners(values, strip.corners.data, indices, rightward, downward, n, size);
    if (strip.depths.type != ABSENT) {
        const UInt16 *depths = (const UInt16 *)row_at(strip.depths, y) + x;
        float rises[CHUNK_LENGTH];
        blend_corners(rises, strip.steps.data, indices, rightward, downward, n, size);
        for (Size i = 0; i < n; i++) {
            values[i] -= rises[i] * depths[i] / 65536;
        }
    }
    UInt8 *out = row_at(strip.out, y) + x * size;
    for (Size i = 0; i < n; i++) {
        set_sample(out, i, size, round_to_even(values[i]));
    }
}

INLINE void
blend_rows_loop(Strip strip) {
    for (Size y = 0; y < strip.out.length; y++) {
        for (Size x = 0; x < strip.out.width; x += CHUNK_LENGTH) {
            Size n = MIN(CHUNK_LENGTH, strip.out.width - x);
            if (strip.out.sample_size == 1) {
                blend_chunk(strip, y, x, n, 1);
            } else {
                blend_chunk(strip, y, x, n, 2);
            }
        }
    }
}

DEFINE_FOR_EACH_CPU(blend_rows, (Strip strip), (strip))

bool
blend_strip(
    Array out,
    Array bins,
    Array depths,
    Array corners,
    Array steps,
    Array offsets,
    Array rightward,
    Array downward
) {
    Size entries = MAX(corners.length, 1);
    if (!is_8_or_16_bit(out) || !has_shape(bins, UINT8, out.length, out.width)) {
        return false;
    }
    if (!has_shape(corners, out.type, entries, 4) || !is_contiguous(corners)) {
        return false;
    }
    if (depths.type != ABSENT) {
        if (!has_shape(depths, UINT16, out.length, out.width) ||
            !has_shape(steps, out.type, entries, 4) || !is_contiguous(steps)) {
            return false;
        }
    }
    if (!has_shape(offsets, UINT32, out.width, 1) || !is_contiguous(offsets)) {
        return false;
    }
    if (!has_shape(rightward, FLOAT32, out.width, 1) || !is_contiguous(rightward)) {
        return false;
    }
    if (!has_shape(downward, FLOAT32, out.length, 1)) {
        return false;
    }
    blend_rows((Strip){out, bins, depths, corners, steps, offsets, rightward, downward});
    return true;
}
