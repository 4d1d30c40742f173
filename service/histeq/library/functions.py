"""`histeq.equalize`, `histeq.histogram` and `histeq.lut`."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from histeq.core import measuring, pipeline
from histeq.core.arrays import Array
from histeq.core.domain import Levels
from histeq.core.errors import RefusalError
from histeq.core.pixels.from_array import axes_of, image_of
from histeq.core.replies import HistogramReply, histogram_reply
from histeq.core.tables import Tables
from histeq.library import batches, signatures
from histeq.library.arguments import (
    ArrayOrHistograms,
    as_array,
    as_histograms,
    as_image,
    as_image_or_histograms,
    as_mask,
    as_result,
)
from histeq.library.keywords import EqualizeOptions, HistogramOptions, LutOptions
from histeq.library.signatures import read_options, with_keywords
from histeq.library.warning import issue_warnings


@with_keywords(signatures.EQUALIZE)
def equalize(
    image: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    reference: ArrayOrHistograms | None = None,
    basis: ArrayOrHistograms | None = None,
    **options: Unpack[EqualizeOptions],
) -> Array:
    """Return an equalized copy of `image`.

    An image comes from Pillow, or is an array of the shape (height, width), (height, width,
    channels) or (frames, height, width, channels). `axes` names any other order, such as "CHW".
    One to four channels are gray or RGB, with or without alpha. More are bands, each equalized
    alone. What a masked array masks is nodata, and is masked in the result.

    `mask` selects the pixels where it is not zero. `reference` is what `method="match"` matches
    the image to. `basis` gives the histogram that the table is made from. Those two may be an
    image, a list of counts, a result of `histogram`, or a list of such results to add up.

    uint8 and uint16 keep their type. Floats come back in 0..1, and other integers as uint16.
    With `range="own"`, all keep their type and their units. Lists and int64, NumPy's type for
    plain numbers, have 256 levels if they fit them. Bad input raises ValueError.

    >>> equalize([[52, 55], [61, 59]]).tolist()
    [[0, 85], [255, 170]]
    """
    chosen = read_options(options, signatures.EQUALIZE, "equalize")
    array, untyped = as_array(image, "image"), isinstance(image, list)
    axes = axes_of(array.shape, chosen.axes, "image")
    common_basis = as_image_or_histograms(basis, "basis", chosen.axes)

    if "N" not in axes.letters:
        result = pipeline.equalize(
            image_of(array, "image", chosen.axes, untyped=untyped),
            chosen,
            mask=as_mask(mask, chosen.axes),
            reference=as_image_or_histograms(reference, "reference", chosen.axes),
            basis=common_basis,
        ).image
        issue_warnings(result.warnings)
        pixels = as_result(result, axes, array.dtype)
        return pixels if pixels.flags.c_contiguous else pixels.copy()

    count = axes.length("N", array.shape)
    results = [
        pipeline.equalize(each, chosen, mask=selection, reference=target, basis=common_basis).image
        for each, selection, target in zip(
            batches.images_of(array, axes, "image", untyped=untyped),
            batches.companions(mask, "mask", axes, count),
            batches.companions(reference, "reference", axes, count),
            strict=True,
        )
    ]
    issue_warnings(warning for result in results for warning in result.warnings)
    return batches.stacked(
        [as_result(each, axes.without("N"), array.dtype) for each in results], axes
    )


@with_keywords(signatures.HISTOGRAM)
def histogram(
    image: ArrayLike, *, mask: ArrayLike | None = None, **options: Unpack[HistogramOptions]
) -> HistogramReply:
    """Return the histogram, CDF, statistics and thresholds of each plane of `image`.

    The result is the reply of `/v1/histogram` as a dict, with NumPy arrays for its lists of
    numbers. It serves as a `basis` or a `reference`, alone or in a list. For that use, give
    `bins=65536` to keep an image of 16 bits exact. `image` and `mask` are as in `equalize`.

    >>> histogram([[0, 1], [1, 3]], levels=4)["planes"][0]["cdf"].tolist()
    [0.25, 0.75, 0.75, 1.0]
    """
    chosen = read_options(options, signatures.HISTOGRAM, "histogram")
    if chosen.axes:
        chosen.axes.refuse_batch()
    measurement = measuring.measure(
        as_image(image, "image", chosen.axes),
        chosen,
        chosen.bins,
        as_mask(mask, chosen.axes),
    )
    issue_warnings(measurement.image.warnings)
    return histogram_reply(measurement)


@with_keywords(signatures.LUT)
def lut(
    image_or_histograms: ArrayOrHistograms,
    *,
    mask: ArrayLike | None = None,
    reference: ArrayOrHistograms | None = None,
    basis: ArrayOrHistograms | None = None,
    **options: Unpack[LutOptions],
) -> Array:
    """Return the lookup table that `equalize` would use, with an entry for every level.

    The input is an image, a flat list of counts or shares, a result of `histogram`, or a list of
    such results to add up. With counts, `levels` is by default their number. The table has the
    shape (levels,) for one plane, and (levels, planes) for several. For a gray image of uint8 or
    uint16, `lut(image)[image]` is `equalize(image)`. CLAHE has no table.

    >>> lut([790, 1023, 850, 656, 329, 245, 122, 81], formula="cdf").tolist()
    [1, 3, 5, 6, 6, 7, 7, 7]
    """
    chosen = read_options(options, signatures.LUT, "lut")
    if chosen.axes:
        chosen.axes.refuse_batch()
    given = image_or_histograms
    tables = Tables(
        as_histograms(given, "image") or as_image(given, "image", chosen.axes),
        chosen,
        mask=as_mask(mask, chosen.axes),
        reference=as_image_or_histograms(reference, "reference", chosen.axes),
        basis=as_image_or_histograms(basis, "basis", chosen.axes),
    )
    if not isinstance(tables.domain, Levels) or tables.domain.offset:
        raise RefusalError(
            "sample_out_of_range",
            "a table is for whole samples from 0 to 65535, and these are not; to give other "
            "samples one mapping, pass the image or its histograms to equalize as basis",
        )
    columns = [table.entries(tables.domain.values) for table in tables]
    issue_warnings(tables.warnings)
    return columns[0] if len(columns) == 1 else np.stack(columns, axis=1)
