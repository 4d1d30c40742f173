/* Undoing PNG's row filters.

   A byte depends on the bytes to its left and above it, so a row cannot be vectorized by itself.
   But a strip of 16 rows can, with a row in each lane, if each row is one pixel behind the row
   above. The strip is taken in slanted blocks of 16 by 16 bytes. A block is transposed, so that a
   vector holds a column, and the columns are then unfiltered from left to right. */

#include "loops.h"

enum { SUB = 1, UP = 2, AVERAGE = 3, PAETH = 4 };
enum { LANES = 16 };

typedef UInt8 Lanes __attribute__((vector_size(LANES)));

/* Pick lanes by number: 0 to 15 from `a`, and 16 to 31 from `b`. */
#ifdef __clang__
#define SHUFFLE __builtin_shufflevector
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Lanes){__VA_ARGS__})
#endif

INLINE Lanes
interleave_lower_halves(Lanes a, Lanes b) {
    return SHUFFLE(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

INLINE Lanes
interleave_upper_halves(Lanes a, Lanes b) {
    return SHUFFLE(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/* Move each byte to the next lane, and put `first` in lane 0. */
INLINE Lanes
shift_in(UInt8 first, Lanes lanes) {
    Lanes filled = (Lanes){0} + first;
    return SHUFFLE(filled, lanes, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
}

/* `condition` is the result of a comparison: all bits of a lane are set, or none. */
INLINE Lanes
where(Lanes condition, Lanes if_true, Lanes if_false) {
    return (condition & if_true) | (~condition & if_false);
}

INLINE Lanes
lower_of(Lanes a, Lanes b) {
    return where((Lanes)(a < b), a, b);
}

INLINE Lanes
higher_of(Lanes a, Lanes b) {
    return where((Lanes)(a > b), a, b);
}

INLINE void
transpose(Lanes block[LANES]) {
    for (int round = 0; round < 4; round++) {
        Lanes interleaved[LANES];
        for (int k = 0; k < LANES / 2; k++) {
            interleaved[2 * k] = interleave_lower_halves(block[k], block[k + LANES / 2]);
            interleaved[2 * k + 1] = interleave_upper_halves(block[k], block[k + LANES / 2]);
        }
        for (int k = 0; k < LANES; k++) {
            block[k] = interleaved[k];
        }
    }
}

/* Paeth's predictor, within 8 bits. `low` and `high` are the left and the upper neighbour, sorted.
   If the corner lies in the middle third between them, it is the prediction. Otherwise the
   prediction is the neighbour that is farther from the corner. */
INLINE Lanes
paeth(Lanes low, Lanes high, Lanes corner) {
    Lanes above_low = higher_of(corner, low) - low;
    Lanes below_high = high - lower_of(corner, high);
    Lanes in_lower_third = (Lanes)(above_low <= below_high >> 1);
    Lanes in_upper_third = (Lanes)(below_high <= above_low >> 1);
    return where(in_lower_third, high, where(in_upper_third, low, corner));
}

INLINE Lanes
predict(Lanes filters, Lanes left, Lanes above, Lanes corner) {
    Lanes low = lower_of(left, above);
    Lanes high = higher_of(left, above);
    Lanes average = low + ((high - low) >> 1);
    Lanes simple = ((Lanes)(filters == SUB) & left) | ((Lanes)(filters == UP) & above) |
                   ((Lanes)(filters == AVERAGE) & average);
    return where((Lanes)(filters == PAETH), paeth(low, high, corner), simple);
}

/* A block has `height` rows from row `y`. Its first row begins at byte `x`, and each further row
   begins `slant` bytes to the left of the row above. */
INLINE bool
is_inside(Array image, Size y, Size x, int height, Size slant) {
    return y + height <= image.length && x >= (height - 1) * slant && x + LANES <= image.width;
}

/* Bytes beyond the image's edges are read as 0. */
INLINE void
load_block(Lanes *block, Array image, Size y, Size x, int height, Size slant) {
    if (is_inside(image, y, x, height, slant)) {
        for (int k = 0; k < height; k++) {
            memcpy(&block[k], row_at(image, y + k) + x - k * slant, LANES);
        }
        return;
    }
    for (int k = 0; k < height; k++) {
        Size left = x - k * slant;
        Size first = MAX(0, -left);
        Size end = MIN(LANES, image.width - left);
        block[k] = (Lanes){0};
        if (y + k < image.length && first < end) {
            memcpy((UInt8 *)&block[k] + first, row_at(image, y + k) + (left + first), end - first);
        }
    }
}

/* Bytes beyond the image's edges are dropped. */
INLINE void
store_block(const Lanes *block, Array image, Size y, Size x, Size slant) {
    if (is_inside(image, y, x, LANES, slant)) {
        for (int k = 0; k < LANES; k++) {
            memcpy(row_at(image, y + k) + x - k * slant, &block[k], LANES);
        }
        return;
    }
    for (int k = 0; k < LANES; k++) {
        Size left = x - k * slant;
        Size first = MAX(0, -left);
        Size end = MIN(LANES, image.width - left);
        if (y + k < image.length && first < end) {
            memcpy(row_at(image, y + k) + (left + first), (UInt8 *)&block[k] + first, end - first);
        }
    }
}

INLINE void
unfilter_blocks(Array out, Array rows, Size y, Lanes filters, Size pixel_size) {
    /* The finished columns, and the upper neighbour of each. Both begin with the last pixel of the
       block before, so index k is one pixel to the left of the block's column k. */
    Lanes finished[LARGEST_PIXEL + LANES] = {0};
    Lanes above[LARGEST_PIXEL + LANES] = {0};

    for (Size x = 0; x < out.width + (LANES - 1) * pixel_size; x += LANES) {
        Lanes row_above_strip = {0};
        if (y > 0) {
            load_block(&row_above_strip, out, y - 1, x, 1, 0);
        }
        Lanes block[LANES];
        load_block(block, rows, y, x, LANES, pixel_size);
        transpose(block);
#pragma GCC unroll 16
        for (int k = 0; k < LANES; k++) {
            /* Because of the slant, a row's upper neighbour is the left one of the row above. */
            Lanes upper = shift_in(row_above_strip[k], finished[k]);
            above[k + pixel_size] = upper;
            block[k] += predict(filters, finished[k], upper, above[k]);
            finished[k + pixel_size] = block[k];
        }
        for (int k = 0; k < pixel_size; k++) {
            finished[k] = finished[LANES + k];
            above[k] = above[LANES + k];
        }
        transpose(block);
        store_block(block, out, y, x, pixel_size);
    }
}

INLINE void
unfilter_strip_loop(Array out, Array rows, Size y, Lanes filters, Size pixel_size) {
    if (pixel_size == 1) {
        unfilter_blocks(out, rows, y, filters, 1);
    } else if (pixel_size == 3) {
        unfilter_blocks(out, rows, y, filters, 3);
    } else {
        unfilter_blocks(out, rows, y, filters, pixel_size);
    }
}

DEFINE_FOR_EACH_CPU(
    unfilter_strip,
    (Array out, Array rows, Size y, Lanes filters, Size pixel_size),
    (out, rows, y, filters, pixel_size)
)

bool
unfilter(Array out, Array rows, Array filters, Size pixel_size) {
    if (out.type != UINT8 || !has_shape(rows, UINT8, out.length, out.width)) {
        return false;
    }
    if (!has_shape(filters, UINT8, out.length, 1) || pixel_size < 1 || pixel_size > LARGEST_PIXEL) {
        return false;
    }

    for (Size y = 0; y < out.length; y += LANES) {
        Lanes strip_filters = {0};
        for (int k = 0; k < MIN(LANES, out.length - y); k++) {
            strip_filters[k] = *row_at(filters, y + k);
            if (strip_filters[k] > PAETH) {
                return false;
            }
        }
        unfilter_strip(out, rows, y, strip_filters, pixel_size);
    }
    return true;
}
