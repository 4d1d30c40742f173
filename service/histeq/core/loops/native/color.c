/* The luminance of RGB pixels, and giving them another. */

#include "loops.h"
#include "x86.h"

static bool
is_range_of(Array out, double bottom, double top) {
    return 0 <= bottom && bottom <= top && top < possible_levels(out);
}

/* luminance */

INLINE void
luminance_of_size(UInt8 *out, const UInt8 *rgb, Size n, int size) {
    Size done = size == 1 && USING_AVX2 ? luminance_avx2(out, rgb, n) : 0;
    INDEPENDENT
    for (Size i = done; i < n; i++) {
        uint32_t red = get_sample(rgb, 3 * i, size);
        uint32_t green = get_sample(rgb, 3 * i + 1, size);
        uint32_t blue = get_sample(rgb, 3 * i + 2, size);
        uint32_t weighted = RED_WEIGHT * red + GREEN_WEIGHT * green + BLUE_WEIGHT * blue;
        set_sample(out, i, size, (weighted + 32768) >> 16);
    }
}

INLINE void
luminance_chunk_loop(UInt8 *out, const UInt8 *rgb, Size n, int size) {
    if (size == 1) {
        luminance_of_size(out, rgb, n, 1);
    } else {
        luminance_of_size(out, rgb, n, 2);
    }
}

DEFINE_FOR_EACH_CPU(
    luminance_chunk, (UInt8 *out, const UInt8 *rgb, Size n, int size), (out, rgb, n, size)
)

bool
luminance(Array out, Array rgb) {
    if (!is_8_or_16_bit(out) || out.width != 1 || !has_shape(rgb, out.type, out.length, 3)) {
        return false;
    }

    ChunkBuffer out_buffer, rgb_buffer;
    for (Size start = 0; start < out.length; start += CHUNK_LENGTH) {
        luminance_chunk(
            begin_chunk(out, start, out_buffer),
            read_chunk(rgb, start, rgb_buffer),
            chunk_length(out, start),
            out.sample_size
        );
        finish_chunk(out, start, out_buffer);
    }
    return true;
}

/* relight: add the change of luminance to each channel. */

INLINE int
clip(int value, int bottom, int top, int size) {
    if (size == 1) {
        /* Told that 16 bits are enough, the compiler does twice as many samples at once. */
        int16_t raised = MAX((int16_t)value, (int16_t)bottom);
        return MIN(raised, (int16_t)top);
    }
    int raised = MAX(value, bottom);
    return MIN(raised, top);
}

INLINE void
relight_of_size(
    UInt8 *out,
    const UInt8 *rgb,
    const UInt8 *old,
    const UInt8 *new,
    Size n,
    int bottom,
    int top,
    int size
) {
    Size done = size == 1 && USING_AVX2 ? relight_avx2(out, rgb, old, new, n, bottom, top) : 0;
    INDEPENDENT
    for (Size i = done; i < n; i++) {
        int change = get_sample(new, i, size) - get_sample(old, i, size);
        for (int channel = 0; channel < 3; channel++) {
            int value = get_sample(rgb, 3 * i + channel, size) + change;
            set_sample(out, 3 * i + channel, size, clip(value, bottom, top, size));
        }
    }
}

INLINE void
relight_pixels_loop(Array out, Array rgb, Array old, Array new, int bottom, int top) {
    ChunkBuffer out_buffer, rgb_buffer, old_buffer, new_buffer;
    for (Size start = 0; start < out.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(out, start);
        const UInt8 *rgb_chunk = read_chunk(rgb, start, rgb_buffer);
        const UInt8 *old_chunk = read_chunk(old, start, old_buffer);
        const UInt8 *new_chunk = read_chunk(new, start, new_buffer);
        UInt8 *out_chunk = begin_chunk(out, start, out_buffer);
        if (out.sample_size == 1) {
            relight_of_size(out_chunk, rgb_chunk, old_chunk, new_chunk, n, bottom, top, 1);
        } else {
            relight_of_size(out_chunk, rgb_chunk, old_chunk, new_chunk, n, bottom, top, 2);
        }
        finish_chunk(out, start, out_buffer);
    }
}

DEFINE_FOR_EACH_CPU(
    relight_pixels,
    (Array out, Array rgb, Array old, Array new, int bottom, int top),
    (out, rgb, old, new, bottom, top)
)

