"""One plane's way: from its histogram to its bands of the result, and the report of both."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import Array
from histeq.core.colors.mode import BandGroup, ColorMode, RelightingMode
from histeq.core.domain import Domain, Levels, Span
from histeq.core.errors import ResultWarning
from histeq.core.finishing import Finish
from histeq.core.methods.method import LocalMethod, Method, Transfer, TransferMethod
from histeq.core.nodata import move_off
from histeq.core.plane import Plane
from histeq.core.samples import Samples, columns_of
from histeq.core.selection import Selection
from histeq.core.summary import Summary, summarize


@dataclass(frozen=True)
class PlaneReport:
    name: str
    before: Summary
    after: Summary
    lut: Array | None
    """The result's value for the top of each bin of `before`. A local method has none."""


class Written(NamedTuple):
    before: Summary | None
    lut: Array | None
    warnings: list[ResultWarning]


@dataclass(frozen=True)
class PlaneRun:
    samples: Samples
    color: ColorMode
    group: BandGroup
    method: Method
    finish: Finish
    apply_to_all: bool
    marker: float | None
    """What marks nodata in the result."""

    def write(self, out: Array, bins: int | None) -> Written:
        """Fill `out`, which is (pixels, this group's bands) and may be the input's memory."""
        plane = self.samples.plane(self.color, self.group, keep_order=True)
        warnings = self._warn_if_constant(plane)
        transfer = self._transfer(plane)
        before = summarize(plane.histogram, bins) if bins else None
        lut = self._lut(plane, transfer, before) if before else None
        self._equalize(plane, transfer, out)
        self._restore_unselected(plane, out)
        return Written(before, lut, warnings)

    def report(self, written: Written, out: Array, bins: int) -> PlaneReport:
        """Measure the finished `out` over the same selection as the input."""
        assert written.before is not None
        final = self.finish.final
        domain: Domain = Span(final) if final.fractional else Levels(final)
        selections = tuple(map(self.samples.selection, columns_of(self.color, self.group)))
        after = Plane(self.color.plane_of(domain.counted(out)), domain, selections).histogram
        return PlaneReport(self.group.name, written.before, summarize(after, bins), written.lut)

    def _warn_if_constant(self, plane: Plane) -> list[ResultWarning]:
        if not plane.is_constant():
            return []
        detail = f"the {self.group.name} plane has only one level, so there is nothing to equalize"
        return [ResultWarning("constant_image", detail)]

    def _transfer(self, plane: Plane) -> Transfer | None:
        """The method's transfer function. A local method has none."""
        if not isinstance(self.method, TransferMethod):
            return None
        transfer = self.method.transfer(plane.histogram, self.finish.scale)
        return transfer or (lambda values: self.finish.unequalized(plane.domain.counted(values)))

    def _finished(self, transfer: Transfer) -> Transfer:
        """`transfer` with strength and depth folded in."""
        finish = self.finish
        return lambda values: finish.equalized(transfer(values), finish.domain.counted(values))

    def _equalize(self, plane: Plane, transfer: Transfer | None, out: Array) -> None:
        finish, original = self.finish, self._original(plane)
        if transfer and not isinstance(self.color, RelightingMode):
            plane.apply(self._finished(transfer), out)
            return
        new = self._new_samples(plane, transfer, out)
        if isinstance(self.color, RelightingMode):
            room = out if finish.scale == finish.final else np.empty(out.shape, new.dtype)
            with np.errstate(invalid="ignore", over="ignore"):  # Holes are put back later.
                new = self.color.relight(original, plane.samples[:, 0], new[:, 0], finish, room)
        if (new := finish.equalized(new, original, new)) is not out:
            out[:] = new

    def _new_samples(self, plane: Plane, transfer: Transfer | None, out: Array) -> Array:
        """The method's samples on its scale. They go straight to `out` where they fit it."""
        scale = self.finish.scale if transfer else plane.domain.scale
        fits = (out.shape, out.dtype) == (plane.samples.shape, scale.dtype)
        new = out if fits else np.empty(plane.samples.shape, scale.dtype)
        if isinstance(self.method, LocalMethod):
            return self.finish.scale.convert(self.method.apply(plane, new), scale)
        assert transfer is not None
        return plane.apply(transfer, new)

    def _original(self, plane: Plane) -> Array:
        """What this group's bands of the result are before they are equalized."""
        relighting = isinstance(self.color, RelightingMode)
        return self.samples.counted[:, self.group.source] if relighting else plane.samples

    def _changing(self, plane: Plane) -> list[Selection]:
        """The pixels that take their new values, for each band of the plane."""
        if not self.apply_to_all:
            return list(plane.selections)
        columns = columns_of(self.color, self.group)
        return [Selection(plane.shape, mask=self.samples.holes.finite(each)) for each in columns]

    def _restore_unselected(self, plane: Plane, out: Array) -> None:
        selections = self._changing(plane)
        parts = (np.hsplit(each, len(selections)) for each in (out, self._original(plane)))
        for selection, new, old in zip(selections, *parts, strict=True):
            if not selection.is_everything:
                selection.restore(new, self.finish.unchanged(old))

    def _lut(self, plane: Plane, transfer: Transfer | None, before: Summary) -> Array | None:
        if transfer is None:
            return None
        finished = self._finished(transfer)
        if self.marker is None or self.group.name != "gray":
            return finished(before.tops)
        histogram = plane.histogram
        lut = finished(histogram.values).copy()
        move_off(self.marker, lut[:, None], histogram.counts > 0, self.finish.final)
        if self.marker < self.finish.final.top:  # The unused levels follow, so that it ascends.
            lut = np.maximum.accumulate(lut)
        return lut[histogram.values.searchsorted(before.tops)]
