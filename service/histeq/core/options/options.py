"""The options that all methods share, and reading options as people write them."""

import difflib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, Self, TypeAlias

from histeq.core.colors import COLOR_MODES
from histeq.core.colors.mode import ColorMode
from histeq.core.errors import RefusalError, quoted
from histeq.core.methods import DEFAULT_METHOD, METHODS
from histeq.core.methods.method import Method
from histeq.core.options import parsers
from histeq.core.options.declaration import Option, as_sent, merged, option, options_of
from histeq.core.pixels.axes import AXES, Axes
from histeq.core.pixels.bands import BANDS, Bands
from histeq.core.pixels.nodata import NODATA
from histeq.core.pixels.selection import Region
from histeq.core.units.options import WINDOW
from histeq.core.units.window import Window

MEASURING = (
    "color",
    "bands",
    "units",
    "window",
    "levels",
    "region",
    "nodata",
    "axes",
    "frame",
    "bins",
)
"""The options that matter where no pixel is changed."""

Entries: TypeAlias = tuple[tuple[str, object], ...]
# These bound the size of the options whose reading is remembered.
MOST_REMEMBERED_VALUES = 32
LONGEST_REMEMBERED_VALUE = 64


@dataclass(frozen=True)
class Options:
    method: Method[Any] = option(
        DEFAULT_METHOD,
        parsers.one_of(METHODS),
        "Method",
        " ".join(f"`{each.name}`: {each.help}" for each in METHODS),
    )
    color: ColorMode | None = option(
        None,
        parsers.one_of(COLOR_MODES, {"grey": "gray"}),
        "Colour",
        " ".join(f"`{each.name}`: {each.help}" for each in COLOR_MODES)
        + " The default is `luminance`, or `proportional` for deep data of a narrow range.",
    )
    bands: Bands | None = option(
        None,
        BANDS,
        "Bands",
        "Chooses and orders bands or channels, counted from 1, as in `4,3,2`. One gives a gray "
        "image, and three give RGB.",
    )
    units: str | None = option(
        None,
        parsers.choice({"stored": "Stored values", "real": "Real units"}),
        "Units",
        "`real` applies the file's calibration as it is read: DICOM's rescale or Modality LUT, or "
        "GDAL's scale and offset. By default `stored`, except with a `window` and for NIfTI.",
    )
    window: Window | str | None = option(
        None,
        WINDOW,
        "Window",
        "Clips the samples, in real units, before the method runs. `40/80` is a centre and a "
        "width, `0..80` the two ends, and `file` the file's own window. `stretch` then runs from "
        "one end to the other.",
    )
    levels: int | None = option(
        None,
        parsers.whole(2, 65536),
        "Levels",
        "The number of levels: 8 for a 3-bit exercise, 4096 for a 12-bit sensor. By default 256 "
        "or 65536, from the input.",
    )
    strength: float = option(
        1,
        parsers.number(0, 1),
        "Strength",
        "Blends result and original. 0 returns the pixels as read.",
    )
    region: Region | None = option(
        None,
        parsers.REGION,
        "Region",
        "`x,y,width,height`: selects a rectangle of the upright image.",
    )
    nodata: float | str | None = option(
        None,
        NODATA,
        "No-data value",
        "The value of pixels that are no data, or `nan`. They are not counted, and no data lands "
        "on it. By default the file's own. `none` counts every pixel.",
    )
    apply: str = option(
        "selection",
        parsers.choice({"selection": "Only the selection", "all": "The whole image"}),
        "Change",
        "Which pixels change. The histogram always comes from the selection.",
    )
    depth: int | None = option(
        None,
        parsers.choice({8: "8 bits", 16: "16 bits"}),
        "Depth",
        "Scales the result to the full range of this many bits. By default as sent.",
    )
    range: str = option(
        "full",
        parsers.choice({"full": "The full scale", "own": "The image's own units"}),
        "Range",
        "`own` keeps the input's type and units: the result runs from the selection's lowest to "
        "its highest value, or has the reference's values.",
    )
    axes: Axes | None = option(
        None,
        AXES,
        "Axes",
        "What the axes of an array or an NPY file are, such as `CHW` or `DHW`: `H` and `W` are "
        "height and width, `C` channels, and `D` frames.",
    )
    bins: int = option(
        256,
        parsers.whole(1, 65536),
        "Bins",
        "The most bins in a reported histogram. It never changes the result.",
    )

    def __post_init__(self) -> None:
        if self.range == "own" and self.depth is not None:
            detail = "range=own keeps the input's type, and depth changes it; give only one of them"
            raise RefusalError("conflicting_option", detail)
        if self.window and self.units == "stored":
            detail = "a window is in real units; leave out units=stored"
            raise RefusalError("conflicting_option", detail)
        if self.spans_window and self.method != type(self.method)():
            name = ", ".join(self.method.settings())
            detail = f"method={self.method} runs over the whole window; leave out {name} or window"
            raise RefusalError("conflicting_option", detail)

    @property
    def real_units(self) -> bool:
        return self.units == "real" or self.window is not None

    @property
    def spans_window(self) -> bool:
        """Whether the window's ends take the place of the histogram and the method's options."""
        return self.window is not None and self.method.spans_window

    @classmethod
    @cache
    def declared(cls) -> dict[str, Option]:
        """Every option by name: `method`, those of each method, and the rest."""
        method, *others = options_of(cls)
        declared = {method.name: method}
        for user in METHODS:
            for each in options_of(type(user)):
                each = replace(each, methods=(user.name,))
                known = declared.get(each.name)
                declared[each.name] = merged(known, each) if known else each
        return declared | {each.name: each for each in others}

    @classmethod
    def bears_on_table(cls, name: str) -> bool:
        """False for an option that only methods without a table have."""
        users = cls.declared()[name].methods
        return not users or any(each.has_table for each in METHODS if each.name in users)

    @classmethod
    def read(cls, given: Iterable[tuple[str, object]], images: Collection[str] = ()) -> Self:
        """Options from names and values as people write them. None and "" are absent.

        `images` are the caller's names for images, which a misspelt name may have meant.
        """
        entries = tuple(given)
        repeatable = len(entries) <= MOST_REMEMBERED_VALUES and all(map(_is_small, entries))
        read = cls._read_remembered if repeatable else cls._read
        return read(entries, tuple(images))

    @classmethod
    @lru_cache(maxsize=128)
    def _read_remembered(cls, given: Entries, images: tuple[str, ...]) -> Self:
        """Callers send the same options again and again. A refusal is not remembered."""
        return cls._read(given, images)

    @classmethod
    def _read(cls, given: Entries, images: tuple[str, ...]) -> Self:
        declared = cls.declared()
        named = _parsed([entry for entry in given if entry[0] == "method"], declared, images)
        method = named.get("method", DEFAULT_METHOD)
        of_method = {each.name: each for each in options_of(type(method))}
        common, settings = {}, {}
        for name, value in _parsed(given, declared | of_method, images).items():
            if name in of_method:
                settings[name] = value
            elif not declared[name].methods:
                common[name] = value
            elif value != declared[name].default:
                raise _unused(name, method, " or method=".join(declared[name].methods))
        return cls(**common | {"method": type(method)(**settings)})

    def changed(self) -> dict[str, str | float]:
        """The options that do not hold their defaults, as they could be sent."""
        method = {} if type(self.method) is type(DEFAULT_METHOD) else {"method": self.method.name}
        return method | {
            each.name: as_sent(value)
            for owner in (self.method, self)
            for each in options_of(type(owner))
            if (value := getattr(owner, each.name)) != each.default and value is not self.method
        }

    def applied(self) -> dict[str, str | float]:
        """The method with all its options, and other options that differ from their defaults."""
        settings = {} if self.spans_window else self.method.settings()
        return {"method": self.method.name} | settings | self.changed()


