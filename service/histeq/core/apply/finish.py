"""What happens to every method's output: strength and depth."""

from dataclasses import dataclass

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array, blockwise, fraction
from histeq.core.domain import Domain, Levels, Span, domain_of, holds, is_unsigned
from histeq.core.scale import Scale, full_scale


@dataclass(frozen=True)
class Finish:
    """The way from a method's new samples to the result's, for one plane."""

    domain: Domain
    scale: Scale
    """What the method's new samples run over."""
    final: Scale
    """What the result's run over."""
    strength: float
    own_range: tuple[float, float] | None = None
    """What a narrow image's samples run over, in its own units."""

    @property
    def result_domain(self) -> Domain:
        return Span(self.final) if self.final.fractional else Levels(self.final)

    def to_scale(self, counted: Array) -> Array:
        """The input's samples on `scale`."""
        return self.domain.to_scale(counted)

    def unequalized(self, counted: Array) -> Array:
        """What becomes, on `scale`, of samples that the method is not to change."""
        return self.to_scale(counted)

    def equalized(self, new: Array, counted: Array, out: Array | None = None) -> Array:
        """The result's samples, from the method's and the input's. `out` may be `new` itself."""
        if (strength := self.strength) != 1:
            old = self.unequalized(counted)
            if self.scale.fractional:  # As a weighted sum, which cannot overflow.
                weight = np.float64(strength)
                with np.errstate(invalid="ignore"):  # Infinities are put back later.
                    new = blockwise(lambda a, b: a * weight + b * (1 - weight), new.dtype, new, old)
            else:
                new = loops.blend(new, old, strength, np.empty_like(new) if out is None else out)
        return self.final.convert(new, self.scale)

    def unchanged(self, counted: Array) -> Array:
        """The result's samples where the method is not to change them."""
        return self.final.convert(self.unequalized(counted), self.scale)

    def convert_nodata(self, nodata: float) -> float | None:
        """What stands for `nodata` in the result, or None if that cannot hold it."""
        if self.final.fractional:
            return nodata if holds(self.final.dtype, nodata) else None
        if self.scale.fractional or not (isinstance(nodata, int) and 0 <= nodata <= self.scale.top):
            return None
        return int(self.final.from_ratios(np.array(nodata), int(self.scale.top)))


class StretchingFinish(Finish):
    """For a narrow image that is scaled to a depth, where the unequalized part would be black."""

    def unequalized(self, counted: Array) -> Array:
        assert self.own_range is not None
        (low, high), scale = self.own_range, self.scale

        def stretch(values: Array) -> Array:
            return scale.from_fractions(fraction(values, low, high))

        if isinstance(self.domain, Levels):
            return loops.look_up(stretch(self.domain.values), counted.reshape(-1)).reshape(
                counted.shape
            )
        return blockwise(stretch, scale.dtype, counted)


class OwnUnitsFinish(Finish):
    """For `range=own`: `scale` is in the image's own units, and nothing is converted."""

    @property
    def result_domain(self) -> Domain:
        final, (low, high) = self.final, self.domain.bounds
        alike = final.fractional == self.domain.scale.fractional
        if alike and low <= final.bottom and final.top <= high:
            return self.domain
        return domain_of(final.dtype, final.bottom, final.top)

    def to_scale(self, counted: Array) -> Array:
        return self.domain.to_units(counted, self.scale.dtype)

    def convert_nodata(self, nodata: float) -> float | None:
        return nodata if holds(self.final.dtype, nodata) else None


def alpha_as(alpha: Array, dtype: np.dtype[np.generic]) -> Array:
    """Alpha for a result of this type. It is rescaled only where the type changes."""
    if alpha.dtype == dtype or not (is_unsigned(dtype) or dtype.kind == "f"):
        return alpha
    return full_scale(dtype).convert(*opacity(alpha))


def opacity(alpha: Array) -> tuple[Array, Scale]:
    """Alpha with its scale. Other types than uint8 and uint16 do not say what is opaque."""
    if is_unsigned(alpha.dtype):
        return alpha, full_scale(alpha.dtype)
    alpha = np.nan_to_num(alpha).clip(0)
    highest = float(alpha.max())
    usual = (1, 255, 65535) if alpha.dtype.kind == "f" else (255, 32767, 65535)
    opaque = next((top for top in usual if highest <= top), highest)
    return np.divide(alpha, opaque, dtype=float), full_scale(np.float64)
