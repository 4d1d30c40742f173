/* Colour, strength and selection: the loops that compute each pixel from its own samples. */

INLINE void luminance_chunk(Chunk c, int size) {
    Size done = size == 1 ? IF_CPU_HAS(AVX2, luminance_bytes(c)) : 0;
    EACH_FROM(i, done, c.n) {
        uint32_t rgb[3];
        for (int k = 0; k < 3; k++) rgb[k] = get(c.at[1], 3 * i + k, size);
        set(c.at[0], i, size, (RED * rgb[0] + GREEN * rgb[1] + BLUE * rgb[2] + 32768) >> 16);
    }
}

INLINE bool luminance(const Array *a, const double *numbers) {
    Array out = a[0], rgb = a[1];
    REQUIRE(is_whole(out) && out.width == 1 && is(rgb, out.type, out.length, 3));
    EACH_CHUNK(c, a, 0, 2) SIZED(out.size, luminance_chunk, c);
    return true;
}

INLINE void relight_chunk(Chunk c, int bottom, int top, int size) {
    Size done = size == 1 ? IF_CPU_HAS(AVX2, relight_bytes(c, bottom, top)) : 0;
    EACH_FROM(i, done, c.n) {
        int change = get(c.at[3], i, size) - get(c.at[2], i, size);
        for (int k = 0; k < 3; k++) {
            int total = get(c.at[1], 3 * i + k, size) + change;
            /* Told that 16 bits are enough, the compiler does twice as many at once. */
            int16_t low = MAX((int16_t)total, (int16_t)bottom), small = MIN(low, (int16_t)top);
            set(c.at[0], 3 * i + k, size, size == 1 ? small : MIN(MAX(total, bottom), top));
        }
    }
}

INLINE bool relight(const Array *a, const double *numbers) {
    Array out = a[0], rgb = a[1], old = a[2], new = a[3];
    double bottom = numbers[0], top = numbers[1];
    REQUIRE(is_whole(out) && out.width == 3 && is(rgb, out.type, out.length, 3));
    REQUIRE(is(old, out.type, out.length, 1) && is(new, out.type, out.length, 1));
    REQUIRE(0 <= bottom && bottom <= top && top < levels(out));
    EACH_CHUNK(c, a, 0, 4) SIZED(out.size, relight_chunk, c, bottom, top);
    return true;
}

INLINE void proportion_chunk(Chunk c, const double *numbers, int rgb_size, int size) {
    float black = numbers[0], dark = numbers[1], bottom = numbers[2], top = numbers[3];
    EACH(i, c.n) {
        float rgb[3], target = get(c.at[2], i, size), tiny = dark * 0x1p-20f;
        for (int k = 0; k < 3; k++) rgb[k] = get(c.at[1], 3 * i + k, rgb_size);
        float old = (RED * rgb[0] + GREEN * rgb[1] + BLUE * rgb[2]) / 65536;
        float light = MAX(old - black, tiny), share = light / dark;
        float gain = (target - bottom) / light, damped = 1 + (gain - 1) * (share * share);
        gain = light < dark ? MIN(gain, damped) : gain;
        float brightest = MAX(MAX(rgb[0], rgb[1]), rgb[2]);
        float most = (top - target) / MAX(brightest - old, tiny);
        for (int k = 0; k < 3; k++) {
            float value = target + MIN(gain, most) * (rgb[k] - old), raised = MAX(value, bottom);
            set(c.at[0], 3 * i + k, size, MIN(raised, top) + 0.5f);
        }
    }
}

INLINE bool relight_in_proportion(const Array *a, const double *numbers) {
    Array out = a[0], rgb = a[1], new = a[2];
    double dark = numbers[1], bottom = numbers[2], top = numbers[3];
    REQUIRE(is_whole(out) && out.width == 3 && is(new, out.type, out.length, 1));
    REQUIRE(is_whole(rgb) && is(rgb, rgb.type, out.length, 3));
    REQUIRE(dark > 0 && 0 <= bottom && bottom <= top && top < levels(out));
    EACH_CHUNK(c, a, 0, 3) {
        if (rgb.size == 1) SIZED(out.size, proportion_chunk, c, numbers, 1);
        else SIZED(out.size, proportion_chunk, c, numbers, 2);
    }
    return true;
}

INLINE void blend_chunk(Chunk c, Size width, double strength, int size) {
    EACH(i, c.n * width) {
        int new = get(c.at[1], i, size), old = get(c.at[2], i, size);
        set(c.at[0], i, size, old + (new - old) * strength + 0.5);
    }
}

INLINE bool blend(const Array *a, const double *numbers) {
    Array out = a[0], new = a[1], old = a[2];
    double strength = numbers[0];
    REQUIRE(is_whole(out) && out.width <= 4 && 0 <= strength && strength <= 1);
    REQUIRE(is(new, out.type, out.length, out.width) && is(old, out.type, out.length, out.width));
    EACH_CHUNK(c, a, 0, 3) SIZED(out.size, blend_chunk, c, out.width, strength);
    return true;
}

INLINE void differs_chunk(Chunk c, uint16_t value, Size width, int size) {
    EACH(i, c.n) {
        uint16_t bits = 0;
        for (Size k = 0; k < width; k++) bits |= get(c.at[1], width * i + k, size) ^ value;
        c.at[0][i] = bits != 0;
    }
}

INLINE bool differs(const Array *a, const double *numbers) {
    Array out = a[0], samples = a[1];
    double value = numbers[0];
    REQUIRE(is_whole(samples) && samples.width <= 4 && is(out, '?', samples.length, 1));
    REQUIRE(0 <= value && value < levels(samples) && value == (int)value);
    EACH_CHUNK(c, a, 0, 2) {
        if (samples.width == 1) SIZED(samples.size, differs_chunk, c, value, 1);
        else if (samples.width == 3) SIZED(samples.size, differs_chunk, c, value, 3);
        else SIZED(samples.size, differs_chunk, c, value, samples.width);
    }
    return true;
}

/* Pixels that are left out mostly come in runs, and each run is one copy. */
INLINE bool restore(const Array *a, const double *numbers) {
    Array out = a[0], from = a[1], selection = a[2];
    REQUIRE(is(from, out.type, out.length, out.width));
    REQUIRE(is(selection, '?', out.length, 1) && is_dense(selection));
    const Byte *chosen = selection.data, *run;
    for (Size end = 0; end < out.length && (run = memchr(chosen + end, 0, out.length - end));) {
        Size start = end = run - chosen;
        while (end + 8 <= out.length && !*(const Long *)(chosen + end)) end += 8;
        while (end < out.length && !chosen[end]) end++;
        copy(row(out, start), out.step, row(from, start), from.step, end - start, bytes_of(out));
    }
    return true;
}
