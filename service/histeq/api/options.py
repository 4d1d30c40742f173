"""The options of a request: those of the core, and those about files and replies."""

from dataclasses import dataclass
from typing import Any

from histeq.core.methods import METHODS
from histeq.core.options import parsers
from histeq.core.options.options import Options, option
from histeq.formats.registry import WRITERS

MEASURING = ("color", "levels", "region", "nodata", "frame", "bins")
"""The options that matter where nothing is changed."""


@dataclass(frozen=True)
class RequestOptions(Options):
    frame: int | None = option(
        None, parsers.whole(0), "One frame of an animation or stack, from 0. By default all."
    )
    format: str | None = option(
        None,
        parsers.choice(WRITERS, {"jpg": "jpeg", "tif": "tiff"}),
        "The result's format. By default as sent where that is written, and otherwise `png`.",
    )
    quality: int = option(
        90, parsers.whole(1, 100), "For JPEG and WebP. A lossless WebP stays lossless."
    )
    bins: int = option(
        256,
        parsers.whole(1, 65536),
        "The most bins in a reported histogram. It never changes the result.",
    )

    def applied(self, colored: bool) -> dict[str, Any]:
        """The method with its own options, and what else had a say, as they could be sent."""
        own = [name for name in METHODS[self.method].options if name != "reference"]
        names = ["method", *own, *["color"] * colored, *self.changed()]
        values = {name: getattr(self, name) for name in names}
        return {name: str(v) if isinstance(v, tuple) else v for name, v in values.items()}
