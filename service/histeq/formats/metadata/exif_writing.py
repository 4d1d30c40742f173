"""Laying out EXIF's directories, in a block or at the end of a TIFF file."""

import struct

import numpy as np

from histeq.formats.metadata.exif import (
    FORMATS,
    LONG,
    MAIN,
    MAKER_NOTE,
    PHOTO,
    SIZES,
    SUBDIRECTORIES,
    UNDEFINED,
    Directory,
    Entry,
    Exif,
)


def write_exif(exif: Exif) -> bytes:
    """A block without `PREFIX`. A maker note that has an offset is put there again."""
    note = exif.entry(MAKER_NOTE, PHOTO)
    writer = DirectoryWriter(exif.order, start=8, pinned=note if note and note.offset else None)
    first = writer.write_all(exif)
    header = b"II*\0" if exif.order == "<" else b"MM\0*"
    return header + struct.pack(f"{exif.order}I", first) + writer.out if first else b""


class DirectoryWriter:
    """Lays out directories and their values in `out`, which will lie at the offset `start`."""

    def __init__(self, order: str, start: int, pinned: Entry | None = None) -> None:
        self.order, self.start, self.out = order, start, bytearray()
        self._end = start
        self._pinned, self._taken = pinned, range(0)
        if pinned and pinned.offset and pinned.offset >= start:
            self._taken = range(pinned.offset, pinned.offset + len(pinned.value))

    def write_all(self, exif: Exif, name: int = MAIN) -> int:
        """A directory and those below it. Returns its offset, or 0 if all are empty."""
        directory = exif.directories.get(name, {})
        if not self._has_entries(exif, name):
            return 0
        place = self._reserve(self._size(len(directory) + len(SUBDIRECTORIES.get(name, ()))))
        return self.write(directory | self.write_below(exif, name), place=place)

    def write_below(self, exif: Exif, name: int = MAIN) -> Directory:
        """The directories below one. Returns the entries that point to them."""
        offsets = {tag: self.write_all(exif, tag) for tag in SUBDIRECTORIES.get(name, ())}
        return {tag: Entry(LONG, self._long(offset)) for tag, offset in offsets.items() if offset}

    def write(
        self,
        directory: Directory,
        place: int | None = None,
        packed: dict[int, bytes] | None = None,
        following: int = 0,
    ) -> int:
        """One directory. `packed` are further entries, whose values are in the file already."""
        entries = dict(packed or {})
        place = place or self._reserve(self._size(len(directory.keys() | entries.keys())))
        for tag, entry in directory.items():
            if tag not in entries:
                count = len(entry.value) // SIZES[entry.kind]
                entries[tag] = struct.pack(
                    f"{self.order}HHI4s", tag, entry.kind, count, self._inline(entry)
                )
        table = b"".join(entries[tag] for tag in sorted(entries))
        self._put(
            place, struct.pack(f"{self.order}H", len(entries)) + table + self._long(following)
        )
        return place

    def _has_entries(self, exif: Exif, name: int) -> bool:
        below = SUBDIRECTORIES.get(name, ())
        return bool(exif.directories.get(name)) or any(self._has_entries(exif, n) for n in below)

    def _inline(self, entry: Entry) -> bytes:
        if len(entry.value) <= 4:
            return entry.value
        is_pinned = entry is self._pinned and self._taken
        place = self._taken.start if is_pinned else self._reserve(len(entry.value))
        self._put(place, entry.value)
        return self._long(place)

    def _reserve(self, size: int) -> int:
        place = self._end + self._end % 2
        if place < self._taken.stop and place + size > self._taken.start:
            place = self._taken.stop + self._taken.stop % 2
        self._end = place + size
        return place

    def _put(self, place: int, content: bytes) -> None:
        at = place - self.start
        self.out += bytes(max(at + len(content) - len(self.out), 0))
        self.out[at : at + len(content)] = content

    def _long(self, number: int) -> bytes:
        return struct.pack(f"{self.order}I", number)

    @staticmethod
    def _size(entries: int) -> int:
        return 2 + 12 * entries + 4


def swapped(entry: Entry) -> Entry:
    """The same values in the other byte order."""
    if entry.kind == UNDEFINED and entry.value.startswith(b"UNICODE\0"):  # A comment in UTF-16.
        text = np.frombuffer(entry.value[8:], np.uint16, len(entry.value) // 2 - 4)
        return entry._replace(value=entry.value[:8] + text.byteswap().tobytes())
    numbers = np.frombuffer(entry.value, f"<{FORMATS[entry.kind][-1]}")
    return entry._replace(value=numbers.byteswap().tobytes())
