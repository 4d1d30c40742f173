"""The options of a job: those of the core, and those about files and reports."""

from dataclasses import dataclass

from histeq.core.options import parsers
from histeq.core.options.declaration import option
from histeq.core.options.options import Options
from histeq.formats.extensions import EXTENSIONS, FORMAT_OF_EXTENSION

_FORMATS = parsers.choice(
    {name: name.upper() for name in EXTENSIONS}
    | {"webp": "WebP", "nifti": "NIfTI", "matrix": "JSON matrix"},
    FORMAT_OF_EXTENSION,
)
_METADATA = parsers.explained_choice(
    {
        "none": ("None", "Keeps no metadata."),
        "basic": (
            "Dates, credits and camera",
            "Keeps dates, author, copyright, caption, keywords, camera, lens and exposure, and "
            "never a position.",
        ),
        "all": ("All, with the position", "Keeps a photograph's EXIF, XMP and IPTC."),
    }
)

WRITING = ("format", "quality", "metadata")
"""The options that matter only where an image file is written."""


@dataclass(frozen=True)
class JobOptions(Options):
    frame: int | None = option(
        None,
        parsers.whole(0),
        "Frame",
        "One frame of an animation or stack, from 0. By default all.",
    )
    format: str | None = option(
        None,
        _FORMATS,
        "Format",
        "The result's format. By default as sent where that is written, and otherwise `png`.",
    )
    quality: int = option(
        90, parsers.whole(1, 100), "Quality", "For JPEG and WebP. A lossless WebP stays lossless."
    )
    metadata: str | None = option(
        None,
        _METADATA,
        "Metadata",
        f"{parsers.help_of(_METADATA)} By default a photograph loses its metadata, with a warning.",
    )


FOR_TABLES = tuple(
    name
    for name in JobOptions.declared()
    if name not in WRITING and JobOptions.bears_on_table(name)
)
