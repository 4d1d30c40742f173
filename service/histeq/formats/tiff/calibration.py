"""GDAL's scale and offset, which turn a band's samples into physical values."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

from histeq.core.image import Image
from histeq.core.units.calibration import Calibration
from histeq.core.units.rescaling import IDENTITY, Rescale, in_real_units, widest_real_type
from histeq.formats.common.calibrating import with_calibration
from histeq.formats.common.header import Header
from histeq.formats.tiff import geotiff
from histeq.formats.tiff.extras import TiffExtras
from histeq.formats.tiff.geotiff import Item
from histeq.formats.tiff.samples import Meaning

UNIT_NAMES = ("unittype", "units")
LONGEST_UNIT = 40


def calibrated(header: Header, meaning: Meaning) -> Header:
    """`header`, with the file's calibration if it has one."""
    items = [item for item in geotiff.read_items(meaning.page) if item.band and item.is_unit]
    if not items or meaning.is_converted:
        return header
    rescales = [_rescale(items, band) for band in meaning.band_numbers]
    differs = set(rescales) != {IDENTITY}
    inverse = differs and meaning.is_inverted and header.dtype.kind == "u"
    if inverse:  # The samples were turned over as they were read.
        highest = 2**meaning.bits - 1
        rescales = [Rescale(-slope, slope * highest + shift) for slope, shift in rescales]
    units = {item.text.strip()[:LONGEST_UNIT] for item in items if item.name in UNIT_NAMES}

    def decode_real() -> Image:
        image = in_real_units(header.decode(), [rescales])
        assert isinstance(image.extras, TiffExtras)
        if not differs:
            return image
        still_true = tuple(item for item in image.extras.units if item.name in UNIT_NAMES)
        extras = replace(image.extras, units=still_true, white_is_zero=False)
        return replace(image, extras=extras)

    calibration = Calibration(
        differs,
        unit=units.pop() if len(units) == 1 else None,
        inverse=inverse,
        conversion=tuple(rescales) if differs else None,
    )
    real_type = widest_real_type(header.dtype, rescales)
    return with_calibration(header, calibration, decode_real, real_type)


def _rescale(items: Sequence[Item], band: int) -> Rescale:
    numbers = {}
    for item in items:
        with contextlib.suppress(ValueError):
            if item.band == band and math.isfinite(number := float(item.text)):
                numbers[item.name] = number
    return Rescale(numbers.get("scale") or 1, numbers.get("offset", 0))
