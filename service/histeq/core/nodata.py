"""Keeping nodata and data apart in a result."""

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.errors import ResultWarning
from histeq.core.samples import Samples
from histeq.core.scale import Scale
from histeq.core.selection import intersect, other_than


def mark_nodata(
    result: Array, image: Samples, final: Scale, nodata: float, apply: str
) -> tuple[float | None, list[ResultWarning]]:
    """Give `result` one value for nodata that no data has, and return that value.

    It is the input's own where the result has it, or else 0, or None if nothing needs marking.
    """
    marker = _converted(nodata, image.scale, final)
    if marker is None:
        if image.data is None:
            return None, []
        marker = 0
    avoid(result, marker, intersect(image.data, image.finite), final)
    detail = None
    if marker != nodata:
        detail = f"nodata is {marker} in the result, where it was {nodata}"
    if image.data is not None:
        if apply == "selection":
            result[~image.data] = marker
        elif (result[~image.data] != marker).any():
            detail = "apply=all has changed the nodata pixels too, and they now look like data"
    return marker, [ResultWarning("nodata_changed", detail)] if detail else []


def _converted(nodata: float, scale: Scale, final: Scale) -> float | None:
    if final.fractional:
        return nodata if abs(nodata) <= float(np.finfo(final.dtype).max) else None
    if scale.fractional or not (isinstance(nodata, int) and 0 <= nodata <= scale.top):
        return None
    return int(final.ratio(np.array(nodata), int(scale.top)))


def avoid(result: Array, marker: float, among: Mask | None, scale: Scale) -> None:
    """Move the pixels `among` these that landed on `marker` one level off it."""
    clear = other_than(marker, result)
    if clear is not None:
        step = scale.top / (scale.levels - 1)
        result[intersect(~clear, among)] = marker + (step if marker + step <= scale.top else -step)
