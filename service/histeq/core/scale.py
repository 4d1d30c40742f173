"""The scale of a result, and how samples in their own units are put on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from histeq.core.arrays import Array, Mask, blockwise, rounded
from histeq.core.errors import RefusalError

TOP_16 = 65535


@dataclass(frozen=True)
class Scale:
    """A result runs from 0 to `top` in `dtype`: L − 1 for whole numbers, 1.0 for floats.

    Samples that fit 65,536 levels are *levelled*: held as `sample − offset` and counted by
    level. All others keep their type, and `span` is the range of theirs that fills the scale.
    """

    dtype: np.dtype[Any]
    top: float
    offset: int = 0
    span: tuple[float, float] | None = None

    @property
    def fractional(self) -> bool:
        return self.dtype.kind == "f"

    @property
    def levels(self) -> int:
        return TOP_16 + 1 if self.fractional else int(self.top) + 1

    def hold(self, samples: Array) -> Array:
        """Samples as read, in the form in which they are counted."""
        if self.span or samples.dtype == self.dtype:
            return samples
        # The clip only touches nodata, which may lie far outside the range of the rest.
        low, high = self.offset, self.offset + TOP_16
        return blockwise(lambda s: s.astype(np.int64).clip(low, high) - low, self.dtype, samples)

    def fit(self, held: Array) -> Array:
        """Held samples on this scale, otherwise unchanged."""
        if (span := self.span) is None:
            return held
        return blockwise(lambda s: self.spread(fraction(s, *span)), self.dtype, held)

    def spread(self, fractions: Array) -> Array:
        """0..1 as 0..top, rounded. NaN is 0 on a scale of whole numbers."""
        if not self.fractional:
            fractions = np.nan_to_num(fractions)
        return rounded(fractions * self.top, self.dtype)

    def ratio(self, numerators: Array, denominator: int) -> Array:
        """numerators / denominator × top: exact in 64-bit integers, with halves rounded up."""
        if self.fractional:
            return self.spread(numerators / denominator)
        doubled = 2 * numerators.astype(np.int64) * int(self.top)
        return ((doubled + denominator) // (2 * denominator)).astype(self.dtype)

    def convert(self, values: Array, source: "Scale") -> Array:
        """Values on the scale `source`, put on this one."""
        if (source.dtype, source.top) == (self.dtype, self.top):
            return values
        if source.fractional:
            return blockwise(lambda v: self.spread(v.astype(float).clip(0, 1)), self.dtype, values)
        return blockwise(lambda v: self.ratio(v, int(source.top)), self.dtype, values)


def full_scale(dtype: Any) -> Scale:
    """The whole range of uint8 or uint16, or 0..1 in a float type."""
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return Scale(dtype, 1.0, span=(0.0, 1.0))
    return Scale(dtype, np.iinfo(dtype).max)


def fraction(values: Array, low: float, high: float) -> Array:
    """Where each value lies between `low` and `high`, as 0..1."""
    # Halving is exact, and keeps the width of a range such as ±1e308 finite.
    half = 0.5 if max(-low, high) > 1 else 1.0
    inside = values.astype(float).clip(low, high)
    fractions: Array = (inside * half - low * half) / (high * half - low * half)
    return fractions


def scale_for(samples: Array, valid: Mask | None, levels: int | None) -> Scale:
    """The scale for colour samples of shape (pixels, channels), judged by the valid pixels."""
    plain = samples.dtype in (np.uint8, np.uint16)
    if plain and levels is None:
        return full_scale(samples.dtype)
    low, high = _extremes(samples, None if plain else valid)
    if levels is not None:
        _check_levels(low, high, levels)
        narrow = samples.dtype == np.uint8 and levels <= 256
        return Scale(np.dtype(np.uint8 if narrow else np.uint16), levels - 1)
    if samples.dtype.kind == "f":
        if low == high or 0 <= low <= high <= 1:
            low, high = min(low, 0.0), max(high, 1.0)
        return Scale(np.promote_types(samples.dtype, np.float32), 1.0, span=(low, high))
    if high - low > TOP_16 or max(-low, high) >= 2**53:
        if float(low) == float(high):
            low, high = min(low, 0), max(high, 0)
        return Scale(np.dtype(np.uint16), TOP_16, span=(low, high))
    return Scale(np.dtype(np.uint16), TOP_16, offset=0 if 0 <= low <= high <= TOP_16 else low)


def _extremes(samples: Array, valid: Mask | None) -> tuple[Any, Any]:
    chosen = samples if valid is None else samples[valid]
    return chosen.min().item(), chosen.max().item()


def _check_levels(low: float, high: float, levels: int) -> None:
    if isinstance(low, float):
        raise RefusalError(
            "sample_out_of_range", "levels is for whole numbers, and this image has fractions"
        )
    if low < 0 or high >= levels:
        raise RefusalError(
            "sample_out_of_range",
            f"the image has the sample {high if high >= levels else low}, but levels={levels} "
            f"allows 0 to {levels - 1}; raise levels or leave it out",
        )


def narrowed(numbers: Array) -> Array:
    """Whole numbers that came without a type, in the smallest unsigned one that holds them."""
    low, high = _extremes(numbers, None)
    if low < 0 or high > TOP_16:
        return numbers
    return numbers.astype(np.uint8 if high <= 255 else np.uint16)
