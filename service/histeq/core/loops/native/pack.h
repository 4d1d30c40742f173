/* Replacing bytes with codes of a few bits each. */

enum { END = 256, LONGEST_CODE = 14, LONGEST_END = 32 };

/* `out` gets the number of bytes in its first 8, and the bytes after those. Four codes and the
   7 bits that may be left over fit one word, which is stored whole, however little of it counts. */
INLINE bool pack(const Array *a, const double *numbers) {
    Array out = a[0], symbols = a[1], table = a[2], sizes = a[3];
    REQUIRE(is(out, 'B', 2 * symbols.length + 32, 1) && is(symbols, 'B', symbols.length, 1));
    REQUIRE(is(table, 'H', END + 1, 1) && is(sizes, 'B', END + 1, 1));
    for (int k = 0; k < 4; k++) REQUIRE(is_dense(a[k]));
    uint64_t codes[END + 1], lengths[END + 1], word = 0, used = 0;
    for (int s = 0; s <= END; s++) {
        codes[s] = get(table.data, s, 2), lengths[s] = sizes.data[s];
        REQUIRE(lengths[s] <= (s < END ? LONGEST_CODE : LONGEST_END) && !(codes[s] >> lengths[s]));
    }
    Byte *to = out.data + 8;
#define ADD(symbol) (word |= codes[symbol] << used, used += lengths[symbol])
#define STORE() (*(Long *)to = word, to += used / 8, word >>= used & 56, used %= 8)
    Size i = 0;
    for (; i + 4 <= symbols.length; i += 4, STORE())
        for (int k = 0; k < 4; k++) ADD(symbols.data[i + k]);
    for (; i < symbols.length; i++, STORE()) ADD(symbols.data[i]);
    ADD(END), used += 7, STORE();
    *(Long *)out.data = to - out.data - 8;
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
}
