/* Ranking floats without sorting them: one bit for each float that occurs, and a count of bits. */

/* 32 neighbouring floats: which of them occur, and how many lower ones do. */
typedef struct { uint32_t occur, below; } Cell;
/* Cells exist only for the pages of 4,096 floats in which some float occurs. */
enum { PAGE = 1 << 12, PAGES = 1 << 20, CELLS = PAGE / 32 };

/* A number that ascends as the float does. The two zeros are one, and NaN comes last. */
INLINE uint32_t key(const Byte *sample) {
    union { float real; uint32_t bits; } x = {*(const Float *)sample + 0.0f};
    return x.real != x.real ? 0xFFC00000 : x.bits ^ (-(x.bits >> 31) | 0x80000000);
}
INLINE uint32_t float_bits(uint32_t key) { return key >> 31 ? key ^ 0x80000000 : ~key; }

/* The rows of `out` are each sample's rank, the distinct values, and their counts, at first 0. */
INLINE bool rank(const Array *a, const double *numbers) {
    Array out = a[0], samples = a[1];
    Size n = samples.length;
    REQUIRE(is(samples, 'f', out.width, 1) && is(out, 'I', 3, n));
    Index *at = (Index *)row(out, 0), *values = (Index *)row(out, 1);
    Index *counts = (Index *)row(out, 2);
    uint32_t *pages = calloc(PAGES, sizeof *pages), used = 0, below = 0;
    REQUIRE(pages != NULL);
    for (Size i = 0; i < n; i++) pages[(at[i] = key(row(samples, i))) / PAGE] = 1;
    for (Size page = 0; page < PAGES; page++) if (pages[page]) pages[page] = ++used;
    /* Where the floats are thinly spread, sorting them takes less memory. */
    Size length = (Size)(used + 1) * CELLS;
    Size most = MIN(3 * n + PAGES, n + 3 * PAGES);
    Cell *cells = length < most ? calloc(length, sizeof *cells) : NULL;
    if (!cells) return free(pages), false;
    for (Size i = 0; i < n; i++) at[i] = pages[at[i] / PAGE] * PAGE + at[i] % PAGE;
    EACH_AHEAD(i, n, cells + at[ahead] / 32) cells[at[i] / 32].occur |= 1u << at[i] % 32;
    for (uint32_t page = 0; page < PAGES; page++)
        for (uint32_t c = 0; pages[page] && c < CELLS; c++) {
            Cell *cell = cells + (Size)pages[page] * CELLS + c;
            cell->below = below;
            for (uint32_t left = cell->occur; left; left &= left - 1)
                values[below++] = float_bits(page * PAGE + 32 * c + __builtin_ctz(left));
        }
    EACH_AHEAD(i, n, cells + at[ahead] / 32) {
        Cell cell = cells[at[i] / 32];
        at[i] = cell.below + __builtin_popcount(cell.occur & ((1u << at[i] % 32) - 1));
    }
    EACH_AHEAD(i, n, counts + at[ahead]) counts[at[i]]++;
    return free(cells), free(pages), true;
}
