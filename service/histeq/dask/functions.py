"""`histeq.dask.equalize` and `histeq.dask.histogram`: the core's pipeline, over chunks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import dask.array as da
import numpy as np
from numpy.typing import ArrayLike

from histeq.core.colors.mode import ColorMode
from histeq.core.errors import ResultWarning
from histeq.core.histogram.by_plane import PlaneHistograms
from histeq.core.histogram.saved import ImageOrHistograms
from histeq.core.image import Image
from histeq.core.measuring import measure_survey
from histeq.core.options.options import Options, check_inputs
from histeq.core.pixels.bands import Bands
from histeq.core.plan.color_choice import color_for
from histeq.core.plan.deciding import decide
from histeq.core.plan.preparing import Counter, count_planes, histograms_of, prepare_inputs
from histeq.core.replies import HistogramReply, histogram_reply
from histeq.core.scale import TOP_16
from histeq.dask.chunks import ChunkedImage
from histeq.dask.fitting import Fitted, ResultWarnings, fit, tallies_to_decide_and_fit
from histeq.dask.graph import Tally, map_parts
from histeq.dask.survey import ChunkedSurvey
from histeq.dask.tallies import NonFinitePixels, PlaneCounts
from histeq.library import signatures
from histeq.library.arguments import ArrayOrHistograms, as_image_or_histograms
from histeq.library.keywords import EqualizeOptions, HistogramOptions
from histeq.library.signatures import read_options, with_keywords
from histeq.library.warning import issue_warnings


@with_keywords(signatures.EQUALIZE)
def equalize(
    image: da.Array,
    *,
    mask: ArrayLike | None = None,
    reference: ArrayOrHistograms | None = None,
    basis: ArrayOrHistograms | None = None,
    **options: Unpack[EqualizeOptions],
) -> da.Array:
    """Return what `histeq.equalize` gives for the whole of `image`, as a lazy array.

    The call reads `image` to count its histograms, on Dask's current scheduler. The result has
    the chunks of `image`, and is computed when it is asked for. `mask`, `reference` and `basis`
    may be Dask arrays too, with any chunks. `axes` may not have a batch.

    For whole samples of up to 16 bits, the result is exact however the array is cut. Floats agree
    to 1/10,000 of the range.
    """
    chosen = read_options(options, signatures.EQUALIZE, "dask.equalize")
    check_inputs(chosen.method, reference=reference is not None, basis=basis is not None)
    chunks = _chunked(image, mask, chosen)
    reference_image, count_reference = _second_image(reference, "reference", chosen)
    basis_image, count_basis = _second_image(basis, "basis", chosen)

    survey = ChunkedSurvey(chunks, chosen, tallies_to_decide_and_fit if basis is None else _nothing)
    chosen.method.check_size(chunks.placement, len(survey.planes))
    inputs = prepare_inputs(
        *survey.witnesses(),
        reference_image,
        basis_image,
        count_reference=count_reference,
        count_basis=count_basis,
    )
    survey.settle(inputs.samples)
    fitted = fit(survey, decide(survey, chosen, inputs.reference, inputs.basis))

    issue_warnings(
        (*survey.image.warnings, *fitted.plan.warnings, *_nodata_warnings(survey, fitted))
    )
    return chunks.cut_like_source(_applied(survey, fitted))


@with_keywords(signatures.HISTOGRAM)
def histogram(
    image: da.Array, *, mask: ArrayLike | None = None, **options: Unpack[HistogramOptions]
) -> HistogramReply:
    """Return what `histeq.histogram` gives for the whole of `image`. It is computed at once.

    With `bins=65536`, the result serves as a `basis`, with which `equalize` need not count again.
    """
    chosen = read_options(options, signatures.HISTOGRAM, "dask.histogram")
    survey = ChunkedSurvey(_chunked(image, mask, chosen), chosen, _tallies_to_measure)
    survey.settle(prepare_inputs(*survey.witnesses()).samples)
    measurement = measure_survey(survey, chosen, chosen.bins)
    issue_warnings(measurement.image.warnings)
    return histogram_reply(measurement)


def _chunked(image: da.Array, mask: ArrayLike | None, options: Options) -> ChunkedImage:
    chunks = ChunkedImage.of(image, "image", options.axes)
    return chunks if mask is None else chunks.with_mask(mask, options.axes)


def _second_image(
    given: Any, role: str, options: Options
) -> tuple[ImageOrHistograms | None, Counter]:
    """A reference or a basis, and the way to count it. A Dask array comes as its outline."""
    if not isinstance(given, da.Array) or _may_be_counts(given):
        return as_image_or_histograms(given, role, options.axes), histograms_of
    chunks = ChunkedImage.of(given, role, options.axes and options.axes.for_role(role))
    return chunks.outline, partial(_histograms_of_chunks, chunks)


def _may_be_counts(array: da.Array) -> bool:
    return bool(array.ndim == 1 and array.size <= TOP_16 + 1)


def _histograms_of_chunks(
    chunks: ChunkedImage, outline: ImageOrHistograms, color: ColorMode | None, options: Options
) -> PlaneHistograms:
    """`outline` shows which bands the core has chosen."""
    assert isinstance(outline, Image)
    options = replace(options, color=color, bands=Bands(outline.band_numbers) or None)
    survey = ChunkedSurvey(chunks, options, _tallies_to_compare)
    survey.settle(prepare_inputs(*survey.witnesses()).samples)
    counted = count_planes(survey, color_for(survey.image, color))
    return replace(counted, window=survey.reading.window)


def _nothing(survey: ChunkedSurvey) -> Iterator[Tally[Any]]:
    yield from ()


def _tallies_to_compare(survey: ChunkedSurvey) -> Iterator[Tally[Any]]:
    yield from map(PlaneCounts, survey.planes + survey.band_planes)


def _tallies_to_measure(survey: ChunkedSurvey) -> Iterator[Tally[Any]]:
    yield from _tallies_to_compare(survey)
    if survey.image.is_rgb:
        yield from map(PlaneCounts, survey.data_planes)
    if survey.image.pixels.dtype.kind == "f":
        yield NonFinitePixels()


def _nodata_warnings(survey: ChunkedSurvey, fitted: Fitted) -> list[ResultWarning]:
    """Whether `apply=all` changes nodata pixels shows only in the result, and so takes a pass."""
    marking = fitted.plan.marking
    usual = marking.warnings()
    if marking.keeps_nodata or not survey.coverage.nodata_occurs:
        return usual
    [found] = survey.scan([ResultWarnings(fitted)])
    return [each for each in found if each not in (*usual, *fitted.plan.warnings)] or usual


def _applied(survey: ChunkedSurvey, fitted: Fitted) -> da.Array:
    plan, chunks, depth = fitted.plan, survey.chunks, survey.frames_per_volume
    channels = plan.output_bands + survey.image.has_alpha
    pixel = np.zeros((1, 1, 1, channels), plan.output_dtype)
    outline = Image(pixel, keeps_units=plan.keeps_input_units, valid=chunks.outline.valid)
    return map_parts(
        chunks,
        survey.reading,
        lambda frames: fitted.for_frames(frames, depth),
        depth,
        fitted.as_chunk(outline),
    )
