"""What GDAL keeps in a TIFF: the georeference, the nodata value and its own metadata."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from histeq.formats.tiff.tags import ASCII, DOUBLE, SHORT, Tag, parse_xml, text_tag

if TYPE_CHECKING:
    from tifffile import TiffPage

METADATA, NODATA = 42112, 42113
# Pixel scale, Intergraph's matrix, tie points, transformation, three of keys, RPC coefficients.
GEOREFERENCE = (33550, 33920, 33922, 34264, 34735, 34736, 34737, 50844)
# GDAL's and netCDF's names for what turns samples into physical values.
UNITS = ("scale", "offset", "unittype", "scale_factor", "add_offset", "units")
# These describe the input's values or its compression, and would be untrue of a result.
STALE = ("statistics_", "nodata_values", "_fillvalue", "missing_value", "valid_", "actual_range")


class Item(NamedTuple):
    """One entry of GDAL's metadata."""

    attributes: dict[str, str]
    text: str
    band: int | None
    """From 1. None if it is about the whole file."""

    @property
    def name(self) -> str:
        return self.attributes.get("name", "").lower()

    @property
    def is_unit(self) -> bool:
        return self.name in UNITS and self.text.strip() not in _neutral(self.name)

    @property
    def is_stale(self) -> bool:
        return self.name.startswith(STALE) or self.attributes.get("domain") == "IMAGE_STRUCTURE"


def _neutral(name: str) -> tuple[str, ...]:
    return ("1", "1.0") if "scale" in name else ("0", "0.0") if "offset" in name else ("",)


def read_georeference(page: "TiffPage") -> tuple[Tag, ...]:
    tags = []
    for tag in filter(None, map(page.tags.get, GEOREFERENCE)):
        if tag.dtype == ASCII:  # As stored, since keys point into it by byte offset.
            tags.append(Tag(tag.code, ASCII, 0, tag.astuple()[3]))
        elif tag.dtype in (SHORT, DOUBLE):
            tags.append(Tag(tag.code, tag.dtype, tag.count, np.ravel(tag.value).tolist()))
    return tuple(tags)


def is_map(page: "TiffPage") -> bool:
    """Whether GDAL's conventions hold for the page."""
    return any(code in page.tags for code in (*GEOREFERENCE, NODATA))


def read_nodata(page: "TiffPage") -> float | None:
    text = page.tags.valueof(NODATA)
    return _sample(text, page.dtype) if isinstance(text, str) and page.dtype else None


def _sample(text: str, dtype: np.dtype[Any]) -> float | None:
    """A number as a sample of the type holds it, or None if none can."""
    try:  # A float would round a 64-bit integer.
        value = int(text) if text.strip().lstrip("-").isdigit() else float(text.replace(",", "."))
        if dtype.kind == "f":
            with np.errstate(over="ignore"):
                held = float(dtype.type(value))
            return None if math.isinf(held) != math.isinf(value) else held
        kind = np.iinfo(np.uint8 if dtype.kind == "b" else dtype)
        return int(value) if value == int(value) and kind.min <= value <= kind.max else None
    except (ValueError, OverflowError):
        return None


def nodata_tag(value: float) -> Tag:
    whole = math.isfinite(value) and value == int(value) and abs(value) < 2**64
    return text_tag(NODATA, str(int(value) if whole else float(value)))


def read_items(page: "TiffPage") -> tuple[Item, ...]:
    root, items = parse_xml(page.tags.valueof(METADATA)), []
    for element in () if root is None else root.iterfind("Item"):
        sample = element.attrib.pop("sample", "")
        band = int(sample) + 1 if sample.isdecimal() else None
        items.append(Item(element.attrib, element.text or "", band))
    return tuple(items)


def nodata_color(items: Sequence[Item], page: "TiffPage") -> list[float] | None:
    """NODATA_VALUES marks the pixels in which every band has its own given value."""
    text = next((item.text for item in items if item.name == "nodata_values"), "")
    values = [_sample(each, page.dtype) for each in text.split() if page.dtype]
    known = [value for value in values if value is not None]
    return known if len(known) == len(values) == page.samplesperpixel else None


def metadata_tags(items: Sequence[Item], bands: Sequence[int | None]) -> Iterator[Tag]:
    """`bands` gives, for each band that is written, the input's band that it was made from."""
    root = ElementTree.Element("GDALMetadata")
    for item in items:
        places = [{"sample": str(at)} for at, band in enumerate(bands) if band == item.band]
        for place in places if item.band else [{}]:
            ElementTree.SubElement(root, "Item", item.attributes | place).text = item.text
    if len(root):
        yield text_tag(METADATA, ElementTree.tostring(root, "unicode"))