bool
relight(Array out, Array rgb, Array old, Array new, double bottom, double top) {
    if (!is_8_or_16_bit(out) || out.width != 3 || !has_shape(rgb, out.type, out.length, 3)) {
        return false;
    }
    if (!has_shape(old, out.type, out.length, 1) || !has_shape(new, out.type, out.length, 1)) {
        return false;
    }
    if (!is_range_of(out, bottom, top)) {
        return false;
    }
    relight_pixels(out, rgb, old, new, bottom, top);
    return true;
}

/* relight_in_proportion: scale each channel's distance from the luminance. */

typedef struct {
    float black; /* The input's value for no light. */
    float dark;  /* Less light than this is mostly noise, and gains less colour. */
    float bottom;
    float top;
} Limits;

INLINE void
scale_chroma_of_size(
    UInt8 *out, const UInt8 *rgb, const UInt8 *new, Size n, Limits limits, int rgb_size, int size
) {
    float tiny = limits.dark * 0x1p-20f;
    INDEPENDENT
    for (Size i = 0; i < n; i++) {
        float pixel[3];
        for (int channel = 0; channel < 3; channel++) {
            pixel[channel] = get_sample(rgb, 3 * i + channel, rgb_size);
        }
        float weighted = RED_WEIGHT * pixel[0] + GREEN_WEIGHT * pixel[1] + BLUE_WEIGHT * pixel[2];
        float old = weighted / 65536;
        float target = get_sample(new, i, size);

        float light = MAX(old - limits.black, tiny);
        float gain = (target - limits.bottom) / light;
        float share = light / limits.dark;
        float damped = 1 + (gain - 1) * (share * share);
        gain = light < limits.dark ? MIN(gain, damped) : gain;

        float brightest = MAX(MAX(pixel[0], pixel[1]), pixel[2]);
        float gain_to_top = (limits.top - target) / MAX(brightest - old, tiny);
        gain = MIN(gain, gain_to_top);

        for (int channel = 0; channel < 3; channel++) {
            float value = target + gain * (pixel[channel] - old);
            float raised = MAX(value, limits.bottom);
            set_sample(out, 3 * i + channel, size, MIN(raised, limits.top) + 0.5f);
        }
    }
}

INLINE void
scale_chroma_loop(Array out, Array rgb, Array new, Limits limits) {
    ChunkBuffer out_buffer, rgb_buffer, new_buffer;
    for (Size start = 0; start < out.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(out, start);
        const UInt8 *rgb_chunk = read_chunk(rgb, start, rgb_buffer);
        const UInt8 *new_chunk = read_chunk(new, start, new_buffer);
        UInt8 *out_chunk = begin_chunk(out, start, out_buffer);
        if (rgb.sample_size == 1 && out.sample_size == 1) {
            scale_chroma_of_size(out_chunk, rgb_chunk, new_chunk, n, limits, 1, 1);
        } else if (rgb.sample_size == 1) {
            scale_chroma_of_size(out_chunk, rgb_chunk, new_chunk, n, limits, 1, 2);
        } else if (out.sample_size == 1) {
            scale_chroma_of_size(out_chunk, rgb_chunk, new_chunk, n, limits, 2, 1);
        } else {
            scale_chroma_of_size(out_chunk, rgb_chunk, new_chunk, n, limits, 2, 2);
        }
        finish_chunk(out, start, out_buffer);
    }
}

DEFINE_FOR_EACH_CPU(
    scale_chroma, (Array out, Array rgb, Array new, Limits limits), (out, rgb, new, limits)
)

bool
relight_in_proportion(
    Array out, Array rgb, Array new, double black, double dark, double bottom, double top
) {
    if (!is_8_or_16_bit(out) || out.width != 3 || !has_shape(new, out.type, out.length, 1)) {
        return false;
    }
    if (!is_8_or_16_bit(rgb) || rgb.length != out.length || rgb.width != 3) {
        return false;
    }
    if (!(dark > 0) || !is_range_of(out, bottom, top)) {
        return false;
    }
    Limits limits = {.black = black, .dark = dark, .bottom = bottom, .top = top};
    scale_chroma(out, rgb, new, limits);
    return true;
}
