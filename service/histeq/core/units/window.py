"""A window: the range of values that is of interest, such as 0 to 80 HU for the brain."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from histeq.core.arrays import Array


@dataclass(frozen=True)
class Window:
    low: float
    high: float
    curve: Callable[[Array], Array] | None = field(default=None, compare=False)
    """From values to brightness in 0..1, where a file asks for other than a straight line."""

    @classmethod
    def between(cls, low: float, high: float) -> "Window | None":
        """None unless the two are the ends of a range. Whole ends become integers."""
        if not -math.inf < low < high < math.inf:
            return None
        low, high = (int(end) if _is_whole(end) else float(end) for end in (low, high))
        return cls(low, high)

    def __str__(self) -> str:
        return f"{self.low}..{self.high}"

    def ends_in(self, dtype: np.dtype[Any]) -> tuple[float, float]:
        """The ends as samples of this type. Whole numbers are rounded outwards."""
        if dtype.kind == "f":
            largest = float(np.finfo(dtype).max)
            low, high = (min(max(end, -largest), largest) for end in (self.low, self.high))
            return float(dtype.type(low)), float(dtype.type(high))
        limits, ends = np.iinfo(dtype), (math.floor(self.low), math.ceil(self.high))
        low, high = (min(max(end, limits.min), limits.max) for end in ends)
        return low, high

    def clip(self, samples: Array) -> Array:
        """A copy in the same type. NaN and infinities stay, since they are no data."""
        clipped: Array = samples.clip(*self.ends_in(samples.dtype))
        if samples.dtype.kind == "f":
            np.copyto(clipped, samples, where=np.isinf(samples))
        return clipped


def _is_whole(number: float) -> bool:
    return float(number).is_integer() and abs(number) < 2**53
