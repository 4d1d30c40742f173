"""Every option of the core, declared once with its default, its parser and its description."""

import difflib
from collections.abc import Collection, Iterable
from dataclasses import Field, dataclass, field, fields
from typing import Any, Self

from histeq.core.errors import RefusalError, quoted
from histeq.core.methods import METHODS
from histeq.core.methods.clahe import DEFAULT_TILES, Tiles
from histeq.core.methods.formulas import FORMULAS
from histeq.core.methods.threshold import THRESHOLDS
from histeq.core.options import parsers
from histeq.core.planes import COLORS
from histeq.core.selection import Region


def option(default: Any, parser: parsers.Parser, description: str) -> Any:
    return field(default=default, metadata={"parser": parser, "description": description})


@dataclass(frozen=True)
class Options:
    method: str = option(
        "global",
        parsers.choice(METHODS),
        "`global` equalizes the whole histogram, `clahe` works tile by tile, `match` copies the "
        "histogram of `reference`, `stretch` is linear, and `threshold` gives black and white.",
    )
    formula: str = option(
        "cdf_min",
        parsers.choice(FORMULAS),
        "For `global`. `cdf_min` takes the darkest level to 0, `cdf` is the textbook form and "
        "`cdf_floor` rounds it down. `opencv` and `pillow` equal those libraries bit for bit.",
    )
    color: str = option(
        "luminance",
        parsers.choice(COLORS, {"grey": "gray"}),
        "`luminance` keeps the colours, `channels` treats red, green and blue separately, and "
        "`gray` gives a gray image.",
    )
    levels: int | None = option(
        None,
        parsers.whole(2, 65536),
        "The number of levels: 8 for a 3-bit exercise, 4096 for a 12-bit sensor. By default 256 "
        "or 65536, from the input.",
    )
    strength: float = option(
        1, parsers.number(0, 1), "Blends result and original. 0 returns the pixels as read."
    )
    region: Region | None = option(
        None, parsers.REGION, "`x,y,width,height`: selects a rectangle of the upright image."
    )
    nodata: float | None = option(
        None,
        parsers.number(),
        "Deselects the pixels that have this value in every colour channel. No selected pixel "
        "is mapped onto it.",
    )
    apply: str = option(
        "selection",
        parsers.choice(("selection", "all")),
        "Which pixels change. The histogram always comes from the selection.",
    )
    clip_limit: float = option(
        2.0,
        parsers.number(0),
        "For `clahe`: the most contrast that a tile may gain, on OpenCV's scale. 0 is no limit.",
    )
    tiles: Tiles = option(
        DEFAULT_TILES, parsers.TILES, "For `clahe`: the grid, as `8` or as across and down, `8x4`."
    )
    cutoff: float = option(
        0.5,
        parsers.number(0, below=50),
        "For `stretch`: the percent of pixels clipped at each end.",
    )
    threshold: str | float = option(
        "otsu",
        parsers.name_or_number(THRESHOLDS),
        "For `threshold`: `otsu`, `peaks` or a level. What lies above it becomes white.",
    )
    depth: int | None = option(
        None,
        parsers.choice((8, 16)),
        "Scales the result to the full range of this many bits. By default as sent.",
    )

    @classmethod
    def read(cls, given: Iterable[tuple[str, object]], images: Collection[str] = ()) -> Self:
        """Options from names and values as people write them. None and "" are absent.

        `images` are the caller's names for images, which a misspelt name may have meant.
        """
        declared = {each.name: each for each in fields(cls)}
        values: dict[str, Any] = {}
        for name, written in given:
            if name not in declared:
                raise _unknown(name, declared, images)
            if written is None or (isinstance(written, str) and not written.strip()):
                continue
            value = _read(declared[name], written)
            if values.setdefault(name, value) != value:
                raise RefusalError(
                    "conflicting_option",
                    f"{name} is given twice, as {values[name]} and as {value}; give it once",
                )
        options = cls(**values)
        for name in options.changed():
            options.check_used(name)
        return options

    def changed(self) -> list[str]:
        """The names of the options that do not hold their defaults."""
        return [each.name for each in fields(self) if getattr(self, each.name) != each.default]

    def check_used(self, name: str) -> None:
        """Refuse an option that belongs to other methods than the chosen one."""
        users = [key for key, method in METHODS.items() if name in method.options]
        if users and self.method not in users:
            raise RefusalError(
                "unused_option",
                f"{name} has no effect with method={self.method}; "
                f"leave it out or use method={users[0]}",
            )


def _read(declared: Field[Any], written: object) -> Any:
    parser: parsers.Parser = declared.metadata["parser"]
    try:
        return parser.read(written)
    except ValueError:
        raise RefusalError(
            "invalid_option", f"{declared.name} must be {parser.expected}, not {quoted(written)}"
        ) from None


def _unknown(name: str, known: Collection[str], images: Collection[str]) -> RefusalError:
    nearest = difflib.get_close_matches(name[:40].lower(), [*known, *images], n=1, cutoff=0.55)
    if name in images:
        cure = "images go in the request's body"
    elif nearest:
        cure = f"did you mean {nearest[0]!r}?"
    else:
        cure = "the names are " + ", ".join([*images, *known])
    return RefusalError("unknown_option", f"there is no option {quoted(name)}; {cure}")
