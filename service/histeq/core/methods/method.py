"""The two kinds of method. A method is a dataclass, and its fields are its options."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from histeq.core.arrays import Array, rounded
from histeq.core.errors import ResultWarning
from histeq.core.histogram.exact import Histogram
from histeq.core.options.declaration import as_sent, options_of
from histeq.core.pixels.plane import Plane
from histeq.core.scale import Scale

Transfer: TypeAlias = Callable[[Array], Array]
"""A transfer function: from flat values in the image's own units to their new values."""


@dataclass(frozen=True)
class Lut:
    """A transfer function given by a table: `values[i]` becomes `entries[i]`."""

    values: Array
    entries: Array

    def __call__(self, values: Array) -> Array:
        if values is self.values:
            return self.entries
        nearest = self.values.searchsorted(values).clip(None, len(self.values) - 1)
        if np.array_equal(self.values[nearest], values):
            return self.entries.take(nearest)
        return rounded(np.interp(values, self.values, self.entries), self.entries.dtype)


@dataclass(frozen=True)
class Method:
    name: ClassVar[str]
    label: ClassVar[str]
    help: ClassVar[str]

    def __str__(self) -> str:
        return self.name

    def settings(self) -> dict[str, str | float]:
        """Its own options, as they could be sent."""
        return {each.name: as_sent(getattr(self, each.name)) for each in options_of(type(self))}

    def warnings(self) -> list[ResultWarning]:
        """About settings that are allowed, but seldom meant."""
        return []


class TransferMethod(Method, ABC):
    """Gives all samples of one value the same new value."""

    @abstractmethod
    def transfer(self, histogram: Histogram, scale: Scale) -> Transfer | None:
        """The function whose results lie on `scale`, or None to leave the plane as it is."""


class LocalMethod(Method, ABC):
    """Gives a sample a new value that depends on its neighbourhood."""

    @abstractmethod
    def apply(self, plane: Plane, out: Array) -> Array:
        """Write the new samples to `out`, on the domain's scale. It may be `plane.samples`."""
