"""Counting an image's planes without changing a pixel."""

from dataclasses import dataclass, replace

from histeq.core.colors.mode import ColorMode
from histeq.core.histogram.binned_cdf import Cdf
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.saved import SavedHistograms
from histeq.core.histogram.summary import Summary, summarize
from histeq.core.image import Image
from histeq.core.methods.threshold import THRESHOLDS
from histeq.core.options.options import Options
from histeq.core.plan.color_choice import choose_color, color_warnings
from histeq.core.plan.preparing import prepare_inputs
from histeq.core.plan.survey import Survey
from histeq.core.units.choice import Units, stored_units_warnings


@dataclass(frozen=True)
class MeasuredPlane:
    name: str
    summary: Summary
    thresholds: dict[str, float | None]


@dataclass(frozen=True)
class Measurement:
    image: Image
    levels: int
    planes: list[MeasuredPlane]
    samples: Summary | None
    """Where the plane is a luminance: red, green and blue together."""
    units: Units


def measure(image: Image, options: Options, bins: int, mask: Image | None = None) -> Measurement:
    """The histogram and the thresholds of every plane of `image`, in at most `bins` bins."""
    return measure_survey(prepare_inputs(image, options, mask).samples, options, bins)


def measure_survey(survey: Survey, options: Options, bins: int) -> Measurement:
    image, planes = survey.image, []
    color = choose_color(survey, options, survey)
    for group in color.groups(image):
        histogram = survey.plane_histogram(color, group)
        thresholds = {
            name: find(histogram) if histogram.total else 0 for name, find in THRESHOLDS.items()
        }
        planes.append(MeasuredPlane(group.name, summarize(histogram, bins), thresholds))
    pooled = summarize(rgb, bins) if (rgb := _rgb_histogram(survey, color)) else None
    warnings = (
        *image.warnings,
        *survey.warnings(),
        *color_warnings(image, options.color, color),
        *stored_units_warnings(options, image.calibration),
    )
    levels, units = survey.domain.scale.levels, Units.of(image, options)
    return Measurement(replace(image, warnings=warnings), levels, planes, pooled, units)


def tally(image: Image, options: Options, mask: Image | None = None) -> SavedHistograms:
    """The counts of `measure` without bins, to be added to those of other images as a basis."""
    samples = prepare_inputs(image, options, mask).samples
    color = choose_color(samples, options, samples)
    planes = {
        group.name: Cdf.of(samples.plane_histogram(color, group))
        for group in color.groups(samples.image)
    }
    pooled = Cdf.of(rgb) if (rgb := _rgb_histogram(samples, color)) else None
    levels = samples.domain.scale.levels
    return SavedHistograms(
        planes, pooled, levels, not samples.validity.selects_all, image.calibration
    )


def _rgb_histogram(survey: Survey, color: ColorMode) -> Histogram | None:
    """Red, green and blue counted together. None unless the plane is a luminance."""
    if not color.uses_luminance:
        return None
    return survey.bands_histogram(color.groups(survey.image)[0])
