"""The headers of a JPEG 2000 codestream: its size, whether it is whole, and what it will cost."""

import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

from histeq.core.errors import RefusalError
from histeq.formats.common.boxes import read_boxes
from histeq.formats.common.damage import CUT_SHORT, DamageError, too_much_work

START, END = b"\xff\x4f\xff\x51", b"\xff\xd9"
CODING_STYLE, COMPONENT_CODING_STYLE, TILE_PART, TILE_DATA = 0xFF52, 0xFF53, 0xFF90, 0xFF93

# The decoder spends time and memory on each of these, however few bytes they hold. Each limit is
# (so many in any image, and one more for every so many samples). Real files have tiles of 128 x 128
# or more, precincts and code-blocks of 32 x 32 or more, and a few dozen layers at most.
TILES = (1024, 2048)
PRECINCTS_AND_BLOCKS = (50_000, 64)
PACKETS = (1_000_000, 2)
MOST_LAYERS = 1000
MOST_SEGMENTS = 500_000
TILE_BYTES = 12_000  # What OpenJPEG keeps of a tile's parameters.


class Size(NamedTuple):
    width: int
    height: int
    channels: int
    bits: int
    signed: bool
    tile_width: int
    tile_height: int
    tiles: int

    @property
    def decoder_bytes(self) -> int:
        """For each sample. OpenJPEG holds 32 bits in the image, and again in a smaller tile."""
        pixels = max(self.width * self.height, 1)
        share = self.tile_width * self.tile_height / pixels
        return 6 + math.ceil(4 * share) * (share < 1) + self.tiles * TILE_BYTES // pixels


def read_size(data: bytes) -> Size:
    """Of a JP2 file or a bare codestream, which is refused if it is cut short or too costly."""
    stream = _stream(data)
    fields = struct.unpack_from(">8IHB", stream, 8)
    right, bottom, left, top, tile_width, tile_height, tile_left, tile_top, channels, depth = fields
    if END not in bytes(stream[-64:]):
        raise DamageError(CUT_SHORT)
    across = math.ceil((right - tile_left) / tile_width)
    down = math.ceil((bottom - tile_top) / tile_height)
    size = Size(
        right - left,
        bottom - top,
        channels,
        bits=(depth & 0x7F) + 1,
        signed=depth >= 0x80,
        tile_width=tile_width,
        tile_height=tile_height,
        tiles=across * down,
    )
    _check_count(size, "tiles", size.tiles * channels, TILES)
    _check_headers(stream, size)
    return size


def is_lossy(data: bytes) -> bool:
    """Whether it has the irreversible wavelet. Loss with the other one leaves no mark."""
    styles = (content for marker, content in _segments(_stream(data)) if marker == CODING_STYLE)
    return next(styles, b"")[9:10] == b"\0"


def _stream(data: bytes) -> memoryview:
    return memoryview(data) if data.startswith(START) else read_boxes(data)[b"jp2c"]


def _check_headers(stream: memoryview, size: Size) -> None:
    """Any tile and any component may have a coding style of its own, so the costliest counts."""
    layers, styles, tiles = 1, set[tuple[bool, bytes]](), set[bytes]()
    for marker, content in _segments(stream):
        if marker == TILE_PART:
            tiles.add(content[:2])
        elif marker == CODING_STYLE:
            layers = max(layers, int.from_bytes(content[2:4]))
            styles.add((bool(content[0] & 1), content[5:]))
        elif marker == COMPONENT_CODING_STYLE:
            flags = 1 if size.channels <= 256 else 2
            styles.add((bool(content[flags] & 1), content[flags + 1 :]))
    if layers > MOST_LAYERS:
        raise _too_many("quality layers", layers)
    for has_precincts, style in styles:
        precincts, code_blocks = _partitions(size, has_precincts, style)
        _check_count(size, "precincts", precincts, PRECINCTS_AND_BLOCKS)
        _check_count(size, "code-blocks", code_blocks, PRECINCTS_AND_BLOCKS)
        _check_count(size, "packets", layers * precincts, PACKETS)
    if len(tiles) < size.tiles:
        raise DamageError(f"it has {len(tiles)} of its {size.tiles} tiles")


def _partitions(size: Size, has_precincts: bool, style: bytes) -> tuple[int, int]:
    """About how many precincts and code-blocks the image is cut into, at all resolutions."""
    levels, block_width, block_height = min(style[0], 32), 4 << style[1], 4 << style[2]
    width, height = min(size.tile_width, size.width), min(size.tile_height, size.height)
    precincts = code_blocks = 0
    for resolution in range(levels + 1):
        exponents = style[5 + resolution] if has_precincts else 0xFF
        precinct_width, precinct_height = 1 << (exponents & 15), 1 << (exponents >> 4)
        reduced = 2 ** (levels - resolution)
        across = math.ceil(width / reduced / precinct_width)
        precincts += across * math.ceil(height / reduced / precinct_height)
        across = math.ceil(width / reduced / min(block_width, precinct_width))
        code_blocks += across * math.ceil(height / reduced / min(block_height, precinct_height))
    return precincts * size.tiles * size.channels, code_blocks * size.tiles * size.channels


def _segments(stream: memoryview) -> Iterator[tuple[int, bytes]]:
    """The marker and the content of each segment in the main header and in the tiles' headers."""
    at, next_part = 2, 0
    for _ in range(MOST_SEGMENTS):
        if at + 4 > len(stream) or stream[at] != 0xFF or stream[at : at + 2] == END:
            return
        marker, length = struct.unpack_from(">HH", stream, at)
        if marker == TILE_DATA:
            if next_part <= at:  # The last part may leave its length open.
                return
            at = next_part
            continue
        if marker == TILE_PART:
            next_part = at + struct.unpack_from(">I", stream, at + 6)[0]
            if next_part > len(stream):
                raise DamageError(CUT_SHORT)
        yield marker, bytes(stream[at + 4 : at + 2 + min(length, 64)])
        at += 2 + length
    raise _too_many("marker segments", MOST_SEGMENTS)


def _check_count(size: Size, what: str, count: int, limit: tuple[int, int]) -> None:
    in_any_image, samples_for_each = limit
    if count > in_any_image + size.width * size.height * size.channels // samples_for_each:
        raise _too_many(what, count)


def _too_many(what: str, count: int) -> RefusalError:
    return too_much_work(
        f"this JPEG 2000 has {count} {what}, far more than its size calls for; "
        "save it again with the encoder's usual settings"
    )
