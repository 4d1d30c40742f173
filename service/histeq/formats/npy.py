"""NumPy's .npy. The header is matched and never evaluated, and no pickle is ever loaded."""

import io
import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from histeq.core.errors import RefusalError, quoted
from histeq.core.image import Extras, Image
from histeq.core.pixels.axes import DEFAULT_AXES, Axes
from histeq.core.pixels.from_array import axes_of, axes_warnings, image_of
from histeq.formats.common.damage import CUT_SHORT, DamageError, unsupported
from histeq.formats.common.header import Header, pages_dropped
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.common.writer import Writer

MAGIC = b"\x93NUMPY"
LONGEST_HEADER = 10_000  # As in np.load.
_FIELDS = {
    "descr": r"""\[|['"][^'"]*['"]""",
    "fortran_order": "True|False",
    "shape": r"\((?: *\d{1,18}L? *,)*+ *(?:\d{1,18}L? *)?\)",  # Python 2 wrote 3L.
}
_REAL = re.compile(r"[<>|=]?(?:b1|[iu][1248]|f[248])")


@dataclass(frozen=True)
class NpyExtras(Extras):
    axes: Axes
    """The input's, which the result has too."""
    dtype: np.dtype[Any]
    """int64 is read as plain numbers, in the smallest type that fits. `range=own` gives it back."""


def inspect(data: bytes, frame: int | None, limits: Limits, axes: Axes | None = None) -> Header:
    dtype, shape, fortran, start = _header(data)
    found = _axes(shape, axes)
    total, height, width, channels = found.frames_shape(shape)
    wanted = frame_range(frame, total)
    limits.listed(wanted)
    limits.check_size(width, height, len(wanted))
    end = start + math.prod(shape) * dtype.itemsize
    if len(data) < end:
        raise DamageError(CUT_SHORT)

    def decode() -> Image:
        stored = np.ndarray(shape, dtype, data, start, order="F" if fortran else "C")
        frames = found.to_frames(stored)[wanted.start : wanted.stop]
        # A copy, since the file's bytes can be neither written to nor counted on to be aligned.
        chosen = np.array(frames, dtype.newbyteorder("="), order="C")
        further = (pages_dropped("further arrays"),) if data.startswith(MAGIC, end) else ()
        return replace(
            image_of(chosen, "the array", DEFAULT_AXES[4]),
            frames_per_volume=found.frames_per_volume(shape) if frame is None else None,
            extras=NpyExtras(found if axes or frame is None else found.without("D"), chosen.dtype),
            warnings=further + (() if axes else axes_warnings(shape)),
        )

    sample = np.dtype(np.uint8) if dtype.kind == "b" else dtype.newbyteorder("=")
    # Two axes of frames that do not lie side by side are joined in a copy.
    joined = total * channels * dtype.itemsize if "T" in found.letters else 0
    return Header(
        width,
        height,
        decode,
        "npy",
        len(wanted),
        channels=channels,
        dtype=sample,
        decoder_bytes=joined,
    )


def _axes(shape: tuple[int, ...], given: Axes | None) -> Axes:
    try:
        return axes_of(shape, given, "the array")
    except RefusalError as error:
        if error.code == "invalid_matrix":
            raise unsupported(error.detail) from None
        raise


def _header(data: bytes) -> tuple[np.dtype[Any], tuple[int, ...], bool, int]:
    """The samples' type and shape, whether they are in Fortran's order, and where they start."""
    if len(data) < 12:
        raise DamageError(CUT_SHORT)
    if data[6] not in (1, 2, 3):
        raise unsupported(f"this is version {data[6]} of NPY, and 1 to 3 are read")
    start = 10 if data[6] == 1 else 12
    end = start + int.from_bytes(data[8:start], "little")
    text = data[start:end][:LONGEST_HEADER].decode("latin-1")
    descr, fortran, shape = (_field(text, name) for name in _FIELDS)
    if not text.endswith("\n"):  # Then its length is wrong, and every sample would be.
        raise DamageError("its header does not end where it says")
    if not _REAL.fullmatch(descr := descr.strip("'\"")):
        held = {"[": "records", "|O": "pickled objects, which are never loaded"}
        raise unsupported(
            f"the array holds {held.get(descr, f'the type {quoted(descr)}')}; "
            "save real numbers of up to 64 bits, as with array.astype(float)"
        )
    return np.dtype(descr), tuple(map(int, re.findall(r"\d+", shape))), fortran == "True", end


def _field(header: str, name: str) -> str:
    if not (found := re.search(rf"""['"]{name}['"] *: *({_FIELDS[name]})""", header)):
        raise DamageError(f"its header gives no {name}")
    return found[1]


def encode(image: Image, quality: int) -> bytes:
    """With the input's axes, or else with those that are read by default."""
    extras = image.extras if isinstance(image.extras, NpyExtras) else None
    needed = 4 if len(image.pixels) > 1 else 3 if image.channels > 1 else 2
    axes = extras.axes if extras else DEFAULT_AXES[needed]
    array = axes.from_frames(image.pixels, image.frames_per_volume)
    if extras and image.keeps_units and image.untyped:
        array = array.astype(extras.dtype)
    array, header = np.ascontiguousarray(array), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, np.lib.format.header_data_from_array_1_0(array))
    return b"".join((header.getvalue(), array.data))


WRITER = Writer(
    "npy",
    "application/x-npy",
    encode,
    largest_profile=0,
    deep=True,
    fractional=True,
    bands=True,
    frames=True,
    extras=NpyExtras,
)
