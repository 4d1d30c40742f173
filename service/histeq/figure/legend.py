"""The planes' colours, and the legend that names them."""

import colorsys

from histeq.figure.canvas import INK, Canvas, Color, Point, text_width

NEUTRAL = (70, 78, 90)
RGB_COLORS = {"red": (213, 50, 40), "green": (20, 140, 70), "blue": (35, 95, 215)}
# The first three bands are the picture's red, green and blue.
BAND_COLORS = (
    *RGB_COLORS.values(),
    (230, 150, 0),
    (150, 70, 190),
    (0, 175, 190),
    (235, 110, 180),
    (125, 80, 45),
    (150, 175, 30),
    (40, 45, 60),
)
SWATCH, RAMP = 22, 360


def colors_of(names: list[str]) -> dict[str, Color]:
    """More bands than colours that can be told apart get a spectrum, in their order."""
    if len(names) == 1:
        return {names[0]: NEUTRAL}
    if len(names) <= len(BAND_COLORS):
        return dict(zip(names, BAND_COLORS, strict=False))
    hues = (0.75 * (1 - index / (len(names) - 1)) for index in range(len(names)))
    colors = (tuple(round(255 * c) for c in colorsys.hsv_to_rgb(hue, 0.85, 0.8)) for hue in hues)
    return dict(zip(names, colors, strict=True))


def draw_legend(canvas: Canvas, middle: Point, colors: dict[str, Color]) -> None:
    """One line, centred on `middle`."""
    (x, y), names = middle, list(colors)
    if len(names) > len(BAND_COLORS):
        left, step = x - RAMP / 2, RAMP / len(names)
        for index, color in enumerate(colors.values()):
            canvas.rectangle(
                (left + index * step, y - 5), (left + (index + 1) * step, y + 5), color
            )
        canvas.text((left - 8, y), names[0], "rm", color=INK)
        canvas.text((left + RAMP + 8, y), names[-1], "lm", color=INK)
        return
    widths = [SWATCH + text_width(name, 14) + 14 for name in names]
    x -= sum(widths) / 2
    for (name, color), width in zip(colors.items(), widths, strict=True):
        canvas.line([(x, y), (x + SWATCH - 6, y)], color, 4)
        canvas.text((x + SWATCH, y), name, "lm", color=INK)
        x += width
