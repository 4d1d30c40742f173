/* Normalizing cumulative counts to levels, which makes the table of global equalization. */

#include "loops.h"

/* A double holds every whole number up to 2^53. While a dividend and its divisor add up to less,
   their quotient is never rounded up to the next whole number, and so its floor is exact. */
static const int64_t MOST_TOTAL = INT64_C(1) << 35;

/* Returns false if a count lies outside 0 to `total`. */
INLINE bool
normalize_to_size(Array out, Array cumulative, Size least, Size total, Size top, int size) {
    double span = total - least;
    for (Size i = 0; i < out.length; i++) {
        int64_t count = *(const Int64 *)row_at(cumulative, i);
        if (count < 0 || count > total) {
            return false;
        }
        double above_least = MAX(count - least, 0);
        int level = (2 * top * above_least + span) / (2 * span);
        set_sample(out.data, i, size, level);
    }
    return true;
}

bool
normalize(Array out, Array cumulative, Size least, Size total, Size top) {
    if (!is_8_or_16_bit(out) || out.width != 1 || !is_contiguous(out)) {
        return false;
    }
    if (!has_shape(cumulative, INT64, out.length, 1)) {
        return false;
    }
    if (least < 0 || total <= least || total > MOST_TOTAL) {
        return false;
    }
    if (top < 0 || top >= possible_levels(out)) {
        return false;
    }
    if (out.sample_size == 1) {
        return normalize_to_size(out, cumulative, least, total, top, 1);
    }
    return normalize_to_size(out, cumulative, least, total, top, 2);
}
