/* Making the table of each of CLAHE's tiles: scale, clip, deal out, accumulate and normalize. */

#include "loops.h"
#include "rounding.h"

typedef struct {
    int bins;       /* How many are in use. */
    int32_t area;   /* The samples of a full tile in one frame. */
    int32_t frames; /* Of a tile. */
    int32_t limit;  /* What a bin may keep for each frame. */
    float top;
} Fitting;

/* Returns the total, or -1 if these cannot be the counts of a tile. */
INLINE int64_t
read_counts(int32_t *histogram, const Int64 *counts, Fitting fitting) {
    uint64_t total = 0;
    uint64_t all_bits = 0;
    for (int bin = 0; bin < fitting.bins; bin++) {
        histogram[bin] = counts[bin];
        total += counts[bin];
        all_bits |= counts[bin];
    }
    bool possible = all_bits <= INT32_MAX && total <= (uint64_t)fitting.area * fitting.frames;
    return possible ? (int64_t)total : -1;
}

/* Scale a partly selected tile up to a full tile's count, so that one limit suits all tiles. */
INLINE void
scale_to_full(int32_t *histogram, int64_t total, Fitting fitting) {
    int64_t cumulative = 0;
    int32_t scaled_before = 0;
    for (int bin = 0; bin < fitting.bins; bin++) {
        cumulative += histogram[bin];
        int32_t scaled = cumulative * fitting.area / total;
        histogram[bin] = (scaled - scaled_before) * fitting.frames;
        scaled_before = scaled;
    }
}

/* Spread `amount` portions evenly over the bins. The remainder goes at a regular stride. */
INLINE void
deal_out(int32_t *histogram, int bins, int32_t amount, int32_t portion) {
    if (amount == 0) {
        return;
    }
    int32_t share = amount / bins * portion;
    for (int bin = 0; bin < bins; bin++) {
        histogram[bin] += share;
    }
    int remainder = amount % bins;
    int stride = bins / MAX(remainder, 1);
    for (int turn = 0; turn < remainder; turn++) {
        histogram[turn * stride] += portion;
    }
}

INLINE void
clip_histogram(int32_t *histogram, Fitting fitting) {
    int32_t limit = fitting.limit * fitting.frames;
    int32_t excess = 0;
    for (int bin = 0; bin < fitting.bins; bin++) {
        int32_t kept = MIN(histogram[bin], limit);
        excess += histogram[bin] - kept;
        histogram[bin] = kept;
    }
    deal_out(histogram, fitting.bins, excess / fitting.frames, fitting.frames);
    deal_out(histogram, fitting.bins, excess % fitting.frames, 1);
}

INLINE void
accumulate(int32_t *histogram) {
    int32_t cumulative = 0;
#pragma GCC unroll 8
    for (int bin = 0; bin < BINS; bin++) {
        cumulative += histogram[bin];
        histogram[bin] = cumulative;
    }
}

INLINE void
write_table(UInt8 *table, const int32_t *cumulative, Fitting fitting, int size) {
    float factor = fitting.top / (float)fitting.area;
    for (int bin = 0; bin < BINS; bin++) {
        float per_frame = cumulative[bin];
        if (fitting.frames > 1) {
            per_frame = (double)cumulative[bin] / fitting.frames;
        }
        set_rounded(table, bin, size, MIN(per_frame * factor, fitting.top));
    }
}

INLINE void
fit_all_loop(Array tables, Array filled, Array counts, Fitting fitting, bool *done) {
    for (Size tile = 0; tile < tables.length; tile++) {
        int32_t histogram[BINS] = {0};
        int64_t total = read_counts(histogram, (const Int64 *)row_at(counts, tile), fitting);
        if (total < 0) {
            return;
        }
        *row_at(filled, tile) = total > 0;
        if (total > 0 && total < fitting.area * fitting.frames) {
            scale_to_full(histogram, total, fitting);
        }
        clip_histogram(histogram, fitting);
        accumulate(histogram);
        if (tables.sample_size == 1) {
            write_table(row_at(tables, tile), histogram, fitting, 1);
        } else if (tables.sample_size == 2) {
            write_table(row_at(tables, tile), histogram, fitting, 2);
        } else {
            write_table(row_at(tables, tile), histogram, fitting, 4);
        }
    }
    *done = true;
}

DEFINE_FOR_EACH_CPU(
    fit_all,
    (Array tables, Array filled, Array counts, Fitting fitting, bool *done),
    (tables, filled, counts, fitting, done)
)

/* Each array has a row for each tile. Tiles of 2^31 samples or more are left to NumPy. */
bool
fit_tiles(
    Array tables, Array filled, Array counts, Size area, Size frames, Size limit, double top
) {
    if (counts.type != INT64 || counts.width > BINS || !has_shape(filled, BOOL, counts.length, 1)) {
        return false;
    }
    if (tables.length != counts.length || tables.width != BINS) {
        return false;
    }
    bool whole = is_8_or_16_bit(tables) && 0 <= top && top < possible_levels(tables);
    if (!whole && !(tables.type == FLOAT32 && top == 1)) {
        return false;
    }
    if (area < 1 || frames < 1 || area > INT32_MAX / frames || limit < 1 || limit > area) {
        return false;
    }

    Fitting fitting = {
        .bins = counts.width, .area = area, .frames = frames, .limit = limit, .top = top
    };
    bool done = false;
    fit_all(tables, filled, counts, fitting, &done);
    return done;
}
