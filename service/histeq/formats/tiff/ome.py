"""OME-TIFF: the XML that says which page is which channel, depth and time.

tifffile's own reading of it takes as much memory as the XML claims pages.
"""

import copy
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from histeq.core.arrays import Array
from histeq.core.image import Image
from histeq.formats.tiff.stack import Stack
from histeq.formats.tiff.tags import DESCRIPTION, Tag, parse_xml, text_tag

SERIES = "I"  # The axis along which the file's images lie, such as the positions on a slide.
NEW = sys.maxsize  # The index of a channel that the XML does not have.
FLOAT_TYPES = {"float32": "float", "float64": "double"}


@dataclass(frozen=True)
class OmeStack(Stack):
    root: Element
    """Without namespaces in its names. It is never changed."""
    positions: dict[str, tuple[int, ...]]
    """For each axis, the XML's indices of what the stack holds."""

    @property
    def has_axes(self) -> bool:
        return super().has_axes or self.root.find(".//Modulo") is not None

    @property
    def has_pixel_size(self) -> bool:
        keys = (key for pixels in self.root.iter("Pixels") for key in pixels.attrib)
        return any(key.startswith(("PhysicalSize", "TimeIncrement")) for key in keys)

    @property
    def describes_channels(self) -> bool:
        return any(each.attrib.keys() & {"Name", "Color"} for each in self.root.iter("Channel"))

    def along(self, axis: str, positions: Sequence[int]) -> Self:
        chosen = tuple(self.positions[axis][at] for at in positions)
        return replace(super().along(axis, positions), positions=self.positions | {axis: chosen})

    def merged(self) -> Self:
        return replace(super().merged(), positions=self.positions | {"C": (NEW,)})

    def tags(self, result: Image, samples: int) -> list[Tag]:
        root = copy.deepcopy(self.root)
        root.attrib.pop("UUID", None)  # It names the input, and other files may refer to it.
        for number, image in enumerate(root.findall("Image")):
            if number in self.positions[SERIES] and (pixels := image.find("Pixels")) is not None:
                self._describe(pixels, number, result.pixels.dtype.name, samples)
            else:
                root.remove(image)
        return [
            text_tag(
                DESCRIPTION, '<?xml version="1.0" encoding="UTF-8"?>' + tostring(root, "unicode")
            )
        ]

    def _describe(self, pixels: Element, number: int, dtype: str, samples: int) -> None:
        channels, planes = pixels.findall("Channel"), pixels.findall("Plane")
        del pixels[:]
        for stale in ("SignificantBits", "Interleaved", "BigEndian"):
            pixels.attrib.pop(stale, None)
        pixels.set("Type", FLOAT_TYPES.get(dtype, dtype))
        for axis in "ZCT":
            pixels.set(f"Size{axis}", str(self.sizes[axis] * (samples if axis == "C" else 1)))
        for at, old in enumerate(self.positions["C"]):
            channel = copy.deepcopy(channels[old]) if old < len(channels) else Element("Channel")
            channel.attrib |= {"ID": f"Channel:{number}:{at}", "SamplesPerPixel": str(samples)}
            pixels.append(channel)
        count = self.pages[0].size
        first = count * self.positions[SERIES].index(number)
        SubElement(pixels, "TiffData", IFD=str(first), PlaneCount=str(count))
        moved = {
            f"The{axis}": {str(old): str(new) for new, old in enumerate(self.positions[axis])}
            for axis in "ZCT"
        }
        for plane in planes:
            if all(plane.get(key) in to for key, to in moved.items()):
                plane.attrib |= {key: to[plane.attrib[key]] for key, to in moved.items()}
                pixels.append(plane)


def read_stack(description: str, count: int, samples: int) -> OmeStack | None:
    """The file's first image and those of its shape. None if the XML does not fit the pages."""
    if (root := parse_xml(description)) is None:
        return None
    _drop_namespaces(root)
    own = root.get("UUID") or next((uuid.text for uuid in root.iter("UUID")), None)
    found: dict[int, tuple[dict[str, tuple[int, ...]], Array]] = {}
    left = count
    try:
        for number, image in enumerate(root.findall("Image")):
            planes = _planes(image.findall("Pixels")[0], own, count, samples, left)
            left -= len(planes[1])
            if grid := _grid(*planes):
                found[number] = grid
    except (LookupError, ValueError):
        return None
    if not found:
        return None
    positions, _ = next(iter(found.values()))
    alike = {
        number: pages
        for number, (its, pages) in found.items()
        if list(its.items()) == list(positions.items())
    }
    positions = {SERIES: tuple(alike)} | positions
    sizes = {axis: len(each) for axis, each in positions.items()}
    return OmeStack(sizes, np.stack(list(alike.values())), samples == 1, root, positions)


def _planes(
    pixels: Element, own: str | None, count: int, samples: int, most: int
) -> tuple[str, dict[int, int], list[int]]:
    """The axes, slowest first; the page of each plane that this file holds; and the sizes."""
    axes = pixels.attrib["DimensionOrder"][:1:-1]
    if sorted(axes) != ["C", "T", "Z"]:
        raise ValueError(axes)
    shape = [int(pixels.attrib[f"Size{axis}"]) for axis in axes]
    shape[axes.index("C")] = max(shape[axes.index("C")] // samples, 1)
    pages: dict[int, int] = {}
    for run in pixels.iterfind("TiffData"):
        if run.findtext("UUID", own) != own:  # A data set may be spread over several files.
            continue
        plane = int(np.ravel_multi_index([int(run.get(f"First{at}", 0)) for at in axes], shape))
        page = int(run.get("IFD", 0))
        length = run.get("PlaneCount") or run.get("NumPlanes") or (1 if run.get("IFD") else count)
        length = max(min(int(length), count - page, math.prod(shape) - plane), 0)
        if page < 0 or (most := most - length) < 0:
            raise ValueError("more planes than pages")
        pages |= {plane + step: page + step for step in range(length)}
    return axes, pages, shape


def _grid(
    axes: str, pages: dict[int, int], shape: list[int]
) -> tuple[dict[str, tuple[int, ...]], Array] | None:
    """The positions along each axis and the pages at them, if the planes fill a whole block."""
    if not pages:
        return None
    positions = [np.unique(each) for each in np.unravel_index(list(pages), shape)]
    sizes = [len(each) for each in positions]
    if math.prod(sizes) != len(pages):
        return None
    named = {axis: tuple(each.tolist()) for axis, each in zip(axes, positions, strict=True)}
    return named, np.reshape([page for _, page in sorted(pages.items())], sizes)


def _drop_namespaces(element: Element, inherited: str = "") -> None:
    """Turn namespaces into plain xmlns attributes, which are written again without prefixes."""
    space, _, element.tag = element.tag.lstrip("{").rpartition("}")
    if space != inherited:
        element.set("xmlns", space)
    for child in element:
        _drop_namespaces(child, space)
