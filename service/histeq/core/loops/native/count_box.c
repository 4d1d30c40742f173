/* Counting the levels in a rectangle of a plane.

   Counting is bound by its increments: one must wait for the last if both go to one count, which
   in a picture they often do. There are three ways here. The quicker ones take time to set up, and
   so the size of the box decides. */

#include "count_box.h"

#include <stdlib.h>

enum { LEAST_FOR_BANKS = 512, LEAST_FOR_WORDS = 1 << 17 };

/* Directly */

INLINE void
count_all(Int64 *counts, const UInt8 *samples, Size n, int size) {
#pragma GCC unroll 4
    for (Size i = 0; i < n; i++) {
        counts[get_sample(samples, i, size)]++;
    }
}

INLINE void
count_selected(Int64 *counts, const UInt8 *samples, const UInt8 *selected, Size n, int size) {
#pragma GCC unroll 4
    for (Size i = 0; i < n; i++) {
        counts[get_sample(samples, i, size)] += selected[i] != 0;
    }
}

/* In banks: neighbouring 8-bit samples go to different copies of the histogram. The banks are
   padded, or else the counts of one level would share a set of the cache. */

enum { BANKS = 4 };

typedef uint32_t Bank[256 + 16];

INLINE void
count_in_banks(Bank *banks, const UInt8 *samples, Size n) {
    Size i = 0;
#pragma GCC unroll 2
    for (; i + BANKS <= n; i += BANKS) {
        for (int bank = 0; bank < BANKS; bank++) {
            banks[bank][samples[i + bank]]++;
        }
    }
    for (; i < n; i++) {
        banks[i % BANKS][samples[i]]++;
    }
}

INLINE void
add_banks(Int64 *counts, Bank *banks) {
    for (int level = 0; level < 256; level++) {
        counts[level] += banks[0][level] + banks[1][level] + banks[2][level] + banks[3][level];
    }
}

/* In words of 16 bits, each of which is one deep sample or a pair of 8-bit samples. An increment
   costs the same for two bytes as for one. */

enum { WORDS = 65536, WORDS_IN_RUN = 16 };

INLINE bool
is_run(const UInt16 *words) {
    const UInt64 *fours = (const UInt64 *)words;
    uint64_t repeated = words[0] * UINT64_C(0x0001000100010001);
    return fours[0] == repeated && fours[1] == repeated && fours[2] == repeated &&
           fours[3] == repeated;
}

/* In a flat area each increment would wait for the one before, so a run is counted in one step.
   `n` is a multiple of WORDS_IN_RUN. The bytes that lie `ahead` are prefetched. */
INLINE void
count_words(uint32_t *word_counts, const UInt16 *words, Size n, Size ahead) {
    for (const UInt16 *end = words + n; words < end; words += WORDS_IN_RUN) {
        __builtin_prefetch((const UInt8 *)words + ahead);
        if (is_run(words)) {
            word_counts[words[0]] += WORDS_IN_RUN;
            continue;
        }
        for (int i = 0; i < WORDS_IN_RUN; i++) {
            word_counts[words[i]]++;
        }
    }
}

INLINE void
add_words(Int64 *counts, const uint32_t *word_counts, int size) {
    if (size == 2) {
        for (int word = 0; word < WORDS; word++) {
            counts[word] += word_counts[word];
        }
        return;
    }
    /* A pair counts once for its high byte and once for its low byte. */
    uint32_t low_counts[256] = {0};
    for (int high = 0; high < 256; high++) {
        uint32_t high_count = 0;
        for (int low = 0; low < 256; low++) {
            low_counts[low] += word_counts[256 * high + low];
            high_count += word_counts[256 * high + low];
        }
        counts[high] += high_count;
    }
    for (int low = 0; low < 256; low++) {
        counts[low] += low_counts[low];
    }
}

/* Choosing the way */

typedef struct {
    Int64 *counts;
    Bank *banks;           /* Or NULL. */
    uint32_t *word_counts; /* Or NULL. */
    Size bytes_ahead;      /* Where the samples lie that will be needed soon. */
} Counter;

INLINE void
count_samples(Counter counter, const UInt8 *samples, Size n, int size) {
    if (counter.word_counts != NULL) {
        Size words = n * size / 2 / WORDS_IN_RUN * WORDS_IN_RUN;
        count_words(counter.word_counts, (const UInt16 *)samples, words, counter.bytes_ahead);
        samples += 2 * words;
        n -= 2 * words / size;
    }
    if (counter.banks != NULL) {
        count_in_banks(counter.banks, samples, n);
    } else {
        count_all(counter.counts, samples, n, size);
    }
}

static bool
all_selected(const UInt8 *selected, Size n) {
    return memchr(selected, 0, n) == NULL;
}

static bool
none_selected(const UInt8 *selected, Size n) {
    return !selected[0] && memcmp(selected, selected + 1, n - 1) == 0;
}

INLINE void
count_row(Counter counter, Array row, Array selection, int size) {
    ChunkBuffer row_buffer, selection_buffer;
    for (Size start = 0; start < row.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(row, start);
        const UInt8 *selected = NULL;
        if (selection.type != ABSENT) {
            selected = read_chunk(selection, start, selection_buffer);
        }
        if (selected == NULL || all_selected(selected, n)) {
            count_samples(counter, read_chunk(row, start, row_buffer), n, size);
        } else if (!none_selected(selected, n)) {
            count_selected(counter.counts, read_chunk(row, start, row_buffer), selected, n, size);
        }
    }
}

INLINE void
count_rows(Counter counter, Array plane, Array selection, Box box, int size) {
    for (Size y = 0; y < box.rows; y++) {
        Size start = box.start + y * box.row_stride;
        if (selection.type == ABSENT && is_contiguous(plane)) {
            count_samples(counter, row_at(plane, start), box.columns, size);
        } else {
            Array row = slice(plane, start, box.columns);
            Array selected = selection;
            if (selection.type != ABSENT) {
                selected = slice(selection, start, box.columns);
            }
            count_row(counter, row, selected, size);
        }
    }
}

INLINE void
count_pixels_loop(Int64 *counts, Array plane, Array selection, Box box) {
    Size pixels = box.rows * box.columns;
    Counter counter = {.counts = counts};
    counter.bytes_ahead = box.rows > 1 ? 4 * box.row_stride * plane.stride : 2048;

    Bank banks[BANKS];
    if (plane.sample_size == 1 && pixels >= LEAST_FOR_BANKS) {
        counter.banks = memset(banks, 0, sizeof banks);
    }
    if (pixels >= LEAST_FOR_WORDS) {
        counter.word_counts = calloc(WORDS, sizeof *counter.word_counts);
    }

    if (plane.sample_size == 1) {
        count_rows(counter, plane, selection, box, 1);
    } else {
        count_rows(counter, plane, selection, box, 2);
    }

    if (counter.banks != NULL) {
        add_banks(counts, banks);
    }
    if (counter.word_counts != NULL) {
        add_words(counts, counter.word_counts, plane.sample_size);
        free(counter.word_counts);
    }
}

DEFINE_FOR_EACH_CPU(
    count_pixels,
    (Int64 *counts, Array plane, Array selection, Box box),
    (counts, plane, selection, box)
)

void
count_box(Int64 *counts, Array plane, Array selection, Box box) {
    count_pixels(counts, plane, selection, box);
}
