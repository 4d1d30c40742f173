"""Making a run's inputs ready: the image's samples, and the histograms of a second image."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from histeq.core.colors.mode import RGB, ColorMode
from histeq.core.errors import RefusalError, concerning
from histeq.core.histogram.by_plane import PlaneHistograms
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.image import Image
from histeq.core.options.options import Options
from histeq.core.pixels.bands import choose_bands
from histeq.core.pixels.samples import Samples, prepare
from histeq.core.plan.basis import check_fractions, fitted
from histeq.core.plan.color_choice import color_for
from histeq.core.plan.doubts import doubts_about
from histeq.core.plan.reference import reference_color
from histeq.core.plan.survey import Survey
from histeq.core.units.choice import Units
from histeq.core.units.comparing import check_same_units, in_window, reference_window
from histeq.core.units.window import Window

Counter: TypeAlias = Callable[[ImageOrHistograms, ColorMode | None, Options], PlaneHistograms]
"""Does what `histograms_of` does."""


class PreparedInputs(NamedTuple):
    samples: Samples
    reference: PlaneHistograms | None
    basis: PlaneHistograms | None
    """Counted as the image is: over the same domain, and with the same planes."""


def prepare_inputs(
    image: Image,
    options: Options,
    mask: Image | None = None,
    reference: ImageOrHistograms | None = None,
    basis: ImageOrHistograms | None = None,
    *,
    count_reference: Counter | None = None,
    count_basis: Counter | None = None,
) -> PreparedInputs:
    """A second image that is not in memory comes as one pixel, with a function that counts it."""
    count_reference, count_basis = count_reference or histograms_of, count_basis or histograms_of
    if doubts := doubts_about(options, mask, reference, basis):
        image = replace(image, warnings=(*image.warnings, *doubts))
    reference = _with_bands_chosen(reference, image, options)
    basis = _with_bands_chosen(basis, image, options)
    image = choose_bands(image, options.bands)
    color, units = color_for(image, options.color), Units.of(image, options)

    if basis is None:
        samples, fitted_basis = prepare(image, options, mask), None
    else:
        with concerning("basis"):
            check_same_units(units, basis)
            counting = Options(nodata=options.nodata, levels=options.levels, window=units.window)
            whole = count_basis(basis, options.color, counting)
        samples = prepare(image, options, mask, part_of=whole.pooled.extremes)
        fitted_basis = fitted(whole, samples.domain, [group.name for group in color.groups(image)])
        check_fractions(whole, samples)

    if reference is None:
        return PreparedInputs(samples, None, fitted_basis)
    with concerning("reference"):
        if options.range == "own":
            check_same_units(units, reference)
        counting = Options(nodata=options.nodata, window=reference_window(units, reference))
        counted = count_reference(reference, reference_color(image, color), counting)
    return PreparedInputs(samples, counted, fitted_basis)


def histograms_of(
    source: ImageOrHistograms, color: ColorMode | None, options: Options
) -> PlaneHistograms:
    """A reference or a basis, counted without the file's nodata and without the option's."""
    window = options.window if isinstance(options.window, Window) else None
    if isinstance(source, SavedHistograms):
        counted = in_window(source.histograms, window) if window else source.histograms
    else:
        samples = prepare(source, options, with_file_nodata=True)
        counted = count_planes(samples, color_for(source, color))
    return replace(counted, calibration=source.calibration, window=window)


def count_planes(survey: Survey, color: ColorMode) -> PlaneHistograms:
    image = survey.image
    planes = {group.name: survey.plane_histogram(color, group) for group in color.groups(image)}
    if not any(plane.total for plane in planes.values()):
        raise RefusalError("empty_selection", "nothing is selected: every pixel is nodata")
    return PlaneHistograms(
        planes,
        samples=survey.data_histogram(RGB) if color.uses_luminance else None,
        levels=survey.domain.scale.levels,
        bits=image.bits,
        has_uncounted_pixels=not survey.coverage.selects_all,
        untyped=image.untyped,
    )


def _with_bands_chosen(
    other: ImageOrHistograms | None, image: Image, options: Options
) -> ImageOrHistograms | None:
    """`bands` chooses from a second image too, if it has the same channels to choose from."""
    if isinstance(other, Image) and other.channels == image.channels:
        return choose_bands(other, options.bands)
    return other
