"""DICOM's look-up tables: palettes, Modality LUTs and VOI LUTs (PS3.3 C.7.6.3.1.5, C.7.9, C.11).

They are read from the elements' bytes, since pydicom's helpers mistake the byte order, the two
ways to store 8-bit entries, and indices that are wider than the entries.
"""

from dataclasses import dataclass

import numpy as np
from pydicom import Dataset

from histeq.core.arrays import Array, rounded
from histeq.formats.common.conversions import rescaled
from histeq.formats.common.damage import DamageError

DISCRETE, LINEAR, INDIRECT = 0, 1, 2  # The kinds of segment.
MOST_ENTRIES = 1 << 16


@dataclass(frozen=True, eq=False)
class Table:
    first: int
    """The value that the first entry is for. Values beyond either end get the entry there."""
    entries: Array
    bits: int

    def __call__(self, values: Array) -> Array:
        wide = np.nan_to_num(values) if values.dtype.kind == "f" else values.astype(np.intp)
        last = self.first + len(self.entries) - 1
        indices = (wide.clip(self.first, last) - self.first).astype(np.intp, copy=False)
        looked_up: Array = self.entries.take(indices, axis=0)
        return looked_up


def palette(dataset: Dataset, signed: bool) -> Table:
    """With an entry of (red, green, blue) over the whole range of uint8 or uint16."""
    tables = []
    for color in ("Red", "Green", "Blue"):
        name = f"{color}PaletteColorLookupTable"
        descriptor = _words(dataset, f"{name}Descriptor")
        if f"{name}Data" in dataset or len(descriptor) < 3:
            table = _table(descriptor, _words(dataset, f"{name}Data"), signed)
        else:
            segments = _words(dataset, f"Segmented{name}Data")
            entries = _expanded(_bytes(segments) if descriptor[2] == 8 else segments)
            table = _table(descriptor, entries, signed)
        if table is None:
            raise DamageError("its palette is missing or incomplete")
        tables.append(table)
    first = min(table.first for table in tables)
    indices = np.arange(first, max(table.first + len(table.entries) for table in tables))
    dtype = np.uint8 if all(table.bits == 8 for table in tables) else np.uint16
    colors = [rescaled(table(indices), 2**table.bits - 1, dtype) for table in tables]
    return Table(first, np.stack(colors, axis=-1), 8 * np.dtype(dtype).itemsize)


def gray_table(item: Dataset | None, signed: bool) -> Table | None:
    """An item of a Modality LUT or VOI LUT Sequence. `signed` is about the values looked up."""
    if item is None:
        return None
    return _table(_words(item, "LUTDescriptor"), _words(item, "LUTData"), signed)


def _words(holder: Dataset, keyword: str) -> Array:
    element = holder.get_item(keyword)
    if element is None or not element.value:
        return np.zeros(0, np.uint16)
    little_endian = getattr(element, "is_little_endian", True) or element.VR == "OB"
    even = element.value + b"\0" * (len(element.value) % 2)
    return np.frombuffer(even, "<u2" if little_endian else ">u2").astype(np.uint16)


def _bytes(words: Array) -> Array:
    """8-bit numbers that are packed two to a word, the first in its low byte."""
    return words.astype("<u2").view(np.uint8)


def _table(descriptor: Array, words: Array, signed: bool) -> Table | None:
    if len(descriptor) < 3:
        return None
    count, bits = int(descriptor[0]) or MOST_ENTRIES, int(descriptor[2])
    first = int(descriptor.view(np.int16)[1] if signed else descriptor[1])
    if len(words) >= count:
        entries = words[:count]
    elif len(words) == (count + 1) // 2:
        entries, bits = _bytes(words)[:count].astype(np.uint16), 8
    else:
        return None
    if not 8 <= bits <= 16 or int(entries.max()) >> bits:  # The descriptor understates them.
        bits = 16
    return Table(first, entries, bits)


def _expanded(segments: Array) -> Array:
    """The entries of a segmented palette."""
    numbers, entries = segments[: 4 * MOST_ENTRIES].tolist(), list[int]()
    at = 0
    while at + 2 < len(numbers) and len(entries) < MOST_ENTRIES:
        if numbers[at] != INDIRECT:
            at = _add_segment(numbers, at, entries)
            continue
        count, after = numbers[at + 1], at + 2 + 4 // segments.itemsize
        offset = segments[at + 2 : after].astype(segments.dtype.newbyteorder("<")).tobytes()
        copied = int.from_bytes(offset, "little") // segments.itemsize
        for _ in range(count):
            if len(entries) < MOST_ENTRIES:
                copied = _add_segment(numbers, copied, entries)
        at = after
    return np.array(entries, np.uint16)


def _add_segment(numbers: list[int], at: int, entries: list[int]) -> int:
    """Append the entries of the segment at `at`, and give the place of the next."""
    kind, count = numbers[at : at + 2]
    if kind == DISCRETE and count:
        entries += numbers[at + 2 : at + 2 + count]
        return at + 2 + count
    if kind == LINEAR and count and entries:
        line = np.linspace(entries[-1], numbers[at + 2], count + 1)[1:]
        entries += rounded(line, np.uint16).tolist()
        return at + 3
    raise DamageError("its palette has a segment of no known kind")
