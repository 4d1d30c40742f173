"""What follows every method: blending with the input by `strength`, and scaling to `depth`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array, blockwise, fraction
from histeq.core.caching import cached_property
from histeq.core.domain import Domain, Levels, Span, domain_of, holds
from histeq.core.scale import Scale


@dataclass(frozen=True)
class Finish:
    """The way from a method's new samples to the result's samples, for one plane.

    An argument named `counted` holds samples of the input, in the form that `domain` counts.
    """

    domain: Domain
    """The input's."""
    working_scale: Scale
    """The range that the method's new samples run over."""
    output_scale: Scale
    strength: float
    keeps_units: bool = False
    """For `range=own`: both scales are in the input's units, and nothing is converted."""
    robust_range: tuple[float, float] | None = None
    """The minimum and maximum of a narrow image, without outliers, where they are needed."""
    stretches_input: bool = False
    """Whether the input is stretched over `robust_range` where it shows, so as not to be black."""
    inverts: bool = False
    """Whether higher samples become darker, as a viewer shows the real values of MONOCHROME1."""

    @cached_property
    def output_domain(self) -> Domain:
        scale = self.output_scale
        if not self.keeps_units:
            return Span(scale) if scale.fractional else Levels(scale)
        low, high = self.domain.bounds
        same_kind = scale.fractional == self.domain.scale.fractional
        if same_kind and low <= scale.bottom and scale.top <= high:
            return self.domain
        return domain_of(scale.dtype, scale.bottom, scale.top)

    def convert_input(self, counted: Array) -> Array:
        """The input converted to the working scale, and never stretched."""
        if self.keeps_units:
            return self.domain.to_units(counted, self.working_scale.dtype)
        return self.domain.to_scale(counted)

    def input_on_working_scale(self, counted: Array) -> Array:
        """The input as it shows beside the method's new samples."""
        return self._stretch(counted) if self.stretches_input else self.convert_input(counted)

    def input_on_output_scale(self, counted: Array) -> Array:
        """The result's samples where the method is not to change them."""
        return self._to_output(self.input_on_working_scale(counted))

    def blend_and_scale(self, new: Array, counted: Array, out: Array | None = None) -> Array:
        """The result's samples, from the method's `new` samples. `out` may be `new` itself."""
        if (strength := self.strength) != 1:
            old = self.input_on_working_scale(counted)
            if self.working_scale.fractional:  # As a weighted sum, which cannot overflow.
                weight = np.float64(strength)
                with np.errstate(invalid="ignore"):  # Infinities are restored later.
                    new = blockwise(lambda a, b: a * weight + b * (1 - weight), new.dtype, new, old)
            else:
                new = loops.blend(new, old, strength, np.empty_like(new) if out is None else out)
        return self._to_output(new)

    def after(self, transfer: Callable[[Array], Array]) -> Callable[[Array], Array]:
        """The function from the input's values to the result's: `transfer`, then this finish."""
        if self._changes_nothing:
            return transfer
        return lambda values: self.blend_and_scale(transfer(values), self.domain.counted(values))

    def convert_nodata(self, nodata: float) -> float | None:
        """The value that stands for `nodata` in the result, or None if the result has none."""
        working, output = self.working_scale, self.output_scale
        if self.keeps_units or output.fractional:
            return nodata if holds(output.dtype, nodata) else None
        if working.fractional or not (isinstance(nodata, int) and 0 <= nodata <= working.top):
            return None
        return int(output.from_ratios(np.array(nodata), int(working.top)))

    @cached_property
    def _changes_nothing(self) -> bool:
        return self.strength == 1 and self.output_scale == self.working_scale and not self.inverts

    def _to_output(self, samples: Array) -> Array:
        scale = self.output_scale
        converted = scale.convert(samples, self.working_scale)
        return scale.dtype.type(scale.top) - converted if self.inverts else converted

    def _stretch(self, counted: Array) -> Array:
        assert self.robust_range is not None
        (low, high), scale = self.robust_range, self.working_scale

        def stretch(values: Array) -> Array:
            return scale.from_fractions(fraction(values, low, high))

        if isinstance(self.domain, Levels):
            stretched = loops.look_up(stretch(self.domain.values), counted.reshape(-1))
            return stretched.reshape(counted.shape)
        return blockwise(stretch, scale.dtype, counted)
