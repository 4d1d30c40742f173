/* Replacing bytes with Huffman codes, packed from the lowest bit as Deflate has them. */

#include "loops.h"

enum {
    END_OF_BLOCK = 256,
    SYMBOLS = 257,
    /* Four codes, and the 7 bits that may be left over from before, fit 64 bits. */
    LONGEST_CODE = 14,
    LONGEST_END_OF_BLOCK = 32,
};

typedef struct {
    uint64_t codes[SYMBOLS];
    uint64_t lengths[SYMBOLS];
} CodeTable;

typedef struct {
    UInt8 *next_byte;
    uint64_t pending_bits;
    uint64_t pending_length;
} BitWriter;

INLINE void
add_code(BitWriter *writer, const CodeTable *table, int symbol) {
    writer->pending_bits |= table->codes[symbol] << writer->pending_length;
    writer->pending_length += table->lengths[symbol];
}

/* Store all 64 bits, and move on by the bytes that are complete. */
INLINE void
flush(BitWriter *writer) {
    *(UInt64 *)writer->next_byte = writer->pending_bits;
    writer->next_byte += writer->pending_length / 8;
    writer->pending_bits >>= writer->pending_length & 56;
    writer->pending_length %= 8;
}

INLINE void
write_codes_loop(UInt8 *out, Int64 *written, const UInt8 *symbols, Size n, const CodeTable *table) {
    BitWriter writer = {.next_byte = out};
    Size i = 0;
    for (; i + 4 <= n; i += 4) {
        for (int k = 0; k < 4; k++) {
            add_code(&writer, table, symbols[i + k]);
        }
        flush(&writer);
    }
    for (; i < n; i++) {
        add_code(&writer, table, symbols[i]);
        flush(&writer);
    }
    add_code(&writer, table, END_OF_BLOCK);
    writer.pending_length += 7; /* Completes the last byte. */
    flush(&writer);
    *written = writer.next_byte - out;
}

DEFINE_FOR_EACH_CPU(
    write_codes,
    (UInt8 *out, Int64 *written, const UInt8 *symbols, Size n, const CodeTable *table),
    (out, written, symbols, n, table)
)

/* Returns false if a code is too long, or has more bits than its length says. */
static bool
read_table(CodeTable *table, Array codes, Array lengths) {
    for (int symbol = 0; symbol < SYMBOLS; symbol++) {
        uint64_t code = *(const UInt16 *)row_at(codes, symbol);
        uint64_t length = *row_at(lengths, symbol);
        uint64_t longest = symbol == END_OF_BLOCK ? LONGEST_END_OF_BLOCK : LONGEST_CODE;
        if (length > longest || code >> length != 0) {
            return false;
        }
        table->codes[symbol] = code;
        table->lengths[symbol] = length;
    }
    return true;
}

/* `out` has 2 bytes for each symbol, and 32 more. `written` gets the number of bytes used. */
bool
pack(Array out, Array written, Array symbols, Array codes, Array lengths) {
    if (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__) {
        return false;
    }
    if (symbols.type != UINT8 || symbols.width != 1 || !is_contiguous(symbols)) {
        return false;
    }
    if (!has_shape(out, UINT8, 2 * symbols.length + 32, 1) || !is_contiguous(out)) {
        return false;
    }
    if (!has_shape(codes, UINT16, SYMBOLS, 1) || !has_shape(lengths, UINT8, SYMBOLS, 1)) {
        return false;
    }
    CodeTable table;
    if (!has_shape(written, INT64, 1, 1) || !read_table(&table, codes, lengths)) {
        return false;
    }
    write_codes(out.data, (Int64 *)written.data, symbols.data, symbols.length, &table);
    return true;
}
