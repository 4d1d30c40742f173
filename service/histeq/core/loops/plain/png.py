"""Undoing PNG's row filters, and packing Deflate's Huffman codes."""

import numpy as np

from histeq.core.arrays import Array

SUB, UP, AVERAGE, PAETH = 1, 2, 3, 4  # PNG's row filters.
LONGEST_CODE = 14  # In bits, for `pack`.


def unfilter(rows: Array, filters: Array, pixel_bytes: int) -> Array:
    """Undo PNG's row filters: add to each byte what its row's filter predicts from those before.

    `rows` is (height, bytes of a row), and `filters` has each row's number, 0 to 4. Average and
    Paeth go a pixel at a time here, which is too slow for all but small pictures.
    """
    if filters.max(initial=0) > PAETH:
        raise ValueError("PNG has no such filter")
    out = rows.copy().reshape(len(rows), -1, pixel_bytes)
    above = np.zeros(out.shape[1:], np.uint8)
    for row, kind in zip(out, filters.tolist(), strict=True):
        if kind == SUB:
            np.add.accumulate(row, out=row)
        elif kind == UP:
            row += above
        elif kind in (AVERAGE, PAETH):
            left = corner = np.zeros(pixel_bytes, int)
            for pixel, up in zip(row, above.astype(int), strict=True):
                near = np.array([left, up, corner])
                nearest = abs(near - (left + up - corner)).argmin(axis=0)
                pixel[:] = pixel + ((left + up) // 2 if kind == AVERAGE else nearest.choose(near))
                left, corner = pixel.astype(int), up
        above = row
    return out.reshape(rows.shape)


def pack(symbols: Array, codes: Array, lengths: Array) -> Array:
    """The code of each flat uint8 symbol and then code 256, lowest bit first, padded to bytes.

    `codes` (uint16) and their `lengths` in bits (uint8) have 257 entries. Only the last may be
    longer than `LONGEST_CODE`.
    """
    places, sequence = np.arange(lengths.max()), np.append(symbols, 256)
    bits, counted = (codes[:, None] >> places & 1).astype(bool), places < lengths[:, None]
    return np.packbits(bits[sequence][counted[sequence]], bitorder="little")
