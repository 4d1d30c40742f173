"""A plane: the samples that share one histogram."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from histeq.core import loops
from histeq.core.arrays import BLOCK, Array, Mask, blocks
from histeq.core.caching import cached_property
from histeq.core.domain import Domain, Levels
from histeq.core.histogram.exact import Histogram, RankedHistogram
from histeq.core.pixels.selection import Selection
from histeq.core.pixels.subjects import range_with_subjects


class Placement(NamedTuple):
    """Where some samples lie in the whole image."""

    whole_shape: tuple[int, ...]
    """Frames, height, width."""
    corner: tuple[int, ...] = (0, 0, 0)
    """The frame, the row and the column of the first sample."""
    frames_per_volume: int | None = None
    """As in `Image`."""


@dataclass(frozen=True)
class Plane:
    samples: Array
    """(pixels, bands), in the form that `domain` counts. One band, unless bands are linked."""
    domain: Domain
    selections: tuple[Selection, ...]
    """One for each band."""
    placement: Placement | None = None
    """Only a local method needs it."""
    lists_unselected: bool = False
    """Whether a histogram of floats lists the unselected values too, with a count of 0.

    A table made from such a histogram treats those values as unused levels: it steps at the
    selected values. Any other table of floats is interpolated between its values.
    """
    count_levels: Callable[[], Array] | None = None
    """A quicker way to the count of each level, where a shortcut has one."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Frames, height, width."""
        return self.selections[0].shape

    @property
    def is_empty(self) -> bool:
        return all(selection.is_empty for selection in self.selections)

    @cached_property
    def histogram(self) -> Histogram:
        samples, domain = self.samples, self.domain
        if isinstance(domain, Levels):
            counts = self.count_levels() if self.count_levels else self._count_levels()
            histogram = Histogram(domain.values, counts, domain)
        else:
            histogram = RankedHistogram(
                samples.reshape(-1),
                self._selected_samples(),
                domain,
                lists_unselected=self.lists_unselected,
            )
        histogram.find_subjects = partial(range_with_subjects, samples, self.selections, domain)
        return histogram

    def is_constant(self) -> bool:
        """Whether no two selected samples differ. For a picture, a few samples settle it."""
        if self.selections[0].is_everything:
            few = self.samples[:: len(self.samples) // 16 + 1, 0]
            if len(set(few.tolist())) > 1:
                return False
        seen = set()
        for band, selection in zip(self.samples.T, self.selections, strict=True):
            for samples, mask in selection.pieces(band, BLOCK // 4):
                if (selected := samples if mask is None else samples[mask]).size:
                    seen |= {selected.min(), selected.max()}
                if len(seen) > 1:
                    return False
        return True

    def frames(self, start: int, stop: int) -> "Plane":
        """These frames as a separate plane."""
        frames, height, width = self.shape
        if stop - start == frames:
            return self
        shape = stop - start, height, width
        pixels = slice(start * height * width, stop * height * width)
        selections = tuple(
            Selection(shape, each.region, None if each.mask is None else each.mask[pixels])
            for each in self.selections
        )
        return Plane(self.samples[pixels], self.domain, selections)

    def transform(self, function: Callable[[Array], Array], out: Array) -> Array:
        """Write `function` of every sample, selected or not, to `out`, which has their shape.

        `function` takes flat values in the input's units.
        """
        if isinstance(self.domain, Levels):
            lut = function(self.domain.values)
            for band in range(out.shape[1]):
                loops.look_up(lut, self.samples[:, band], out[:, band])
        else:
            for block in blocks(len(out)):
                out[block] = function(self.samples[block].reshape(-1)).reshape(-1, out.shape[1])
        return out

    @property
    def _selects_all(self) -> bool:
        return all(selection.is_everything for selection in self.selections)

    def _count_levels(self) -> Array:
        levels = self.domain.scale.levels
        if self.samples.shape[1] == 1:
            return self.selections[0].count(self.samples[:, 0], levels)
        if self._selects_all and self.samples.flags.c_contiguous:  # One pass serves all bands.
            return loops.count(self.samples.reshape(-1), levels)
        bands = zip(self.samples.T, self.selections, strict=True)
        counts: Array = np.sum([selection.count(band, levels) for band, selection in bands], axis=0)
        return counts

    def _selected_samples(self) -> Mask | None:
        """A flat mask with an entry for each sample of each band."""
        if self._selects_all:
            return None
        mask = np.ones(self.samples.shape, bool)
        for column, selection in zip(mask.T, self.selections, strict=True):
            column[:] = True if selection.flat is None else selection.flat
        return mask.reshape(-1)
