/* Blending the tables of CLAHE's tiles.

   A cell is the rectangle between the centres of four tiles. For each row of cells, the tables
   above and below it are first interleaved into a strip, so that a pixel finds what it needs in
   one or two loads. */

#include <stdlib.h>

#include "loops.h"
#include "rounding.h"

typedef struct {
    Array out;
    Array bins;
    Array depths;
    Array tables;
    Size across; /* The number of tables in a row. */
    Cells rows;
    Cells columns;
} Blending;

/* A piece of one row of pixels. */
typedef struct {
    Size n;
    UInt8 *out;
    const UInt16 *depths;
    const uint32_t *places; /* Of each pixel's cell and bin, in the strip. */
    const Float32 *rightward;
    float downward;
} Pixels;

INLINE float
mix(float start, float end, float share) {
    return (end - start) * share + start;
}

/* Beyond an edge, the nearest table stands in. */
INLINE const void *
table_at(const Blending *blending, Size row, Size column) {
    Size down = blending->tables.length / blending->across;
    row = MIN(MAX(row, 0), down - 1);
    column = MIN(MAX(column, 0), blending->across - 1);
    return row_at(blending->tables, row * blending->across + column);
}

/* Tables of bytes. A place in the strip has the entries of the cell's four corners. */

INLINE void
interleave_bytes(uint32_t *restrict strip, const Blending *blending, Size row) {
    for (Size column = 0; column <= blending->across; column++) {
        const UInt8 *upper_left = table_at(blending, row - 1, column - 1);
        const UInt8 *upper_right = table_at(blending, row - 1, column);
        const UInt8 *lower_left = table_at(blending, row, column - 1);
        const UInt8 *lower_right = table_at(blending, row, column);
        for (int bin = 0; bin < BINS; bin++) {
            uint16_t upper = upper_left[bin] | upper_right[bin] << 8;
            uint16_t lower = lower_left[bin] | lower_right[bin] << 8;
            strip[column * BINS + bin] = upper | (uint32_t)lower << 16;
        }
    }
}

INLINE float
byte_of(uint32_t corners, int index) {
    return (int)(corners >> 8 * index & 255);
}

INLINE void
blend_bytes(Pixels pixels, const uint32_t *strip) {
    uint32_t corners[CHUNK_LENGTH];
#pragma GCC unroll 8
    for (Size i = 0; i < pixels.n; i++) {
        corners[i] = strip[pixels.places[i]];
    }
    INDEPENDENT
    for (Size i = 0; i < pixels.n; i++) {
        float upper = mix(byte_of(corners[i], 0), byte_of(corners[i], 1), pixels.rightward[i]);
        float lower = mix(byte_of(corners[i], 2), byte_of(corners[i], 3), pixels.rightward[i]);
        pixels.out[i] = round_to_even(mix(upper, lower, pixels.downward));
    }
}

/* Tables of floats. A place in the strip has one side of a cell, and the right side is BINS places
   after the left. A step is how far an entry lies above the entry before it. */

enum { UPPER, LOWER, UPPER_STEP, LOWER_STEP };

typedef float Side __attribute__((vector_size(4 * sizeof(float)), aligned(4), may_alias));

INLINE void
interleave_floats(float *restrict strip, const Blending *blending, Size row) {
    for (Size column = 0; column <= blending->across + 1; column++) {
        const Float32 *upper = table_at(blending, row - 1, column - 1);
        const Float32 *lower = table_at(blending, row, column - 1);
        Side *sides = (Side *)strip + column * BINS;
        Side before = {0};
        for (int bin = 0; bin < BINS; bin++) {
            sides[bin] = (Side){upper[bin], lower[bin], upper[bin], lower[bin]} - before;
            before = (Side){0, 0, upper[bin], lower[bin]};
        }
    }
}

INLINE void
blend_floats(Pixels pixels, const Side *strip, int size) {
    float mixed[CHUNK_LENGTH][4];
#pragma GCC unroll 4
    for (Size i = 0; i < pixels.n; i++) {
        Side left = strip[pixels.places[i]];
        Side right = strip[(Size)pixels.places[i] + BINS];
        *(Side *)mixed[i] = (right - left) * pixels.rightward[i] + left;
    }
    INDEPENDENT
    for (Size i = 0; i < pixels.n; i++) {
        float value = mix(mixed[i][UPPER], mixed[i][LOWER], pixels.downward);
        float step = mix(mixed[i][UPPER_STEP], mixed[i][LOWER_STEP], pixels.downward);
        set_rounded(pixels.out, i, size, value - step * pixels.depths[i] / 65536);
    }
}

