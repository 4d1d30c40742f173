"""The values that an image's samples can have: how they are counted, and their default scale."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from histeq.core.arrays import Array, blockwise, fraction, rounded
from histeq.core.errors import RefusalError
from histeq.core.scale import TOP_16, Scale, full_scale


@dataclass(frozen=True)
class Domain(ABC):
    scale: Scale
    """What a result runs over, unless the options say otherwise."""

    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The values, in the input's units, that stand for the ends of `scale`."""

    @abstractmethod
    def counted(self, values: Array) -> Array:
        """Values in the input's units, in the form in which they are counted."""

    @abstractmethod
    def to_units(self, counted: Array, dtype: np.dtype[Any]) -> Array:
        """Counted samples in the input's units again."""

    @abstractmethod
    def to_scale(self, counted: Array) -> Array:
        """Counted samples on `scale`, and otherwise unchanged."""


@dataclass(frozen=True)
class Levels(Domain):
    """Whole numbers that fit 65,536 levels. They are counted as `sample − offset`."""

    offset: int = 0

    @property
    def bounds(self) -> tuple[int, int]:
        return self.offset, self.offset + int(self.scale.top)

    @property
    def values(self) -> Array:
        """Every level, in the input's units. The array is shared, and read-only."""
        return _whole_numbers(self.offset, self.scale.levels)

    def counted(self, values: Array) -> Array:
        dtype, top = self.scale.dtype, int(self.scale.top)
        if values.dtype == dtype and not self.offset:
            return values if top == full_scale(dtype).top else np.minimum(values, top)
        wide = np.int32 if values.itemsize <= 2 else np.int64
        # The clip only touches nodata, which may lie far outside the range of the rest.
        return blockwise(lambda v: v.astype(wide).clip(*self.bounds) - self.offset, dtype, values)

    def to_units(self, counted: Array, dtype: np.dtype[Any]) -> Array:
        if not self.offset:
            return counted.astype(dtype, copy=False)
        return blockwise(lambda levels: levels.astype(np.int64) + self.offset, dtype, counted)

    def to_scale(self, counted: Array) -> Array:
        return counted


@dataclass(frozen=True)
class Span(Domain):
    """Fractions, or whole numbers too far apart for levels. Each distinct value is counted."""

    low: float = 0.0
    high: float = 1.0

    @property
    def bounds(self) -> tuple[float, float]:
        return self.low, self.high

    def counted(self, values: Array) -> Array:
        return values.astype(np.float32) if values.dtype == np.float16 else values

    def to_units(self, counted: Array, dtype: np.dtype[Any]) -> Array:
        is_luminance = counted.dtype.kind == "f" and dtype.kind != "f"
        return rounded(counted, dtype) if is_luminance else counted.astype(dtype, copy=False)

    def to_scale(self, counted: Array) -> Array:
        scale = self.scale
        return blockwise(
            lambda values: scale.from_fractions(fraction(values, *self.bounds)),
            scale.dtype,
            counted,
        )


@lru_cache(maxsize=4)
def _whole_numbers(first: int, count: int) -> Array:
    """Kept apart from the domain, so that a plan stays small when it is pickled."""
    numbers = np.arange(first, first + count)
    numbers.flags.writeable = False
    return numbers


_ALL_LEVELS = {np.dtype(each): Levels(full_scale(each)) for each in (np.uint8, np.uint16)}


def is_unsigned(dtype: np.dtype[Any]) -> bool:
    """Whether the type is uint8 or uint16, whose whole range is the default scale."""
    return dtype in _ALL_LEVELS


def holds(dtype: np.dtype[Any], value: float) -> bool:
    """Whether a sample of this type can have the value, to within a float's precision."""
    if dtype.kind == "f":
        return not np.finfo(dtype).max.item() * (1 + 2**-25) < abs(value) < np.inf
    return isinstance(value, int) and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max


def domain_of(dtype: np.dtype[Any], low: float, high: float, levels: int | None = None) -> Domain:
    """The domain of samples of this type, whose data runs from `low` to `high`."""
    if levels is not None:
        _check_levels(dtype, low, high, levels)
        shallow = dtype == np.uint8 and levels <= 256
        return Levels(Scale(np.dtype(np.uint8 if shallow else np.uint16), levels - 1))
    if is_unsigned(dtype):
        return _ALL_LEVELS[dtype]
    if dtype.kind == "f":
        if low == high or 0 <= low <= high <= 1:
            low, high = min(low, 0.0), max(high, 1.0)
        return Span(full_scale(np.promote_types(dtype, np.float32)), low, high)
    if high - low > TOP_16 or max(-low, high) >= 2**53:
        if float(low) == float(high):
            low, high = min(low, 0), max(high, 0)
        return Span(full_scale(np.uint16), low, high)
    return Levels(full_scale(np.uint16), 0 if 0 <= low <= high <= TOP_16 else int(low))


def _check_levels(dtype: np.dtype[Any], low: float, high: float, levels: int) -> None:
    if dtype.kind == "f":
        raise RefusalError(
            "sample_out_of_range",
            "levels is for whole numbers, and this image has fractions or a float type",
        )
    if low < 0 or high >= levels:
        raise RefusalError(
            "sample_out_of_range",
            f"the image has the sample {high if high >= levels else low}, but levels={levels} "
            f"allows 0 to {levels - 1}; raise levels or leave it out",
        )


def in_smallest_type(numbers: Array) -> Array:
    """Whole numbers that came without a type, as uint8 or uint16 if one of those holds them."""
    low, high = numbers.min(), numbers.max()
    if low < 0 or high > TOP_16:
        return numbers
    return numbers.astype(np.uint8 if high <= 255 else np.uint16)
