"""Parsers for the values of options. Each reads text or JSON, and knows its JSON Schema."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol

from histeq.core.pixels.selection import Region

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Parser:
    expected: str
    """Completes the sentence "it must be ..."."""
    schema: dict[str, Any]
    read: Callable[[object], Any]
    """The value in its usual form. Raises ValueError for anything else."""
    python_type: str | None = None
    """What the library's keyword takes, where the schema does not say it."""


def read_number(value: object) -> float:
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


def read_whole(value: object, low: int, high: float = math.inf) -> int:
    result = read_number(value)
    if not isinstance(result, int) or not low <= result <= high:
        raise ValueError
    return result


def split(value: object, separator: str) -> list[object]:
    if isinstance(value, str):
        return [*re.split(separator, value.strip("[]() "))]
    return list(value) if isinstance(value, list | tuple) else [value]


class Choice(Protocol):
    """One of the things that an option chooses among."""

    @property
    def name(self) -> str: ...
    @property
    def label(self) -> str: ...
    @property
    def help(self) -> str: ...


def choice(labels: Mapping[Any, str], aliases: Mapping[str, str] | None = None) -> Parser:
    """One of the keys of `labels`, which are all names or all whole numbers."""
    known = {str(name): name for name in labels} | dict(aliases or {})
    textual = all(isinstance(name, str) for name in labels)

    def read(value: object) -> Any:
        name = str(value if textual else read_number(value)).strip().lower()
        if name not in known:
            raise ValueError
        return known[name]

    schema = {
        "type": "string" if textual else "integer",
        "enum": list(labels),
        "x-choices": {str(name): {"label": label} for name, label in labels.items()},
    }
    return Parser("one of " + ", ".join(map(str, labels)), schema, read)


def explained_choice(choices: Mapping[str, tuple[str, str]]) -> Parser:
    """One of the keys of `choices`, each of which has a label and a sentence of help."""
    names = choice({name: label for name, (label, _) in choices.items()})
    for name, (_, help) in choices.items():
        names.schema["x-choices"][name]["help"] = help
    return names


def help_of(choices: Parser) -> str:
    """The help of every choice, as one description."""
    described = choices.schema["x-choices"].items()
    return " ".join(f"`{name}`: {each['help']}" for name, each in described)


def one_of(
    choices: Iterable[Choice], aliases: Mapping[str, str] | None = None, *, told: Iterable[str] = ()
) -> Parser:
    """One of `choices`, by its name. The schema has each one's help, and the attributes `told`."""
    by_name = {each.name: each for each in choices}
    names = choice({name: each.label for name, each in by_name.items()}, aliases)
    for name, each in by_name.items():
        names.schema["x-choices"][name] |= {key: getattr(each, key) for key in ("help", *told)}
    return Parser(names.expected, names.schema, lambda value: by_name[names.read(value)])


def whole(low: int, high: float = math.inf) -> Parser:
    schema = {"type": "integer", "minimum": low} | ({"maximum": high} if high < math.inf else {})
    span = f"from {low} to {high}" if high < math.inf else f"of {low} or more"
    return Parser(f"a whole number {span}", schema, lambda value: read_whole(value, low, high))


def number(low: float = -math.inf, high: float = math.inf, *, below: float = math.inf) -> Parser:
    def read(value: object) -> float:
        result = read_number(value)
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
        return name if name in names else read_number(value)

    return Parser(", ".join(names) + " or a number", {"type": "string"}, read, "float | str")


def _region(value: object) -> Region:
    x, y, width, height = split(value, ",")
    corner = (read_whole(part, 0) for part in (x, y))
    return Region(*corner, *(read_whole(part, 1) for part in (width, height)))


REGION = Parser(
    "x,y,width,height in whole pixels, none negative and the sizes at least 1, as in 10,20,300,200",
    {"type": "string"},
    _region,
    python_type="Sequence[int] | str",
)
