"""Fitting the plan's steps to a whole chunked image, and applying them to each part."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from histeq.core.arrays import Array
from histeq.core.domain import Levels
from histeq.core.errors import ResultWarning
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.ranges import Tails
from histeq.core.image import Image
from histeq.core.methods.clahe import Clahe
from histeq.core.methods.clahe.binning import NO_RANGE, BinRange, needs_bin_range
from histeq.core.methods.clahe.tables import TileMapping
from histeq.core.methods.mapping import Lut, Mapping, PointMapping
from histeq.core.pixels.axes import Axes
from histeq.core.plan.steps import Plan, Step
from histeq.core.reporting import Reporter
from histeq.core.shortcuts import FastApplier
from histeq.dask.graph import Tally
from histeq.dask.parts import Part
from histeq.dask.survey import ChunkedSurvey
from histeq.dask.tallies import PlaneCounts, PlaneName, TileTables, VolumeTails
from histeq.library.arguments import as_result


@dataclass(frozen=True)
class Fitted:
    """A plan with its mappings. Called with a part, it gives the chunk of the result."""

    plan: Plan
    mappings: Sequence[Mapping] | None
    """One for each step. None if each part holds whole volumes, and is fitted by itself."""
    source_axes: Axes
    source_dtype: np.dtype[Any]

    def __call__(self, part: Part) -> Array:
        return self.as_chunk(self.equalized(part))

    def as_chunk(self, result: Image) -> Array:
        return as_result(result, self.source_axes, self.source_dtype)

    def equalized(self, part: Part) -> Image:
        applier = FastApplier(part.samples, self.plan, overwrite=False)
        for index, step in enumerate(self.plan.steps):
            plane = applier.split(step)
            mapping = self.mappings[index] if self.mappings else step.fit(step.method.count(plane))
            applier.apply(step, plane, mapping)
        return Reporter(part.samples, self.plan, None).result(*applier.finish()).image

    def for_frames(self, frames: range, frames_per_volume: int) -> "Fitted":
        """Without the tables of the tiles in other frames."""
        volumes = range(frames[0] // frames_per_volume, frames[-1] // frames_per_volume + 1)
        mappings = [
            replace(mapping, volumes={volume: mapping.volumes[volume] for volume in volumes})
            for mapping in self.mappings or ()
            if isinstance(mapping, TileMapping)
        ]
        return replace(self, mappings=mappings) if mappings else self


@dataclass(frozen=True, eq=False)
class ResultWarnings(Tally[ResultWarning]):
    """The warnings that only the new pixels can show."""

    fitted: Fitted

    def count(self, part: Part) -> dict[ResultWarning, ResultWarning]:
        return {warning: warning for warning in self.fitted.equalized(part).warnings}

    def add(self, values: list[ResultWarning]) -> ResultWarning:
        return values[0]


def tallies_to_decide_and_fit(survey: ChunkedSurvey) -> Iterator[Tally[Any]]:
    """The foresight of a run without a basis."""
    options, method = survey.options, survey.options.method
    if method.has_table:
        yield from map(PlaneCounts, survey.planes)
    if options.range == "own":
        yield from map(PlaneCounts, survey.planes + survey.band_planes)
    if options.depth or survey.has_selection or survey.image.is_rgb:
        yield from map(PlaneCounts, survey.data_planes)
    if isinstance(method, Clahe) and needs_bin_range(survey.domain) and _cuts_volumes(survey):
        yield from (VolumeTails(name, method.tiles) for name in survey.planes)


def fit(survey: ChunkedSurvey, plan: Plan) -> Fitted:
    method, mappings = plan.options.method, None
    if not isinstance(method, Clahe):
        mappings = [_fit_table(survey, plan, step) for step in plan.steps]
    elif _cuts_volumes(survey):
        mappings = _fit_tiles(survey, plan, method)
    return Fitted(plan, mappings, survey.chunks.axes, survey.chunks.source.dtype)


def _fit_table(survey: ChunkedSurvey, plan: Plan, step: Step) -> Mapping:
    if step.basis:
        return step.fit(step.basis)
    histogram = survey.plane_histogram(plan.color, step.group)
    if isinstance(survey.domain, Levels) or not histogram.total:
        return step.fit(histogram)
    # In memory, such a table lists every value. Here, a value that it lacks is an unused level.
    mapping = step.fit(_with_unused_lowest_value(histogram))
    if isinstance(mapping.transfer, Lut):
        return PointMapping(mapping.scale, replace(mapping.transfer, interpolates=False))
    return mapping


def _with_unused_lowest_value(histogram: Histogram) -> Histogram:
    """It stands for the unselected values that lie below all selected ones."""
    values = histogram.values
    lowest = (np.finfo if values.dtype.kind == "f" else np.iinfo)(values.dtype).min
    if values[0] == lowest:
        return histogram
    widened = Histogram(
        np.insert(values, 0, lowest), np.insert(histogram.counts, 0, 0), histogram.domain
    )
    widened.find_subjects = histogram.find_subjects
    return widened


def _cuts_volumes(survey: ChunkedSurvey) -> bool:
    return len(next(survey.chunks.slabs(survey.frames_per_volume)).chunks) > 1


def _fit_tiles(survey: ChunkedSurvey, plan: Plan, method: Clahe) -> list[Mapping]:
    names = [PlaneName.of(plan.color, step.group) for step in plan.steps]
    bin_ranges = _bin_ranges(survey, names, method) if needs_bin_range(survey.domain) else {}
    tallies = [
        TileTables(name, method, step.target, bin_ranges.get(name))
        for name, step in zip(names, plan.steps, strict=True)
    ]
    mappings: list[Mapping] = []
    for fitted in survey.scan(tallies):
        volumes = {volume: mapping.volumes[volume] for volume, mapping in fitted.items()}
        mappings.append(TileMapping(fitted[0].scale, method.tiles, volumes))
    return mappings


def _bin_ranges(
    survey: ChunkedSurvey, names: list[PlaneName], method: Clahe
) -> dict[PlaneName, dict[int, BinRange]]:
    """The robust range of each volume of each plane."""
    counted = {name: survey.result(VolumeTails(name, method.tiles)) for name in names}
    tails: dict[PlaneName, dict[int, Tails]] = {
        name: {volume: each for volume, each in volumes.items() if each}
        for name, volumes in counted.items()
    }
    subjects = survey.find_subjects(tails, method.tiles)
    return {
        name: {
            volume: each.range_with(subjects[name].get(volume, each.ends)) if each else NO_RANGE
            for volume, each in volumes.items()
        }
        for name, volumes in counted.items()
    }
