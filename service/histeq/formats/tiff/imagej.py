"""ImageJ's hyperstacks: axes, calibration, labels and look-up tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from tifffile import TiffFile, TiffPage, imagej_metadata_tag

from histeq.core.image import Image
from histeq.formats.tiff.stack import Stack
from histeq.formats.tiff.tags import ASCII, DESCRIPTION, Tag

AXES = {"T": "frames", "Z": "slices", "C": "channels"}
# What stays true of a result. The display range and the calibration of values do not.
SETTINGS = (
    *("order", "hyperstack", "mode", "loop", "fps", "finterval", "tunit"),
    *("unit", "yunit", "zunit", "spacing", "xorigin", "yorigin", "zorigin"),
)


@dataclass(frozen=True)
class ImageJStack(Stack):
    settings: dict[str, str]
    labels: dict[int, str]
    """By the file's number for the page."""
    luts: tuple[Any, ...]
    """One for each channel, or none."""
    drawings: dict[str, Any]
    """The selection and the overlay."""

    @property
    def has_pixel_size(self) -> bool:
        return bool(self.settings.keys() & {"unit", "spacing", "finterval"})

    @property
    def describes_channels(self) -> bool:
        return bool(self.luts or self.labels)

    def along(self, axis: str, positions: Sequence[int]) -> Self:
        luts = tuple(self.luts[at] for at in positions) if axis == "C" and self.luts else self.luts
        return replace(super().along(axis, positions), luts=luts)

    def merged(self) -> Self:
        return replace(super().merged(), luts=(), labels={})

    def tags(self, result: Image, samples: int) -> list[Tag]:
        counts = {
            AXES[axis]: size for axis, size in self.sizes.items() if axis in AXES and size > 1
        }
        lines = {"ImageJ": "1.11a", "images": self.pages.size} | counts | self.settings
        text = "".join(f"{key}={value}\n" for key, value in lines.items())
        metadata = self.drawings | {"LUTs": list(self.luts)}
        if self.labels:
            metadata["Labels"] = [self.labels.get(at, "") for at in self.pages.ravel().tolist()]
        binary = imagej_metadata_tag({key: each for key, each in metadata.items() if each}, "<")
        description = Tag(DESCRIPTION, ASCII, 0, text.encode("latin-1", "replace"))
        return [description, *(Tag(*tag[:4]) for tag in binary)]


def read_stack(first: TiffPage, count: int) -> ImageJStack:
    """`count` is the number of pages that there are."""
    lines = (line.partition("=") for line in first.description.splitlines())
    described = {key.strip(): value.strip() for key, _, value in lines}
    sizes = _sizes(described, count, first.samplesperpixel)
    binary = first.tags.valueof("IJMetadata")
    binary = binary if isinstance(binary, dict) else {}
    luts = _listed(binary.get("LUTs"))
    # Lines after a label's first hold the header of the file that it came from, such as a DICOM.
    labels = [label.partition("\n")[0] for label in _listed(binary.get("Labels"))]
    return ImageJStack(
        sizes,
        np.arange(count).reshape(tuple(sizes.values())),
        first.samplesperpixel == 1,
        {key: described[key] for key in SETTINGS if key in described},
        {at: label for at, label in enumerate(labels) if label},
        tuple(luts) if len(luts) == sizes["C"] else (),
        {key: binary[key] for key in ("ROI", "Overlays") if key in binary},
    )


def has_value_calibration(file: TiffFile) -> bool:
    return "cf" in (file.imagej_metadata or {})


def has_notes(file: TiffFile) -> bool:
    return bool((file.imagej_metadata or {}).keys() & {"Info", "Properties", "Plot"})


def _sizes(described: dict[str, str], count: int, samples: int) -> dict[str, int]:
    order = described.get("order", "czt").upper()[::-1]
    texts = {axis: described.get(AXES[axis], "1") for axis in (_permutation(order) or AXES)}
    sizes = {axis: int(text) if text.isdecimal() else 1 for axis, text in texts.items()}
    if math.prod(sizes.values()) == count * samples and sizes["C"] == samples:
        return sizes | {"C": 1}  # Bio-Formats counts a page's samples as channels.
    if math.prod(sizes.values()) == count:
        return sizes
    return {"I": count, "C": 1}  # ImageJ too takes sizes that do not fit for a plain stack.


def _permutation(order: str) -> str | None:
    return order if sorted(order) == sorted(AXES) else None


def _listed(value: Any) -> list[Any]:
    """tifffile gives a single entry without a list round it."""
    return [] if value is None else value if isinstance(value, list) else [value]
