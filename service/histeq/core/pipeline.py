"""One run of a method over an image, as a short list of steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from histeq.core.apply.applier import PlaneReport, PlaneRun, Written
from histeq.core.apply.finish import alpha_as
from histeq.core.apply.marking import Marking
from histeq.core.arrays import Array
from histeq.core.colors.linked import Linked
from histeq.core.colors.mode import RGB, LuminanceMode, RelightingMode
from histeq.core.domain import is_unsigned
from histeq.core.errors import ResultWarning, concerning
from histeq.core.histogram.binned_cdf import Cdf
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.histogram.summary import Summary, summarize
from histeq.core.image import Image
from histeq.core.loops import look_up_rgb
from histeq.core.methods.method import TransferMethod
from histeq.core.methods.threshold import THRESHOLDS
from histeq.core.options.options import Options, check_inputs
from histeq.core.pixels.bands import choose_bands
from histeq.core.pixels.nodata import each_band
from histeq.core.pixels.samples import Samples, prepare
from histeq.core.pixels.selection import Selection
from histeq.core.plan.basis import fitted
from histeq.core.plan.deciding import Plan, color_for, histograms_of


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
    samples: Summary | None
    """Where the plane is a luminance: red, green and blue together."""


def equalize(
    image: Image,
    options: Options,
    *,
    mask: Image | None = None,
    reference: ImageOrHistograms | None = None,
    basis: ImageOrHistograms | None = None,
    bins: int | None = None,
    overwrite: bool = False,
) -> Result:
    """Apply the method to every plane of `image`.

    With `bins`, each plane is also reported, before and after, in at most so many bins. The
    images are only read, unless `overwrite` allows the result to take the memory of `image`.
    """
    plan = _plan(image, options, mask, reference, basis)
    samples, runs = plan.samples, _plane_runs(plan)
    pixels = _allocate(samples, runs[-1], overwrite)
    written = _write(runs, pixels, bins)
    remarks = runs[0].marking.mark(
        pixels, [run.finish.final for run in runs for _ in each_band(run.group.target)]
    )
    reports = [
        run.report(each, pixels, bins) for run, each in zip(runs, written, strict=True) if bins
    ]
    warnings = [*_warnings(plan), *(w for each in written for w in each.warnings), *remarks]
    return Result(
        _result_image(plan, pixels, runs[0].marking.marker, warnings),
        runs[0].finish.result_domain.scale.levels,
        _applied(plan),
        samples.selection(plan.groups[0].source),
        reports,
    )


def measure(image: Image, options: Options, bins: int, mask: Image | None = None) -> Measurement:
    """The histogram and the thresholds of every plane of `image`, in at most `bins` bins."""
    samples = prepare(choose_bands(image, options.bands), options, mask)
    plan, planes = Plan(samples, options), []
    for group in plan.groups:
        histogram = samples.plane(plan.color, group).histogram
        thresholds = {
            name: find(histogram) if histogram.total else 0 for name, find in THRESHOLDS.items()
        }
        planes.append(MeasuredPlane(group.name, summarize(histogram, bins), thresholds))
    pooled = summarize(rgb, bins) if (rgb := _rgb_histogram(plan)) else None
    warnings = (*image.warnings, *samples.warnings(), *plan.color_warnings())
    return Measurement(
        replace(samples.image, warnings=warnings), samples.domain.scale.levels, planes, pooled
    )


def tally(image: Image, options: Options, mask: Image | None = None) -> SavedHistograms:
    """What `measure` counts, without bins, to be added to other images' as a basis."""
    samples = prepare(choose_bands(image, options.bands), options, mask)
    plan = Plan(samples, options)
    planes = {each.name: Cdf.of(samples.plane(plan.color, each).histogram) for each in plan.groups}
    pooled = Cdf.of(rgb) if (rgb := _rgb_histogram(plan)) else None
    return SavedHistograms(planes, pooled, samples.domain.scale.levels, not samples.all_selected)


def _rgb_histogram(plan: Plan) -> Histogram | None:
    """Of red, green and blue together, where the plane is a luminance."""
    if not isinstance(plan.color, LuminanceMode):
        return None
    return plan.samples.plane(Linked(), plan.groups[0]).histogram


