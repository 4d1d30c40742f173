"""Choosing and ordering an image's bands."""

from dataclasses import replace

from histeq.core.errors import RefusalError
from histeq.core.image import MOST_BANDS, Image, Layout
from histeq.core.options import parsers


class Bands(tuple[int, ...]):
    """Band numbers, counted from 1."""

    def __str__(self) -> str:
        return ",".join(map(str, self))


def _read(value: object) -> Bands:
    parts = parsers.split(value, r"\s*,\s*|\s+")
    bands = Bands(parsers.read_whole(part, 1, MOST_BANDS + 1) for part in parts)
    repeats = len(set(bands)) < len(bands)
    if not 0 < len(bands) <= MOST_BANDS or (repeats and len(bands) != 3):
        raise ValueError
    return bands


BANDS = parsers.Parser(
    "band numbers counted from 1, as in 4,3,2, and unless they are three, each only once",
    {"type": "string"},
    _read,
    python_type="int | Sequence[int] | str",
)


def choose_bands(image: Image, bands: Bands | None) -> Image:
    """One band gives a gray image, and three give RGB.

    Alpha has a number too, usually the last. It stays alpha unless it is chosen, and is then data.
    """
    if bands is None:
        return image
    if max(bands) > image.channels:
        has = "only band 1" if image.channels == 1 else f"the bands 1 to {image.channels}"
        detail = f"bands={bands} asks for band {max(bands)}, and the image has {has}"
        raise RefusalError("invalid_option", detail)
    numbers = list(image.numbers_in_file)
    numbers += [number for number in range(1, image.channels + 1) if number not in numbers]
    alpha = image.has_alpha and numbers[-1] not in bands
    layout = Layout.BANDS_AND_ALPHA if alpha else Layout.BANDS
    return replace(
        image,
        pixels=image.pixels.take(
            [numbers.index(number) for number in bands] + [-1] * alpha, axis=3
        ),
        layout=Layout.COLOR if len(bands) in (1, 3) else layout,
        band_numbers=tuple(bands),
        nodata_per_band=image.nodata_per_band or image.layout is not Layout.COLOR,
    )
