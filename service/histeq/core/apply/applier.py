"""From each plane's mapping to the pixels of the result, in the plainest way."""

import numpy as np

from histeq.core.apply.alpha import convert_alpha
from histeq.core.apply.marking import changing_pixels, mark_nodata
from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.methods.mapping import Mapping
from histeq.core.pixels.nodata import each_band
from histeq.core.pixels.plane import Plane
from histeq.core.pixels.samples import Samples
from histeq.core.plan.steps import Plan, Step


class Applier:
    """Builds the result for some samples: a whole image, or any part of one.

    This class is the definition. `shortcuts.FastApplier` gives the same pixels sooner.
    """

    def __init__(self, samples: Samples, plan: Plan) -> None:
        self.samples = samples
        self.plan = plan
        self.pixels = self._allocate()
        """The result, as (pixels, channels)."""

    def split(self, step: Step) -> Plane:
        """The step's plane of the input."""
        return self.samples.plane(self.plan.color, step.group, lists_unselected=not step.basis)

    def apply(self, step: Step, plane: Plane, mapping: Mapping) -> None:
        """Fill the step's bands of the result."""
        out = self.pixels[:, step.group.output_bands]
        self._write_new_samples(step, plane, mapping, out)
        if not self.samples.validity.selects_all:
            self._restore_unselected(step, plane, out)

    def finish(self) -> tuple[Array, list[ResultWarning]]:
        """The result with nodata marked, once every step is applied."""
        if self.plan.marking.marker is None:
            return self.pixels, []
        steps = self.plan.steps
        scales = [s.finish.output_scale for s in steps for _ in each_band(s.group.output_bands)]
        return self.pixels, mark_nodata(self.plan.marking, self.samples, self.pixels, scales)

    def _allocate(self) -> Array:
        """Room for the result, with alpha filled in."""
        alpha, dtype = self.samples.image.alpha, self.plan.output_dtype
        shape = len(self.samples.counted), self.plan.output_bands + (alpha is not None)
        pixels = np.empty(shape, dtype)
        if alpha is not None:
            pixels[:, -1] = convert_alpha(alpha, dtype, self.samples.highest_alpha)
        return pixels

    def _write_new_samples(self, step: Step, plane: Plane, mapping: Mapping, out: Array) -> None:
        """Map the plane, merge it with the colours, blend in the input, and scale to the depth."""
        color, finish, original = self.plan.color, step.finish, self._original(step, plane)
        room = self._scratch(plane.samples.shape, mapping.scale.dtype, out)
        new = finish.working_scale.convert(self._map(step, plane, mapping, room), mapping.scale)
        if color.relights:
            room = self._scratch(out.shape, new.dtype, out)
            with np.errstate(all="ignore"):  # Pixels with NaN or infinity are restored later.
                new = color.relight(original, plane.samples[:, 0], new[:, 0], finish, room)
        if (finished := finish.blend_and_scale(new, original, out=new)) is not out:
            out[:] = finished

    def _map(self, step: Step, plane: Plane, mapping: Mapping, out: Array) -> Array:
        return mapping.apply(plane, out)

    def _scratch(self, shape: tuple[int, ...], dtype: np.dtype[np.generic], out: Array) -> Array:
        """Room for samples that are on their way to `out`."""
        return np.empty(shape, dtype)

    def _original(self, step: Step, plane: Plane) -> Array:
        """The input's samples for the step's bands of the result."""
        if self.plan.color.relights:
            return self.samples.counted[:, step.group.input_bands]
        return plane.samples

    def _restore_unselected(self, step: Step, plane: Plane, out: Array) -> None:
        sources, original = self.plan.color.sources(step.group), self._original(step, plane)
        columns = each_band(slice(0, len(sources))) if len(sources) > 1 else [slice(None)]
        for source, column in zip(sources, columns, strict=True):
            changing = changing_pixels(self.plan.marking, self.samples.validity, source)
            if not changing.is_everything:
                unchanged = step.finish.input_on_output_scale(original[:, column])
                changing.restore(out[:, column], unchanged)
