"""The range that a result runs over, and putting numbers on it."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from histeq.core.arrays import Array, blockwise, rounded
from histeq.core.caching import cached_property
from histeq.core.loops import look_up, normalize

TOP_16 = 65535


@dataclass(frozen=True)
class Scale:
    """From `bottom` to `top` in `dtype`: usually 0 to L − 1, or 0 to 1 for floats."""

    dtype: np.dtype[Any]
    top: float
    bottom: float = 0

    @cached_property
    def fractional(self) -> bool:
        return self.dtype.kind == "f"

    @cached_property
    def countable(self) -> bool:
        """Whether the scale has few enough steps, and small enough values, for exact arithmetic."""
        small = max(-self.bottom, self.top) < 2**53
        return not self.fractional and small and self.top - self.bottom <= TOP_16

    @cached_property
    def levels(self) -> int:
        return int(self.top - self.bottom) + 1 if self.countable else TOP_16 + 1

    def from_fractions(self, fractions: Array) -> Array:
        """0..1 as bottom..top, rounded. NaN is the bottom of a scale of whole numbers."""
        if not self.fractional:
            fractions = np.nan_to_num(fractions)
        if not self.bottom:
            return rounded(fractions * float(self.top), self.dtype)
        bottom, top = float(self.bottom), float(self.top)
        halves = bottom / 2 + fractions * (top / 2 - bottom / 2)  # ±1e308 is too wide to subtract.
        return rounded(2 * halves.clip(bottom / 2, top / 2), self.dtype)

    def from_ratios(self, numerators: Array, denominator: int, *, floor: bool = False) -> Array:
        """numerators / denominator as bottom..top. Exact in int64, with halves rounded up."""
        if self.fractional and (self.bottom, self.top) == (0, 1):
            shares: Array = np.divide(
                numerators, denominator, out=np.empty(numerators.shape, self.dtype)
            )
            return shares
        if not self.countable:
            return blockwise(lambda n: self.from_fractions(n / denominator), self.dtype, numerators)
        doubled = 2 * numerators.astype(np.int64) * (self.levels - 1)
        steps = (doubled + (0 if floor else denominator)) // (2 * denominator)
        values: Array = (steps + int(self.bottom)).astype(self.dtype)
        return values

    def from_counts(self, cumulative: Array, least: int, total: int) -> Array:
        """Flat counts from `least` to `total` as bottom..top. Lower counts become the bottom."""
        if self.countable and not self.bottom:
            return normalize(cumulative, least, total, self.levels - 1, self.dtype)

        def entries(counts: Array) -> Array:
            return self.from_ratios(np.maximum(counts, least) - least, total - least)

        return blockwise(entries, self.dtype, cumulative)

    def convert(self, values: Array, source: "Scale") -> Array:
        """Values on the scale `source`, which starts at 0, converted to this scale."""
        if source is self or source == self:
            return values
        if source.fractional:
            return blockwise(
                lambda v: self.from_fractions(v.astype(float).clip(0, 1)), self.dtype, values
            )
        lut = self.from_ratios(np.arange(source.levels), int(source.top))
        return look_up(lut, values.reshape(-1)).reshape(values.shape)


def full_scale(dtype: Any) -> Scale:
    """The whole range of uint8 or uint16, or 0..1 in a float type."""
    return _full_scale(np.dtype(dtype))


@cache
def _full_scale(dtype: np.dtype[Any]) -> Scale:
    return Scale(dtype, 1.0 if dtype.kind == "f" else np.iinfo(dtype).max)


EIGHT_BITS = full_scale(np.uint8)
