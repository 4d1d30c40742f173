"""Parsers for the values of options. Each reads text or JSON, and knows its JSON Schema."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from histeq.core.methods.clahe import Tiles
from histeq.core.selection import Region

MOST_TILES_PER_AXIS = 256
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Parser:
    expected: str
    """Completes the sentence "it must be ..."."""
    schema: dict[str, Any]
    read: Callable[[object], Any]
    """The value in its usual form. Raises ValueError for anything else."""


def _number(value: object) -> float:
    """A finite number, as an int where it is whole."""
    if isinstance(value, str):  # A query turns the plus of 1e+38 into a space.
        value = value.lower().replace("e ", "e+")
    written = isinstance(value, str) and _DECIMAL.fullmatch(value.strip())
    if isinstance(value, bool) or not (written or isinstance(value, Real)):
        raise ValueError
    result = float(str(value))
    if not math.isfinite(result):
        raise ValueError
    return int(result) if result.is_integer() and abs(result) < 2**53 else result


def _whole(value: object, low: int, high: float) -> int:
    result = _number(value)
    if not isinstance(result, int) or not low <= result <= high:
        raise ValueError
    return result


def _parts(value: object, separator: str) -> list[object]:
    if isinstance(value, str):
        return [*re.split(separator, value.strip("[]() "), maxsplit=4)]
    return list(value) if isinstance(value, list | tuple) else [value]


def choice(names: Collection[Any], aliases: Mapping[str, str] | None = None) -> Parser:
    known = {str(name): name for name in names} | dict(aliases or {})
    textual = all(isinstance(name, str) for name in names)

    def read(value: object) -> Any:
        name = str(value if textual else _number(value)).strip().lower()
        if name not in known:
            raise ValueError
        return known[name]

    schema = {"type": "string" if textual else "integer", "enum": list(names)}
    return Parser("one of " + ", ".join(map(str, names)), schema, read)


def whole(low: int, high: float = math.inf) -> Parser:
    schema = {"type": "integer", "minimum": low} | ({"maximum": high} if high < math.inf else {})
    span = f"from {low} to {high}" if high < math.inf else f"of {low} or more"
    return Parser(f"a whole number {span}", schema, lambda value: _whole(value, low, high))


def number(low: float = -math.inf, high: float = math.inf, *, below: float = math.inf) -> Parser:
    def read(value: object) -> float:
        result = _number(value)
        if not low <= result <= high or result >= below:
            raise ValueError
        return result

    bounds = {"minimum": low, "maximum": high, "exclusiveMaximum": below}
    given = {key: bound for key, bound in bounds.items() if math.isfinite(bound)}
    words = {"minimum": "at least", "maximum": "at most", "exclusiveMaximum": "below"}
    limits = " and ".join(f"{words[key]} {bound}" for key, bound in given.items())
    return Parser(f"a number, {limits}".rstrip(", "), {"type": "number", **given}, read)


def name_or_number(names: Collection[str]) -> Parser:
    def read(value: object) -> str | float:
        name = str(value).strip().lower()
        return name if name in names else _number(value)

    return Parser(", ".join(names) + " or a number", {"type": "string"}, read)


def _region(value: object) -> Region:
    x, y, width, height = _parts(value, ",")
    corner = (_whole(part, 0, math.inf) for part in (x, y))
    return Region(*corner, *(_whole(part, 1, math.inf) for part in (width, height)))


def _tiles(value: object) -> Tiles:
    parts = _parts(value, "[xX×,]")
    across, down = parts * 2 if len(parts) == 1 else parts
    return Tiles(_whole(across, 1, MOST_TILES_PER_AXIS), _whole(down, 1, MOST_TILES_PER_AXIS))


REGION = Parser(
    "x,y,width,height in whole pixels, none negative and the sizes at least 1, as in 10,20,300,200",
    {"type": "string"},
    _region,
)
TILES = Parser(
    f"a count such as 8, or across x down such as 8x4, each from 1 to {MOST_TILES_PER_AXIS}",
    {"type": "string"},
    _tiles,
)
