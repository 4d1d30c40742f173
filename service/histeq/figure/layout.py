"""The six panels, put together."""

import textwrap
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import Array
from histeq.core.histogram.summary import Summary
from histeq.core.image import Image
from histeq.core.reporting import Result
from histeq.figure.axes import written
from histeq.figure.canvas import INK, Box, Canvas, Color
from histeq.figure.charts import draw_cdf, draw_histogram, value_axis
from histeq.figure.legend import colors_of, draw_legend
from histeq.figure.slices import describe_frames
from histeq.figure.thumbnail import draw_thumbnail
from histeq.figure.windows import describe, windows_of

WIDTH, HEIGHT, ROW_HEIGHT = 1400, 880, 408
MOST_BINS = 1024


class Panels(NamedTuple):
    picture: Box
    histogram: Box
    cdf: Box


BEFORE, AFTER = (
    Panels(Box(24, top, 440, 330), Box(560, top + 16, 360, 284), Box(1010, top + 16, 360, 284))
    for top in (46, 46 + ROW_HEIGHT)
)


class Row(NamedTuple):
    title: str
    panels: Panels
    image: Image
    nodata: float | str | None
    """The option, where it replaces the image's own value."""
    planes: list[Summary]


def draw_figure(original: Image, result: Result) -> Array:
    """The figure as (height, width, 3), for a result that has its planes' reports."""
    canvas, options, planes = Canvas(WIDTH, HEIGHT), result.options, result.planes
    colors = colors_of([plane.name for plane in planes])
    rows = [
        Row("Before", BEFORE, original, options.nodata, [plane.before for plane in planes]),
        Row("After", AFTER, result.image, None, [plane.after for plane in planes]),
    ]
    for row in rows:
        # A result in the image's own units is drawn on the same scales as the image.
        sides = [each.planes for each in (rows if options.range == "own" else [row])]
        _draw_picture(canvas, row, sides, result)
        _draw_charts(canvas, row, sides, list(colors.values()))
    draw_legend(canvas, (WIDTH / 2, HEIGHT - 42), colors)
    canvas.text((WIDTH / 2, HEIGHT - 13), _caption(original, result), "ms")
    return np.asarray(canvas.finish())


def _draw_picture(canvas: Canvas, row: Row, sides: list[list[Summary]], result: Result) -> None:
    room, windows = row.panels.picture, windows_of(row.image, *sides)
    canvas.text((room.at(0.5, 1)[0], room.top - 12), row.title, "ms", 19, INK)
    filled = draw_thumbnail(canvas, room, row.image, windows, row.nodata, result.selection.flat)
    x, y = filled.at(0.5, 0)
    canvas.text((x, y + 17), describe(row.image, windows, row.planes), "ms", 13)


def _draw_charts(canvas: Canvas, row: Row, sides: list[list[Summary]], colors: list[Color]) -> None:
    axis = value_axis((plane for side in sides for plane in side), row.image.unit)
    series = [each for each in zip(row.planes, colors, strict=True) if each[0].stats.count]
    charts = (
        ("histogram", row.panels.histogram, draw_histogram),
        ("CDF", row.panels.cdf, draw_cdf),
    )
    for (name, box, draw), remark in zip(charts, _remarks(row.planes), strict=True):
        draw(canvas, box, axis, series)
        x, y = box.at(0.5, 1)
        canvas.text((x, y - 28), f"{row.title}: {name}", "ms", 19, INK)
        canvas.text((x, y - 10), remark, "ms", 13)


def _remarks(planes: list[Summary]) -> tuple[str, str]:
    """The statistics that stand above the histogram and above the CDF."""
    filled = [each.stats for each in planes if each.stats.count]
    if not filled:
        return "no data", "no data"
    low, high = min(each.min for each in filled), max(each.max for each in filled)
    extent = f"{written(low)} to {written(high)}"
    if len(planes) > 1:
        empty = len(planes) - len(filled)
        return extent, f"no data in {empty} of the {len(planes)} planes" if empty else ""
    [stats] = filled
    return (
        f"{extent}, mean {written(stats.mean, 4)}, std {written(stats.std, 4)}",
        f"median {written(stats.median)}, entropy {stats.entropy:.2f} bits",
    )


def _caption(original: Image, result: Result) -> str:
    _, height, width, _ = original.pixels.shape
    size = f"{width} x {height} pixels{describe_frames(original)}"
    options = ", ".join(f"{name}={value}" for name, value in result.options.applied().items())
    return textwrap.wrap(f"{size}; {options}", 170, max_lines=1, placeholder=" ...")[0]
