/* Counting levels, and mapping them through tables. */

/* In a flat area each increment would wait for the last, so a run is counted in one step. */
INLINE void count_words(uint32_t *counts, const Byte *words, Size bytes) {
    for (const Byte *end = words + bytes; words < end; words += 32) {
        __builtin_prefetch(words + 2048);
        const Long *four = (const Long *)words, run = get(words, 0, 2) * 0x0001000100010001u;
        if (four[0] == run && four[1] == run && four[2] == run && four[3] == run)
            counts[get(words, 0, 2)] += 16;
        else for (int k = 0; k < 16; k++) counts[get(words, k, 2)]++;
    }
}

/* An increment costs the same for two bytes as for one, so 8-bit samples are counted in pairs. */
INLINE bool count(const Array *a, const double *numbers) {
    Array out = a[0], plane = a[1], selection = a[2];
    REQUIRE(is_whole(plane) && plane.width == 1 && (uint64_t)plane.length <= UINT32_MAX);
    REQUIRE(is(out, 'q', levels(plane), 1) && is_dense(out));
    REQUIRE(!selection.type || is(selection, '?', plane.length, 1));
    Long *counts = (Long *)out.data;
    uint32_t *words = plane.length < 65536 ? NULL : calloc(65536, sizeof *words);
    EACH_CHUNK(c, a, 1, selection.type ? 3 : 2) {
        const Byte *data = c.at[1], *chosen = c.at[2];
        if (words && c.n == CHUNK && !(chosen && memchr(chosen, 0, CHUNK)))
            count_words(words, data, CHUNK * plane.size);
        else if (!chosen || chosen[0] || memcmp(chosen, chosen + 1, c.n - 1))
            for (int i = 0; i < c.n; i++) counts[get(data, i, plane.size)] += !chosen || chosen[i];
    }
    for (Size high = 0; words && high < 256; high++) {
        uint32_t *pairs = words + 256 * high, sum = 0;
        Long *lows = plane.size == 1 ? counts : counts + 256 * high;
        EACH(low, 256) lows[low] += pairs[low], sum += pairs[low];
        if (plane.size == 1) counts[high] += sum;
    }
    free(words);
    return true;
}

/* Odd and even pixels are counted apart, so that in a flat area fewer increments wait. */
INLINE bool count_rgb(const Array *a, const double *numbers) {
    Array out = a[0], rgb = a[1];
    REQUIRE(is(out, 'q', 3, 256) && is(rgb, 'B', rgb.length, 3));
    uint64_t counts[6][256 + 8] = {0}; /* Padded, or one level's six would share a cache set. */
    EACH_CHUNK(c, a, 1, 2) {
        for (Size i = 0; i < c.n / 2; i++)
            for (int k = 0; k < 6; k++) counts[k][c.at[1][6 * i + k]]++;
        for (int k = 0; k < 3; k++) counts[k][c.at[1][3 * (c.n - 1) + k]] += c.n % 2;
    }
    for (int k = 0; k < 6; k++)
        EACH(level, 256) ((Long *)row(out, k % 3))[level] += counts[k][level];
    return true;
}

INLINE void look_up_chunk(Chunk c, const Byte *lut, int entry, int size) {
    Size done = size == 1 && entry == 1 ? IF_CPU_HAS(AVX2, look_up_bytes(c, lut)) : 0;
#pragma GCC unroll 8
    for (Size i = done; i < c.n; i++)
        memmove(c.at[0] + i * entry, lut + get(c.at[1], i, size) * entry, entry);
}

INLINE bool look_up(const Array *a, const double *numbers) {
    Array out = a[0], plane = a[1], lut = a[2];
    REQUIRE(plane.width == 1 && is(out, lut.type, plane.length, 1));
    if (plane.type == 'I' && lut.type == 'f' && lut.width == 1 && lut.length) { /* Ranks. */
#define ENTRY(i) (Index *)row(lut, MIN(*(Index *)row(plane, i), lut.length - 1))
        EACH_AHEAD(i, out.length, ENTRY(ahead)) *(Index *)row(out, i) = *ENTRY(i);
        return true;
    }
    REQUIRE(is_whole(plane));
    REQUIRE(is(lut, out.type, levels(plane), 1) && is_dense(lut) && lut.size <= 4);
    bool alike = plane.step == out.step && 0 < out.step && out.step <= WIDEST_PIXEL;
    if (plane.size == 1 && lut.size == 1 && alike &&
        IF_CPU_HAS(AVX512, permute(out.data, plane.data, out.length, out.step, lut.data)))
        return true;
    EACH_CHUNK(c, a, 0, 2) {
        if (lut.size == 1) SIZED(plane.size, look_up_chunk, c, lut.data, 1);
        else if (lut.size == 2) SIZED(plane.size, look_up_chunk, c, lut.data, 2);
        else SIZED(plane.size, look_up_chunk, c, lut.data, 4);
    }
    return true;
}

