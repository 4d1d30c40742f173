/* Storing a float as a sample of a result. */

#ifndef HISTEQ_ROUNDING_H
#define HISTEQ_ROUNDING_H

#include "arrays.h"

/* Adding 1.5 * 2^23 rounds to even, and leaves the whole number in the lowest 22 bits. */
INLINE int
round_to_even(float value) {
    int bits;
    value += 0x1.8p23f;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* `size` is 1 or 2 for whole numbers, which are rounded, or 4 for floats, which run from 0 to 1. */
INLINE void
set_rounded(UInt8 *samples, Size index, int size, float value) {
    if (size == 4) {
        float raised = MAX(value, 0.0f);
        ((Float32 *)samples)[index] = MIN(raised, 1.0f);
    } else {
        set_sample(samples, index, size, round_to_even(value));
    }
}

#endif
