"""DICOM's way from stored values to a picture: the Modality LUT, then the VOI LUT (PS3.3 C.11)."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydicom import Dataset

from histeq.core.arrays import Array, blockwise
from histeq.core.image import Image
from histeq.core.units.calibration import Calibration
from histeq.core.units.rescaling import IDENTITY, Rescale, in_real_units, widest_real_type
from histeq.core.units.window import Window
from histeq.formats.dicom import elements
from histeq.formats.dicom.tables import Table, gray_table

# A sigmoid has no ends. This many widths from its centre, it is within half of a 16-bit level.
SIGMOID_REACH = 3
# Anything else in that place is free text, and may be personal.
UNIT = re.compile(r"HU|HU_MOD|OD|MGML|Z_EFF|ED|EDW|PCT|BQML|CNTS|CPS|GML|PROPCNTS|PROPCPS")


@dataclass(frozen=True)
class Modality:
    """From the stored values of some frames to real ones."""

    rescales: Sequence[Rescale]
    """One for each frame."""
    table: Table | None
    """It stands in place of the rescales."""

    @classmethod
    def read(cls, dataset: Dataset, frames: range) -> "Modality":
        signed = bool(dataset.get("PixelRepresentation"))
        table = gray_table(elements.item(dataset, "ModalityLUTSequence"), signed)
        if not table and "PerFrameFunctionalGroupsSequence" in dataset:
            return cls([_rescale(dataset, each) for each in frames], table)
        return cls([IDENTITY if table else _rescale(dataset, 0)] * len(frames), table)

    @property
    def is_identity(self) -> bool:
        return self.table is None and set(self.rescales) == {IDENTITY}

    @property
    def conversion(self) -> Hashable:
        """See `Calibration`. Frames with several rescales get a scale that suits one file only."""
        if self.table:
            return self.table.first, self.table.entries.tobytes()
        if len(set(self.rescales)) > 1:
            return object()
        return None if self.is_identity else self.rescales[0]

    def as_shown(self, inverse: bool) -> list[Rescale]:
        """For each frame. The slope is negative where a higher stored value is shown darker."""
        descending = self.table is not None and self.table.entries[-1] < self.table.entries[0]
        sign = -1 if inverse != descending else 1
        return [Rescale(sign * slope, sign * intercept) for slope, intercept in self.rescales]

    def real_type(self, stored: np.dtype[Any]) -> np.dtype[Any]:
        return np.dtype(np.int32) if self.table else widest_real_type(stored, self.rescales)

    def apply(self, image: Image) -> Image:
        if self.table is None:
            return in_real_units(image, [[each] for each in self.rescales])
        stored, padded = image.pixels.reshape(-1), image.nodata is not None
        real = blockwise(self.table, np.int32 if padded else np.uint16, stored)
        if padded:  # No entry of a table is negative.
            real[stored == image.nodata] = -1
        pixels = real.reshape(image.pixels.shape)
        return replace(image, pixels=pixels, nodata=-1 if padded else None, bits=None)


def describe(dataset: Dataset, modality: Modality, frame: int) -> Calibration:
    """With the unit and the window of `frame`."""
    inverse = elements.is_inverse(dataset)
    return Calibration(
        differs=inverse or not modality.is_identity,
        unit=_unit(dataset, frame),
        window=_window(elements.of_frame(dataset, frame, "FrameVOILUTSequence"))
        or _table_window(dataset, modality, frame),
        inverse=inverse,
        conversion=modality.conversion,
    )


def _rescale(dataset: Dataset, frame: int) -> Rescale:
    holder = elements.of_frame(dataset, frame, "PixelValueTransformationSequence")
    slope = elements.number(holder, "RescaleSlope") or 1
    return Rescale(slope, elements.number(holder, "RescaleIntercept"))


def _unit(dataset: Dataset, frame: int) -> str | None:
    """A CT is in Hounsfield units unless it says otherwise."""
    holder = elements.of_frame(dataset, frame, "PixelValueTransformationSequence")
    table = elements.item(dataset, "ModalityLUTSequence") or Dataset()
    named = dataset.get("Units") or table.get("ModalityLUTType") or holder.get("RescaleType")
    if not named and dataset.get("Modality") == "CT" and "RescaleIntercept" in holder:
        return "HU"
    return str(named) if UNIT.fullmatch(str(named)) else None


def _window(holder: Dataset) -> Window | None:
    """C.11.2.1.2 and C.11.2.1.3. The usual function's window ends one unit short of its width."""
    centres, width = (
        elements.numbers(holder, "WindowCenter"),
        elements.number(holder, "WindowWidth"),
    )
    if not centres:
        return None
    centre, function = centres[0], holder.get("VOILUTFunction")
    if function == "SIGMOID":

        def sigmoid(values: Array) -> Array:
            brightness: Array = (1 + np.tanh(2 * (values.astype(float) - centre) / width)) / 2
            return brightness

        ends = Window.between(centre - SIGMOID_REACH * width, centre + SIGMOID_REACH * width)
        return ends and replace(ends, curve=sigmoid)
    short = function != "LINEAR_EXACT" and width > 1
    return Window.between(centre - width / 2, centre + width / 2 - short)


def _table_window(dataset: Dataset, modality: Modality, frame: int) -> Window | None:
    holder = elements.of_frame(dataset, frame, "FrameVOILUTSequence")
    signed = dataset.get("PixelRepresentation") or min(modality.rescales[0]) < 0
    table = gray_table(elements.item(holder, "VOILUTSequence"), signed and not modality.table)
    if table is None:
        return None
    ends = Window.between(table.first, table.first + len(table.entries) - 1)
    return ends and replace(ends, curve=lambda values: table(values) / (2**table.bits - 1))
