"""An image made ready for counting: flat, apart from its alpha, with its scale and selection."""

from dataclasses import dataclass

import numpy as np

from histeq.core import selection as select
from histeq.core.arrays import Array, Mask
from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.scale import Scale, scale_for


@dataclass(frozen=True)
class Samples:
    shape: tuple[int, ...]
    """Frames, height, width."""
    samples: Array
    """(pixels, 1 or 3), as `scale` holds them."""
    scale: Scale
    selection: Mask | None
    alpha: Array | None = None
    finite: Mask | None = None
    data: Mask | None = None
    """The pixels that are not nodata."""
    transparent: bool = False
    """No pixel is visible. The selection then ignores alpha, to leave something to report."""

    @property
    def warnings(self) -> list[ResultWarning]:
        warnings = []
        if self.transparent:
            detail = "every pixel is transparent: none is changed, and histograms ignore alpha"
            warnings.append(ResultWarning("transparent_image", detail))
        if self.finite is not None:
            left_out = self.finite.size - np.count_nonzero(self.finite)
            detail = f"{left_out} pixels are NaN or infinite, and are left out of the histogram"
            warnings.append(ResultWarning("non_finite_samples", detail))
        return warnings


def prepare(
    pixels: Array,
    *,
    levels: int | None = None,
    region: select.Region | None = None,
    mask: Array | None = None,
    nodata: float | None = None,
) -> Samples:
    """Select from `pixels`, which like `mask` has the shape (frames, height, width, channels)."""
    shape = pixels.shape[:3]
    samples, alpha = select.split_alpha(pixels)
    finite, data = select.finite(samples), select.other_than(nodata, samples)
    visible = select.visible(alpha)
    transparent = visible is not None and not visible.any()
    criteria = {
        "inside the region": select.inside(region, shape),
        "non-zero in the mask": select.marked(mask, shape),
        "other than nodata": data,
        "finite": finite,
        "not transparent": None if transparent else visible,
    }
    selection = select.intersect(*criteria.values())
    if selection is not None and not selection.any():
        if not transparent:
            wanted = " and ".join(name for name, met in criteria.items() if met is not None)
            raise RefusalError("empty_selection", f"nothing is selected: no pixel is {wanted}")
        if finite is not None and not finite.any():
            raise RefusalError("empty_selection", "nothing is selected: no pixel is finite")
        selection, data = finite, None
    scale = scale_for(samples, select.intersect(finite, data), levels)
    return Samples(shape, scale.hold(samples), scale, selection, alpha, finite, data, transparent)
