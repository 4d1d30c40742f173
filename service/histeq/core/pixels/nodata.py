"""Finding the pixels that are no data."""

import math
from decimal import Decimal
from typing import Final

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.image import Image, Layout
from histeq.core.options import parsers
from histeq.core.pixels.selection import finite, intersect, other_than, unless_all

NONE: Final = "none"


def _read(value: object) -> float | str:
    name = str(value).strip().lower()
    return NONE if name == NONE else np.nan if name == "nan" else parsers.read_number(value)


NODATA = parsers.Parser(
    "a number, nan or none",
    {"anyOf": [{"type": "number"}, {"type": "string", "enum": ["nan", NONE]}]},
    _read,
)


class Holes:
    """Where an image has no data. Each mask is flat, True for data, and None if all is data.

    A method that takes `bands` answers for those alone if the image has its holes band by band.
    """

    def __init__(self, image: Image, option: float | str | None, *, with_own: bool = False) -> None:
        """The option replaces the file's own nodata value, unless `with_own` keeps both."""
        self._image = image
        self._masks: dict[tuple[object, ...], Mask | None] = {}
        self.per_band = image.nodata_per_band or image.layout is not Layout.COLOR
        own = [] if image.nodata is None or option == NONE else [image.nodata]
        given = [] if option is None or isinstance(option, str) else [option]
        self.values = [_as_stored(each, image) for each in given + own * (with_own or not given)]
        self.named = self.values[0] if self.values else None
        """The nodata value in force, even where it means a palette index."""
        self.valid = (
            None if image.valid is None or option == NONE else unless_all(image.valid.ravel())
        )
        """By a mask band or by palette indices. No value of the pixels marks these holes."""
        if image.indices is not None:
            indices = image.indices.reshape(-1, 1)
            self.valid = intersect(self.valid, *(other_than(each, indices) for each in self.values))
            self.values = []
        self.are_own = not given or given == own
        """Whether the file itself says that they are holes."""

    @property
    def nodata(self) -> float | None:
        """The value that marks holes among the pixels."""
        return self.values[0] if self.values else None

    @property
    def parts(self) -> list[slice]:
        """The groups of bands that have holes of their own."""
        everything = slice(0, self._image.band_count)
        return each_band(everything) if self.per_band else [everything]

    def other_than_nodata(self, bands: slice) -> Mask | None:
        key, samples = self._part("nodata", bands)
        if key not in self._masks:
            self._masks[key] = intersect(*(other_than(each, samples) for each in self.values))
        return self._masks[key]

    def finite(self, bands: slice) -> Mask | None:
        key, samples = self._part("finite", bands)
        if key not in self._masks:
            self._masks[key] = finite(samples)
        return self._masks[key]

    def data(self, bands: slice) -> Mask | None:
        """The pixels that can be counted."""
        return intersect(self.valid, self.other_than_nodata(bands), self.finite(bands))

    def count_non_finite(self) -> int:
        """The pixels with a NaN or an infinity that is not the nodata value."""
        stray: list[Mask] = []
        for part in self.parts:
            if (is_finite := self.finite(part)) is not None:
                data = self.other_than_nodata(part)
                stray.append(~is_finite if data is None else ~is_finite & data)
        return int(np.any(stray, axis=0).sum())

    def _part(self, kind: str, bands: slice) -> tuple[tuple[object, ...], Array]:
        bands = bands if self.per_band else slice(None)
        return (kind, bands.start, bands.stop), self._image.bands[:, bands]


def each_band(bands: slice) -> list[slice]:
    return [slice(index, index + 1) for index in range(bands.start, bands.stop)]


def _as_stored(typed: float, image: Image) -> float:
    """A value as the samples have it: -3.4e38 stands for float32's lowest, -3.4028235e38.

    A huge number, or one with a long fraction, is seldom typed in full. It then means the image's
    lowest or highest sample, if that agrees with it to the last digit given.
    """
    if not math.isfinite(typed):
        return typed
    _, digits, exponent = Decimal(repr(float(typed))).normalize().as_tuple()
    whole = float(typed).is_integer()
    if image.pixels.dtype.kind == "f" and (abs(typed) >= 1e20 or (len(digits) > 3 and not whole)):
        limits = np.finfo(image.pixels.dtype)
        extremes = np.fmin.reduce(image.bands, axis=None), np.fmax.reduce(image.bands, axis=None)
        for sample in (*extremes, limits.min, limits.max):
            if abs(float(sample) - typed) < 10.0 ** int(exponent):
                return float(sample)
    return int(typed) if whole and abs(typed) < 2**64 else typed
