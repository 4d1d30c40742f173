"""A few pixels that stand for a whole image.

The core settles an image's type, domain and coverage, and refuses an empty selection, by asking
for extremes and by asking whether some kind of pixel occurs. An image with one pixel of each such
kind gets the same answers. So the core prepares that small image, and no rule is written twice.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.image import Image
from histeq.core.options.options import Options
from histeq.core.pixels.from_array import image_of
from histeq.core.pixels.nodata import each_band
from histeq.core.pixels.selection import Region, intersect
from histeq.dask.graph import Tally
from histeq.dask.parts import Part


class Witness(NamedTuple):
    merit: float
    """Of two witnesses of one kind, the one with more merit is kept."""
    channels: Array
    valid: bool
    inside: bool
    marked: bool


class SmallImage(NamedTuple):
    """The witnesses in one row, as `prepare_inputs` takes an image."""

    image: Image
    options: Options
    """With the region that holds the witnesses from inside the image's region."""
    mask: Image | None


@dataclass(frozen=True)
class Witnesses(Tally[Witness]):
    def count(self, part: Part) -> dict[Hashable, Witness]:
        pixels = part.image.pixels.reshape(-1, part.image.channels)
        valid = None if part.image.valid is None else part.image.valid.reshape(-1)
        flags = valid, part.inside.flat, part.marked
        found = {}
        for kind, merit, pixels_of_kind in (*_extremes(part), *_kinds(part)):
            place = 0 if pixels_of_kind is None else int(pixels_of_kind.argmax())
            if pixels_of_kind is None or pixels_of_kind[place]:
                is_valid, inside, marked = (each is None or bool(each[place]) for each in flags)
                found[kind] = Witness(merit, pixels[place].copy(), is_valid, inside, marked)
        return found

    def add(self, values: list[Witness]) -> Witness:
        return max(values, key=lambda witness: witness.merit)


def small_image(witnesses: Iterable[Witness], outline: Image, options: Options) -> SmallImage:
    row = sorted(witnesses, key=lambda witness: not witness.inside)
    image = replace(
        image_of(np.array([[each.channels for each in row]]), "image"),
        valid=np.array([[[each.valid for each in row]]]),
        warnings=outline.warnings,
    )
    region = options.region and Region(0, 0, sum(each.inside for each in row), 1)
    mask = image_of(np.array([[each.marked for each in row]]), "mask")
    return SmallImage(image, replace(options, region=region), mask)


class _Kind(NamedTuple):
    name: Hashable
    merit: float
    pixels: Mask | None


def _extremes(part: Part) -> Iterator[_Kind]:
    """Of each band's data. Where a type or a nodata value depends on them, of each channel too."""
    image, nodata = part.samples.image, part.samples.validity.nodata
    for band in each_band(slice(0, image.band_count)):
        yield from _ends(("data", band.start), image.bands[:, band.start], nodata.data(band))
    if not (nodata.is_absent and image.alpha is None and part.image is image):
        for number, channel in enumerate(part.image.pixels.reshape(-1, part.image.channels).T):
            yield from _ends(("channel", number), channel, None)


def _ends(name: Hashable, samples: Array, among: Mask | None) -> Iterator[_Kind]:
    chosen = samples if among is None else samples[among]
    for sign, reduction in ((-1, np.fmin), (1, np.fmax)) if chosen.size else ():
        end = reduction.reduce(chosen)
        yield _Kind((name, sign), sign * end.item(), intersect(samples == end, among))


def _kinds(part: Part) -> Iterator[_Kind]:
    """The pixels that each criterion leaves out, and those that pass several criteria."""
    image, validity = part.samples.image, part.samples.validity
    nodata, requested = validity.nodata, validity.requested.flat
    criteria: dict[Hashable, Mask | None] = {
        "region": part.inside.flat,
        "mask": part.marked,
        "alpha": validity.visible,
        "valid": nodata.valid,
    }
    passing: dict[Hashable, Mask | None] = {
        "region": part.inside.flat,
        "alpha": validity.visible,
        "candidate": intersect(requested, validity.visible),
    }
    for bands in nodata.band_groups:
        criteria["nodata", bands.start] = nodata.other_than_value(bands)
        criteria["finite", bands.start] = nodata.finite(bands)
        passing["requested", bands.start] = intersect(requested, nodata.data(bands))
        passing["selected", bands.start] = validity.selection(bands).flat
    if image.pixels.dtype.kind == "f":
        passing["fraction"] = np.logical_or.reduce(np.floor(image.bands) < image.bands, axis=1)
    yield from (
        _Kind(("fails", name), 0, ~each) for name, each in criteria.items() if each is not None
    )
    yield from (_Kind(("passes", name), 0, each) for name, each in passing.items())
