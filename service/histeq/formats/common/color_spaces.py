"""Colour spaces that a file states otherwise than by an ICC profile."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import imagecodecs

from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.formats.metadata.exif import INTEROPERABILITY, PHOTO, Exif

DROPPED = ResultWarning("profile_dropped", "the file's colour space is not sRGB, and is not kept")
# x and y of red, green and blue.
SRGB_PRIMARIES = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
# The codes of ITU-T H.273 that pass for sRGB: its own, unspecified, BT.709, BT.601 and gamma 2.2.
ORDINARY_PRIMARIES = (1, 2, 5, 6)
ORDINARY_TRANSFERS = (1, 2, 4, 6, 13, 14, 15)
COLOR_SPACE, INTEROPERABILITY_INDEX = 0xA001, 0x0001  # EXIF's tags.


def has_srgb_primaries(coordinates: Sequence[float]) -> bool:
    return all(abs(a - b) < 0.005 for a, b in zip(coordinates, SRGB_PRIMARIES, strict=True))


def is_ordinary(primaries: int, transfer: int) -> bool:
    """Of the code points in PNG's cICP and HEIF's nclx."""
    return primaries in ORDINARY_PRIMARIES and transfer in ORDINARY_TRANSFERS


def noting(image: Image, unusual: bool) -> Image:
    """The image with a warning if its colour space is `unusual`, and no profile stands for it."""
    if image.profile or not unusual:
        return image
    return replace(image, warnings=(*image.warnings, DROPPED))


def with_exif_color_space(image: Image, exif: Exif) -> Image:
    """A camera that is set to Adobe RGB says so only in EXIF, which a result may not keep."""
    if image.profile or not image.is_rgb:
        return image
    space = exif.number(COLOR_SPACE, PHOTO)
    index = exif.entry(INTEROPERABILITY_INDEX, INTEROPERABILITY)
    adobe = space == 2 or (space == 0xFFFF and index and index.value.startswith(b"R03"))
    return replace(image, profile=_adobe_rgb()) if adobe else image


@cache
def _adobe_rgb() -> bytes:
    profile = imagecodecs.cms_profile("adobergb")
    # With a fixed date in its header, the same request always gives the same bytes.
    return profile[:24] + bytes.fromhex("07d0 0001 0001 0000 0000 0000") + profile[36:]
