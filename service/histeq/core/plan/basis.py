"""A basis: the histograms that the tables are made from, in place of the image's."""

from dataclasses import replace

import numpy as np

from histeq.core.domain import Domain, Levels
from histeq.core.errors import RefusalError
from histeq.core.histogram.by_plane import ANY_PLANE, PlaneHistograms
from histeq.core.histogram.exact import in_domain
from histeq.core.pixels.samples import Samples, band_extremes

# Floats that stay below the highest of some bare counts by this factor are on another scale.
FAR_BELOW = 32


def fitted(basis: PlaneHistograms, domain: Domain, planes: list[str]) -> PlaneHistograms:
    """The basis as an image with this domain and these planes would have counted it."""
    if list(basis.planes) == [ANY_PLANE]:
        basis = replace(basis, planes=dict.fromkeys(planes, basis.planes[ANY_PLANE]))
    if cause := _misfit(basis, domain, planes):
        raise RefusalError("invalid_histogram", f"the basis does not fit the image: {cause}")
    return replace(
        basis,
        planes={name: in_domain(each, domain) for name, each in basis.planes.items()},
        samples=basis.samples and in_domain(basis.samples, domain),
    )


def check_fractions(basis: PlaneHistograms, samples: Samples) -> None:
    """Refuse floats such as 0 to 1 with a basis of levels: all would fall on its lowest levels."""
    image, (_, top) = samples.image, basis.pooled.extremes
    if image.pixels.dtype.kind != "f" or basis.domain.scale.fractional or top <= 1:
        return
    highest = max(band_extremes(image, samples.validity.nodata), default=top)
    near_bottom = highest <= 1 or (basis.levels is None and highest < top / FAR_BELOW)
    if near_bottom and (np.floor(image.bands) < image.bands).any():
        raise RefusalError(
            "invalid_histogram",
            f"the basis does not fit the image: it counts the whole levels up to {top}, and the "
            f"image has fractions up to {highest:.6g}; scale the image to those levels, or "
            "measure the basis on floats",
        )


def _misfit(basis: PlaneHistograms, domain: Domain, planes: list[str]) -> str | None:
    """Why the basis cannot serve, or None if it can."""
    (low, high), (bottom, top) = basis.pooled.extremes, domain.bounds
    if list(basis.planes) != planes:
        return (
            f"it has the planes {', '.join(basis.planes)}, and the image has {', '.join(planes)}; "
            "measure it with the same color and bands"
        )
    if basis.levels not in (None, domain.scale.levels):
        return (
            f"it has {basis.levels} levels, and the image has {domain.scale.levels}; "
            "measure it at the same depth, or give both the same levels"
        )
    if basis.domain.scale.fractional and not domain.scale.fractional:
        return "it counts fractions, and the image has whole numbers"
    ends = [end for each in basis.planes.values() if each.total for end in each.extremes]
    low, high = min(low, *ends), max(high, *ends)
    if isinstance(domain, Levels) and not bottom <= low <= high <= top:
        return f"it counts from {low} to {high}, and the image's levels are {bottom} to {top}"
    return None
