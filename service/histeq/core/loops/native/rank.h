/* Ranking floats without sorting them: one bit for each float that occurs, and a count of bits. */

/* 32 neighbouring floats: which of them occur, and how many lower ones do. */
typedef struct { uint32_t occur, below; } Cell;
enum { PAGE_BITS = 12, PAGES = 1 << (32 - PAGE_BITS), CELLS_PER_PAGE = (1 << PAGE_BITS) / 32 };

/* A number that ascends as the float does. The two zeros are one, and NaN comes last. */
INLINE uint32_t key(const Byte *sample) {
    union { float real; uint32_t bits; } x = {*(const Float *)sample + 0.0f};
    return x.real != x.real ? UINT32_MAX : x.bits ^ (-(x.bits >> 31) | 0x80000000);
}

INLINE Cell *cell(Cell *cells, const uint32_t *pages, uint32_t key) {
    return cells + (Size)pages[key >> PAGE_BITS] * CELLS_PER_PAGE + key / 32 % CELLS_PER_PAGE;
}

INLINE bool rank(const Array *a, const double *numbers) {
    Array out = a[0], samples = a[1];
    REQUIRE(is(samples, 'f', out.length, 1) && is(out, 'I', samples.length, 1));
    uint32_t *pages = calloc(PAGES, sizeof *pages), used = 0, below = 0;
    REQUIRE(pages != NULL);
    for (Size i = 0; i < out.length; i++) pages[key(row(samples, i)) >> PAGE_BITS] = 1;
    for (Size page = 0; page < PAGES; page++) if (pages[page]) pages[page] = used++;
    /* Where the floats are thinly spread, sorting them takes less memory. */
    Size length = (Size)(used + 1) * CELLS_PER_PAGE;
    Cell *cells = length < 3 * out.length + PAGES ? calloc(length, sizeof *cells) : NULL;
    for (Size i = 0; cells && i < out.length; i++) {
        uint32_t k = key(row(samples, i));
        cell(cells, pages, k)->occur |= 1u << k % 32;
    }
    for (Size c = 0; cells && c < length; c++)
        cells[c].below = below, below += __builtin_popcount(cells[c].occur);
    for (Size i = 0; cells && i < out.length; i++) {
        uint32_t k = key(row(samples, i));
        Cell found = *cell(cells, pages, k);
        *(Index *)row(out, i) = found.below + __builtin_popcount(found.occur & ((1u << k % 32) - 1));
    }
    bool done = cells != NULL;
    free(cells), free(pages);
    return done;
}
