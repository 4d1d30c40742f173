"""WebP, still and animated."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace

from histeq.core.image import Extras, Image, Metadata
from histeq.formats.common import pillow
from histeq.formats.common.damage import CUT_SHORT, DamageError, at_most
from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.common.writer import UNLIMITED, MetadataRoom, Writer

FRAME_HEADER = 16
MOST_CHUNKS = 250_000  # A frame has up to three.
CODINGS = (b"VP8 ", b"VP8L")
# The flags of VP8X.
IS_ANIMATED, HAS_XMP, HAS_EXIF, HAS_ALPHA, HAS_PROFILE = 0x02, 0x04, 0x08, 0x10, 0x20
REPLACES = b"\2"  # A frame's flags: it is not blended with the one before.


@dataclass(frozen=True)
class WebpExtras(Extras):
    lossless: bool


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    end = 8 + struct.unpack_from("<I", data, 4)[0]
    if len(data) < end:
        raise DamageError(CUT_SHORT)
    chunks = at_most(MOST_CHUNKS, _chunks(data, end), "WebP", "chunks")
    codings = limits.listed(kind for kind, _ in chunks if kind in CODINGS)
    if not codings:
        raise DamageError("it has no frame")
    frames = frame_range(frame, len(codings))

    def decode() -> Image:
        image = pillow.decode(pillow.opened(data, "WEBP"), frames)
        lossy = b"VP8 " in codings
        return replace(image, lossy=lossy, extras=WebpExtras(lossless=not lossy))

    return Header(
        *size(data),
        decode,
        "webp",
        frames=len(frames),
        passed_frames=frames.start,
        channels=3 if data[12:16] == b"VP8 " else 4,
        decoder_bytes=pillow.DECODER_BYTES + 8,
    )


def size(data: bytes) -> tuple[int, int]:
    """Read here, because Pillow allocates the canvas as it opens the file."""
    if data[12:16] == b"VP8X":
        return int.from_bytes(data[24:27], "little") + 1, int.from_bytes(data[27:30], "little") + 1
    if data[12:16] == b"VP8L":
        (bits,) = struct.unpack_from("<I", data, 21)
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    width, height = struct.unpack_from("<HH", data, 26)
    return width & 0x3FFF, height & 0x3FFF


def _chunks(data: bytes, end: int) -> Iterator[tuple[bytes, slice]]:
    """The kind and the whole extent of each chunk, those inside an animation's frames included."""
    at = 12
    while at + 8 <= end:
        kind, length = struct.unpack_from("<4sI", data, at)
        yield kind, slice(at, at + 8 + length + length % 2)
        at += 8 + (FRAME_HEADER if kind == b"ANMF" else length + length % 2)


def encode(image: Image, quality: int) -> bytes:
    data = _encode(image, quality)
    if sum(kind in CODINGS for kind, _ in _chunks(data, len(data))) == len(image.pixels):
        return data
    return _frame_by_frame(image, quality)


def _frame_by_frame(image: Image, quality: int) -> bytes:
    """libwebp joins neighbours that look alike, and a stack would lose its count of frames."""
    size = _packed_size(*image.pixels.shape[2:0:-1])
    flags = IS_ANIMATED | HAS_ALPHA * image.has_alpha | HAS_PROFILE * bool(image.profile)
    parts = [b"WEBP", _chunk(b"VP8X", flags.to_bytes(4, "little") + size)]
    parts += [_chunk(b"ICCP", image.profile)] if image.profile else []
    parts.append(_chunk(b"ANIM", struct.pack("<4xH", min(image.plays, 0xFFFF))))
    for frame, duration in zip(image.pixels, image.durations, strict=True):
        still = _encode(Image(frame[None], extras=image.extras), quality)
        coded = b"".join(still[at] for kind, at in _chunks(still, len(still)) if kind != b"VP8X")
        time = min(round(duration), 0xFFFFFF).to_bytes(3, "little")
        parts.append(_chunk(b"ANMF", bytes(6) + size + time + REPLACES + coded))
    return _chunk(b"RIFF", b"".join(parts))


def _packed_size(*sides: int) -> bytes:
    return b"".join((side - 1).to_bytes(3, "little") for side in sides)


def _embed(data: bytes, metadata: Metadata) -> bytes:
    """Only a file that starts with a VP8X chunk may have metadata, which comes last."""
    flags, pictures = 0, memoryview(data)[12:]
    if data[12:16] == b"VP8X":
        flags, pictures = data[20], pictures[18:]
    elif data[12:16] == b"VP8L":
        flags = data[24] & HAS_ALPHA  # Its header has that bit in the same place.
    flags |= HAS_EXIF * bool(metadata.exif) | HAS_XMP * bool(metadata.xmp)
    features = _chunk(b"VP8X", flags.to_bytes(4, "little") + _packed_size(*size(data)))
    blocks = [_chunk(b"EXIF", metadata.exif)] if metadata.exif else []
    blocks += [_chunk(b"XMP ", packet) for packet in metadata.xmp]
    return _chunk(b"RIFF", b"".join([b"WEBP", features, pictures, *blocks]))


def _is_lossy(image: Image) -> bool:
    return not (isinstance(image.extras, WebpExtras) and image.extras.lossless)


def _chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack("<4sI", kind, len(content)) + content + bytes(len(content) % 2)


def _encode(image: Image, quality: int) -> bytes:
    import PIL.Image  # It is slow to import.

    first, *others = (
        PIL.Image.fromarray(frame[..., 0] if frame.shape[2] == 1 else frame)
        for frame in image.pixels
    )
    lossless = not _is_lossy(image)
    out = io.BytesIO()
    first.save(
        out,
        "WEBP",
        lossless=lossless,
        quality=25 if lossless else quality,  # Without loss, this is the effort.
        exact=True,
        icc_profile=image.profile,
        save_all=bool(others),
        append_images=others,
        duration=[round(duration) for duration in image.durations] or 0,
        loop=min(image.plays, 0xFFFF),
    )
    return out.getvalue()


WRITER = Writer(
    "webp",
    "image/webp",
    encode,
    encoder_bytes=26,
    longest_side=16383,
    gray=False,
    holds_dpi=lambda dpi: False,
    frames=True,
    timing=True,
    extras=WebpExtras,
    metadata_room=MetadataRoom(_embed, UNLIMITED, UNLIMITED, iptc_bytes=0),
    is_lossy=_is_lossy,
)
