"""What a method is: a dataclass whose fields are its options, and which counts and fits."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

from histeq.core.errors import ResultWarning
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.mapping import Mapping, PointMapping, Transfer
from histeq.core.methods.workload import Workload
from histeq.core.options.declaration import as_sent, options_of
from histeq.core.pixels.plane import Placement, Plane
from histeq.core.scale import Scale
from histeq.core.units.window import Window

Counts = TypeVar("Counts")


class Target(NamedTuple):
    """What a method is to make of one plane."""

    scale: Scale
    """The range that the new samples run over."""
    reference: Histogram | None = None
    """For a method that needs one: the reference's occupied values, already on `scale`."""
    window: Window | None = None
    """For a method that spans a window: the one that the samples were clipped to."""


@dataclass(frozen=True)
class Method(ABC, Generic[Counts]):
    name: ClassVar[str]
    label: ClassVar[str]
    help: ClassVar[str]
    has_table: ClassVar[bool] = False
    """Whether one histogram is all that it counts, and one table all that it gives."""
    needs_reference: ClassVar[bool] = False
    spans_window: ClassVar[bool] = False
    """Whether it runs from one end of a window to the other, whatever the image holds."""

    def __str__(self) -> str:
        return self.name

    @abstractmethod
    def count(self, plane: Plane) -> Counts:
        """All that `fit` needs to know of the pixels."""

    @abstractmethod
    def fit(self, counts: Counts, target: Target) -> Mapping | None:
        """The mapping, or None to leave the plane as it is."""

    def memory(self, workload: Workload) -> int:
        """The most bytes that one plane takes, besides the input and the result."""
        return workload.histogram_bytes

    def check_size(self, placement: Placement, planes: int) -> None:
        """Refuse options that do not suit so many planes of this whole shape."""

    @property
    def names_a_value(self) -> bool:
        """Whether one of its options is a value of the samples, and so depends on their units."""
        return False

    def settings(self) -> dict[str, str | float]:
        """The method's options, as they could be sent."""
        return {each.name: as_sent(getattr(self, each.name)) for each in options_of(type(self))}

    def warnings(self) -> list[ResultWarning]:
        """About settings that are allowed, but seldom meant."""
        return []


class TableMethod(Method[Histogram], ABC):
    """Gives all samples of one value the same new value. It needs a histogram, and no pixels."""

    has_table = True

    @abstractmethod
    def transfer(self, histogram: Histogram, target: Target) -> Transfer | None:
        """The transfer function for a histogram that is not empty, or None to change nothing."""

    def count(self, plane: Plane) -> Histogram:
        return plane.histogram

    def fit(self, counts: Histogram, target: Target) -> Mapping | None:
        transfer = self.transfer(counts, target) if counts.total else None
        return None if transfer is None else PointMapping(target.scale, transfer)
