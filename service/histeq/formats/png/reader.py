"""Reading PNG of every colour type and depth, and APNG."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import imagecodecs
import numpy as np

from histeq.core.arrays import BLOCK, Array, blocks, rounded
from histeq.core.image import Image
from histeq.formats.common.conversions import upright
from histeq.formats.common.damage import CUT_SHORT, DamageError
from histeq.formats.common.header import INCH, Header, pages_dropped, resolution, unsigned
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.metadata.exif import read_exif
from histeq.formats.png import chunks as png
from histeq.formats.png.metadata import TEXT_CHUNKS, Texts, read_metadata
from histeq.formats.png.rows import PALETTE, decode_frame

COLOR_CHUNKS = (b"cICP", b"sRGB", b"gAMA", b"cHRM")
OTHER_CHUNKS = (b"PLTE", b"tRNS", b"iCCP", b"pHYs", b"eXIf", b"acTL", b"IEND")
LARGEST_PROFILE = 16 << 20
KEEP, CLEAR, RESTORE = range(3)


@dataclass
class _Frame:
    width: int
    height: int
    left: int = 0
    top: int = 0
    delay: int = 0
    delay_unit: int = 0
    disposal: int = KEEP
    blends: int = 0
    stream: list[png.Bytes] = field(default_factory=list)


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    header = png.read_header(data)
    limits.check_size(header.width, header.height)
    found: dict[bytes, bytes] = {}
    default, texts = _Frame(header.width, header.height), Texts()
    animation = limits.listed(_walk(data, default, found, texts))
    declared, has_end = int.from_bytes(found.get(b"acTL", b"")[:4]), b"IEND" in found
    if not has_end and (len(animation) < declared or not (animation or default.stream)):
        raise DamageError(CUT_SHORT)
    if animation and len(animation) != declared:
        raise DamageError("it has another number of frames than it declares")
    frames = frame_range(frame, len(animation) or 1)
    channels = (3 if header.color_type == PALETTE else header.channels) + (b"tRNS" in found)

    def decode() -> Image:
        try:
            if animation:
                pixels = _play(header, animation, frames, found)
            else:
                pixels = decode_frame(header, default.stream, found)[None]
        except imagecodecs.PngError as error:
            if has_end:
                raise
            raise DamageError(CUT_SHORT) from error
        across, down, metric = struct.unpack(">IIB", found.get(b"pHYs", b"").ljust(9, b"\0")[:9])
        shown = [animation[index] for index in frames] if len(frames) > 1 else []
        image = Image(
            pixels,
            profile=_profile(found.get(b"iCCP", b"")),
            resolution=resolution(across, down, INCH if metric else None),
            durations=tuple(1000 * each.delay / (each.delay_unit or 100) for each in shown),
            plays=int.from_bytes(found.get(b"acTL", b"")[4:8]),
            warnings=(pages_dropped("a cover image"),) if animation and default.stream else (),
            metadata=read_metadata(found.get(b"eXIf"), texts),
            extras=png.PngExtras(tuple((k, found[k]) for k in COLOR_CHUNKS if k in found)),
        )
        return upright(image, read_exif(found.get(b"eXIf", b"")).orientation)

    dtype = unsigned(header.bits)
    return Header(
        header.width,
        header.height,
        decode,
        frames=len(frames),
        passed_frames=frames.start,
        channels=channels,
        dtype=dtype,
        decoder_bytes=(5 if animation else 2) * channels * dtype.itemsize,
    )


def _walk(
    data: bytes, default: _Frame, found: dict[bytes, bytes], texts: Texts
) -> Iterator[_Frame]:
    """Yield an animation's frames, and fill in their streams, `default`, `found` and `texts`."""
    current = default
    for kind, content in png.read_chunks(data):
        if kind == b"IDAT":
            current.stream.append(content)
        elif kind == b"fdAT" and current is not default:
            current.stream.append(content[4:])
        elif kind == b"fcTL" and b"acTL" in found:
            yield (current := _Frame(*struct.unpack(">4x4I2H2B", content)))
        elif kind in COLOR_CHUNKS or kind in OTHER_CHUNKS:
            found.setdefault(kind, bytes(content))
        elif kind in TEXT_CHUNKS:
            texts.add(kind, content)
        elif kind == png.DAMAGED and bytes(content) in (b"eXIf", *TEXT_CHUNKS):
            texts.is_incomplete = True


def _profile(content: bytes) -> bytes | None:
    inflater = zlib.decompressobj()
    try:
        profile = inflater.decompress(content.partition(b"\0")[2][1:], LARGEST_PROFILE)
    except zlib.error:
        return None
    return profile if inflater.eof else None


def _play(
    header: png.Header, animation: list[_Frame], frames: range, found: dict[bytes, bytes]
) -> Array:
    """Compose the wanted frames. Pillow would cut 16-bit colour to 8 bits here."""
    canvas = out = None
    for index, frame in enumerate(animation[: frames.stop]):
        if frame.left + frame.width > header.width or frame.top + frame.height > header.height:
            raise DamageError(f"frame {index} reaches outside the picture")
        own = header._replace(width=frame.width, height=frame.height)
        patch = decode_frame(own, frame.stream, found)
        if canvas is None or out is None:
            canvas = np.zeros((header.height, header.width, patch.shape[2]), patch.dtype)
            out = np.empty((len(frames), *canvas.shape), patch.dtype)
        area = canvas[frame.top : frame.top + frame.height, frame.left : frame.left + frame.width]
        before = area.copy() if frame.disposal == RESTORE else 0
        if frame.blends and patch.shape[2] % 2 == 0:
            for block in blocks(frame.height, BLOCK // frame.width):
                patch[block] = _over(patch[block], area[block])
        area[:] = patch
        if index in frames:
            out[index - frames.start] = canvas
        if frame.disposal != KEEP:
            area[:] = before
    assert out is not None
    return out


def _over(front: Array, back: Array) -> Array:
    """Porter and Duff's "over", for straight alpha."""
    near = front[..., -1:].astype(float)
    far = back[..., -1:] * (1 - near / np.iinfo(front.dtype).max)
    share = np.divide(near, near + far, out=np.ones_like(near), where=far > 0)
    color = front[..., :-1] * share + back[..., :-1] * (1 - share)
    return rounded(np.concatenate([color, near + far], axis=-1), front.dtype)
