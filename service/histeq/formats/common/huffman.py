"""Deflate blocks of literals alone, each with a code of its own (RFC 1951, section 3.2.7).

A sensor's noise repeats too little for matches to help. Not looking for them is two to three
times as fast as ISA-L, which has no such mode. zlib has one, but is no faster in it than ISA-L.
"""

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array
from histeq.core.loops.plain import LONGEST_CODE

SYMBOLS = 257  # The bytes, and the end of the block.
CODE_SPACE = 1 << LONGEST_CODE
"""A code of n bits takes 1 / 2ⁿ of it."""


def _mirrored(bits: int) -> Array:
    """Each number with its bits reversed. Deflate writes a code from its highest bit."""
    table = np.zeros(1, np.uint16)
    for _ in range(bits):
        table = np.concatenate([2 * table, 2 * table + 1])
    return table


def _nibbles(*fields: tuple[int, int]) -> Array:
    """Fields, each a value and its width in bits, from the lowest bit on."""
    bits = [value >> bit & 1 for value, width in fields for bit in range(width)]
    return np.packbits(np.reshape(bits, (-1, 4)), axis=1, bitorder="little").ravel()


_CODES, _LENGTH_CODES = _mirrored(LONGEST_CODE), _mirrored(4).astype(np.uint8)
_OPENING = _nibbles(
    (0b010, 10),  # An empty block, so that the header ends with a byte.
    (0b100, 3),  # A block with its own codes, and not the last.
    (0, 5),  # 257 codes for literals,
    (1, 5),  # two for distances, since some readers want them,
    (15, 4),  # and 19 for the lengths of those:
    *[(0, 3)] * 3,  # none for repeats,
    *[(4, 3)] * 16,  # and four bits for each length from 0 to 15.
)
_DISTANCE_LENGTHS = _LENGTH_CODES[[1, 1]]
HEADER_BYTES = (len(_OPENING) + SYMBOLS + len(_DISTANCE_LENGTHS)) // 2


def code_lengths(counts: Array) -> Array:
    """A complete prefix code for bytes with these 256 counts, as the bits of each symbol: uint8.

    Every symbol gets a code, counted or not. Shannon's lengths leave part of the code space free,
    and the codes that gain most are shortened until it is used. That is within 3% of Huffman's.
    """
    counts = np.append(counts, 0)
    due = 1 + counts * (CODE_SPACE - SYMBOLS) // counts.sum()
    rounded_down = 1 << np.frexp(due)[1] - 1
    shares, free = rounded_down.tolist(), CODE_SPACE - int(rounded_down.sum())
    neediest = np.argsort(-counts / rounded_down, kind="stable").tolist()
    while free:  # It is a multiple of the least share, so that one always fits.
        for symbol in neediest:
            if shares[symbol] <= free:
                free -= shares[symbol]
                shares[symbol] *= 2
    lengths: Array = (LONGEST_CODE + 1 - np.frexp(shares)[1]).astype(np.uint8)
    return lengths


def block_size(counts: Array) -> float:
    """About how many bytes a block of bytes with these counts takes, by their entropy."""
    total = counts.sum()
    return HEADER_BYTES + float(max(counts @ np.log2(total / np.maximum(counts, 1)), total)) / 8


def block(data: Array, counts: Array) -> list[bytes]:
    """Any flat bytes, in a code that suits `counts`. An empty stored block fills the last byte."""
    lengths = code_lengths(counts)
    order = lengths.argsort(kind="stable")
    shares = np.uint16(CODE_SPACE) >> lengths[order]
    codes = np.empty(SYMBOLS, np.uint16)
    codes[order] = _CODES[shares.cumsum() - shares]
    nibbles = np.concatenate([_OPENING, _LENGTH_CODES[lengths], _DISTANCE_LENGTHS])
    with_stored = lengths.copy()
    with_stored[-1] += 3  # The stored block's three zero bits.
    header = nibbles[::2] | nibbles[1::2] << 4
    return [header.tobytes(), loops.pack(data, codes, with_stored).tobytes(), b"\0\0\xff\xff"]
