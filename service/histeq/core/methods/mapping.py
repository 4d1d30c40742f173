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
    """A transfer function given by a lookup table: `values[i]` becomes `entries[i]`.

    Between the values, the table is interpolated.
    """

    values: Array
    entries: Array

    def __call__(self, values: Array) -> Array:
        if values is self.values:
            return self.entries
        nearest = self.values.searchsorted(values).clip(None, len(self.values) - 1)
        if np.array_equal(self.values[nearest], values):
            return self.entries.take(nearest)
        return rounded(np.interp(values, self.values, self.entries), self.entries.dtype)
