"""Finding the pixels that are no data, and keeping them apart from data in a result."""

from dataclasses import dataclass, field

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array, Mask
from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.core.scale import Scale
from histeq.core.selection import finite, intersect, other_than


@dataclass(frozen=True)
class Holes:
    """Where an image has no data. Each mask is flat, True for data, and None without holes."""

    image: Image
    nodata: float | None
    _masks: dict[str, Mask | None] = field(default_factory=dict)

    def other_than_nodata(self, bands: slice) -> Mask | None:
        if "data" not in self._masks:
            self._masks["data"] = (
                None if self.nodata is None else other_than(self.nodata, self.image.bands)
            )
        return self._masks["data"]

    def finite(self, bands: slice) -> Mask | None:
        if "finite" not in self._masks:
            self._masks["finite"] = finite(self.image.bands)
        return self._masks["finite"]

    def data(self, bands: slice) -> Mask | None:
        """The pixels that can be counted in these bands."""
        return intersect(self.other_than_nodata(bands), self.finite(bands))


def marker_in(final: Scale, nodata: float, scale: Scale) -> float | None:
    """The value that stands for `nodata` in a result, or None if it cannot hold one."""
    if final.fractional:
        return nodata if abs(nodata) <= float(np.finfo(final.dtype).max) else None
    if scale.fractional or not (isinstance(nodata, int) and 0 <= nodata <= scale.top):
        return None
    return int(final.from_ratios(np.array(nodata), int(scale.top)))


def move_off(marker: float, result: Array, among: Mask | None, scale: Scale) -> None:
    """Move the pixels `among` these that have landed on `marker` one level off it."""
    if (clear := other_than(marker, result)) is not None:
        landed = np.flatnonzero(intersect(~clear, among))  # type: ignore[arg-type]
        step = (scale.top - scale.bottom) / (scale.levels - 1) if scale.fractional else 1
        result[landed] = marker + (step if marker + step <= scale.top else -step)


def mark_nodata(
    result: Array, marker: float, holes: Holes, final: Scale, apply_to_all: bool
) -> list[ResultWarning]:
    """Give `marker` to the nodata pixels of (pixels, bands), and to no others."""
    everything = slice(None)
    move_off(marker, result, holes.data(everything), final)
    detail = None
    if marker != holes.nodata:
        detail = f"nodata is {marker} in the result, where it was {holes.nodata}"
    if (data := holes.other_than_nodata(everything)) is not None:
        if not apply_to_all:
            loops.restore(result, np.broadcast_to(result.dtype.type(marker), result.shape), data)
        elif (result[~data] != marker).any():
            detail = "apply=all has changed the nodata pixels too, and they now look like data"
    return [ResultWarning("nodata_changed", detail)] if detail else []
