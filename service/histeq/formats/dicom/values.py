"""Stored gray values brought to one scale on which brighter is higher, with their padding."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from histeq.core.arrays import Array, Mask, blocks, rounded
from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.core.units.rescaling import Rescale
from histeq.formats.common.conversions import from_bits

ROUNDED = ResultWarning(
    "depth_reduced", "the DICOM's frames have scales of their own, and were rounded to one"
)


def as_stored(stored: Array, bits: int, padding: tuple[float, float] | None) -> Image:
    """`stored` is overwritten: a range of padding becomes its first value."""
    if padding:
        stored[(stored >= min(padding)) & (stored <= max(padding))] = padding[0]
    in_use = bits if 8 < bits < 8 * stored.itemsize else None
    return Image(stored, bits=in_use, nodata=padding[0] if padding else None)


def as_shown(
    stored: Array, bits: int, rescales: Sequence[Rescale], padding: tuple[float, float] | None
) -> Image:
    """`stored` is overwritten. A slope is negative where a higher stored value is darker."""
    kind, is_padding = stored.dtype.kind, None
    if padding:
        is_padding = (stored >= min(padding)) & (stored <= max(padding))
    if len(set(rescales)) > 1:
        image = _on_one_scale(stored, rescales, is_padding)
    else:
        few = kind == "u" and bits <= 8 and stored.max() <= 255
        descending = rescales[0].slope < 0
        image = Image(
            _turned(stored, bits, descending, few),
            bits=bits if 8 < bits < 8 * stored.itemsize else None,
        )
        if padding and (kind != "u" or padding[0] < 2**bits):
            marker = _turned(np.array(padding[:1], stored.dtype), bits, descending, few)
            image = replace(image, nodata=marker.item())
    if is_padding is not None and image.nodata is not None:
        np.copyto(image.pixels, image.pixels.dtype.type(image.nodata), where=is_padding)
    return image


def _turned(pixels: Array, bits: int, descending: bool, few: bool) -> Array:
    if descending and pixels.dtype.kind == "u":
        highest = min(2**bits - 1, np.iinfo(pixels.dtype).max)
        np.subtract(highest, pixels.clip(0, highest, out=pixels), out=pixels)
    elif descending:
        np.subtract(0 if pixels.dtype.kind == "f" else -1, pixels, out=pixels)
    return from_bits(pixels.astype(np.uint8, copy=False), bits) if few else pixels


def _on_one_scale(stored: Array, rescales: Sequence[Rescale], is_padding: Mask | None) -> Image:
    """In steps of the finest frame, or in the finest that fit the type. Padding goes below all."""
    fractional = stored.dtype.kind == "f"
    kind = np.finfo(stored.dtype) if fractional else np.iinfo(stored.dtype)
    step, origin, warnings = 1.0, 0.0, ()
    if not fractional:
        low, high = _extent(stored, rescales, is_padding)
        floor, finest = (
            int(kind.min) + (is_padding is not None),
            min(abs(r.slope) for r in rescales),
        )
        step = max(finest, (high - low) / (int(kind.max) - floor))
        origin = min(each.intercept for each in rescales)
        if not floor <= (low - origin) / step <= (high - origin) / step <= kind.max:
            origin = low - floor * step
        warnings = (ROUNDED,) * (step > finest)  # type: ignore[assignment]
    for frame, (slope, intercept) in zip(stored.reshape(len(stored), -1), rescales, strict=True):
        for block in blocks(len(frame)):
            values = (frame[block].astype(float) * slope + intercept - origin) / step
            frame[block] = rounded(
                values if fractional else values.clip(kind.min, kind.max), frame.dtype
            )
    nodata = None if is_padding is None else float(kind.min) if fractional else int(kind.min)
    return Image(stored, nodata=nodata, warnings=warnings)


def _extent(
    stored: Array, rescales: Sequence[Rescale], is_padding: Mask | None
) -> tuple[float, float]:
    ends = []
    for index, (slope, intercept) in enumerate(rescales):
        data = stored[index] if is_padding is None else stored[index][~is_padding[index]]
        if data.size:
            ends += [slope * float(end) + intercept for end in (data.min(), data.max())]
    return min(ends, default=0), max(ends, default=0)
