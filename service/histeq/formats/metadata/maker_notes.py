"""Maker notes: the part of EXIF that each camera maker lays out in a way of its own."""

from histeq.formats.metadata.exif import DirectoryReader, Entry
from histeq.formats.metadata.exif_writing import DirectoryWriter

APPLE = b"Apple iOS\0\0\1MM"
# The offsets inside these notes count from the note. In others they count from EXIF's start.
MOVABLE = (APPLE, b"Nikon\0\2", b"FUJIFILM", b"OLYMPUS\0", b"OM SYSTEM\0", b"PENTAX \0")
# A Live Photo's video and the place in it, and the gain map's headroom and gain.
APPLE_REFERENCES = (0x11, 0x17, 0x21, 0x30)
JPEG_STARTS = (b"\xff\xd8\xff\xdb", b"\xff\xd8\xff\xc4", b"\xff\xd8\xff\xe0", b"\xff\xd8\xff\xe1")


def is_movable(note: Entry) -> bool:
    return note.offset is None or note.value.startswith(MOVABLE)


def still_true(note: Entry) -> Entry | None:
    """The note as a result may have it. None if it holds a preview, which cannot be taken out."""
    if any(start in note.value for start in JPEG_STARTS):
        return None
    if note.value.startswith(APPLE):
        entries = DirectoryReader(note.value, ">").read(len(APPLE))
        writer = DirectoryWriter(">", start=len(APPLE))
        writer.write({tag: each for tag, each in entries.items() if tag not in APPLE_REFERENCES})
        return Entry(note.kind, APPLE + writer.out)
    return note._replace(offset=None) if is_movable(note) else note
