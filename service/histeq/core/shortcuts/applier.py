"""The applier with shortcuts. A comment names the shortcut of each group of methods."""

from dataclasses import replace
from functools import reduce

import numpy as np

from histeq.core import loops
from histeq.core.apply.applier import Applier
from histeq.core.apply.finish import Finish
from histeq.core.apply.marking import changing_pixels
from histeq.core.arrays import BLOCK, Array
from histeq.core.caching import cached_property
from histeq.core.colors.mode import RGB
from histeq.core.domain import Levels, is_unsigned
from histeq.core.histogram.exact import RankedHistogram
from histeq.core.methods.mapping import Lut, Mapping, Transfer
from histeq.core.pixels.plane import Plane
from histeq.core.pixels.samples import Samples
from histeq.core.plan.steps import Plan, Step
from histeq.core.scale import EIGHT_BITS


class FastApplier(Applier):
    def __init__(self, samples: Samples, plan: Plan, overwrite: bool) -> None:
        """With `overwrite`, the result may take the memory of the input."""
        self._overwrite = overwrite
        self._rgb_luts: list[Array] = []
        self._has_rgb_planes = _has_rgb_planes(samples, plan)
        super().__init__(samples, plan)

    def split(self, step: Step) -> Plane:
        plane = super().split(step)
        if self._has_rgb_planes:
            band = step.group.input_bands.start
            return replace(plane, count_levels=lambda: self._rgb_counts[band])
        return plane

    def apply(self, step: Step, plane: Plane, mapping: Mapping) -> None:
        if mapping.transfer and self._has_rgb_planes and self.pixels.dtype == np.uint8:
            self._apply_rgb_in_one_pass(step.finish, mapping.transfer)
        else:
            super().apply(step, plane, mapping)

    # Work in place

    def _allocate(self) -> Array:
        if not self._overwrite:
            return super()._allocate()
        image, plan = self.samples.image, self.plan
        # The input is read again for strength, and wherever it is not selected.
        read_once = plan.steps[0].finish.strength == 1 and self.samples.validity.selects_all
        same_form = (image.pixels.dtype, image.band_count) == (plan.output_dtype, plan.output_bands)
        writable = image.pixels.flags.carray
        if writable and read_once and same_form and is_unsigned(plan.output_dtype):
            return image.pixels.reshape(-1, image.channels)
        return super()._allocate()

    def _scratch(self, shape: tuple[int, ...], dtype: np.dtype[np.generic], out: Array) -> Array:
        fits = (out.shape, out.dtype) == (shape, dtype)
        return out if fits else super()._scratch(shape, dtype, out)

    # One table

    def _write_new_samples(self, step: Step, plane: Plane, mapping: Mapping, out: Array) -> None:
        if mapping.transfer is None or self.plan.color.relights:
            super()._write_new_samples(step, plane, mapping, out)
            return
        finished = step.finish.after(mapping.transfer)
        if ranked := _ranks_for(step, plane, mapping):
            ranked.look_up(finished(ranked.values), out)
        else:
            plane.transform(finished, out)

    # Look-up by rank

    def _map(self, step: Step, plane: Plane, mapping: Mapping, out: Array) -> Array:
        if mapping.transfer and (ranked := _ranks_for(step, plane, mapping)):
            ranked.look_up(mapping.transfer(ranked.values), out)
            return out
        return super()._map(step, plane, mapping, out)

    # RGB in one pass

    @cached_property
    def _rgb_counts(self) -> Array:
        rgb, selection = self.samples.counted, self.samples.validity.requested
        if selection.is_everything:
            return loops.count_rgb(rgb)
        pieces = selection.pieces(rgb, BLOCK)
        return reduce(np.add, (loops.count_rgb(piece) for piece, _ in pieces))

    def _apply_rgb_in_one_pass(self, finish: Finish, transfer: Transfer) -> None:
        """Keep each channel's table until the third is there."""
        assert isinstance(self.samples.domain, Levels)
        self._rgb_luts.append(finish.after(transfer)(self.samples.domain.values))
        if len(self._rgb_luts) < 3:
            return
        rgb, out = self.samples.counted, self.pixels[:, RGB]
        loops.look_up_rgb(np.array(self._rgb_luts), rgb, out)
        changing = changing_pixels(self.plan.marking, self.samples.validity, RGB)
        if not changing.is_everything:
            changing.restore(out, finish.input_on_output_scale(rgb))


def _has_rgb_planes(samples: Samples, plan: Plan) -> bool:
    """Whether three planes of 8 bits have one selection, and one way to restore the rest."""
    if len(plan.steps) != 3 or samples.domain.scale != EIGHT_BITS:
        return False
    red, green, blue = (step.finish for step in plan.steps)
    return samples.validity.selects_all or (samples.validity.selects_box and red == green == blue)


def _ranks_for(step: Step, plane: Plane, mapping: Mapping) -> RankedHistogram | None:
    """The plane's histogram, if the mapping is a table with an entry for each of its ranks."""
    if step.basis or isinstance(plane.domain, Levels) or not isinstance(mapping.transfer, Lut):
        return None
    histogram = plane.histogram
    return histogram if isinstance(histogram, RankedHistogram) else None
