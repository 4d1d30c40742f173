"""The survey of a chunked image: the core's questions, answered in as few passes as can be."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from histeq.core.colors.linked import Linked
from histeq.core.colors.mode import RGB, BandGroup, ColorMode
from histeq.core.domain import Domain, Levels, is_unsigned
from histeq.core.errors import ResultWarning
from histeq.core.histogram.exact import Histogram, in_domain
from histeq.core.histogram.ranges import Tails
from histeq.core.image import Image
from histeq.core.methods.clahe.grid import Tiles
from histeq.core.options.declaration import as_sent
from histeq.core.options.options import Options
from histeq.core.pixels.bands import choose_bands
from histeq.core.pixels.samples import Samples, clips_nodata
from histeq.core.pixels.validity import Coverage, uncounted_warnings
from histeq.core.plan.color_choice import color_for
from histeq.dask.chunks import ChunkedImage
from histeq.dask.counts import Counts
from histeq.dask.graph import Tally, scan
from histeq.dask.parts import Reading, stored_nodata
from histeq.dask.tallies import WHOLE, NonFinitePixels, PlaneCounts, PlaneName, Subjects
from histeq.dask.witnesses import SmallImage, Witnesses, small_image

Foresight: TypeAlias = Callable[["ChunkedSurvey"], Iterable[Tally[Any]]]
"""Lists what a run is going to ask of a survey, so that one pass can count it all."""


class ChunkedSurvey:
    """Have the core prepare `witnesses()`, and `settle` with the samples. It is then a `Survey`.

    Foresight only saves passes. What was not foreseen is counted in a further pass when it is
    asked for.
    """

    def __init__(self, chunks: ChunkedImage, options: Options, foresee: Foresight) -> None:
        chunks.check_region(options.region)
        self.chunks, self.options, self._foresee = chunks, options, foresee
        self.reading = Reading.assumed(chunks, options)
        self.image = self._at_full_size(choose_bands(chunks.outline, options.bands))
        self._counted: dict[Tally[Any], dict[Any, Any]] = {}
        self._histograms: dict[PlaneName, Histogram] = {}
        self._subjects: dict[PlaneName, tuple[float, float]] = {}

    def witnesses(self) -> SmallImage:
        """Histograms are counted in the same pass, where the image's type tells how."""
        outline, options = self.chunks.outline, self.options
        if self._follows_from_type:
            return SmallImage(outline, options, None)
        dtype = outline.pixels.dtype
        may_have_levels = dtype.kind != "f" and dtype.itemsize > 2 and options.levels is None
        self._count([Witnesses(), *([] if may_have_levels else self._foresee(self))])
        small = small_image(self._counted[Witnesses()].values(), outline, options)
        nodata = stored_nodata(small.image, options)
        if as_sent(nodata) == as_sent(self.reading.nodata):
            return small
        self.reading = replace(self.reading, nodata=nodata)
        self._counted.clear()
        return self.witnesses()

    def settle(self, samples: Samples) -> None:
        self.reading = self.reading.settled_by(samples)
        self.image = self._at_full_size(samples.image)
        coverage = samples.coverage
        if coverage.all_transparent or (
            coverage.nodata_occurs and clips_nodata(self.image, coverage)
        ):
            self._counted.clear()  # The parts were read on an assumption that does not hold.

    # What the core asks: see `plan.survey.Survey`.

    @property
    def domain(self) -> Domain:
        return self.reading.domain

    @property
    def coverage(self) -> Coverage:
        return self.reading.coverage

    def plane_histogram(self, color: ColorMode, group: BandGroup) -> Histogram:
        return self._histogram(PlaneName.of(color, group))

    def bands_histogram(self, group: BandGroup) -> Histogram:
        return self.plane_histogram(Linked(), group)

    def data_histogram(self, bands: slice) -> Histogram:
        return self._histogram(self._data_name(bands))

    def warnings(self) -> list[ResultWarning]:
        """NaN and infinities are only counted where that was foreseen."""
        non_finite = 0
        if NonFinitePixels() in self._foresee(self):
            non_finite = self.result(NonFinitePixels())[WHOLE]
        return uncounted_warnings(
            all_transparent=self.coverage.all_transparent, non_finite_pixels=non_finite
        )

    # The planes that foresight chooses among

    @property
    def planes(self) -> list[PlaneName]:
        """Those that the method works on."""
        color = color_for(self.image, self.options.color)
        return [PlaneName.of(color, group) for group in color.groups(self.image)]

    @property
    def band_planes(self) -> list[PlaneName]:
        """The same, with red, green and blue in place of a luminance."""
        return [name._replace(is_luminance=False) for name in self.planes]

    @property
    def data_planes(self) -> list[PlaneName]:
        """Those that tell whether the image is narrow. One of 8 bits never is."""
        if self.domain.scale.levels <= 256:
            return []
        groups = [RGB] if self.image.is_rgb else [slice(n.start, n.stop) for n in self.planes]
        return list(map(self._data_name, groups))

    @property
    def has_selection(self) -> bool:
        return self.options.region is not None or self.chunks.mask is not None

    # Passes

    def result(self, tally: Tally[Any]) -> dict[Any, Any]:
        if tally not in self._counted:
            self._count([tally, *self._foresee(self)])
        return self._counted[tally]

    def scan(self, tallies: Sequence[Tally[Any]]) -> list[dict[Any, Any]]:
        return scan(self.chunks, self.reading, tallies, self.frames_per_volume)

    def find_subjects(
        self, tails: dict[PlaneName, dict[int, Tails]], tiles: Tiles | None
    ) -> dict[PlaneName, dict[int, tuple[float, float]]]:
        """Widen the ranges of the volumes that have outliers, in one pass if there are any."""
        ranges = {
            name: {volume: each.ends for volume, each in volumes.items() if each.has_outliers}
            for name, volumes in tails.items()
        }
        tallies = [Subjects(name, tiles, ends) for name, ends in ranges.items() if ends]
        if not tallies:
            return ranges
        found = scan(self.chunks.with_seams(), self.reading, tallies, self.frames_per_volume)
        return ranges | {tally.name: ends for tally, ends in zip(tallies, found, strict=True)}

    @property
    def frames_per_volume(self) -> int:
        """Of the volumes that a local method fits one by one."""
        tiles: Tiles | None = getattr(self.options.method, "tiles", None)
        return tiles.frames_per_volume(self.chunks.placement) if tiles else 1

    def _count(self, tallies: list[Tally[Any]]) -> None:
        new = [each for each in dict.fromkeys(tallies) if each not in self._counted]
        self._counted.update(zip(new, self.scan(new), strict=True))

    def _histogram(self, name: PlaneName) -> Histogram:
        if name not in self._histograms:
            counts: Counts = self.result(PlaneCounts(name))[WHOLE]
            histogram = Histogram(*counts, self.domain)
            if isinstance(self.domain, Levels):
                histogram = in_domain(histogram, self.domain)
            histogram.find_subjects = partial(self._range_with_subjects, name)
            self._histograms[name] = histogram
        return self._histograms[name]

    def _range_with_subjects(self, name: PlaneName, low: float, high: float) -> tuple[float, float]:
        """The other planes of the same kind are searched in the same pass."""
        if name not in self._subjects:
            names = next((each for each in (self.data_planes, self.planes) if name in each), [name])
            histograms = {each: self._histogram(each) for each in names}
            tails = {each: {WHOLE: Tails.of(h)} for each, h in histograms.items() if h.total}
            found = self.find_subjects(tails, None)
            self._subjects |= {each: ends[WHOLE] for each, ends in found.items() if ends}
        return self._subjects[name]

    def _data_name(self, bands: slice) -> PlaneName:
        return PlaneName(bands.start, bands.stop, is_selected=not self.has_selection)

    @property
    def _follows_from_type(self) -> bool:
        """Whether any one pixel can witness for all."""
        outline, options = self.chunks.outline, self.options
        plain = not outline.has_alpha and outline.valid is None and not self.has_selection
        by_type = is_unsigned(outline.pixels.dtype) and options.levels is None
        return plain and by_type and options.nodata is None

    def _at_full_size(self, image: Image) -> Image:
        """For its shape and its type. The pixels take no memory."""
        whole = self.chunks.placement
        pixels = np.broadcast_to(image.pixels[0, 0, 0], (*whole.whole_shape, image.channels))
        return replace(image, pixels=pixels, valid=None, frames_per_volume=whole.frames_per_volume)
