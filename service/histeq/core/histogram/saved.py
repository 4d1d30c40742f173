"""Histograms that a caller has kept: replies of `/v1/histogram`, or bare counts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any, Self, TypeAlias

import numpy as np

from histeq.core.caching import cached_property
from histeq.core.domain import Domain, domain_of
from histeq.core.errors import RefusalError, ResultWarning, concerning, quoted
from histeq.core.histogram.binned_cdf import Cdf
from histeq.core.histogram.by_plane import ANY_PLANE, PlaneHistograms
from histeq.core.histogram.counts import invalid, read_counts
from histeq.core.histogram.exact import Histogram
from histeq.core.image import MOST_BANDS, Image
from histeq.core.scale import TOP_16
from histeq.core.units.calibration import Calibration, common_calibration

MOST_HISTOGRAMS = 4096
# The formulas multiply a count by up to 2¹⁷ in 64 bits.
MOST_SAMPLES = 1 << 45
FORMS = 'a reply of /v1/histogram, a list of such replies, or {"histogram": [counts]}'


@dataclass(frozen=True)
class SavedHistograms:
    planes: dict[str, Cdf | None]
    """By the planes' names. None stands for a plane without data."""
    samples: Cdf | None
    """Where the plane is a luminance: red, green and blue together."""
    levels: int | None
    """None for bare counts."""
    has_uncounted_pixels: bool = False
    calibration: Calibration | None = None
    """That of the files that were counted, where they had one."""
    length: int | None = None
    """For bare counts with one count for each level from 0: how many counts there are."""
    warnings: tuple[ResultWarning, ...] = ()
    """About the text that the counts were read from."""

    @classmethod
    def read(cls, documents: Iterable[object]) -> Self:
        """The sum of some parsed JSON objects, which are read one at a time."""
        total = None
        for index, document in enumerate(documents):
            if index == MOST_HISTOGRAMS:
                detail = f"a list may have at most {MOST_HISTOGRAMS} histograms; add some up first"
                raise RefusalError("too_many_parts", detail)
            with concerning(f"histogram {index}" if index else None):
                one = cls._read_one(document)
                total = one if total is None else total + one
        if total is None:
            raise invalid(f"the list is empty; send {FORMS}")
        return total

    @classmethod
    def _read_one(cls, document: object) -> Self:
        if not isinstance(document, Mapping) or not document.keys() & {"planes", "histogram"}:
            raise invalid(f"it is not a histogram; send {FORMS}")
        if "planes" not in document:
            return cls({ANY_PLANE: _cdf(document)}, None, None, length=_length(document))
        listed, levels = document["planes"], document.get("levels")
        if not (isinstance(listed, list) and 0 < len(listed) <= MOST_BANDS):
            raise invalid(f"'planes' must be a list of 1 to {MOST_BANDS} planes")
        names = [each.get("name") if isinstance(each, Mapping) else None for each in listed]
        if not all(isinstance(name, str) and name.isalnum() for name in names) or len(
            set(names)
        ) < len(names):
            raise invalid("each of the 'planes' must be an object with a distinct 'name'")
        if levels is not None and _number(document, "levels") not in range(2, TOP_16 + 2):
            raise invalid(f"'levels' must be from 2 to {TOP_16 + 1}, not {quoted(levels)}")
        planes = {str(name)[:40]: _cdf(each) for name, each in zip(names, listed, strict=True)}
        pixels = math.prod(_number(document, key) or 0 for key in ("width", "height", "frames"))
        uncounted = any(each is None or each.cumulative[-1] < pixels for each in planes.values())
        samples = _cdf(document["samples"], levels) if document.get("samples") else None
        return cls(planes, samples, levels and int(levels), uncounted, _calibration(document))

    def __add__(self, other: "SavedHistograms") -> Self:
        if list(self.planes) != list(other.planes):
            theirs, ours = (", ".join(each.planes) or "of bare counts" for each in (other, self))
            raise invalid(f"it has the planes {theirs}, where those before it have {ours}")
        calibration = common_calibration(self.calibration, other.calibration)
        levels = self.levels
        if calibration and calibration.applied and levels and other.levels:
            levels = max(levels, other.levels)  # Real values compare, whatever type holds them.
        elif levels != other.levels:
            raise invalid(
                f"it has {other.levels} levels, where those before it have {self.levels}; "
                "measure all with the same levels"
            )
        planes = {name: _sum([cdf, other.planes[name]]) for name, cdf in self.planes.items()}
        known = all(each.samples or not any(each.planes.values()) for each in (self, other))
        samples = _sum([self.samples, other.samples]) if known else None
        uncounted = self.has_uncounted_pixels or other.has_uncounted_pixels
        length = max(self.length, other.length) if self.length and other.length else None
        return type(self)(planes, samples, levels, uncounted, calibration, length)

    @cached_property
    def histograms(self) -> PlaneHistograms:
        cdfs = [each for each in (self.samples, *self.planes.values()) if each]
        if not any(self.planes.values()):
            raise invalid("it has no counts: every bin is empty")
        if max(each.cumulative[-1] for each in cdfs) > MOST_SAMPLES:
            raise invalid(f"it counts more than {MOST_SAMPLES} samples")
        domain = self._domain(cdfs)
        nothing = Histogram(np.zeros(0, int), np.zeros(0, int), domain)
        planes = {
            name: cdf.histogram(domain) if cdf else nothing for name, cdf in self.planes.items()
        }
        samples = self.samples.histogram(domain) if self.samples else None
        return PlaneHistograms(
            planes, samples, self.levels, has_uncounted_pixels=self.has_uncounted_pixels
        )

    def _domain(self, cdfs: list[Cdf]) -> Domain:
        low, high = min(each.extremes[0] for each in cdfs), max(each.extremes[1] for each in cdfs)
        whole = all(each.whole for each in cdfs)
        if self.levels in (None, TOP_16 + 1):
            whole = self.samples.whole if self.samples else whole  # A wide luminance has fractions.
            return domain_of(np.dtype(np.int64 if whole else np.float64), low, high)
        if not whole or low < 0 or high >= self.levels:
            raise invalid(
                f"it says that it has {self.levels} levels, and counts from {low} to {high}"
            )
        return domain_of(np.dtype(np.uint8), low, high, self.levels)


