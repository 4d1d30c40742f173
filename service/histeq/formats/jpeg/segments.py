"""The marker segments of a JPEG file, as far as they matter before and after decoding."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from histeq.formats.common.damage import DamageError, at_most, too_much_work

START_OF_SCAN = 0xDA
HUFFMAN_TABLE, ARITHMETIC_TABLE, QUANTIZATION_TABLE, RESTART_INTERVAL = 0xC4, 0xCC, 0xDB, 0xDD
TABLES = (HUFFMAN_TABLE, ARITHMETIC_TABLE, QUANTIZATION_TABLE, RESTART_INTERVAL)
BASELINE, LOSSLESS, JPEG_LS = 0xC0, 0xC3, 0xF7
PROGRESSIVE, ARITHMETIC = (0xC2, 0xCA), (0xC9, 0xCA)
FRAME_MARKERS = {*range(0xC0, 0xD0), JPEG_LS} - {*TABLES, 0xC8}
JFIF, APP1, APP2, APP13 = 0xE0, 0xE1, 0xE2, 0xED
ICC = b"ICC_PROFILE\0"
START, END = b"\xff\xd8", b"\xff\xd9"
COEFFICIENTS = 64
LARGEST_CONTENT = 0xFFFF - 2  # A segment's length counts itself.
# A progressive file has about ten scans. Each costs a pass over the picture, however short it is.
MOST_SCANS = 500
MOST_SCANNED_PIXELS = 6_000_000_000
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
    last_scan: int = 0
    """Where the coded data of the last scan starts."""
    exact_coefficients: dict[int, set[int]] = field(default_factory=dict)
    """For each component that has a scan, the coefficients that are coded to their last bit."""
    jfif: bytes = b""
    applications: list[bytes] = field(default_factory=list)
    """The contents of the segments that may hold EXIF, XMP or IPTC."""
    more_pictures: bool = False
    profile_parts: dict[int, bytes] = field(default_factory=dict)

    @property
    def profile(self) -> bytes | None:
        return b"".join(part for _, part in sorted(self.profile_parts.items())) or None

    @property
    def has_all_scans(self) -> bool:
        exact = sum(map(len, self.exact_coefficients.values()))
        return self.scans > 0 and exact >= COEFFICIENTS * len(set(self.components))

    @property
    def is_single_scan(self) -> bool:
        """If so, no decoder looks for another scan."""
        return self.scans == 1 and self.process not in PROGRESSIVE and self.has_all_scans

    def add_scan(self, header: bytes, start: int) -> None:
        first, last, approximation = struct.unpack("3B", header[-3:])
        exact = range(COEFFICIENTS)
        if self.process in PROGRESSIVE:
            exact = range(0) if approximation & 0x0F else exact[first : last + 1]
        for component in header[1:-3:2]:
            self.exact_coefficients.setdefault(component, set()).update(exact)
        self.scans += 1
        self.last_scan = start


def read_structure(data: bytes) -> Structure:
    """Of the first picture. What follows its last scan may be anything, and is not looked at."""
    structure = Structure()
    for marker, content, end in read_segments(data):
        if structure.has_all_scans and marker not in (START_OF_SCAN, *TABLES):
            break
        if marker in FRAME_MARKERS and not structure.process:
            structure.process, structure.components = marker, content[6::3]
            structure.bits, structure.height, structure.width = struct.unpack_from(">BHH", content)
        elif marker == START_OF_SCAN and content and len(content) == 4 + 2 * content[0]:
            structure.add_scan(content, end)
            if structure.is_single_scan:
                break
        elif marker == JFIF and content.startswith(b"JFIF\0"):
            structure.jfif = content
        elif marker in (APP1, APP13):
            structure.applications.append(content)
        elif marker == APP2 and content.startswith(ICC) and len(content) > 14:
            structure.profile_parts[content[12]] = content[14:]
        elif marker == APP2 and content.startswith(b"MPF\0"):
            structure.more_pictures = True
    if not structure.process or not structure.scans:
        raise DamageError("it ends before the picture starts")
    _check_work(structure)
    return structure


def _check_work(structure: Structure) -> None:
    most = min(MOST_SCANS, MOST_SCANNED_PIXELS // max(structure.width * structure.height, 1))
    if structure.scans > most:
        raise too_much_work(
            f"the JPEG has {structure.scans} scans, each a pass over all its pixels, and at its "
            f"size at most {most} are read; save it as a baseline JPEG, as jpegtran does"
        )


def read_segments(data: bytes) -> Iterator[tuple[int, bytes, int]]:
    """Each segment's marker, its content and where it ends, up to the end marker."""
    return at_most(MOST_SEGMENTS, _segments(data), "JPEG", "segments")


def _segments(data: bytes) -> Iterator[tuple[int, bytes, int]]:
    at = len(START)
    while (found := _MARKER.search(data, at)) and found[0] != END:
        start = found.end()
        at = start + int.from_bytes(data[start : start + 2])
        yield found[0][1], data[start + 2 : at], at


def segment(marker: int, content: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content


def restart_marker(index: int) -> bytes:
    """The marker that follows the restart interval of this index."""
    return bytes([0xFF, 0xD0 + index % 8])


def profile_segments(profile: bytes) -> Iterator[bytes]:
    room = LARGEST_CONTENT - len(ICC) - 2
    starts = range(0, len(profile), room)
    for number, start in enumerate(starts, 1):
        yield segment(APP2, ICC + bytes([number, len(starts)]) + profile[start : start + room])
