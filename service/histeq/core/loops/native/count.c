/* Counting how often each level occurs. */

#include <stdlib.h>

#include "loops.h"

/* An increment costs the same for two bytes as for one. So a large plane is counted in words of
   16 bits, each of which is one deep sample or a pair of 8-bit samples. */
enum { WORDS = 65536, WORDS_IN_RUN = 16 };

INLINE bool
is_run(const UInt16 *words) {
    const UInt64 *fours = (const UInt64 *)words;
    uint64_t repeated = words[0] * UINT64_C(0x0001000100010001);
    return fours[0] == repeated && fours[1] == repeated && fours[2] == repeated &&
           fours[3] == repeated;
}

/* In a flat area each increment would wait for the one before, so a run is counted in one step.
   `n` is a multiple of WORDS_IN_RUN. */
static void
count_words(uint32_t *word_counts, const UInt16 *words, Size n) {
    for (const UInt16 *end = words + n; words < end; words += WORDS_IN_RUN) {
        __builtin_prefetch(words + 1024);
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
add_word_counts_loop(Int64 *counts, const uint32_t *word_counts, int size) {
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

DEFINE_FOR_EACH_CPU(
    add_word_counts,
    (Int64 *counts, const uint32_t *word_counts, int size),
    (counts, word_counts, size)
)

static void
count_all(Int64 *counts, const UInt8 *samples, Size n, int size) {
#pragma GCC unroll 4
    for (Size i = 0; i < n; i++) {
        counts[get_sample(samples, i, size)]++;
    }
}

static void
count_selected(Int64 *counts, const UInt8 *samples, const UInt8 *selected, Size n, int size) {
#pragma GCC unroll 4
    for (Size i = 0; i < n; i++) {
        counts[get_sample(samples, i, size)] += selected[i] != 0;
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

/* Add to `counts`, which has a place for every possible level. `selection` is optional. */
bool
count(Array counts, Array plane, Array selection) {
    if (!is_8_or_16_bit(plane) || plane.width != 1 || (uint64_t)plane.length > UINT32_MAX) {
        return false;
    }
    if (!has_shape(counts, INT64, possible_levels(plane), 1) || !is_contiguous(counts)) {
        return false;
    }
    if (selection.type != ABSENT && !has_shape(selection, BOOL, plane.length, 1)) {
        return false;
    }

    int size = plane.sample_size;
    uint32_t *word_counts = plane.length < WORDS ? NULL : calloc(WORDS, sizeof *word_counts);
    ChunkBuffer plane_buffer, selection_buffer;
    for (Size start = 0; start < plane.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(plane, start);
        const UInt8 *selected = NULL;
        if (selection.type != ABSENT) {
            selected = read_chunk(selection, start, selection_buffer);
            if (all_selected(selected, n)) {
                selected = NULL;
            } else if (none_selected(selected, n)) {
                continue;
            }
        }
        const UInt8 *samples = read_chunk(plane, start, plane_buffer);
        if (word_counts != NULL && selected == NULL && n == CHUNK_LENGTH) {
            count_words(word_counts, (const UInt16 *)samples, n * size / 2);
        } else if (selected != NULL) {
            count_selected((Int64 *)counts.data, samples, selected, n, size);
        } else {
            count_all((Int64 *)counts.data, samples, n, size);
        }
    }
    if (word_counts != NULL) {
        add_word_counts((Int64 *)counts.data, word_counts, size);
        free(word_counts);
    }
    return true;
}

/* Add to `counts`, which has a row for each channel. */
bool
count_rgb(Array counts, Array rgb) {
    if (!has_shape(counts, INT64, 3, 256) || rgb.type != UINT8 || rgb.width != 3) {
        return false;
    }

    /* Even and odd pixels are counted apart, so that in a flat area fewer increments wait. The
       rows are padded, or else the six counts of one level would share a set of the cache. */
    uint64_t partial[6][256 + 8] = {0};
    ChunkBuffer buffer;
    for (Size start = 0; start < rgb.length; start += CHUNK_LENGTH) {
        Size n = chunk_length(rgb, start);
        const UInt8 *samples = read_chunk(rgb, start, buffer);
        for (Size pair = 0; pair < n / 2; pair++) {
            for (int k = 0; k < 6; k++) {
                partial[k][samples[6 * pair + k]]++;
            }
        }
        if (n % 2) {
            for (int channel = 0; channel < 3; channel++) {
                partial[channel][samples[3 * (n - 1) + channel]]++;
            }
        }
    }
    for (int channel = 0; channel < 3; channel++) {
        Int64 *channel_counts = (Int64 *)row_at(counts, channel);
        for (int level = 0; level < 256; level++) {
            channel_counts[level] += partial[channel][level] + partial[channel + 3][level];
        }
    }
    return true;
}
