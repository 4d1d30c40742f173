/* Undoing PNG's row filters. A byte depends on those to its left and above, so no row can be
   vectorized by itself. But 16 rows can, one in each lane, if each is a pixel behind the last. */

enum { LANES = 16, SUB = 1, UP, AVERAGE, PAETH };
typedef Byte Lanes __attribute__((vector_size(LANES)));

#ifdef __clang__
#define SHUFFLE __builtin_shufflevector
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Lanes){__VA_ARGS__})
#endif
#define LOWER_HALVES 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define UPPER_HALVES 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#define ONE_LANE_ON 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30
#define WHERE(condition, a, b) (((Lanes)(condition) & (a)) | (~(Lanes)(condition) & (b)))

INLINE void transpose(Lanes *tile) {
    for (int round = 0; round < 4; round++) {
        Lanes woven[LANES];
        for (int k = 0; k < LANES / 2; k++) {
            woven[2 * k] = SHUFFLE(tile[k], tile[k + LANES / 2], LOWER_HALVES);
            woven[2 * k + 1] = SHUFFLE(tile[k], tile[k + LANES / 2], UPPER_HALVES);
        }
        for (int k = 0; k < LANES; k++) tile[k] = woven[k];
    }
}

/* Paeth's predictor in 8 bits: a corner in the middle third between left and above stands, and
   any other gives whichever of the two is farther from it. */
INLINE Lanes predict(Lanes filters, Lanes left, Lanes above, Lanes corner) {
    Lanes low = WHERE(left < above, left, above), high = WHERE(left > above, left, above);
    Lanes rise = WHERE(corner > low, corner, low) - low;
    Lanes fall = high - WHERE(corner < high, corner, high);
    Lanes paeth = WHERE(rise <= fall >> 1, high, WHERE(fall <= rise >> 1, low, corner));
    Lanes others = WHERE(filters == SUB, left, 0) | WHERE(filters == UP, above, 0) |
                   WHERE(filters == AVERAGE, low + ((high - low) >> 1), 0);
    return WHERE(filters == PAETH, paeth, others);
}

/* Load or store 16 bytes of each of n rows, each `slant` bytes behind the last. */
INLINE void move(Lanes *tile, int n, Array a, Size y, Size x, Size slant, bool storing) {
#define MOVE(lanes, at, bytes) (storing ? memcpy(at, lanes, bytes) : memcpy(lanes, at, bytes))
    if (y + n <= a.length && x >= (n - 1) * slant && x + LANES <= a.width)
        for (int k = 0; k < n; k++) MOVE(&tile[k], row(a, y + k) + x - k * slant, LANES);
    else for (int k = 0; k < n; k++, x -= slant) { /* At an edge. What lies beyond it is 0. */
        Size first = MAX(0, -x), end = y + k < a.length ? MIN(LANES, a.width - x) : 0;
        if (!storing) tile[k] = (Lanes){0};
        if (first < end) MOVE((Byte *)&tile[k] + first, row(a, y + k) + x + first, end - first);
    }
}

INLINE void unfilter_strip(Array out, Array rows, Size y, Lanes filters, Size pixel) {
    /* The columns of a tile, after the last pixel's worth of the tile before. */
    Lanes done[WIDEST_PIXEL + LANES] = {0}, above[WIDEST_PIXEL + LANES] = {0};
    for (Size x = 0; x < out.width + (LANES - 1) * pixel; x += LANES) {
        Lanes tile[LANES], top = {0};
        if (y) move(&top, 1, out, y - 1, x, 0, false);
        move(tile, LANES, rows, y, x, pixel, false);
        transpose(tile);
#pragma GCC unroll 16
        for (int k = 0; k < LANES; k++) {
            Lanes up = above[k + pixel] = SHUFFLE((Lanes){0} + top[k], done[k], ONE_LANE_ON);
            done[k + pixel] = tile[k] += predict(filters, done[k], up, above[k]);
        }
        for (int k = 0; k < pixel; k++) done[k] = done[LANES + k], above[k] = above[LANES + k];
        transpose(tile);
        move(tile, LANES, out, y, x, pixel, true);
    }
}

INLINE bool unfilter(const Array *a, const double *numbers) {
    Array out = a[0], rows = a[1], kinds = a[2];
    REQUIRE(out.type == 'B' && is(rows, 'B', out.length, out.width));
    REQUIRE(is(kinds, 'B', out.length, 1) && 1 <= numbers[0] && numbers[0] <= WIDEST_PIXEL);
    for (Size y = 0, pixel = numbers[0]; y < out.length; y += LANES) {
        Lanes filters = {0};
        for (int k = 0; k < MIN(LANES, out.length - y); k++)
            REQUIRE((filters[k] = *row(kinds, y + k)) <= PAETH);
        if (pixel == 1) unfilter_strip(out, rows, y, filters, 1);
        else unfilter_strip(out, rows, y, filters, pixel);
    }
    return true;
}