ImageOrHistograms: TypeAlias = Image | SavedHistograms
"""What a reference or a basis may be."""


def _calibration(document: Mapping[str, Any]) -> Calibration | None:
    """Replies from before there were real units have none, and are taken as they come."""
    if not isinstance(described := document.get("calibration"), Mapping):
        return None
    return Calibration(
        differs=described.get("differs") is True,
        applied=document.get("units") == "real",
        inverse=described.get("inverse") is True,
    )


def _length(document: Mapping[str, Any]) -> int | None:
    by_level = not document.get("start") and document.get("bin_width") in (None, 1)
    return int(np.size(document["histogram"])) if by_level else None


def _sum(cdfs: list[Cdf | None]) -> Cdf | None:
    given = [each for each in cdfs if each]
    return reduce(add, given) if given else None


def _cdf(plane: object, levels: int | None = None) -> Cdf | None:
    if not isinstance(plane, Mapping) or "histogram" not in plane:
        raise invalid(f"a plane has no 'histogram'; send {FORMS}")
    counts, stats = read_counts(plane["histogram"]), plane.get("stats")
    start, width = _number(plane, "start") or 0, _number(plane, "bin_width")
    if width is not None and width <= 0:
        raise invalid(f"'bin_width' must be above 0, not {width}")
    if not counts.any():
        return None
    stats = stats if isinstance(stats, Mapping) else {}
    lowest, highest = _number(stats, "min"), _number(stats, "max")
    if highest is None and levels:
        highest = _top_in_last_bin(start, width or 1, len(counts), levels)
    with np.errstate(over="ignore", invalid="ignore"):
        return Cdf.from_bins(counts, start, width or 1, lowest, highest)


def _top_in_last_bin(start: float, width: float, bins: int, levels: int) -> float | None:
    """The highest level of the image's type, if the last bin reaches past that level.

    It stands in for the highest sample, which `samples` lacks in a reply of version 1.1.
    """
    tops = [levels - 1] if start >= 0 else [np.iinfo(np.int16).max, start + levels - 1]
    end = start + bins * width
    return next((top for top in tops if end - width <= top < end - 1), None)


def _number(document: Mapping[str, Any], key: str) -> float | None:
    value = document.get(key)
    if value is not None and not (
        type(value) in (int, float) and abs(value) <= np.finfo(float).max.item()
    ):
        raise invalid(f"{key!r} must be a number, not {quoted(value)}")
    return None if value is None else float(value)
