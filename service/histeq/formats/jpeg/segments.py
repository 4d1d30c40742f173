"""The marker segments of a JPEG file, as far as they matter before and after decoding."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from histeq.formats.common.damage import DamageError

BASELINE, START_OF_SCAN, END_OF_IMAGE = 0xC0, 0xDA, 0xD9
JPEG_LS = 0xF7
FRAME_MARKERS = {*range(0xC0, 0xD0), JPEG_LS} - {0xC4, 0xC8, 0xCC}
JFIF = 0xE0
ICC = b"ICC_PROFILE\0"
# A progressive file has about ten scans. Each costs a pass over the picture, however short it is.
MOST_SCANS = 500
MOST_SEGMENTS = 10_000
# Within a scan, 0xFF is followed by a restart marker, by more padding or by less than 0x80.
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")


@dataclass
class Structure:
    process: int = 0
    """The marker of the frame header: baseline, progressive, lossless and so on."""
    bits: int = 0
    height: int = 0
    width: int = 0
    components: bytes = b""
    """The components' ids."""
    scans: int = 0
    complete: bool = False
    """The first picture runs up to its end marker."""
    jfif: bytes = b""
    exif_segment: bytes = b""
    more_pictures: bool = False
    profile_parts: dict[int, bytes] = field(default_factory=dict)

    @property
    def profile(self) -> bytes | None:
        return b"".join(part for _, part in sorted(self.profile_parts.items())) or None


def read_structure(data: bytes) -> Structure:
    structure = Structure()
    for marker, content in _segments(data):
        if marker in FRAME_MARKERS and not structure.process:
            structure.process, structure.components = marker, content[6::3]
            structure.bits, structure.height, structure.width = struct.unpack_from(">BHH", content)
        elif marker == START_OF_SCAN:
            structure.scans += 1
            # No decoder looks for a second scan after a baseline one of all components.
            whole = structure.process == BASELINE and content[:1] == bytes(
                [len(structure.components)]
            )
            if whole and structure.scans == 1 and data.endswith(b"\xff\xd9"):
                structure.complete = True
                break
        elif marker == END_OF_IMAGE:
            structure.complete = True
        elif marker == JFIF and content.startswith(b"JFIF\0"):
            structure.jfif = content
        elif marker == 0xE1 and content.startswith(b"Exif\0"):
            structure.exif_segment = structure.exif_segment or content
        elif marker == 0xE2 and content.startswith(ICC) and len(content) > 14:
            structure.profile_parts[content[12]] = content[14:]
        elif marker == 0xE2 and content.startswith(b"MPF\0"):
            structure.more_pictures = True
    if not structure.process or not structure.scans:
        raise DamageError("it ends before the picture starts")
    if structure.scans > MOST_SCANS:
        raise DamageError(f"it has more than {MOST_SCANS} scans")
    return structure


def _segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each segment's marker and content."""
    at = 2
    for _ in range(MOST_SEGMENTS):
        if not (found := _MARKER.search(data, at)):
            return
        marker, start = found[0][1], found.end()
        if marker == END_OF_IMAGE:
            yield marker, b""
            return
        at = start + int.from_bytes(data[start : start + 2])
        yield marker, data[start + 2 : at]
    raise DamageError(f"it has more than {MOST_SEGMENTS} segments")


def segment(marker: int, content: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content


def profile_segments(profile: bytes) -> Iterator[bytes]:
    room = 0xFFFF - 2 - len(ICC) - 2
    starts = range(0, len(profile), room)
    for number, start in enumerate(starts, 1):
        yield segment(0xE2, ICC + bytes([number, len(starts)]) + profile[start : start + room])
