/* Arrays as the loops see them, and access to their samples. */

#ifndef HISTEQ_ARRAYS_H
#define HISTEQ_ARRAYS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "cpu.h"

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

typedef ptrdiff_t Size;

/* The types of an array's samples. NumPy does not promise that an array is aligned. */
typedef uint8_t UInt8;
typedef uint16_t __attribute__((aligned(1), may_alias)) UInt16;
typedef uint32_t __attribute__((aligned(1), may_alias)) UInt32;
typedef uint64_t __attribute__((aligned(1), may_alias)) UInt64;
typedef int64_t __attribute__((aligned(1), may_alias)) Int64;
typedef float __attribute__((aligned(1), may_alias)) Float32;
typedef double __attribute__((aligned(1), may_alias)) Float64;

/* The letters are those of Python's `struct` module. */
typedef enum {
    ABSENT = 0, /* An optional argument that is None. */
    BOOL = '?',
    UINT8 = 'B',
    UINT16 = 'H',
    UINT32 = 'I',
    INT64 = 'q',
    FLOAT32 = 'f',
    FLOAT64 = 'd',
} Type;

/* An array of one or two dimensions. In most loops a row is a pixel, and its samples are bands. */
typedef struct {
    UInt8 *data;
    Type type;
    Size sample_size; /* In bytes. */
    Size length;      /* The number of rows. */
    Size width;       /* The number of samples in a row. They lie side by side. */
    Size stride;      /* The bytes from one row to the next. It may be 0 or negative. */
} Array;

INLINE bool
has_shape(Array array, Type type, Size length, Size width) {
    return array.type == type && array.length == length && array.width == width;
}

INLINE bool
is_8_or_16_bit(Array array) {
    return array.type == UINT8 || array.type == UINT16;
}

/* How many values a sample of 8 or 16 bits can have. */
INLINE Size
possible_levels(Array array) {
    return array.sample_size == 1 ? 256 : 65536;
}

INLINE Size
row_size(Array array) {
    return array.width * array.sample_size;
}

INLINE bool
is_contiguous(Array array) {
    return array.stride == row_size(array);
}

INLINE UInt8 *
row_at(Array array, Size index) {
    return array.data + index * array.stride;
}

INLINE Array
slice(Array array, Size start, Size length) {
    array.data = row_at(array, start);
    array.length = length;
    return array;
}

/* Read an unsigned sample of `size` bytes, 1 or 2. */
INLINE int
get_sample(const UInt8 *samples, Size index, int size) {
    if (size == 1) {
        return samples[index];
    }
    return ((const UInt16 *)samples)[index];
}

INLINE void
set_sample(UInt8 *samples, Size index, int size, int value) {
    if (size == 1) {
        samples[index] = value;
    } else {
        ((UInt16 *)samples)[index] = value;
    }
}

/* A loop that jumps about in memory prefetches what it needs this many iterations later. */
enum { PREFETCH_DISTANCE = 64 };

INLINE Size
index_ahead(Size index, Size length) {
    return MIN(index + PREFETCH_DISTANCE, length - 1);
}

/* Chunks.

   A loop takes its pixels a chunk at a time, and so only ever sees pixels that lie side by side.
   The pixels of a contiguous array are used where they are. Any others go through a buffer. */

enum { CHUNK_LENGTH = 1024, LARGEST_PIXEL = 8 };

typedef UInt8 ChunkBuffer[CHUNK_LENGTH * LARGEST_PIXEL];

void
copy_pixels(UInt8 *to, Size to_stride, const UInt8 *from, Size from_stride, Size n, Size size);

INLINE Size
chunk_length(Array array, Size start) {
    return MIN(CHUNK_LENGTH, array.length - start);
}

/* The pixels of the chunk that begins at `start`. */
INLINE const UInt8 *
read_chunk(Array array, Size start, ChunkBuffer buffer) {
    if (is_contiguous(array)) {
        return row_at(array, start);
    }
    Size size = row_size(array);
    copy_pixels(buffer, size, row_at(array, start), array.stride, chunk_length(array, start), size);
    return buffer;
}

/* Where to write the chunk that begins at `start`. Call `finish_chunk` afterwards. */
INLINE UInt8 *
begin_chunk(Array array, Size start, ChunkBuffer buffer) {
    return is_contiguous(array) ? row_at(array, start) : buffer;
}

INLINE void
finish_chunk(Array array, Size start, const ChunkBuffer buffer) {
    if (is_contiguous(array)) {
        return;
    }
    Size size = row_size(array);
    copy_pixels(row_at(array, start), array.stride, buffer, size, chunk_length(array, start), size);
}

#endif