def check_inputs(method: Method[Any], *, reference: bool, basis: bool) -> None:
    """Refuse a second image that the method has no use for, or the lack of one that it needs."""
    if reference and not method.needs_reference:
        raise _unused(
            "reference", method, next(each.name for each in METHODS if each.needs_reference)
        )
    if basis and not method.has_table:
        raise _unused("basis", method, DEFAULT_METHOD.name)
    if method.needs_reference and not reference:
        detail = f"method={method} needs a second image, sent as 'reference'"
        raise RefusalError("invalid_option", detail)


def _is_small(entry: tuple[str, object]) -> bool:
    """Whether the value is short, cannot change, and equals no value that reads otherwise.

    So True, which equals 1, is left out. All parsers read 1 and 1.0 alike.
    """
    _, value = entry
    if type(value) is str:
        return len(value) <= LONGEST_REMEMBERED_VALUE
    parts = value if type(value) is tuple and len(value) <= 4 else (value,)
    return value is None or {int, float}.issuperset(map(type, parts))


def _unused(name: str, method: Method[Any], user: str) -> RefusalError:
    detail = f"{name} has no effect with method={method}; leave it out or use method={user}"
    return RefusalError("unused_option", detail)


def _parsed(
    given: Iterable[tuple[str, object]], declared: dict[str, Option], images: Collection[str]
) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, written in given:
        if name not in declared:
            raise _unknown(name, declared, images)
        if written is None or (isinstance(written, str) and not written.strip()):
            continue
        value = declared[name].parse(written)
        if as_sent(values.setdefault(name, value)) != as_sent(value):
            raise RefusalError(
                "conflicting_option",
                f"{name} is given twice, as {values[name]} and as {value}; give it once",
            )
    return values


def _unknown(name: str, known: Collection[str], images: Collection[str]) -> RefusalError:
    nearest = meant_name(name[:40].lower(), [*known, *images])
    if name in images:
        cure = "images go in the request's body"
    elif nearest:
        cure = f"did you mean {nearest!r}?"
    else:
        cure = "the names are " + ", ".join([*images, *known])
    return RefusalError("unknown_option", f"there is no option {quoted(name)}; {cure}")


def meant_name(name: str, names: list[str]) -> str | None:
    """The name that this one misspells or cuts short. One that merely sounds like it is no help."""
    swapped = [each for each in names if sorted(each) == sorted(name)]
    begun = [each for each in names if len(name) > 3 and each.startswith(name)]
    return next(
        iter(difflib.get_close_matches(name, names, n=1, cutoff=0.82) + swapped + begun), None
    )
