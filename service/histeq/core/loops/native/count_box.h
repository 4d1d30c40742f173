/* Counting the levels in a rectangle of a plane. */

#ifndef HISTEQ_COUNT_BOX_H
#define HISTEQ_COUNT_BOX_H

#include "arrays.h"

/* A rectangle in a flat plane. All numbers are in pixels. */
typedef struct {
    Size start;
    Size rows;
    Size columns;
    Size row_stride;
} Box;

/* Add to `counts`, which has a place for every possible level. `plane` has samples of 8 or 16 bits,
   and fewer than 2^32 of them. `selection` is optional. */
void
count_box(Int64 *counts, Array plane, Array selection, Box box);

#endif
