/* The compiled loops. The package `histeq.core.loops.plain` defines each of them in NumPy, and
   the results are equal bit for bit.

   A loop writes to its first arguments. It checks the type and the shape of every array, and
   returns false if it cannot take them. The caller then uses NumPy. No loop needs Python's GIL. */

#ifndef HISTEQ_LOOPS_H
#define HISTEQ_LOOPS_H

#include "arrays.h"

/* The shares of luminance in ITU-R BT.601, in 65,536ths. */
enum { RED_WEIGHT = 19595, GREEN_WEIGHT = 38470, BLUE_WEIGHT = 7471 };

/* count.c */
bool count(Array counts, Array plane, Array selection);
bool count_rgb(Array counts, Array rgb);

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

/* tiles.c */
bool blend_strip(
    Array out,
    Array bins,
    Array depths,
    Array corners,
    Array steps,
    Array offsets,
    Array rightward,
    Array downward
);

/* unfilter.c */
bool unfilter(Array out, Array rows, Array filters, Size pixel_size);

/* pack.c */
bool pack(Array out, Array written, Array symbols, Array codes, Array lengths);

#endif
