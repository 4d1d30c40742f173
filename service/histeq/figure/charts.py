"""The histogram and CDF panels."""

import math
import sys
from collections.abc import Iterator

import numpy as np

from histeq.core.arrays import Array, fraction
from histeq.core.domain import Levels
from histeq.core.summary import Summary
from histeq.figure.canvas import FAINT, INK, MUTED, Box, Canvas, Point

PLANE_COLORS = {
    "gray": (70, 78, 90),
    "luminance": (70, 78, 90),
    "red": (213, 50, 40),
    "green": (20, 140, 70),
    "blue": (35, 95, 215),
}
# Between the vertical axis and the first bin, so that a spike at black stays visible.
GAP = 6
Span = tuple[float, float]


def draw_charts(canvas: Canvas, boxes: tuple[Box, Box], bins: dict[str, Summary]) -> None:
    """The histogram in the first box and the CDF in the second, with all planes in each."""
    sample = next(iter(bins.values()))
    whole = sample.tops.dtype.kind != "f"
    edges = {name: _edges(each, whole) for name, each in bins.items()}
    low, high = min(e[0] for e in edges.values()), max(e[-1] for e in edges.values())
    span = (float(low), float(high)) if low < high else (min(low, 0.0), max(high, 1.0))
    tallest = 1.05 * max(1, *(int(each.counts.max()) for each in bins.values()))
    unit = "Level" if isinstance(sample.domain, Levels) else "Value"
    _axes(canvas, boxes[0], (unit, span, whole), ("Pixels", (0, tallest), True))
    _axes(canvas, boxes[1], (unit, span, whole), ("Share at or below", (0, 1.05), False))
    for row, (name, each) in enumerate(bins.items()):
        color, across = PLANE_COLORS.get(name, INK), fraction(edges[name], *span)
        bars = [boxes[0].at(across[0], 0), *_steps(boxes[0], across, each.counts / tallest)]
        bars.append(boxes[0].at(across[-1], 0))
        canvas.fill(bars, (*color, 255 // len(bins)))
        canvas.line(bars, (*color, 200), 0.5)
        curve = _steps(boxes[1], across, each.cumulative / max(each.stats.count, 1) / 1.05)
        canvas.line([boxes[1].at(across[0], 0), *curve], color, 2)
        x, y = boxes[1].at(1, 0)
        y -= 18 * (len(bins) - row)
        canvas.line([(x - 26, y), (x - 8, y)], color, 3)
        canvas.text((x - 32, y), name, "rm")


def _edges(bins: Summary, whole: bool) -> Array:
    """A level's bar is centred on the level. Halves keep a range of ±1e308 finite."""
    halves = (bins.start - 0.5 * whole) / 2 + np.arange(len(bins.tops) + 1) * (bins.bin_width / 2)
    edges: Array = 2 * halves.clip(None, sys.float_info.max / 2)
    return edges


def _steps(box: Box, across: Array, heights: Array) -> list[Point]:
    xs, ys = np.repeat(across, 2)[1:-1].tolist(), np.repeat(heights, 2).tolist()
    return [box.at(x, y) for x, y in zip(xs, ys, strict=True)]


def _axes(canvas: Canvas, box: Box, x: tuple[str, Span, bool], y: tuple[str, Span, bool]) -> None:
    """Each axis is its title, its span, and whether only whole numbers may be ticks."""
    for share, label in _ticks(*x[1:]):
        across, bottom = box.at(share, 0)
        canvas.line([(across, bottom), (across, bottom + 5)], MUTED)
        canvas.text((across, bottom + 9), label, "mt")
    for share, label in _ticks(*y[1:]):
        left, down = box.at(0, share)
        canvas.line([(left - GAP, down), box.at(1, share)], FAINT)
        canvas.line([(left - GAP - 5, down), (left - GAP, down)], MUTED)
        canvas.text((left - GAP - 8, down), label, "rm")
    (left, top), (right, bottom) = box.at(0, 1), box.at(1, 0)
    canvas.line([(left - GAP, top), (left - GAP, bottom), (right, bottom)], MUTED)
    canvas.text(((left + right) / 2, bottom + 29), x[0], "mt", 15, INK)
    canvas.text((left - GAP - 56, (top + bottom) / 2), y[0], "mm", 15, INK, upward=True)


def _ticks(span: Span, whole: bool) -> Iterator[tuple[float, str]]:
    """Up to seven round values, each as its share of the axis and its label."""
    low, high = span
    rough = max(high / 6.5 - low / 6.5, max(-low, high) * 1e-12, 1 if whole else 1e-300)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    divisor, suffix = (1, "") if step < 1e4 or step >= 1e9 else (1e3, "k")
    if 1e6 <= step < 1e9:
        divisor, suffix = 1e6, "M"
    for value, share in zip(values, fraction(np.array(values), low, high), strict=True):
        yield share, f"{value / divisor:.7g}{suffix}" if value else "0"
