/* Reading the whole numbers of a text.

   A CPU cannot predict how many digits a pixel's value has, so a parser's branches are slow. Here a
   number is worked out for every position, which vectors do well. Then the positions at which a
   run of digits really ends are picked out. */

#include "loops.h"

enum { MOST_DIGITS = 5, LOOK_BACK = MOST_DIGITS + 1 };

typedef struct {
    UInt8 characters[LOOK_BACK + CHUNK_LENGTH]; /* Begins with the end of the chunk before. */
    uint32_t values[CHUNK_LENGTH];              /* Of the digits just before each position. */
    UInt8 is_end[CHUNK_LENGTH];
    UInt8 has_too_many_digits;
} Chunk;

INLINE UInt8
is_digit(UInt8 character) {
    return (UInt8)(character - '0') < 10;
}

INLINE void
read_every_position_loop(Chunk *chunk, Size length) {
    UInt8 has_too_many_digits = false;
    for (Size position = 0; position < length; position++) {
        const UInt8 *here = &chunk->characters[LOOK_BACK + position];
        UInt8 digits[MOST_DIGITS]; /* The units first. */
        UInt8 goes_on = true;
        for (int place = 0; place < MOST_DIGITS; place++) {
            UInt8 character = here[-1 - place];
            goes_on &= is_digit(character);
            digits[place] = (character - '0') & -goes_on;
        }
        uint16_t below_10000 = digits[0] + 10 * digits[1] + 100 * digits[2] + 1000 * digits[3];
        chunk->values[position] = below_10000 + 10000 * digits[4];
        chunk->is_end[position] = is_digit(here[-1]) & !is_digit(here[0]);
        has_too_many_digits |= goes_on & is_digit(here[-LOOK_BACK]);
    }
    memset(chunk->is_end + length, false, CHUNK_LENGTH - length);
    chunk->has_too_many_digits = has_too_many_digits;
}

DEFINE_FOR_EACH_CPU(read_every_position, (Chunk *chunk, Size length), (chunk, length))

/* 64 flags of 0 or 1 as bits, the first one lowest. The product gathers eight in its top byte. */
INLINE uint64_t
as_bits(const UInt8 *flags) {
    uint64_t bits = 0;
    for (int k = 0; k < 64; k += 8) {
        bits |= (*(const UInt64 *)(flags + k) * 0x0102040810204080 >> 56) << k;
    }
    return bits;
}

/* Returns how many runs end in the chunk. */
static Size
pick_ends(UInt32 *numbers, Int64 *ends, const Chunk *chunk, Size start, Size length) {
    Size count = 0;
    for (Size first = 0; first < length; first += 64) {
        for (uint64_t bits = as_bits(chunk->is_end + first); bits != 0; bits &= bits - 1) {
            Size position = first + __builtin_ctzll(bits);
            numbers[count] = chunk->values[position];
            ends[count] = start + position;
            count++;
        }
    }
    return count;
}

/* `numbers` and `ends` have a place for every two characters, and one more. `found` gets the
   number of places used. */
bool
read_numbers(Array numbers, Array ends, Array found, Array text) {
    if (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__) {
        return false;
    }
    Size room = text.length / 2 + 1;
    if (text.type != UINT8 || text.width != 1 || !is_contiguous(text)) {
        return false;
    }
    if (!has_shape(numbers, UINT32, room, 1) || !is_contiguous(numbers)) {
        return false;
    }
    if (!has_shape(ends, INT64, room, 1) || !is_contiguous(ends)) {
        return false;
    }
    if (!has_shape(found, INT64, 1, 1)) {
        return false;
    }
    if (text.length > 0 && is_digit(text.data[text.length - 1])) {
        return false;
    }

    Chunk chunk;
    memset(chunk.characters, ' ', LOOK_BACK);
    Size count = 0;
    for (Size start = 0; start < text.length; start += CHUNK_LENGTH) {
        Size length = chunk_length(text, start);
        memcpy(chunk.characters + LOOK_BACK, text.data + start, length);
        read_every_position(&chunk, length);
        if (chunk.has_too_many_digits) {
            return false;
        }
        UInt32 *next_number = (UInt32 *)row_at(numbers, count);
        Int64 *next_end = (Int64 *)row_at(ends, count);
        count += pick_ends(next_number, next_end, &chunk, start, length);
        memmove(chunk.characters, chunk.characters + length, LOOK_BACK);
    }
    *(Int64 *)found.data = count;
    return true;
}
