/* Ranking floats without sorting them.

   Each of the 2^32 floats has one bit, which says whether the float occurs. A sample's rank is
   the number of set bits below its own. The bits are kept in pages, and a page exists only if
   one of its floats occurs. */

#include <stdlib.h>

#include "loops.h"

/* 32 neighbouring floats. */
typedef struct {
    uint32_t occurring; /* A bit for each. */
    uint32_t below;     /* How many lower floats occur. */
} Cell;

enum {
    FLOATS_IN_CELL = 32,
    FLOATS_IN_PAGE = 1 << 12,
    CELLS_IN_PAGE = FLOATS_IN_PAGE / FLOATS_IN_CELL,
    PAGES = 1 << 20,
};

#define SIGN_BIT UINT32_C(0x80000000)
#define KEY_OF_NAN UINT32_C(0xFFC00000)

/* A key ascends as its float does. The two zeros have one key, and NaN has the highest. */
INLINE uint32_t
key_of_float(float value) {
    uint32_t bits;
    value += 0.0f; /* Turns -0 into 0. */
    memcpy(&bits, &value, sizeof bits);
    uint32_t flipped_bits = -(bits >> 31) | SIGN_BIT; /* All of them, if the float is negative. */
    return value != value ? KEY_OF_NAN : bits ^ flipped_bits;
}

INLINE uint32_t
float_bits_of_key(uint32_t key) {
    return key & SIGN_BIT ? key ^ SIGN_BIT : ~key;
}

/* Write each sample's key, and number the pages in use from 1. Returns how many there are. */
static uint32_t
number_pages(uint32_t *page_numbers, UInt32 *keys, Array samples) {
    for (Size i = 0; i < samples.length; i++) {
        uint32_t key = key_of_float(*(const Float32 *)row_at(samples, i));
        keys[i] = key;
        page_numbers[key / FLOATS_IN_PAGE] = 1;
    }
    uint32_t used = 0;
    for (Size page = 0; page < PAGES; page++) {
        if (page_numbers[page]) {
            used++;
            page_numbers[page] = used;
        }
    }
    return used;
}

/* Replace each key with the place of its bit in `cells`, and set that bit. */
INLINE void
set_bits(Cell *cells, UInt32 *places, Size n, const uint32_t *page_numbers) {
    for (Size i = 0; i < n; i++) {
        uint32_t key = places[i];
        places[i] = page_numbers[key / FLOATS_IN_PAGE] * FLOATS_IN_PAGE + key % FLOATS_IN_PAGE;
    }
    for (Size i = 0; i < n; i++) {
        __builtin_prefetch(&cells[places[index_ahead(i, n)] / FLOATS_IN_CELL]);
        cells[places[i] / FLOATS_IN_CELL].occurring |= 1u << places[i] % FLOATS_IN_CELL;
    }
}

/* List the floats that occur, in ascending order, and tell each cell how many lie below it. */
INLINE void
list_values(UInt32 *values, Cell *cells, const uint32_t *page_numbers) {
    uint32_t listed = 0;
    for (uint32_t page = 0; page < PAGES; page++) {
        if (!page_numbers[page]) {
            continue;
        }
        Cell *page_cells = cells + (Size)page_numbers[page] * CELLS_IN_PAGE;
        for (uint32_t i = 0; i < CELLS_IN_PAGE; i++) {
            uint32_t first_key = page * FLOATS_IN_PAGE + i * FLOATS_IN_CELL;
            page_cells[i].below = listed;
            for (uint32_t bits = page_cells[i].occurring; bits; bits &= bits - 1) {
                values[listed] = float_bits_of_key(first_key + __builtin_ctz(bits));
                listed++;
            }
        }
    }
}

/* Replace the place of each sample's bit with the number of set bits below it. */
INLINE void
count_lower_bits(UInt32 *places, Size n, const Cell *cells) {
    for (Size i = 0; i < n; i++) {
        __builtin_prefetch(&cells[places[index_ahead(i, n)] / FLOATS_IN_CELL]);
        Cell cell = cells[places[i] / FLOATS_IN_CELL];
        uint32_t lower_bits = (1u << places[i] % FLOATS_IN_CELL) - 1;
        places[i] = cell.below + __builtin_popcount(cell.occurring & lower_bits);
    }
}

INLINE void
rank_keys_loop(UInt32 *keys, Size n, UInt32 *values, Cell *cells, const uint32_t *page_numbers) {
    set_bits(cells, keys, n, page_numbers);
    list_values(values, cells, page_numbers);
    count_lower_bits(keys, n, cells);
}

DEFINE_FOR_EACH_CPU(
    rank_keys,
    (UInt32 *keys, Size n, UInt32 *values, Cell *cells, const uint32_t *page_numbers),
    (keys, n, values, cells, page_numbers)
)

static void
count_ranks(UInt32 *counts, const UInt32 *ranks, Size n) {
    for (Size i = 0; i < n; i++) {
        __builtin_prefetch(&counts[ranks[index_ahead(i, n)]]);
        counts[ranks[i]]++;
    }
}

/* All four arrays have one length, and `counts` holds zeros. Of `values` and `counts`, only as
   many places are written as there are distinct values. */
bool
rank(Array ranks, Array values, Array counts, Array samples) {
    Size n = samples.length;
    if (!has_shape(samples, FLOAT32, n, 1) || !has_shape(values, FLOAT32, n, 1) ||
        !has_shape(ranks, UINT32, n, 1) || !has_shape(counts, UINT32, n, 1)) {
        return false;
    }
    if (!is_contiguous(ranks) || !is_contiguous(values) || !is_contiguous(counts)) {
        return false;
    }

    uint32_t *page_numbers = calloc(PAGES, sizeof *page_numbers);
    if (page_numbers == NULL) {
        return false;
    }
    Size pages_used = number_pages(page_numbers, (UInt32 *)ranks.data, samples);

    /* Where the floats are thinly spread, NumPy's sort takes less memory. */
    Size cells_needed = (pages_used + 1) * CELLS_IN_PAGE;
    Size most_cells = MIN(3 * n + PAGES, n + 3 * PAGES);
    Cell *cells = cells_needed < most_cells ? calloc(cells_needed, sizeof *cells) : NULL;
    if (cells == NULL) {
        free(page_numbers);
        return false;
    }

    rank_keys((UInt32 *)ranks.data, n, (UInt32 *)values.data, cells, page_numbers);
    count_ranks((UInt32 *)counts.data, (const UInt32 *)ranks.data, n);
    free(cells);
    free(page_numbers);
    return true;
}
