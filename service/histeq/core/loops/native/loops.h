/* The compiled loops. The package `histeq.core.loops.plain` defines each of them in NumPy, and
   the results are equal bit for bit.

   A loop writes to its first arguments. It checks the type and the shape of every array, and
   returns false if it cannot take them. The caller then uses NumPy. No loop needs Python's GIL. */

#ifndef HISTEQ_LOOPS_H
#define HISTEQ_LOOPS_H

#include "arrays.h"

/* The shares of luminance in ITU-R BT.601, in 65,536ths. */
enum { RED_WEIGHT = 19595, GREEN_WEIGHT = 38470, BLUE_WEIGHT = 7471 };

/* The places in a histogram or a table of CLAHE. */
enum { BINS = 256, MOST_TILES_ACROSS = 1 << 16 };

/* As `Cells` in plain/tiles.py. */
typedef struct {
    Array indices;
    Array shares;
} Cells;

/* Whether `tiles` has BINS places for each tile of a grid that is `across` tiles wide. */
INLINE bool
is_grid(Array tiles, Size across) {
    return tiles.width == BINS && 1 <= across && across <= MIN(tiles.length, MOST_TILES_ACROSS) &&
           tiles.length % across == 0;
}

/* count.c */
bool count(Array counts, Array plane, Array selection);
bool count_rgb(Array counts, Array rgb);
bool count_tiles(
    Array counts, Size across, Array bins, Array selection, Size width, Array rows, Array columns
);

/* normalize.c */
bool normalize(Array out, Array cumulative, Size least, Size total, Size top);

/* look_up.c */
bool look_up(Array out, Array plane, Array lut);
bool look_up_rgb(Array out, Array rgb, Array luts);

/* rank.c */
bool rank(Array ranks, Array values, Array counts, Array samples);

/* color.c */
bool luminance(Array out, Array rgb);
bool relight(Array out, Array rgb, Array old, Array new, double bottom, double top);
bool relight_in_proportion(
    Array out, Array rgb, Array new, double black, double dark, double bottom, double top
);

/* blend.c */
bool blend(Array out, Array new, Array old, double strength);

/* select.c */
bool differs(Array out, Array samples, double value);
bool restore(Array out, Array original, Array selection);

/* quantize.c */
bool quantize(Array out, Array samples, double low, double high);

/* fit_tiles.c */
bool fit_tiles(
    Array tables, Array filled, Array counts, Size area, Size frames, Size limit, double top
);

/* blend_tiles.c */
bool blend_tiles(
    Array out, Array bins, Array depths, Array tables, Size across, Cells rows, Cells columns
);

/* unfilter.c */
bool unfilter(Array out, Array rows, Array filters, Size pixel_size);

/* pack.c */
bool pack(Array out, Array written, Array symbols, Array codes, Array lengths);

/* read_numbers.c */
bool read_numbers(Array numbers, Array ends, Array found, Array text);

#endif
