"""The histogram and CDF panels."""

import math
from collections.abc import Iterable

import numpy as np

from histeq.core.arrays import Array
from histeq.core.domain import Levels
from histeq.core.histogram.summary import Summary
from histeq.figure.axes import FEW_LEVELS, Axis, draw_axes
from histeq.figure.canvas import INK, PAPER, Box, Canvas, Color, text_width

Series = list[tuple[Summary, Color]]
"""The planes that have data."""

# Up to so many planes have filled histograms. More would hide each other.
MOST_FILLED = 3
# Up to so many bins in use are drawn as bars that stand apart.
MOST_BARS = 64
MOST_SPIKES = 4
WIDEST_BRIDGE = 8
HEADROOM = 1.08


def value_axis(planes: Iterable[Summary], unit: str | None = None) -> Axis:
    """The axis that has room for these planes' bins."""
    planes = list(planes)
    filled = [each for each in planes if each.stats.count]
    title = "Level" if isinstance(planes[0].domain, Levels) else "Value"
    whole = all(map(_is_whole, filled))
    ends = [float(end) for each in filled for end in _edges(each)[[0, -1]]]
    low, high = (min(ends), max(ends)) if ends else map(float, planes[0].domain.bounds)
    if low == high:
        low, high = min(low, 0.0), max(high, 1.0)
    few = title == "Level" and high - low <= FEW_LEVELS and max(-low, high) < 1e6
    return Axis(f"Value ({unit})" if unit else title, low, high, whole, each_level=few)


