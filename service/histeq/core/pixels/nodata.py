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


class NodataMasks:
    """Where an image has no data. Each mask is flat, True for data, and None if all is data.

    Where nodata is marked band by band, a method that takes `bands` answers for those bands alone.
    """

    def __init__(
        self,
        image: Image,
        option: float | str | None,
        *,
        with_file_nodata: bool = False,
        as_typed: bool = True,
    ) -> None:
        """The option replaces the file's nodata value, unless `with_file_nodata` keeps both.

        Without `as_typed`, the option is known to be exact: it was settled for a larger image.
        """
        self._image = image
        self._masks: dict[tuple[object, ...], Mask | None] = {}
        self.per_band = image.nodata_per_band or image.layout is not Layout.COLOR
        in_file = [] if image.nodata is None or option == NONE else [image.nodata]
        given = [] if option is None or isinstance(option, str) else [option]
        in_force = given + in_file if with_file_nodata or not given else given
        self.values = [_as_stored(value, image) if as_typed else value for value in in_force]
        self.declared = self.values[0] if self.values else None
        """The nodata value in force, even where it is a palette index."""
        self.valid = (
            None if image.valid is None or option == NONE else unless_all(image.valid.ravel())
        )
        """False where a mask band or a palette index marks nodata, and no pixel value does."""
        if image.indices is not None:
            indices = image.indices.reshape(-1, 1)
            self.valid = intersect(self.valid, *(other_than(each, indices) for each in self.values))
            self.values = []
        self.from_file = not given or given == in_file
        """Whether the file itself declares the nodata value."""
        self.is_absent = not self.values and self.valid is None and image.pixels.dtype.kind != "f"
        """Whether all pixels are known to be data, without a look at them."""

    @property
    def value(self) -> float | None:
        """The value that marks nodata among the pixels."""
        return self.values[0] if self.values else None

    @property
    def band_groups(self) -> list[slice]:
        """The groups of bands that share their nodata pixels."""
        all_bands = slice(0, self._image.band_count)
        return each_band(all_bands) if self.per_band else [all_bands]

    def other_than_value(self, bands: slice) -> Mask | None:
        """The pixels that do not have the nodata value."""
        if not self.values:
            return None
        key, samples = self._key_and_samples("value", bands)
        if key not in self._masks:
            self._masks[key] = intersect(*(other_than(each, samples) for each in self.values))
        return self._masks[key]

    def finite(self, bands: slice) -> Mask | None:
        if self._image.pixels.dtype.kind != "f":
            return None
        key, samples = self._key_and_samples("finite", bands)
        if key not in self._masks:
            self._masks[key] = finite(samples)
        return self._masks[key]

    def data(self, bands: slice) -> Mask | None:
        """The pixels that can be counted."""
        if self.is_absent:
            return None
        return intersect(self.valid, self.other_than_value(bands), self.finite(bands))

    def count_non_finite(self) -> int:
        """The number of pixels with a NaN or an infinity that is not the nodata value."""
        strays: list[Mask] = []
        for bands in self.band_groups:
            if (is_finite := self.finite(bands)) is not None:
                data = self.other_than_value(bands)
                strays.append(~is_finite if data is None else ~is_finite & data)
        return int(np.any(strays, axis=0).sum()) if strays else 0

    def _key_and_samples(self, kind: str, bands: slice) -> tuple[tuple[object, ...], Array]:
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
