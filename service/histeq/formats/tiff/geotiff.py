"""The tags that place a TIFF on a map."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from tifffile import DATATYPE, TiffPage

from histeq.core.errors import ResultWarning
from histeq.core.image import Extras, Image

NODATA = 42113
# Pixel scale, tie points, transformation, the three key directories, nodata and RPC coefficients.
TAGS = (33550, 33922, 34264, 34735, 34736, 34737, NODATA, 50844)


@dataclass(frozen=True)
class TiffExtras(Extras):
    geotags: dict[int, tuple[int, int, Any]]
    """GeoTIFF tags by number, each with its type, count and value."""

    def losses(self) -> list[ResultWarning]:
        dropped = ResultWarning("georeference_dropped", "only tiff keeps the GeoTIFF tags")
        return [dropped] if self.geotags else []


def read_tags(page: TiffPage) -> dict[int, tuple[int, int, Any]]:
    tags: dict[int, tuple[int, int, Any]] = {}
    for tag in filter(None, map(page.tags.get, TAGS)):
        if tag.dtype == DATATYPE.ASCII:  # As stored, since keys point into it by byte offset.
            tags[tag.code] = (DATATYPE.ASCII, 0, tag.astuple()[3])
        elif tag.dtype in (DATATYPE.SHORT, DATATYPE.DOUBLE):
            tags[tag.code] = (tag.dtype, tag.count, np.ravel(tag.value).tolist())
    return tags


def with_nodata(
    image: Image, marker: float | None, *, asked: bool
) -> tuple[Image, list[ResultWarning]]:
    """The nodata tag set to what marks nodata in the result, or dropped if nothing can."""
    if not isinstance(image.extras, TiffExtras):
        return image, []
    tags, warnings = dict(image.extras.geotags), []
    if marker is not None and tags:
        tags[NODATA] = (DATATYPE.ASCII, 0, str(marker))
    elif NODATA in tags:
        named, dtype = _number(tags[NODATA][2]), image.pixels.dtype
        if asked or not (dtype.kind == "f" or 0 <= named <= np.iinfo(dtype).max):
            del tags[NODATA]
        if not asked and math.isfinite(named):
            detail = f"the file's nodata value was equalized as data; send nodata={named!r}"
            warnings.append(ResultWarning("nodata_ignored", detail))
    return replace(image, extras=TiffExtras(tags)), warnings


def _number(text: Any) -> float:
    try:
        return float(text.strip(b"\0"))
    except (AttributeError, TypeError, ValueError):
        return math.nan
