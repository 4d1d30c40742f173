/* Counting how often each level occurs: in a plane, in RGB channels, and in CLAHE's tiles. */

#include "count_box.h"
#include "loops.h"

static bool
can_count(Array plane, Array selection) {
    if (!is_8_or_16_bit(plane) || plane.width != 1 || (uint64_t)plane.length > UINT32_MAX) {
        return false;
    }
    return selection.type == ABSENT || has_shape(selection, BOOL, plane.length, 1);
}

/* Add to `counts`, which has a place for every possible level. `selection` is optional. */
bool
count(Array counts, Array plane, Array selection) {
    if (!can_count(plane, selection)) {
        return false;
    }
    if (!has_shape(counts, INT64, possible_levels(plane), 1) || !is_contiguous(counts)) {
        return false;
    }
    count_box((Int64 *)counts.data, plane, selection, (Box){.rows = 1, .columns = plane.length});
    return true;
}

/* Add to `counts`, which has a row for each channel. */
bool
count_rgb(Array counts, Array rgb) {
    if (!has_shape(counts, INT64, 3, 256) || rgb.type != UINT8 || rgb.width != 3) {
        return false;
    }

    /* Even and odd pixels are counted apart, so that in a flat area fewer increments wait. The
       rows are padded, or else the six counts of one level would share a set of the cache. */
    uint64_t partial[6][256 + 8] = {0};
    ChunkBuffer buffer;
    for (Size start = 0; start < rgb.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(rgb, start);
        const UInt8 *samples = read_chunk(rgb, start, buffer);
        for (Size pair = 0; pair < n / 2; pair++) {
            for (int k = 0; k < 6; k++) {
                partial[k][samples[6 * pair + k]]++;
            }
        }
        if (n % 2) {
            for (int channel = 0; channel < 3; channel++) {
                partial[channel][samples[3 * (n - 1) + channel]]++;
            }
        }
    }
    for (int channel = 0; channel < 3; channel++) {
        Int64 *channel_counts = (Int64 *)row_at(counts, channel);
        for (int level = 0; level < 256; level++) {
            channel_counts[level] += partial[channel][level] + partial[channel + 3][level];
        }
    }
    return true;
}

/* Pixels along one axis that count for one tile. */
typedef struct {
    int64_t start;
    int64_t stop;
    int64_t tile;
} Run;

static Run
run_at(Array runs, Size index) {
    const Int64 *numbers = (const Int64 *)row_at(runs, index);
    return (Run){.start = numbers[0], .stop = numbers[1], .tile = numbers[2]};
}

static bool
are_runs_within(Array runs, Size pixels, Size tiles) {
    if (runs.type != INT64 || runs.width != 3) {
        return false;
    }
    for (Size i = 0; i < runs.length; i++) {
        Run run = run_at(runs, i);
        if (run.start < 0 || run.stop < run.start || run.stop > pixels) {
            return false;
        }
        if (run.tile < 0 || run.tile >= tiles) {
            return false;
        }
    }
    return true;
}

/* Add to `counts`, which has a row for each tile. `bins` is a flat frame of `width` columns. */
bool
count_tiles(
    Array counts, Size across, Array bins, Array selection, Size width, Array rows, Array columns
) {
    if (bins.type != UINT8 || !can_count(bins, selection) || width < 1 || bins.length % width) {
        return false;
    }
    if (counts.type != INT64 || !is_grid(counts, across)) {
        return false;
    }
    if (!are_runs_within(rows, bins.length / width, counts.length / across) ||
        !are_runs_within(columns, width, across)) {
        return false;
    }

    for (Size i = 0; i < rows.length; i++) {
        Run vertical = run_at(rows, i);
        for (Size k = 0; k < columns.length; k++) {
            Run horizontal = run_at(columns, k);
            Box box = {
                .start = vertical.start * width + horizontal.start,
                .rows = vertical.stop - vertical.start,
                .columns = horizontal.stop - horizontal.start,
                .row_stride = width,
            };
            Int64 *tile = (Int64 *)row_at(counts, vertical.tile * across + horizontal.tile);
            count_box(tile, bins, selection, box);
        }
    }
    return true;
}
