/* Ranking floats without sorting them: one bit for each float that occurs, and a count of bits. */

/* 32 neighbouring floats: which of them occur, and how many lower ones do. */
typedef struct { uint32_t occur, below; } Cell;
enum { PAGE_BITS = 12, PAGES = 1 << (32 - PAGE_BITS), CELLS_PER_PAGE = (1 << PAGE_BITS) / 32 };

/* A number that ascends as the float does. The two zeros are one, and NaN comes last. */
INLINE uint32_t key(const Byte *sample) {
    union { float real; uint32_t bits; } x = {*(const Float *)sample + 0.0f};
    return x.real != x.real ? 0xFFC00000 : x.bits ^ (-(x.bits >> 31) | 0x80000000);
}

INLINE uint32_t float_bits(uint32_t key) { return key >> 31 ? key ^ 0x80000000 : ~key; }

INLINE Cell *cell(Cell *cells, const uint32_t *pages, uint32_t key) {
    return cells + (Size)pages[key >> PAGE_BITS] * CELLS_PER_PAGE + key / 32 % CELLS_PER_PAGE;
}

/* The rows of `out` are each sample's rank, the distinct values, and their counts, at first 0. */
INLINE bool rank(const Array *a, const double *numbers) {
    Array out = a[0], samples = a[1];
    Size n = samples.length, length;
    REQUIRE(is(samples, 'f', out.width, 1) && is(out, 'I', 3, n));
    Index *ranks = (Index *)row(out, 0), *values = (Index *)row(out, 1);
    Index *counts = (Index *)row(out, 2);
    uint32_t *pages = calloc(PAGES, sizeof *pages), used = 0, below = 0;
    REQUIRE(pages != NULL);
    for (Size i = 0; i < n; i++) pages[key(row(samples, i)) >> PAGE_BITS] = 1;
    for (Size page = 0; page < PAGES; page++) if (pages[page]) pages[page] = ++used;
    /* Where the floats are thinly spread, sorting them takes less memory. */
    length = (Size)(used + 1) * CELLS_PER_PAGE;
    Cell *cells = length < 3 * n + PAGES ? calloc(length, sizeof *cells) : NULL;
    if (!cells) return free(pages), false;
    for (Size i = 0; i < n; i++) {
        uint32_t k = key(row(samples, i));
        cell(cells, pages, k)->occur |= 1u << k % 32;
    }
    for (uint64_t k = 0; k <= UINT32_MAX; k += pages[k >> PAGE_BITS] ? 32 : 1 << PAGE_BITS) {
        Cell *each = cell(cells, pages, k);
        each->below = below;
        for (uint32_t left = each->occur; left; left &= left - 1)
            values[below++] = float_bits(k + __builtin_ctz(left));
    }
    for (Size i = 0; i < n; i++) {
        uint32_t k = key(row(samples, i));
        Cell found = *cell(cells, pages, k);
        ranks[i] = found.below + __builtin_popcount(found.occur & ((1u << k % 32) - 1));
    }
    for (Size i = 0; i < n; i++) counts[MIN(ranks[i], n - 1)]++;
    return free(cells), free(pages), true;
}
