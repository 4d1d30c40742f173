"""EXIF, which is a TIFF file's directories without its pixels.

Values stay the bytes that the camera wrote. Pillow would guess their types anew, and move a maker
note away from the offsets inside it.
"""

import struct
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

PREFIX = b"Exif\0\0"
BYTE_ORDERS = {b"II": "<", b"MM": ">"}
BIG_TIFF = 43
# A directory is named by the tag that points to it.
MAIN, PHOTO, GPS, INTEROPERABILITY = 0, 0x8769, 0x8825, 0xA005
SUBDIRECTORIES = {MAIN: (PHOTO, GPS), PHOTO: (INTEROPERABILITY,)}
ORIENTATION, MAKER_NOTE = 0x0112, 0x927C
BYTE, ASCII, SHORT, LONG, UNDEFINED = 1, 2, 3, 4, 7
IFD, LONG8, IFD8, UTF8 = 13, 16, 18, 129
# For each type, the struct format of one value.
FORMATS = dict(enumerate(["B", "B", "H", "I", "2I", "b", "B", "h", "i", "2i", "f", "d", "I"], 1))
FORMATS |= {LONG8: "Q", IFD8: "Q", UTF8: "B"}
SIZES = {kind: struct.calcsize(f"<{form}") for kind, form in FORMATS.items()}
MOST_ENTRIES = 1000
LARGEST = 4 << 20


class Entry(NamedTuple):
    kind: int
    value: bytes
    offset: int | None = None
    """Where the value was, if it did not fit into its entry."""


Directory = dict[int, Entry]


@dataclass
class Exif:
    order: str = "<"
    directories: dict[int, Directory] = field(default_factory=dict)
    """Without the tags that point from one to another, and without the thumbnail's."""
    is_damaged: bool = False
    """Part of it could not be read."""

    def entry(self, tag: int, directory: int = MAIN) -> Entry | None:
        return self.directories.get(directory, {}).get(tag)

    def number(self, tag: int, directory: int = MAIN) -> float | None:
        """The first value of a tag, if that is a number."""
        entry = self.entry(tag, directory)
        if not entry or not entry.value or entry.kind in (ASCII, UNDEFINED, UTF8):
            return None
        form = self.order + FORMATS[entry.kind]
        number, *denominator = map(float, struct.unpack_from(form, entry.value))
        if denominator:
            return number / denominator[0] if denominator[0] else None
        return number

    @property
    def orientation(self) -> float | None:
        return self.number(ORIENTATION)


def read_exif(block: bytes) -> Exif:
    """As much as can be read. Viewers ignore what is broken, and so it never costs the picture."""
    for _ in range(2):  # Some programs write the prefix twice.
        block = block[len(PREFIX) :] if block.startswith(PREFIX[:-1]) else block
    return read_directories(block) if block else Exif()


def read_directories(
    data: bytes, start: int | None = None, main_tags: Container[int] | None = None
) -> Exif:
    """From a TIFF header on. `start` is the main directory's offset, by default the first's."""
    if data[:2] not in BYTE_ORDERS or len(data) < 8:
        return Exif(is_damaged=True)
    reader = DirectoryReader(data, BYTE_ORDERS[data[:2]])
    exif = Exif(reader.order)
    waiting = [(MAIN, start or reader.first_offset())]
    for name, offset in waiting:
        below = SUBDIRECTORIES.get(name, ())
        wanted = main_tags if name == MAIN else None
        exif.directories[name] = reader.read(offset, wanted)
        for tag in below:
            if pointer := exif.number(tag, name):
                waiting.append((tag, int(pointer) if 0 < pointer < len(data) else len(data)))
            exif.directories[name].pop(tag, None)
    exif.is_damaged = reader.has_failed
    return exif


class DirectoryReader:
    def __init__(self, data: bytes, order: str) -> None:
        self.data, self.order = data, order
        is_big = struct.unpack_from(f"{order}H", data, 2)[0] == BIG_TIFF and len(data) >= 16
        self.count = struct.Struct(order + ("Q" if is_big else "H"))
        self.offset = struct.Struct(order + ("Q" if is_big else "I"))
        self.entry = struct.Struct(order + ("HHQ8s" if is_big else "HHI4s"))
        self.room = LARGEST
        """Values may overlap, so the length of the data does not bound their sum."""
        self.has_failed = False

    def first_offset(self) -> int:
        return int(self.offset.unpack_from(self.data, self.offset.size)[0])

    def read(self, start: int, wanted: Container[int] | None = None) -> Directory:
        if start + self.count.size > len(self.data):
            self.has_failed = True
            return {}
        (declared,), start = self.count.unpack_from(self.data, start), start + self.count.size
        count = min(declared, MOST_ENTRIES, (len(self.data) - start) // self.entry.size)
        self.has_failed |= count < declared
        entries = self.entry.iter_unpack(self.data[start : start + count * self.entry.size])
        directory: Directory = {}
        for tag, kind, values, inline in entries:
            if kind in SIZES and (wanted is None or tag in wanted):
                if entry := self._entry(kind, values * SIZES[kind], inline):
                    directory.setdefault(tag, entry)
                else:
                    self.has_failed = True
        return directory

    def _entry(self, kind: int, size: int, inline: bytes) -> Entry | None:
        if size <= len(inline):
            return Entry(kind, inline[:size])
        (offset,) = self.offset.unpack(inline)
        if offset + size > len(self.data) or size > self.room:
            return None
        self.room -= size
        return Entry(kind, self.data[offset : offset + size], offset)
