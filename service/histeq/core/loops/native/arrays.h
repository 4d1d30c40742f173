/* Arrays as the loops see them, and the walk over them in chunks. */

#define INLINE static inline __attribute__((always_inline))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
/* Without the hint, GCC takes whatever follows many checks for rare, and does not vectorize it. */
#define REQUIRE(condition) if (!__builtin_expect(condition, true)) return false
/* Call with the size of a sample as a constant, which compiles the function once for each. */
#define SIZED(size, call, ...) ((size) == 1 ? call(__VA_ARGS__, 1) : call(__VA_ARGS__, 2))
/* A loop whose turns are independent, so that it is vectorized even where it works in place. */
#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif
#define EACH_FROM(i, first, n) INDEPENDENT for (Size i = (first); i < (n); i++)
#define EACH(i, n) EACH_FROM(i, 0, n)
/* A loop that jumps about in memory. It asks early for the `place` that turn `ahead` will need. */
#define EACH_AHEAD(i, n, place) \
    for (Size i = 0, ahead; \
         ahead = MIN(i + 64, (n) - 1), i < (n) && (__builtin_prefetch(place), 1); i++)

typedef Py_ssize_t Size;
typedef uint8_t Byte;
typedef uint16_t __attribute__((aligned(1), may_alias)) Word; /* No array need be aligned. */
typedef uint32_t __attribute__((aligned(1), may_alias)) Index;
typedef uint64_t __attribute__((aligned(1), may_alias)) Long;
typedef float __attribute__((aligned(1), may_alias)) Float;

/* `length` pixels or rows, `step` bytes apart, each of `width` adjacent samples of `size` bytes.
   `type` is the struct module's letter, and 0 stands for None. */
typedef struct { Byte *data; char type; Size size, length, width, step; } Array;

enum { RED = 19595, GREEN = 38470, BLUE = 7471 }; /* Their shares of luminance, in 65,536ths. */
static enum { BASELINE, AVX2, AVX512 } vectors;

INLINE bool is(Array a, char type, Size length, Size width) {
    return (a.type == type) & (a.length == length) & (a.width == width);
}
INLINE bool is_whole(Array a) { return a.type == 'B' || a.type == 'H'; }
INLINE Size bytes_of(Array a) { return a.width * a.size; }
INLINE bool is_dense(Array a) { return a.step == bytes_of(a); }
INLINE Size levels(Array a) { return a.size == 1 ? 256 : 65536; }
INLINE Byte *row(Array a, Size y) { return a.data + y * a.step; }
INLINE int get(const Byte *from, Size i, int size) {
    return size == 1 ? from[i] : ((const Word *)from)[i];
}
INLINE void set(Byte *to, Size i, int size, int value) {
    size == 1 ? (to[i] = value) : (((Word *)to)[i] = value);
}

/* Copy n pixels. The usual layouts are spelled out, since constants make the copy quick. */
INLINE void copy(Byte *to, Size to_step, const Byte *from, Size step, Size n, Size bytes) {
#define COPY(bytes) for (Size i = 0; i < n; i++) memcpy(to + i * to_step, from + i * step, bytes)
    if (to_step == bytes && step == bytes) memmove(to, from, n * bytes);
    else if (bytes == 1 && to_step == 1 && step == 3) EACH(i, n) to[i] = from[3 * i];
    else if (bytes == 1 && to_step == 1 && step == 4) EACH(i, n) to[i] = from[4 * i];
    else if (bytes == 1) COPY(1);
    else if (bytes == 2) COPY(2);
    else if (bytes == 3) COPY(3);
    else COPY(bytes);
}

/* The next `n` pixels of up to four arrays of one length, each side by side at `at`. */
enum { CHUNK = 1024, WIDEST_PIXEL = 8 };
typedef struct { Size start, n; Byte *at[4]; } Chunk;
typedef Byte Buffer[CHUNK * WIDEST_PIXEL];

/* Move on in the arrays from `first` to before `end`. Pixels that lie apart go through a buffer:
   they are gathered for an input, and scattered afterwards for the output, which is array 0. */
INLINE bool next(Chunk *c, Buffer *buffers, const Array *a, int first, int end) {
    if (c->at[0] == buffers[0])
        copy(row(a[0], c->start), a[0].step, c->at[0], bytes_of(a[0]), c->n, bytes_of(a[0]));
    c->start += c->n;
    c->n = MIN(CHUNK, a[first].length - c->start);
    for (int k = first; k < end && c->n; k++) {
        c->at[k] = is_dense(a[k]) ? row(a[k], c->start) : buffers[k];
        if (k > 0 && !is_dense(a[k]))
            copy(c->at[k], bytes_of(a[k]), row(a[k], c->start), a[k].step, c->n, bytes_of(a[k]));
    }
    return c->n > 0;
}
#define EACH_CHUNK(c, ...) Buffer buffers[4]; for (Chunk c = {0}; next(&c, buffers, __VA_ARGS__);)
