"""The result of a run: the new image, the warnings, and each plane's histograms and table."""

from dataclasses import dataclass
from typing import NamedTuple

from histeq.core.apply.table import table_entries
from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.histogram.summary import Summary, summarize
from histeq.core.image import Image
from histeq.core.methods.mapping import Mapping
from histeq.core.options.options import Options
from histeq.core.pixels.plane import Plane
from histeq.core.pixels.samples import Samples
from histeq.core.pixels.selection import Selection
from histeq.core.plan.steps import Plan, Step
from histeq.core.units.choice import Units


@dataclass(frozen=True)
class PlaneReport:
    name: str
    before: Summary
    after: Summary
    lut: Array | None
    """The result's value for the top of each bin of `before`. CLAHE has no such table."""


@dataclass(frozen=True)
class Result:
    image: Image
    """With the new pixels and nodata value. The run's warnings follow those of the file."""
    levels: int
    options: Options
    """With the defaults that depend on the image filled in."""
    selection: Selection
    planes: list[PlaneReport]
    units: Units


class _InputReport(NamedTuple):
    step: Step
    summary: Summary
    lut: Array | None


class Reporter:
    """Collects a run's warnings. With `bins`, it also summarizes each plane before and after."""

    def __init__(self, samples: Samples, plan: Plan, bins: int | None) -> None:
        self._samples = samples
        self._plan = plan
        self._bins = bins
        self._inputs: list[_InputReport] = []
        self._warnings = list(plan.warnings)

    def record_input(self, step: Step, plane: Plane, mapping: Mapping) -> None:
        """Must come before the mapping is applied, which may overwrite the plane."""
        if not (step.basis or step.target.window) and plane.is_constant():
            self._warnings.append(constant_plane_warning(step.group.name, empty=plane.is_empty))
        if self._bins:
            summary, lut = summarize(plane.histogram, self._bins), None
            if transfer := mapping.transfer:
                lut = table_entries(self._samples, self._plan, step, plane, transfer, summary.tops)
            self._inputs.append(_InputReport(step, summary, lut))

    def result(self, pixels: Array, nodata_warnings: list[ResultWarning]) -> Result:
        """`pixels` are the finished result, as (pixels, channels)."""
        samples, plan = self._samples, self._plan
        image, validity = samples.image, samples.validity
        valid = validity.nodata.valid
        result = image.with_fields(
            pixels=pixels.reshape(*validity.shape, -1),
            bits=None,
            keeps_units=plan.keeps_input_units,
            relit=plan.color.relights,
            nodata=plan.marking.marker,
            valid=image.valid if valid is None else valid.reshape(validity.shape),
            indices=None,
            calibration=image.calibration if plan.keeps_input_units else None,
            warnings=(*image.warnings, *self._warnings, *nodata_warnings),
        )
        planes = [
            PlaneReport(step.group.name, before, self._summarize_output(step, pixels), lut)
            for step, before, lut in self._inputs
        ]
        selection = validity.selection(plan.steps[0].group.input_bands)
        return Result(
            result,
            plan.output_levels,
            plan.options,
            selection,
            planes,
            Units.of(image, plan.options),
        )

    def _summarize_output(self, step: Step, pixels: Array) -> Summary:
        """The step's bands of the result, counted over the input's selection."""
        assert self._bins is not None
        color, domain = self._plan.color, step.finish.output_domain
        samples = color.split(domain.counted(pixels[:, step.group.output_bands]))
        plane = Plane(samples, domain, self._samples.selections(color, step.group))
        return summarize(plane.histogram, self._bins)


def constant_plane_warning(name: str, *, empty: bool) -> ResultWarning:
    has = "no data" if empty else "only one level"
    detail = f"the {name} plane has {has}, so there is nothing to equalize"
    return ResultWarning("constant_image", detail)
