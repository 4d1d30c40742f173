"""Keeping nodata and data apart in a result."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from histeq.core import loops
from histeq.core.apply.finish import Finish
from histeq.core.arrays import Array, Mask
from histeq.core.colors.mode import RGB, ColorMode, RelightingMode
from histeq.core.errors import ResultWarning
from histeq.core.options.declaration import as_sent
from histeq.core.pixels.samples import Samples
from histeq.core.pixels.selection import Selection, other_than
from histeq.core.scale import Scale


@dataclass(frozen=True)
class Marking:
    """Which pixels of a result change, and what becomes of those that are no data."""

    samples: Samples
    apply_to_all: bool
    marker: float | None
    """What marks nodata in the result."""

    @classmethod
    def plan(
        cls, samples: Samples, finish: Finish, apply_to_all: bool, holes_elsewhere: bool
    ) -> Self:
        """The marker is the input's own value, or 0 if the result cannot hold that.

        With `holes_elsewhere`, the image is part of a whole that has holes, and is marked alike.
        """
        holes, marker = samples.holes, None
        if holes.nodata is not None and not samples.transparent:
            marker = finish.convert_nodata(holes.nodata)
            has_holes = any(holes.other_than_nodata(part) is not None for part in holes.parts)
            if marker is None and (has_holes or holes_elsewhere):
                marker = 0
        return cls(samples, apply_to_all, marker)

    @property
    def keeps_holes(self) -> bool:
        """`apply=all` reaches holes only where nothing but the option says that they are."""
        holes = self.samples.holes
        return not self.apply_to_all or holes.are_own or holes.per_band

    def by_sample(self, color: ColorMode) -> bool:
        """Whether a plane's own samples decide which of them land on the marker."""
        alone = self.samples.holes.per_band or color.groups(self.samples.image)[-1].target.stop == 1
        return alone and not isinstance(color, RelightingMode)

    def changing(self, bands: slice) -> Selection:
        """The pixels that take their new values, in these bands of the input."""
        if not self.apply_to_all:
            return self.samples.selection(bands)
        holes = self.samples.holes
        mask = holes.data(bands) if self.keeps_holes else holes.finite(bands)
        return Selection(self.samples.chosen.shape, mask=mask)

    def mark(self, result: Array, scales: list[Scale]) -> list[ResultWarning]:
        """Give the marker to the holes of (pixels, channels), and to nothing else.

        `scales` has one for each band of the result.
        """
        holes, marker = self.samples.holes, self.marker
        if marker is None:
            return []
        detail = None
        if as_sent(marker) != as_sent(holes.nodata):
            detail = f"nodata is {marker} in the result, where it was {holes.nodata}"
        gray_from_rgb = len(scales) < self.samples.image.band_count
        for part in [RGB] if gray_from_rgb else holes.parts:
            bands, data = result[:, : len(scales)][:, part], holes.other_than_nodata(part)
            move_off(marker, bands, holes.data(part), scales[part.start])
            if data is not None and self.keeps_holes:
                loops.restore(
                    bands, np.broadcast_to(np.array(marker, bands.dtype), bands.shape), data
                )
            elif data is not None and (bands[~data] != marker).any() and not math.isnan(marker):
                detail = "apply=all has changed the nodata pixels too, and they now look like data"
        return [ResultWarning("nodata_changed", detail)] if detail else []


def move_off(marker: float, result: Array, among: Mask | None, scale: Scale) -> None:
    """Move the pixels `among` these that have landed on `marker` one level off it."""
    if math.isfinite(marker) and (clear := other_than(marker, result)) is not None:
        landed = np.flatnonzero(~clear if among is None else among & ~clear)
        if landed.size:
            result[landed] = _beside(marker, scale)


def _beside(marker: float, scale: Scale) -> float:
    step: float = 1
    if scale.fractional:  # GDAL takes floats that are a few bits apart for equal.
        fine = 8 * np.finfo(scale.dtype).eps.item() * abs(marker)
        step = max(scale.top / 65535 - scale.bottom / 65535, fine)
    upward = marker + step <= scale.top or marker - step < scale.bottom
    return marker + step if upward else marker - step