/* A table for each channel. The image passes through the cache once, and not three times. */
INLINE bool look_up_rgb(const Array *a, const double *numbers) {
    Array out = a[0], rgb = a[1], luts = a[2];
    REQUIRE(is(out, 'B', rgb.length, 3) && is(rgb, 'B', out.length, 3) && is(luts, 'B', 3, 256));
    EACH_CHUNK(c, a, 0, 2) {
#pragma GCC unroll 4
        for (Size i = 3 * IF_CPU_HAS(AVX2, look_up_rgb_bytes(c, luts)); i < 3 * c.n; i += 3)
            for (int k = 0; k < 3; k++) c.at[0][i + k] = row(luts, k)[c.at[1][i + k]];
    }
    return true;
}

INLINE float mix(float start, float end, float share) { return (end - start) * share + start; }

/* Look up the four corners' entries for n pixels, in one step each, and blend them. */
INLINE void blend_corners(float *values, const Byte *corners, const uint32_t *indices,
                          const Float *rightward, float downward, Size n, int size) {
    Buffer found;
#pragma GCC unroll 8
    for (Size i = 0; i < n; i++)
        memcpy(found + i * 4 * size, corners + (Size)indices[i] * 4 * size, 4 * size);
    EACH(i, n) {
        float upper = mix(get(found, 4 * i, size), get(found, 4 * i + 1, size), rightward[i]);
        float lower = mix(get(found, 4 * i + 2, size), get(found, 4 * i + 3, size), rightward[i]);
        values[i] = mix(upper, lower, downward);
    }
}

INLINE void blend_row(const Array *a, Size y, Size x, Size n, int size) {
    Array out = a[0], bins = a[1], depths = a[2], corners = a[3], steps = a[4];
    const Index *offsets = (Index *)a[5].data + x;
    const Float *rightward = (Float *)a[6].data + x, downward = ((Float *)a[7].data)[y];
    uint32_t indices[CHUNK], last = corners.length - 1;
    float values[CHUNK], rises[CHUNK];
    EACH(i, n) indices[i] = MIN(offsets[i] + row(bins, y)[x + i], last);
    blend_corners(values, corners.data, indices, rightward, downward, n, size);
    if (depths.type) {
        blend_corners(rises, steps.data, indices, rightward, downward, n, size);
        EACH(i, n) values[i] -= rises[i] * get(row(depths, y), x + i, 2) / 65536;
    }
    EACH(i, n) { /* Adding 1.5 × 2²³ rounds to even, and leaves the result in the low bits. */
        union { float real; int bits; } sum = {values[i] + 0x1.8p23f};
        set(row(out, y), x + i, size, sum.bits);
    }
}

/* The arrays are the fields of plain.Strip. */
INLINE bool blend_strip(const Array *a, const double *numbers) {
    Size height = a[0].length, width = a[0].width, entries = MAX(a[3].length, 1), type = a[0].type;
    REQUIRE(is_whole(a[0]) && is(a[1], 'B', height, width) && is(a[3], type, entries, 4));
    REQUIRE(!a[2].type || (is(a[2], 'H', height, width) && is(a[4], type, entries, 4)));
    REQUIRE(is(a[5], 'I', width, 1) && is(a[6], 'f', width, 1) && is(a[7], 'f', height, 1));
    for (int k = 3; k < 8; k++) REQUIRE(is_dense(a[k]));
    for (Size y = 0; y < height; y++)
        for (Size x = 0; x < width; x += CHUNK)
            SIZED(a[0].size, blend_row, a, y, x, MIN(CHUNK, width - x));
    return true;
}
