/* Copying pixels between layouts. */

#include "arrays.h"

INLINE void
copy_each(UInt8 *to, Size to_stride, const UInt8 *from, Size from_stride, Size n, Size size) {
    for (Size i = 0; i < n; i++) {
        memcpy(to + i * to_stride, from + i * from_stride, size);
    }
}

/* One 8-bit band of an image that has 3 or 4. */
INLINE void
extract_band_loop(UInt8 *to, const UInt8 *from, Size n, Size bands) {
    if (bands == 3) {
        INDEPENDENT
        for (Size i = 0; i < n; i++) {
            to[i] = from[3 * i];
        }
    } else {
        INDEPENDENT
        for (Size i = 0; i < n; i++) {
            to[i] = from[4 * i];
        }
    }
}

DEFINE_FOR_EACH_CPU(
    extract_band, (UInt8 *to, const UInt8 *from, Size n, Size bands), (to, from, n, bands)
)

/* Copy `n` pixels of `size` bytes. The usual sizes are spelled out, because a copy of a constant
   size needs no call. */
void
copy_pixels(UInt8 *to, Size to_stride, const UInt8 *from, Size from_stride, Size n, Size size) {
    if (to_stride == size && from_stride == size) {
        memmove(to, from, n * size);
    } else if (size == 1 && to_stride == 1 && (from_stride == 3 || from_stride == 4)) {
        extract_band(to, from, n, from_stride);
    } else if (size == 1) {
        copy_each(to, to_stride, from, from_stride, n, 1);
    } else if (size == 2) {
        copy_each(to, to_stride, from, from_stride, n, 2);
    } else if (size == 3) {
        copy_each(to, to_stride, from, from_stride, n, 3);
    } else {
        copy_each(to, to_stride, from, from_stride, n, size);
    }
}
