"""EXIF, XMP and IPTC among the tags of a TIFF page. tifffile cannot write EXIF's directories."""

import re
import struct

from histeq.core.image import Metadata
from histeq.formats.common.writer import UNLIMITED, MetadataRoom
from histeq.formats.metadata import exif, fields, maker_notes
from histeq.formats.metadata.blocks import LARGEST_BLOCK, gathered
from histeq.formats.metadata.exif import MAIN, MAKER_NOTE, PHOTO, Directory, Entry
from histeq.formats.metadata.exif_writing import DirectoryWriter, swapped, write_exif

XMP, IPTC, PHOTOSHOP = 700, 33723, 34377
TAGS = {*fields.DESCRIPTIVE_TIFF, *exif.SUBDIRECTORIES[MAIN], exif.ORIENTATION}
ENTRY_BYTES = 12
# Scientific programs describe a file's layout where others put a caption.
_FOR_PROGRAMS = re.compile(rb"\s*(?:[<{]|ImageJ=|SCIFIO=|shape=|Aperio )")


def read_metadata(data: bytes, page_offset: int) -> Metadata | None:
    found = exif.read_directories(data, page_offset, TAGS)
    found.directories[MAIN] = _without_layout(found.directories[MAIN])
    is_incomplete = found.is_damaged
    if (note := found.entry(MAKER_NOTE, PHOTO)) and (note.offset or 0) > LARGEST_BLOCK // 2:
        del found.directories[PHOTO][MAKER_NOTE]  # No block can have it at that offset.
        if maker_notes.is_movable(note):
            found.directories[PHOTO][MAKER_NOTE] = note._replace(offset=None)
        else:
            is_incomplete = True
    reader = exif.DirectoryReader(data, found.order)
    blocks = {tag: each.value for tag, each in reader.read(page_offset, (XMP, IPTC)).items()}
    is_incomplete |= reader.has_failed
    if IPTC not in blocks and (resources := reader.read(page_offset, (PHOTOSHOP,))):
        blocks[IPTC] = resources[PHOTOSHOP].value
    return gathered(
        write_exif(found), [blocks.get(XMP)], blocks.get(IPTC), is_incomplete=is_incomplete
    )


def _without_layout(directory: Directory) -> Directory:
    return {
        tag: entry
        for tag, entry in directory.items()
        if not (tag == fields.DESCRIPTION and _FOR_PROGRAMS.match(entry.value))
    }


def _embed(data: bytes, metadata: Metadata) -> bytes:
    """The first page gets a longer directory at the end of the file, which is little-endian."""
    kept = exif.read_exif(metadata.exif)
    if kept.order != "<":
        for directory in kept.directories.values():
            directory |= {tag: swapped(entry) for tag, entry in directory.items()}
    main = _without_layout(kept.directories.get(MAIN, {}))
    added = {tag: main[tag] for tag in sorted(main.keys() & fields.DESCRIPTIVE_TIFF)}
    if metadata.xmp:
        added[XMP] = Entry(exif.BYTE, metadata.xmp[0])
    if metadata.iptc:  # By custom it is declared as 32-bit numbers.
        added[IPTC] = Entry(exif.LONG, metadata.iptc + bytes(-len(metadata.iptc) % 4))

    (first,) = struct.unpack_from("<I", data, 4)
    (count,) = struct.unpack_from("<H", data, first)
    end = first + 2 + count * ENTRY_BYTES
    entries = (data[at : at + ENTRY_BYTES] for at in range(first + 2, end, ENTRY_BYTES))
    writer = DirectoryWriter("<", start=len(data))
    first = writer.write(
        added | writer.write_below(kept),
        packed={int.from_bytes(entry[:2], "little"): entry for entry in entries},
        following=struct.unpack_from("<I", data, end)[0],
    )
    return b"".join([data[:4], struct.pack("<I", first), memoryview(data)[8:], writer.out])


def _can_embed(data: bytes) -> bool:
    return data[2] != exif.BIG_TIFF


METADATA_ROOM = MetadataRoom(
    _embed, UNLIMITED, UNLIMITED, UNLIMITED, moves_exif=True, can_embed=_can_embed
)
