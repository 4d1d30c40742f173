"""One plane's way: from its histogram to its bands of the result, and the report of both."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from histeq.core.apply.finish import Finish
from histeq.core.apply.marking import Marking, move_off
from histeq.core.arrays import Array, blockwise
from histeq.core.colors.mode import BandGroup, ColorMode, RelightingMode
from histeq.core.domain import Levels
from histeq.core.errors import ResultWarning
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.summary import Summary, summarize
from histeq.core.methods.method import LocalMethod, Lut, Method, Transfer, TransferMethod
from histeq.core.pixels.nodata import each_band
from histeq.core.pixels.plane import Plane
from histeq.core.pixels.samples import Samples, sources_of
from histeq.core.pixels.selection import Selection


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
    marking: Marking
    basis: Histogram | None
    """What the table is made from, if not the plane's own histogram."""

    def write(self, pixels: Array, bins: int | None) -> Written:
        """Fill this group's bands of the result, whose `pixels` may be the input's."""
        out = pixels[:, self.group.target]
        plane, transfer, written = self._prepare(bins)
        self._equalize(plane, transfer, out)
        self._restore_unselected(plane, out)
        return written

    def table(self, bins: int | None) -> tuple[Array, Written]:
        """In place of `write`: the result's sample for each level, for the caller to look up."""
        plane, transfer, written = self._prepare(bins)
        assert transfer is not None
        assert isinstance(plane.domain, Levels)
        return self._finished(transfer)(plane.domain.values), written

    def report(self, written: Written, pixels: Array, bins: int) -> PlaneReport:
        """Measure this group's bands of the finished result, over the input's selection."""
        assert written.before is not None
        out, domain = pixels[:, self.group.target], self.finish.result_domain
        selections = tuple(map(self.samples.selection, sources_of(self.color, self.group)))
        after = Plane(self.color.plane_of(domain.counted(out)), domain, selections).histogram
        return PlaneReport(self.group.name, written.before, summarize(after, bins), written.lut)

    def _prepare(self, bins: int | None) -> tuple[Plane, Transfer | None, Written]:
        """All that must be taken from the input before it is overwritten."""
        plane = self.samples.plane(self.color, self.group, keep_ranks=not self.basis)
        warnings = self._warnings(plane)
        transfer = self._transfer(plane)
        before = summarize(plane.histogram, bins) if bins else None
        lut = self._lut(plane, transfer, before.tops) if before and transfer else None
        return plane, transfer, Written(before, lut, warnings)

    def _warnings(self, plane: Plane) -> list[ResultWarning]:
        if self.basis or not plane.is_constant():
            return []
        has = "no data" if plane.is_empty else "only one level"
        detail = f"the {self.group.name} plane has {has}, so there is nothing to equalize"
        return [ResultWarning("constant_image", detail)]

    def _transfer(self, plane: Plane) -> Transfer | None:
        """The method's transfer function. A local method has none."""
        if not isinstance(self.method, TransferMethod):
            return None
        histogram = self.basis or plane.histogram
        transfer = self.method.transfer(histogram, self.finish.scale) if histogram.total else None
        return transfer or (lambda values: self.finish.unequalized(plane.domain.counted(values)))

    def _finished(self, transfer: Transfer) -> Transfer:
        """`transfer` with strength and depth folded in."""
        finish = self.finish
        return lambda values: finish.equalized(transfer(values), finish.domain.counted(values))

    def _equalize(self, plane: Plane, transfer: Transfer | None, out: Array) -> None:
        finish, original = self.finish, self._original(plane)
        if transfer and not isinstance(self.color, RelightingMode):
            plane.apply(self._finished(transfer), out, by_rank=self._is_own_table(transfer))
            return
        new = self._new_samples(plane, transfer, out)
        if isinstance(self.color, RelightingMode):
            room = out if finish.scale == finish.final else np.empty(out.shape, new.dtype)
            with np.errstate(all="ignore"):  # NaN and infinity are put back later.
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
        return plane.apply(transfer, new, by_rank=self._is_own_table(transfer))

    def _is_own_table(self, transfer: Transfer) -> bool:
        return isinstance(transfer, Lut) and not self.basis

    def _original(self, plane: Plane) -> Array:
        """What this group's bands of the result are before they are equalized."""
        relighting = isinstance(self.color, RelightingMode)
        return self.samples.counted[:, self.group.source] if relighting else plane.samples

    def _restore_unselected(self, plane: Plane, out: Array) -> None:
        sources, original = sources_of(self.color, self.group), self._original(plane)
        bands = each_band(slice(0, len(sources))) if sources[1:] else [slice(None)]
        for source, part in zip(sources, bands, strict=True):
            if not (changing := self.marking.changing(source)).is_everything:
                changing.restore(out[:, part], self.finish.unchanged(original[:, part]))

    def _lut(self, plane: Plane, transfer: Transfer, values: Array) -> Array:
        """What the pixels with these values get, after those on nodata are moved off it."""
        finished, marker, final = self._finished(transfer), self.marking.marker, self.finish.final
        lut = finished(values).copy()
        if marker is None or not self.marking.by_sample(self.color) or not (lut == marker).any():
            return lut
        if self.marking.apply_to_all:
            data = map(self.samples.holes.data, sources_of(self.color, self.group))
            selections = tuple(Selection(plane.shape, mask=each) for each in data)
            plane = Plane(plane.samples, plane.domain, selections)
        used = plane.histogram.occupied.values
        if (landed := used[blockwise(finished, lut.dtype, used) == marker]).size:
            # Levels that no pixel has follow their neighbours, so that the table still ascends.
            first, last = landed[0], landed[-1]
            following = values >= first if marker < final.top else values <= last
            holes = values == self.samples.holes.nodata
            move_off(marker, lut[:, None], following & ~holes, final)
        return lut
