"""One run of a method over an image, with everything that all methods share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from histeq.core import finishing
from histeq.core.arrays import Array, Mask
from histeq.core.errors import RefusalError, ResultWarning, concerning
from histeq.core.loops import relight
from histeq.core.methods import METHODS
from histeq.core.nodata import avoid, mark_nodata
from histeq.core.options.options import Options
from histeq.core.planes import Histogram, Plane, planes_of
from histeq.core.samples import Samples, prepare
from histeq.core.scale import Scale


@dataclass(frozen=True)
class PlaneReport:
    name: str
    before: Histogram
    after: Histogram
    table: Array | None
    """The finished value for each of `before.values`. A local method has none."""


@dataclass(frozen=True)
class Result:
    pixels: Array
    """(frames, height, width, channels)"""
    levels: int
    selection: Mask | None
    nodata: float | None
    """What marks nodata in `pixels`."""
    planes: list[PlaneReport]
    warnings: list[ResultWarning]


def select(pixels: Array, options: Options, mask: Array | None) -> Samples:
    return prepare(
        pixels, levels=options.levels, region=options.region, mask=mask, nodata=options.nodata
    )


def run(
    pixels: Array,
    options: Options,
    mask: Array | None = None,
    reference: Array | None = None,
    *,
    report: bool = False,
    overwrite: bool = False,
) -> Result:
    """Equalize `pixels`. All three arrays are (frames, height, width, channels).

    They are only read, unless `overwrite` allows the result to take the memory of `pixels`.
    The histograms in `Result.planes` cost a pass each, so they are made only for `report`.
    """
    image = select(pixels, options, mask)
    planes = planes_of(image, options.color)
    arguments = _arguments(options, image, planes, reference)
    mapped, tables, constant = zip(
        *(_apply(options.method, *each) for each in zip(planes, arguments, strict=True)),
        strict=True,
    )
    strength = 0 if image.transparent else options.strength
    changing = image.finite if options.apply == "all" else image.selection
    result = _recombine(image, planes, mapped, strength, changing, overwrite)
    del mapped

    final = finishing.scale_at_depth(image.scale, options.depth)
    result = final.convert(result, image.scale)
    warnings = image.warnings + [warning for warning in constant if warning]
    marker = None
    if options.nodata is not None and not image.transparent:
        marker, changes = mark_nodata(result, image, final, options.nodata, options.apply)
        warnings += changes

    reports = []
    if report:
        after = planes_of(Samples(image.shape, result, final, image.selection), options.color)
        for old, new, table in zip(planes, after, tables, strict=True):
            if table is not None:
                table = _finished_table(table, old, strength, final, marker)
            reports.append(PlaneReport(old.name, old.histogram, new.histogram, table))
    result = finishing.with_alpha(result, image, final).reshape(*image.shape, -1)
    return Result(result, final.levels, image.selection, marker, reports, warnings)


def _arguments(
    options: Options, image: Samples, planes: list[Plane], reference: Array | None
) -> list[dict[str, Any]]:
    """The method's keyword arguments for each plane."""
    names = METHODS[options.method].options
    common = {name: getattr(options, name) for name in names if name != "reference"}
    if reference is None:
        if "reference" in names:
            raise RefusalError(
                "invalid_option",
                f"method={options.method} needs a second image, sent as 'reference'",
            )
        return [common] * len(planes)
    options.check_used("reference")
    targets = planes_of(_reference(reference, image, options), "channels" if planes[1:] else "gray")
    return [
        common | {"reference": targets[index % len(targets)].histogram}
        for index in range(len(planes))
    ]


def _reference(pixels: Array, image: Samples, options: Options) -> Samples:
    """The reference on its own scale, or on the image's `levels` where it keeps within them."""
    with concerning("reference"):
        reference = prepare(pixels)
    alike = options.levels and pixels.dtype == image.scale.dtype
    if alike and reference.samples.max() <= image.scale.top:
        return prepare(pixels, levels=options.levels)
    return reference


def _apply(
    name: str, plane: Plane, arguments: dict[str, Any]
) -> tuple[Array, Array | None, ResultWarning | None]:
    """A plane's new samples, the table that made them, and a warning if it had only one level."""
    method = METHODS[name]
    if method.local:
        mapped, table = method.function(plane, **arguments), None
    else:
        table = method.function(plane.histogram, **arguments)
        mapped = plane.through(table)
    if plane.is_constant():
        first = [0 if plane.selection is None else int(plane.selection.argmax())]
        if mapped[first] == plane.scale.fit(plane.samples[first]):
            detail = f"the {plane.name} plane has only one level, so it is not equalized"
            return mapped, table, ResultWarning("constant_image", detail)
    return mapped, table, None


def _recombine(
    image: Samples,
    planes: list[Plane],
    mapped: tuple[Array, ...],
    strength: float,
    changing: Mask | None,
    overwrite: bool,
) -> Array:
    """The planes as colour channels again, blended, and changed only where they may be."""
    scale, first = image.scale, planes[0]
    original = scale.fit(first.samples[:, None] if first.name == "gray" else image.samples)
    if first.name == "luminance":
        spare = overwrite and original.flags.writeable and strength == 1 and changing is None
        out = original if spare else np.empty(original.shape, scale.dtype)
        result = relight(original, scale.fit(first.samples), mapped[0], 0, scale.top, out)
    else:
        result = np.column_stack(mapped) if mapped[1:] else mapped[0][:, None]
    result = finishing.blend(result, original, strength)
    finishing.restore(result, original, changing)
    return result


def _finished_table(
    table: Array, plane: Plane, strength: float, final: Scale, marker: float | None
) -> Array:
    """The table with strength, depth and nodata applied as they were to the pixels."""
    table = finishing.blend(table, plane.histogram.identity, strength)
    table = final.convert(table, plane.scale).copy()
    if marker is not None and plane.name == "gray":
        avoid(table[:, None], marker, plane.histogram.counts > 0, final)
        # The unused levels follow, so that the table still ascends.
        table = np.maximum.accumulate(table) if marker < final.top else table
    return table
