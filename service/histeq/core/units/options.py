"""Reading the option `window`."""

from fractions import Fraction
from typing import Final

from histeq.core.errors import RefusalError
from histeq.core.options import parsers
from histeq.core.units.window import Window

FILE: Final = "file"


def _read(value: object) -> Window | str:
    text = value.strip().lower() if isinstance(value, str) else ""
    if text == FILE:
        return FILE
    if "/" in text:
        centre, width = (Fraction(str(parsers.read_number(part))) for part in text.split("/"))
        low, high = centre - width / 2, centre + width / 2  # As the decimals that were typed.
        window = Window.between(float(low), float(high)) if max(-low, high) < 1e308 else None
    elif ".." in text and "..." not in text:
        first, second = map(parsers.read_number, text.split(".."))
        window = Window.between(first, second)
    else:
        first, second = map(parsers.read_number, parsers.split(value, r"\s*[,:;\s]\s*"))
        raise RefusalError(
            "invalid_option",
            f"a window of {first} and {second} could mean two things; "
            f"write window={first}/{second} for a centre and a width, "
            f"or window={first}..{second} for the two ends",
        )
    if window is None:
        raise ValueError
    return window


WINDOW = parsers.Parser(
    "a centre and a positive width, as in 40/80, a lower and a higher end, as in 0..80, or file",
    {"type": "string"},
    _read,
)
