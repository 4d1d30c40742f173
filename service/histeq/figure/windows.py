"""Which of a picture's values are drawn as black and as white."""

from typing import TypeAlias

from histeq.core.histogram.summary import Summary
from histeq.core.image import Image
from histeq.figure.axes import written

Window: TypeAlias = tuple[float, float]


def windows_of(image: Image, *sides: list[Summary]) -> list[Window]:
    """One for each band on show, that suits the planes of all `sides`.

    Red, green and blue share theirs, so that the colours stay. Other bands each have their own.
    """
    count = image.shown_bands.stop
    if image.is_rgb or len(sides[0]) == 1:
        return [_window([plane for side in sides for plane in side])] * count
    return [_window([side[band] for side in sides]) for band in range(count)]


def describe(image: Image, windows: list[Window], planes: list[Summary]) -> str:
    """What a reader could not guess about the picture."""
    remarks = []
    if image.band_count > 1 and not image.is_rgb:
        numbers = image.numbers_in_file[image.shown_bands]
        listed = ", ".join(map(str, numbers))
        remarks.append(f"bands {listed} as RGB" if len(numbers) == 3 else f"band {listed}")
    if len(set(windows)) > 1:
        remarks.append("each over its own range")
    elif planes[0].domain.scale.levels > 256:
        black, white = map(written, windows[0][:: -1 if image.shows_inverted else 1])
        unit = f" {image.unit}" if image.unit else ""
        remarks.append(f"shown from {black}{unit} (black) to {white}{unit} (white)")
    return ", ".join(remarks)


def _window(planes: list[Summary]) -> Window:
    """The whole scale. Deep data that would look flat on it gets its robust range instead, without
    the outermost thousandths."""
    bottom = min(float(each.domain.bounds[0]) for each in planes)
    top = max(float(each.domain.bounds[1]) for each in planes)
    bulk = [float(end) for each in planes if each.stats.count for end in each.bulk]
    low, high = min(bulk, default=0), max(bulk, default=0)
    deep = any(each.domain.scale.levels > 256 for each in planes)
    if deep and low < high and high / 2 - low / 2 < 0.9 * (top / 2 - bottom / 2):
        return low, high
    return (bottom, top) if bottom < top else (min(bottom, 0), max(top, 1))