INLINE void
blend_piece(const Blending *blending, const void *strip, Size y, Size x) {
    static const uint16_t no_depths[CHUNK_LENGTH];
    Size width = blending->columns.indices.length;
    Size n = MIN(CHUNK_LENGTH, width - x);
    Array out = slice(blending->out, y * width + x, n);

    ChunkBuffer bins_buffer;
    const UInt8 *bins = read_chunk(slice(blending->bins, y * width + x, n), 0, bins_buffer);
    const UInt32 *cells = (const UInt32 *)row_at(blending->columns.indices, x);
    uint32_t last_cell = blending->across;
    uint32_t places[CHUNK_LENGTH];
    for (Size i = 0; i < n; i++) {
        places[i] = MIN(cells[i], last_cell) * BINS + bins[i];
    }

    ChunkBuffer out_buffer, depths_buffer;
    Pixels pixels = {
        .n = n,
        .out = begin_chunk(out, 0, out_buffer),
        .depths = no_depths,
        .places = places,
        .rightward = (const Float32 *)row_at(blending->columns.shares, x),
        .downward = *(const Float32 *)row_at(blending->rows.shares, y),
    };
    if (blending->depths.type != ABSENT) {
        Array depths = slice(blending->depths, y * width + x, n);
        pixels.depths = (const UInt16 *)read_chunk(depths, 0, depths_buffer);
    }

    if (blending->tables.type == UINT8) {
        blend_bytes(pixels, strip);
    } else if (out.sample_size == 1) {
        blend_floats(pixels, strip, 1);
    } else if (out.sample_size == 2) {
        blend_floats(pixels, strip, 2);
    } else {
        blend_floats(pixels, strip, 4);
    }
    finish_chunk(out, 0, out_buffer);
}

INLINE void
blend_frame_loop(const Blending *blending, void *strip) {
    Size row_in_strip = -1;
    for (Size y = 0; y < blending->rows.indices.length; y++) {
        Size row = *(const UInt32 *)row_at(blending->rows.indices, y);
        if (row != row_in_strip && blending->tables.type == UINT8) {
            interleave_bytes(strip, blending, row);
        } else if (row != row_in_strip) {
            interleave_floats(strip, blending, row);
        }
        row_in_strip = row;
        for (Size x = 0; x < blending->columns.indices.length; x += CHUNK_LENGTH) {
            blend_piece(blending, strip, y, x);
        }
    }
}

DEFINE_FOR_EACH_CPU(blend_frame, (const Blending *blending, void *strip), (blending, strip))

static bool
are_cells(Cells cells) {
    Size length = cells.indices.length;
    return has_shape(cells.indices, UINT32, length, 1) && is_contiguous(cells.indices) &&
           has_shape(cells.shares, FLOAT32, length, 1) && is_contiguous(cells.shares);
}

/* `tables` has a row for each tile. They are floats, or else bytes for an `out` of bytes. */
bool
blend_tiles(
    Array out, Array bins, Array depths, Array tables, Size across, Cells rows, Cells columns
) {
    Size pixels;
    if (!are_cells(rows) || !are_cells(columns) ||
        __builtin_mul_overflow(rows.indices.length, columns.indices.length, &pixels)) {
        return false;
    }
    if (!has_shape(bins, UINT8, pixels, 1) || !has_shape(out, out.type, pixels, 1)) {
        return false;
    }
    if (depths.type != ABSENT && !has_shape(depths, UINT16, pixels, 1)) {
        return false;
    }
    if (!is_grid(tables, across)) {
        return false;
    }
    bool bytes = tables.type == UINT8 && out.type == UINT8 && depths.type == ABSENT;
    bool floats = tables.type == FLOAT32 && (is_8_or_16_bit(out) || out.type == FLOAT32);
    if (!bytes && !floats) {
        return false;
    }

    void *strip = malloc((across + 2) * BINS * sizeof(Side));
    if (strip == NULL) {
        return false;
    }
    Blending blending = {out, bins, depths, tables, across, rows, columns};
    blend_frame(&blending, strip);
    free(strip);
    return true;
}
