"""What fitting a method gives: a mapping from the input's samples to new samples."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from histeq.core.arrays import Array, rounded
from histeq.core.pixels.plane import Plane
from histeq.core.scale import Scale

Transfer: TypeAlias = Callable[[Array], Array]
"""A transfer function: from flat values in the input's units to their new values."""


class Mapping(Protocol):
    @property
    def scale(self) -> Scale:
        """The range that the new samples run over."""

    @property
    def transfer(self) -> Transfer | None:
        """None if a sample's new value also depends on where the sample lies."""

    def apply(self, plane: Plane, out: Array) -> Array:
        """Write the new samples of a plane, or of any part of it, to `out`.

        `out` has the shape of `plane.samples` and the type of `scale`. It may be `plane.samples`.
        """


@dataclass(frozen=True)
class PointMapping:
    """Gives all samples of one value the same new value."""

    scale: Scale
    transfer: Transfer

    def apply(self, plane: Plane, out: Array) -> Array:
        return plane.transform(self.transfer, out)


@dataclass(frozen=True)
class Lut:
    """A transfer function given by a lookup table: `values[i]` becomes `entries[i]`."""

    values: Array
    entries: Array
    interpolates: bool = True
    """If not, a value that the table lacks gets the entry of the next lower value."""

    def __call__(self, values: Array) -> Array:
        if values is self.values:
            return self.entries
        below = (self.values.searchsorted(values, side="right") - 1).clip(0)
        if not self.interpolates or np.array_equal(self.values[below], values):
            return self.entries.take(below)
        return rounded(np.interp(values, self.values, self.entries), self.entries.dtype)
