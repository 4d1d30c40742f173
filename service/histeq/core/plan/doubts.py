"""Warnings that a mask, a reference or a basis may have been misread."""

from histeq.core.errors import ResultWarning
from histeq.core.histogram.counts import are_shares
from histeq.core.histogram.saved import ImageOrHistograms
from histeq.core.image import Image
from histeq.core.options.options import Options

# The warnings of a second image that bear on the result. What it would lose in writing does not.
ABOUT_READING = ("lines_skipped", "suspect_data", "suspect_axes", "band_taken_as_alpha")
TAKEN_FOR_PIXELS = ResultWarning(
    "suspect_reference",
    "the numbers were taken for pixels; if they are the counts or the shares of levels, send "
    'them as {"histogram": [0, 0.25, 0.75]}',
)


def doubts_about(
    options: Options,
    mask: Image | None,
    reference: ImageOrHistograms | None,
    basis: ImageOrHistograms | None,
) -> list[ResultWarning]:
    doubts = []
    for role, given in (("mask", mask), ("reference", reference), ("basis", basis)):
        if given is None:
            continue
        found = [warning for warning in given.warnings if warning.code in ABOUT_READING]
        if role != "mask" and _looks_like_histogram(given, options.levels or 256):
            found.append(TAKEN_FOR_PIXELS)
        doubts += [warning._replace(detail=f"{role}: {warning.detail}") for warning in found]
    return doubts


def _looks_like_histogram(given: ImageOrHistograms, levels: int) -> bool:
    """Plain numbers in one row or column, which are shares, or as many as there are levels."""
    if not (isinstance(given, Image) and given.untyped):
        return False
    numbers = given.pixels
    if numbers.size != max(numbers.shape[1:3]):
        return False
    return numbers.size == levels or (numbers.dtype.kind == "f" and are_shares(numbers))
