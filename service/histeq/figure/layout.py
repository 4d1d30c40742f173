"""The six panels, put together."""

import numpy as np
from PIL import ImageOps

from histeq.core.arrays import Array
from histeq.core.image import Image
from histeq.core.pipeline import Result
from histeq.figure.canvas import INK, MUTED, Box, Canvas
from histeq.figure.charts import draw_charts
from histeq.figure.thumbnail import shown_range, thumbnail

WIDTH, HEIGHT, ROW_HEIGHT = 1400, 850, 400
MOST_BINS = 1024


def draw_figure(original: Image, result: Result) -> Array:
    """The figure as (height, width, 3), for a result that has its planes' reports."""
    canvas, pictures = Canvas(WIDTH, HEIGHT), []
    rows = {
        "Before": (original, {plane.name: plane.before for plane in result.planes}),
        "After": (result.image, {plane.name: plane.after for plane in result.planes}),
    }
    for row, (title, (image, planes)) in enumerate(rows.items()):
        top = 52 + row * ROW_HEIGHT
        panel, charts = Box(24, top, 440, 330), (Box(560, top, 360, 296), Box(1010, top, 360, 296))
        for box, text in zip((panel, *charts), ("", ": histogram", ": CDF"), strict=True):
            canvas.text((box.at(0.5, 0)[0], top - 14), title + text, "ms", 19, INK)
        histograms = list(planes.values())
        low, high = shown_range(histograms)
        if histograms[0].domain.scale.levels > 256:
            x, y = panel.at(0.5, 0)
            canvas.text((x, y + 6), f"shown from {low:.6g} (black) to {high:.6g} (white)", "mt", 13)
        picture = thumbnail(image, (low, high), result.selection.flat, panel[2:])
        pictures.append((ImageOps.expand(picture, 1, MUTED), panel))
        draw_charts(canvas, charts, planes)
    caption = ", ".join(f"{name}={value}" for name, value in result.options.applied().items())
    frames, height, width, _ = original.pixels.shape
    size = f"{width} x {height} pixels" + (f", first of {frames} frames" if frames > 1 else "")
    canvas.text((WIDTH / 2, HEIGHT - 18), f"{size}; {caption}", "ms")
    figure = canvas.finish()
    for picture, panel in pictures:
        x, y = panel.at(0.5, 0.5)
        figure.paste(picture, (round(x - picture.width / 2), round(y - picture.height / 2)))
    return np.asarray(figure)