def draw_histogram(canvas: Canvas, box: Box, x: Axis, series: Series) -> None:
    y = Axis("Pixels", 0, ceiling([each.counts for each, _ in series]), whole=True)
    draw_axes(canvas, box, x, y)
    few = all(np.count_nonzero(each.counts) <= MOST_BARS for each, _ in series)
    if len(series) <= MOST_FILLED and few:
        _draw_bars(canvas, box, x, y, series)
    else:
        for each, color in series:
            edges = x.shares(_edges(each))
            if len(series) > MOST_FILLED:
                canvas.line(_profile(box, edges, y.shares(each.counts)), color, _pen(series) / 1.5)
                continue
            outline = _steps(box, edges, y.shares(np.append(each.counts, 0)))
            canvas.fill(outline, (*color, 255 // len(series)))
            canvas.line(outline, color, 0.5)
    _mark_spikes(canvas, box, x, y, series)


def draw_cdf(canvas: Canvas, box: Box, x: Axis, series: Series) -> None:
    """It steps at the highest value of each bin, where the running count is exact."""
    y = Axis("Share at or below", 0, HEADROOM)
    draw_axes(canvas, box, x, y)
    for each, color in series:
        used = each.counts > 0
        across = x.shares(np.minimum(each.tops[used].astype(float), float(each.stats.max)))
        up = y.shares(each.cumulative[used] / each.stats.count)
        curve = np.vstack([box.at(0, 0), _steps(box, across, up), box.at(1, up[-1])])
        canvas.line(curve, color, _pen(series))
        if x.each_level and len(series) <= MOST_FILLED:
            for point in box.points(across, up).tolist():
                canvas.dot(point, 3.5, color)


def ceiling(histograms: list[Array]) -> float:
    """The top of the counts' axis. It leaves out the few spikes that would flatten all else."""
    tallest = max((int(counts.max()) for counts in histograms), default=1)
    ranked = (np.sort(counts[counts > 0])[::-1] for counts in histograms)
    usual = max((int(each[min(MOST_SPIKES, len(each) // 8)]) for each in ranked), default=1)
    if tallest <= max(4 * usual, 30):
        return HEADROOM * tallest
    return 1.25 * max(int(counts[counts <= 2 * usual].max(initial=1)) for counts in histograms)


def _draw_bars(canvas: Canvas, box: Box, x: Axis, y: Axis, series: Series) -> None:
    """The planes' bars of one level stand side by side. Those of a few levels show their counts."""
    for place, (each, color) in enumerate(series):
        used = np.flatnonzero(each.counts)
        edges = x.shares(_edges(each))
        middles, counts = (edges[used] + edges[used + 1]) / 2, each.counts[used]
        nearest = np.diff(middles).min(initial=1) * box.width
        width = max(0.7 * (edges[1] - edges[0]) * box.width, min(0.7 * nearest, 5), 1)
        width = min(width, 48) / len(series)
        for (across, top), count in zip(box.points(middles, y.shares(counts)), counts, strict=True):
            left = across + (place - len(series) / 2) * width
            canvas.rectangle((left, top), (left + width - 0.5, box.top + box.height), color)
            has_room = text_width(str(count), 12) < nearest - 2 and len(series) == 1
            if has_room and count <= y.high:
                canvas.text((across, top - 4), str(count), "ms", 12)


def _mark_spikes(canvas: Canvas, box: Box, x: Axis, y: Axis, series: Series) -> None:
    """Break the bars that the axis cuts, and write the counts of the tallest beside them."""
    spikes = [
        (int(each.counts[index]), float(x.shares(_edges(each)[index : index + 2]).mean()), color)
        for each, color in series
        for index in np.flatnonzero(each.counts > y.high)
    ]
    reach = max(6, min(0.4 * box.width / (x.high - x.low), 26) if x.each_level else 0)
    for share in {share for _, share, _ in spikes}:
        across, top = box.at(share, 1)
        for drop, ink, width in ((12, PAPER, 4), (9.5, INK, 1), (14.5, INK, 1)):
            ends = [(across - reach, top + drop + 3), (across + reach, top + drop - 3)]
            canvas.line(ends, ink, width)
    for row, (count, share, color) in enumerate(sorted(spikes, reverse=True)[:MOST_SPIKES]):
        (across, top), side = box.at(share, 1), 1 if share < 0.5 else -1
        label = f"{count:,}"
        distances = [side * (other - share) * box.width for _, other, _ in spikes]
        offset = _first_gap(distances, reach + 4, text_width(label, 13))
        at = across + side * offset, top + 8 + 15 * row
        canvas.text(at, label, "lm" if side > 0 else "rm", 13, color)


def _first_gap(bars: list[float], margin: float, width: float) -> float:
    """Where a label of this width can start, beyond the bar at 0 and clear of the other bars."""
    start = margin
    for bar in sorted(bars):
        if start - margin < bar < start + width + margin:
            start = bar + margin
    return start


def _pen(series: Series) -> float:
    """The width of a plane's line."""
    return 2 if len(series) <= 10 else 0.7


def _profile(box: Box, edges: Array, heights: Array) -> Array:
    """A line over the bars' tops. It bridges the short gaps that spreading the levels leaves."""
    used, bins = np.flatnonzero(heights), np.arange(len(heights))
    gaps = np.diff(used, prepend=-np.inf, append=np.inf)[used.searchsorted(bins)]
    kept = (heights > 0) | (gaps > WIDEST_BRIDGE)
    line = box.points((edges[:-1] + edges[1:])[kept] / 2, heights[kept])
    return np.vstack([box.at(edges[0], 0), line, box.at(edges[-1], 0)])


def _is_whole(bins: Summary) -> bool:
    return bins.tops.dtype.kind != "f"


def _edges(bins: Summary) -> Array:
    """A level's bar is centred on the level, and wide bins end at the highest sample."""
    half = 0.5 * _is_whole(bins)
    # Halves keep a range of ±1e308 finite.
    halves = (bins.start - half) / 2 + np.arange(len(bins.tops) + 1) * (bins.bin_width / 2)
    last = math.inf if half and bins.bin_width == 1 else bins.stats.max + half
    edges: Array = 2 * halves.clip(None, last / 2)
    return edges


def _steps(box: Box, across: Array, up: Array) -> Array:
    """A staircase from the floor, which goes to each height at its place."""
    return box.points(across.repeat(2), np.append(0, up.repeat(2)[:-1]))
