"""The histograms of another image, or of many, for use as a reference or a basis."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from histeq.core.caching import cached_property
from histeq.core.colors.mode import RGB, ColorMode, LuminanceMode
from histeq.core.domain import Domain
from histeq.core.histogram.exact import Histogram
from histeq.core.pixels.samples import Samples

ANY_PLANE = ""
"""The name of the one plane of bare counts."""


@dataclass(frozen=True)
class Histograms:
    planes: dict[str, Histogram]
    """By the planes' names. All have one domain."""
    samples: Histogram | None = None
    """Where the plane is a luminance: red, green and blue together."""
    levels: int | None = None
    """Bare counts do not say, and are on the levels of whatever image they are used for."""
    bits: int | None = None
    has_holes: bool = False
    """Whether some pixel was not counted."""

    @classmethod
    def of(cls, samples: Samples, color: ColorMode) -> Self:
        planes = {
            group.name: samples.plane(color, group).histogram
            for group in color.groups(samples.image)
        }
        pooled = samples.histogram(RGB) if isinstance(color, LuminanceMode) else None
        return cls(
            planes,
            pooled,
            samples.domain.scale.levels,
            samples.image.bits,
            not samples.all_selected,
        )

    @property
    def domain(self) -> Domain:
        return next(iter(self.planes.values())).domain

    @cached_property
    def pooled(self) -> Histogram:
        """All samples of all bands together, as far as they are known."""
        parts = [self.samples] if self.samples else list(self.planes.values())
        if len(parts) == 1:
            return parts[0]
        used = [each.occupied for each in parts]
        values, places = np.unique(
            np.concatenate([each.values for each in used]), return_inverse=True
        )
        counts = np.zeros(len(values), np.int64)
        np.add.at(counts, places, np.concatenate([each.counts for each in used]))
        return Histogram(values, counts, self.domain)
