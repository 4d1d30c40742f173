"""What the axes of an array are, and the way between such an array and the core's frames."""

import math
from dataclasses import dataclass, replace

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError
from histeq.core.options import parsers

CORE_ORDER = "TDHWC"
"""T and D together are the frames. T appears only beside D, in a series of volumes."""
# The axes that a second array may leave out, in the order in which they are taken to be missing.
OPTIONAL_AXES = {"mask": "CNTD", "reference": "NTDC", "basis": "NTDC"}
# The usual arrays are in the core's order already, and only lack some axes.
_ADDING_AXES = {"HW": np.s_[None, :, :, None], "HWC": np.s_[None, :, :, :]}


@dataclass(frozen=True)
class Axes:
    letters: str
    """One for each axis: N, or one of `CORE_ORDER`."""
    optional: str = ""
    """The axes that an array with too few may lack."""

    def __str__(self) -> str:
        return self.letters

    def without(self, letter: str) -> "Axes":
        return replace(self, letters=self.letters.replace(letter, ""))

    def for_role(self, role: str) -> "Axes":
        """The axes of a mask, a reference or a basis that goes with an image of these axes."""
        return replace(self, optional=OPTIONAL_AXES.get(role, ""))

    def refuse_batch(self) -> None:
        if "N" in self.letters:
            raise RefusalError(
                "invalid_option",
                f"axes={self} has a batch, which only the library's equalize takes; write D in "
                "place of N to give all its images one histogram",
            )

    def fitted_to(self, shape: tuple[int, ...], name: str) -> "Axes":
        """These axes, less the optional ones that an array of this shape has no room for."""
        axes = self
        for letter in self.optional:
            if len(axes.letters) > len(shape):
                axes = axes.without(letter)
        if len(axes.letters) != len(shape):
            raise RefusalError(
                "invalid_option",
                f"axes={self} names {len(self.letters)} axes, and {name} has the shape {shape}; "
                "give one letter for each axis",
            )
        return axes

    def length(self, letter: str, shape: tuple[int, ...]) -> int:
        """1 for an axis that the array does not have."""
        return shape[self.letters.index(letter)] if letter in self.letters else 1

    def frames_shape(self, shape: tuple[int, ...]) -> tuple[int, int, int, int]:
        """Frames, height, width and channels. The images of a batch count as frames."""
        frames = math.prod(self.length(letter, shape) for letter in "NTD")
        return frames, self.length("H", shape), self.length("W", shape), self.length("C", shape)

    def frames_per_volume(self, shape: tuple[int, ...]) -> int | None:
        return self.length("D", shape) if "T" in self.letters else None

    def to_frames(self, array: Array) -> Array:
        """The array as (frames, height, width, channels)."""
        if index := _ADDING_AXES.get(self.letters):
            return array[index]
        order = [self.letters.index(each) for each in f"N{CORE_ORDER}" if each in self.letters]
        return array.transpose(order).reshape(self.frames_shape(array.shape))

    def from_frames(self, frames: Array, frames_per_volume: int | None = None) -> Array:
        """A view with these axes. Several channels get an axis at the end, if they have none."""
        count, height, width, channels = frames.shape
        if self.letters == "HW" and count == channels == 1:
            return frames.reshape(height, width)
        if self.letters == "HWC":
            return frames.reshape(height, width, channels)
        letters = self.letters + "C" * (channels > 1 and "C" not in self.letters)
        depth = min(frames_per_volume or count, count)
        lengths = dict(
            zip(CORE_ORDER, (count // depth, depth, height, width, channels), strict=True)
        )
        present = [letter for letter in CORE_ORDER if letter in letters]
        array = frames.reshape([lengths[letter] for letter in present])
        return array.transpose([present.index(letter) for letter in letters])


DEFAULT_AXES = {2: Axes("HW"), 3: Axes("HWC"), 4: Axes("DHWC")}
"""By the number of axes."""


def _read(value: object) -> Axes:
    typed = "".join(map(str, parsers.split(value, r"[\s,]+"))).upper()
    letters = typed.translate(str.maketrans("YXZ", "HWD"))
    letters = letters if "D" in letters else letters.replace("T", "D")
    distinct = set(letters)
    if len(distinct) < len(letters) or not {"H", "W"} <= distinct <= {"N", *CORE_ORDER}:
        raise ValueError
    return Axes(letters)


AXES = parsers.Parser(
    "one letter for each axis, as in CHW: H and W (or Y and X), and perhaps C for channels, "
    "D (or Z or T) for frames, and N for a batch",
    {"type": "string"},
    _read,
    python_type="str",
)
