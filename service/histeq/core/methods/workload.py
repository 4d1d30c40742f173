"""The size of one plane's work, as a file's header shows it. Methods judge their memory by it."""

from typing import Any, NamedTuple

import numpy as np

# A distinct value's rank, count and running count, and what finding them takes.
BYTES_PER_DISTINCT_VALUE = 20


class Workload(NamedTuple):
    frames: int
    pixels: int
    """In all frames."""
    longest_side: int
    """Of a frame."""
    dtype: np.dtype[Any]
    """The input's."""
    plane_bands: int
    """The bands of the plane: more than one only where they are linked."""
    input_bands: int
    """The bands of the input that the plane is made from."""
    working_bytes: int
    """The size of a sample on the method's scale."""
    needs_scratch: bool
    """Whether new samples must be converted before they fit the result."""
    whole_band: bool
    """Whether a plain band is mapped: no region, mask, strength or luminance is involved."""
    reported: bool
    """Whether the plane's histogram is reported, and so is counted whatever the method is."""

    @property
    def histogram_bytes(self) -> int:
        """The memory that an exact histogram takes, if every sample differs."""
        return self.pixels * self.input_bands * ranking_bytes(self.dtype)

    @property
    def percentile_bytes(self) -> int:
        """The memory that finding percentiles takes: a copy of the samples, and no ranking."""
        if self.reported or not self.histogram_bytes:
            return self.histogram_bytes
        return self.pixels * self.input_bands * 2 * max(self.dtype.itemsize, 4)


def ranking_bytes(dtype: np.dtype[Any]) -> int:
    """For each sample. Samples of up to 16 bits are counted by level, in constant memory."""
    if dtype.kind != "f" and dtype.itemsize <= 2:
        return 0
    return BYTES_PER_DISTINCT_VALUE + 4 * max(dtype.itemsize, 4)
