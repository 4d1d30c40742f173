"""One run of a method over an image, as a short list of steps."""

from dataclasses import dataclass, replace

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.bands import choose_bands
from histeq.core.colors.channels import Channels
from histeq.core.colors.luminance import Luminance
from histeq.core.colors.mode import ColorMode, LuminanceMode
from histeq.core.domain import is_unsigned
from histeq.core.errors import ResultWarning
from histeq.core.finishing import Finish, alpha_as, scale_at_depth
from histeq.core.image import Image
from histeq.core.marking import Marking
from histeq.core.matching import methods_for
from histeq.core.methods.threshold import THRESHOLDS
from histeq.core.options.options import Options
from histeq.core.plane_run import PlaneReport, PlaneRun
from histeq.core.samples import Samples, prepare
from histeq.core.selection import Selection
from histeq.core.summary import Summary, summarize


@dataclass(frozen=True)
class Result:
    image: Image
    """With its new pixels and nodata value, and with this run's warnings after its own."""
    levels: int
    options: Options
    """With what the image itself decided filled in."""
    selection: Selection
    planes: list[PlaneReport]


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


def equalize(
    image: Image,
    options: Options,
    *,
    mask: Image | None = None,
    reference: Image | None = None,
    bins: int | None = None,
    overwrite: bool = False,
) -> Result:
    """Apply the method to every plane of `image`.

    With `bins`, each plane is also reported, before and after, in at most so many bins. The
    images are only read, unless `overwrite` allows the result to take the memory of `image`.
    """
    image = choose_bands(image, options.bands)
    samples = prepare(image, options, mask)
    color = color_mode(samples, options)
    groups = color.groups(image)
    methods = methods_for(groups, samples, options, reference)
    scale = samples.domain.scale
    strength = 0 if samples.transparent else options.strength
    finish = Finish(samples.domain, scale, scale_at_depth(scale, options.depth), strength)
    marking = Marking.plan(samples, finish, options.apply == "all")

    runs = [
        PlaneRun(samples, color, group, method, finish, marking)
        for group, method in zip(groups, methods, strict=True)
    ]
    bands = groups[-1].target.stop
    result = _allocate(samples, bands, finish, overwrite)
    written = [run.write(result[:, run.group.target], bins) for run in runs]
    warnings = [
        *samples.warnings(),
        *_color_warnings(image, options.color, color),
        *options.method.warnings(),
    ]
    warnings += [warning for each in written for warning in each.warnings]
    warnings += marking.mark(result[:, :bands], [finish.final] * bands)
    reports = [
        run.report(each, result[:, run.group.target], bins)
        for run, each in zip(runs, written, strict=True)
        if bins
    ]

    equalized = replace(
        image,
        pixels=result.reshape(*image.pixels.shape[:3], -1),
        nodata=marking.marker,
        valid=_mask_band(samples),
        indices=None,
        warnings=(*image.warnings, *dict.fromkeys(warnings)),
    )
    applied = replace(
        options,
        color=color if image.band_count > 1 else options.color,
        nodata=samples.holes.named if options.nodata is None else options.nodata,
    )
    return Result(
        equalized, finish.final.levels, applied, samples.selection(groups[0].source), reports
    )


def measure(image: Image, options: Options, bins: int, mask: Image | None = None) -> Measurement:
    """The histogram and the thresholds of every plane of `image`, in at most `bins` bins."""
    image = choose_bands(image, options.bands)
    samples = prepare(image, options, mask)
    color, planes = color_mode(samples, options), []
    for group in color.groups(image):
        histogram = samples.plane(color, group).histogram
        thresholds = {
            name: find(histogram) if histogram.total else 0 for name, find in THRESHOLDS.items()
        }
        planes.append(MeasuredPlane(group.name, summarize(histogram, bins), thresholds))
    measured = replace(
        image,
        warnings=(
            *image.warnings,
            *samples.warnings(),
            *_color_warnings(image, options.color, color),
        ),
    )
    return Measurement(measured, samples.domain.scale.levels, planes)


def color_mode(samples: Samples, options: Options) -> ColorMode:
    """The one asked for, as far as the image has colours for it."""
    image, asked = samples.image, options.color
    if image.is_rgb:
        return asked or Luminance()
    if asked is None or image.band_count == 1 or isinstance(asked, LuminanceMode):
        return Channels()
    return asked


def _color_warnings(image: Image, asked: ColorMode | None, used: ColorMode) -> list[ResultWarning]:
    if asked in (None, used) or image.band_count == 1:
        return []
    detail = f"color={asked} needs RGB, so each band stands alone; choose three with bands"
    return [ResultWarning("option_ignored", detail)]


def _mask_band(samples: Samples) -> Mask | None:
    """The holes that no value marks: those of the input's mask band, and those of its palette."""
    image, valid = samples.image, samples.holes.valid
    return image.valid if valid is None else valid.reshape(image.pixels.shape[:3])


def _allocate(samples: Samples, bands: int, finish: Finish, overwrite: bool) -> Array:
    """Room for the result as (pixels, channels), with its alpha filled in."""
    image, dtype = samples.image, finish.final.dtype
    # The input is read again for strength, and wherever it is not selected.
    spent = finish.strength == 1 and samples.all_selected
    alike = (image.pixels.dtype, image.band_count) == (dtype, bands) and is_unsigned(dtype)
    if overwrite and spent and alike and image.pixels.flags.carray:
        return image.pixels.reshape(-1, image.channels)
    result = np.empty((len(samples.counted), bands + image.has_alpha), dtype)
    if image.alpha is not None:
        result[:, -1] = alpha_as(image.alpha, dtype)
    return result