def _plan(
    image: Image,
    options: Options,
    mask: Image | None,
    reference: ImageOrHistograms | None,
    basis: ImageOrHistograms | None,
) -> Plan:
    check_inputs(options.method, reference=reference is not None, basis=basis is not None)
    reference, basis = (_with_bands(each, image, options) for each in (reference, basis))
    image = choose_bands(image, options.bands)
    if basis is None:
        return Plan(prepare(image, options, mask), options, reference)
    with concerning("basis"):
        whole = histograms_of(
            basis, options.color, Options(nodata=options.nodata, levels=options.levels)
        )
    samples = prepare(image, options, mask, part_of=whole.pooled.extremes)
    names = [group.name for group in color_for(image, options.color).groups(image)]
    return Plan(samples, options, reference, fitted(whole, samples.domain, names))


def _with_bands(
    other: ImageOrHistograms | None, image: Image, options: Options
) -> ImageOrHistograms | None:
    """`bands` chooses from a second image too, if that has the same channels to choose from."""
    if isinstance(other, Image) and other.channels == image.channels:
        return choose_bands(other, options.bands)
    return other


def _plane_runs(plan: Plan) -> list[PlaneRun]:
    samples, basis = plan.samples, plan.basis
    finishes = [plan.finish(group) for group in plan.groups]
    marking = Marking.plan(
        samples, finishes[0], plan.options.apply == "all", bool(basis and basis.has_holes)
    )
    return [
        PlaneRun(
            samples,
            plan.color,
            group,
            plan.method(group, finish),
            finish,
            marking,
            basis.planes[group.name] if basis else None,
        )
        for group, finish in zip(plan.groups, finishes, strict=True)
    ]


def _allocate(samples: Samples, last: PlaneRun, overwrite: bool) -> Array:
    """Room for the result as (pixels, channels), with its alpha filled in."""
    image, bands, dtype = samples.image, last.group.target.stop, last.finish.final.dtype
    # The input is read again for strength, and wherever it is not selected.
    spent = overwrite and last.finish.strength == 1 and samples.all_selected
    alike = (image.pixels.dtype, image.band_count) == (dtype, bands) and is_unsigned(dtype)
    if spent and alike and image.pixels.flags.carray:
        return image.pixels.reshape(-1, image.channels)
    pixels = np.empty((len(samples.counted), bands + image.has_alpha), dtype)
    if image.alpha is not None:
        pixels[:, -1] = alpha_as(image.alpha, dtype)
    return pixels


def _write(runs: list[PlaneRun], pixels: Array, bins: int | None) -> Sequence[Written]:
    """Plane by plane, except that one pass takes a photograph's channels through their tables."""
    samples, has_tables = runs[0].samples, isinstance(runs[0].method, TransferMethod)
    if not (len(runs) == 3 and has_tables and samples.is_plain_rgb and pixels.dtype == np.uint8):
        return [run.write(pixels, bins) for run in runs]
    luts, written = zip(*(run.table(bins) for run in runs), strict=True)
    look_up_rgb(np.stack(luts), samples.counted, pixels[:, RGB])
    return written


def _warnings(plan: Plan) -> list[ResultWarning]:
    own = plan.samples.warnings() + plan.options.method.warnings()
    return own + plan.color_warnings() + plan.scale_warnings()


def _result_image(
    plan: Plan, pixels: Array, nodata: float | None, warnings: list[ResultWarning]
) -> Image:
    samples = plan.samples
    image, valid, shape = samples.image, samples.holes.valid, samples.chosen.shape
    return replace(
        image,
        pixels=pixels.reshape(*shape, -1),
        bits=None,
        own_units=plan.options.range == "own" and plan.reference_source is None,
        relit=isinstance(plan.color, RelightingMode),
        nodata=nodata,
        valid=image.valid if valid is None else valid.reshape(shape),
        indices=None,
        warnings=(*image.warnings, *warnings),
    )


def _applied(plan: Plan) -> Options:
    options, samples = plan.options, plan.samples
    return replace(
        options,
        color=plan.color if samples.image.band_count > 1 else options.color,
        nodata=samples.holes.named if options.nodata is None else options.nodata,
    )
