"""Keeping nodata and data apart in a result."""

import math
from dataclasses import dataclass

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array, Mask
from histeq.core.colors.mode import RGB
from histeq.core.errors import ResultWarning
from histeq.core.options.declaration import as_sent
from histeq.core.pixels.samples import Samples
from histeq.core.pixels.selection import Selection, other_than
from histeq.core.pixels.validity import Validity
from histeq.core.scale import Scale


@dataclass(frozen=True)
class Marking:
    """Which pixels of a result change, and what becomes of the nodata pixels."""

    input_nodata: float | None
    marker: float | None
    """The nodata value of the result."""
    apply_to_all: bool
    keeps_nodata: bool
    """Nodata pixels are kept, unless `apply=all` is set and their value came from the request."""
    by_sample: bool
    """Whether a single sample can be nodata, so that a table decides which land on the marker."""

    def warnings(self) -> list[ResultWarning]:
        """As far as they are known without the new pixels."""
        if self.marker is None or as_sent(self.marker) == as_sent(self.input_nodata):
            return []
        detail = f"nodata is {self.marker} in the result, where it was {self.input_nodata}"
        return [ResultWarning("nodata_changed", detail)]

    def is_in_table(self, lut: Array) -> bool:
        """Whether some entry of a plane's table would turn data into nodata."""
        return self.marker is not None and self.by_sample and bool((lut == self.marker).any())


def changing_pixels(marking: Marking, validity: Validity, bands: slice) -> Selection:
    """The pixels that take their new values, in these bands of the input."""
    if not marking.apply_to_all:
        return validity.selection(bands)
    nodata = validity.nodata
    mask = nodata.data(bands) if marking.keeps_nodata else nodata.finite(bands)
    return Selection(validity.shape, mask=mask)


def mark_nodata(
    marking: Marking, samples: Samples, result: Array, scales: list[Scale]
) -> list[ResultWarning]:
    """Give the marker to the nodata pixels of `result`, and to no other pixel.

    `result` is (pixels, channels), and `scales` has a scale for each of its bands.
    """
    nodata, marker = samples.validity.nodata, marking.marker
    if marker is None:
        return []
    warnings = marking.warnings()
    gray_from_rgb = len(scales) < samples.image.band_count
    for group in [RGB] if gray_from_rgb else nodata.band_groups:
        bands, data = result[:, : len(scales)][:, group], nodata.other_than_value(group)
        move_off(marker, bands, nodata.data(group), scales[group.start])
        if data is not None and marking.keeps_nodata:
            loops.restore(bands, np.broadcast_to(np.array(marker, bands.dtype), bands.shape), data)
        elif data is not None and (bands[~data] != marker).any() and not math.isnan(marker):
            detail = "apply=all has changed the nodata pixels too, and they now look like data"
            warnings = [ResultWarning("nodata_changed", detail)]
    return warnings


def move_off(marker: float, result: Array, among: Mask | None, scale: Scale) -> None:
    """Move the pixels of `among` that have landed on `marker` one level off it."""
    if math.isfinite(marker) and (clear := other_than(marker, result)) is not None:
        on_marker = np.logical_not(clear, out=clear)  # In place: a new mask costs its page faults.
        if among is not None:
            on_marker &= among
        landed = np.flatnonzero(on_marker)
        if landed.size:
            moved = _next_level(marker, scale)
            result[landed] = _in_order(marker, moved, result, among) if scale.fractional else moved


def _next_level(marker: float, scale: Scale) -> float:
    step: float = 1
    if scale.fractional:  # GDAL takes floats that are a few bits apart for equal.
        fine = 8 * np.finfo(scale.dtype).eps.item() * abs(marker)
        step = max(scale.top / 65535 - scale.bottom / 65535, fine)
    upward = marker + step <= scale.top or marker - step < scale.bottom
    return marker + step if upward else marker - step


def _in_order(marker: float, moved: float, result: Array, among: Mask | None) -> float:
    """`moved`, or a float nearer to `marker` if moving so far would pass other data."""
    low, high = sorted([marker, moved])
    passed = (result > low) & (result < high)
    if among is not None:
        passed &= among[:, None]
    if not passed.any():
        return moved
    nearest = float(result[passed].min() if moved > marker else result[passed].max())
    halfway = float(result.dtype.type(marker / 2 + nearest / 2))
    return nearest if halfway == result.dtype.type(marker) else halfway
