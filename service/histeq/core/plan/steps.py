"""The plan: all that was decided about an image, as plain data without any pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from histeq.core.apply.finish import Finish
from histeq.core.apply.marking import Marking
from histeq.core.arrays import Array
from histeq.core.caching import cached_property
from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.errors import ResultWarning
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.mapping import Mapping, PointMapping
from histeq.core.methods.method import Method, Target
from histeq.core.options.options import Options


@dataclass(frozen=True)
class Step:
    """The work on one plane."""

    group: BandGroup
    method: Method[Any]
    target: Target
    finish: Finish
    basis: Histogram | None
    """The counts to fit the method to, in place of the plane's."""

    def fit(self, counts: Any) -> Mapping:
        """The method's mapping, or the identity where the method finds nothing to do."""
        mapping = self.method.fit(counts, self.target)
        return mapping or PointMapping(self.target.scale, self._identity)

    def _identity(self, values: Array) -> Array:
        return self.finish.input_on_working_scale(self.finish.domain.counted(values))


@dataclass(frozen=True)
class Plan:
    color: ColorMode
    steps: tuple[Step, ...]
    marking: Marking
    options: Options
    """With the defaults that depend on the image filled in."""
    keeps_input_units: bool
    """Whether the result's samples mean what the input's did."""
    warnings: tuple[ResultWarning, ...]

    @cached_property
    def output_bands(self) -> int:
        bands: int = self.steps[-1].group.output_bands.stop
        return bands

    @cached_property
    def output_dtype(self) -> np.dtype[Any]:
        return self.steps[-1].finish.output_scale.dtype

    @cached_property
    def output_levels(self) -> int:
        return self.steps[0].finish.output_domain.scale.levels
