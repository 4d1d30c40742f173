"""Whether a file has metadata that its owner would miss. Most jobs ask only this."""

import re

from histeq.core.image import Metadata
from histeq.formats.metadata import fields
from histeq.formats.metadata.exif import read_exif
from histeq.formats.metadata.iptc import read_iptc

# Cameras fill what they do not know with spaces or zeros, as in the date "0000:00:00 00:00:00".
BLANK = b"\0 :0"
_NOTABLE_NAME = re.compile(
    ":(?:{})[\\s=>]".format(
        "|".join(name.partition("}")[2] for name in fields.NOTABLE_XMP)
    ).encode()
)


def is_notable(metadata: Metadata) -> bool:
    """Whether it has a date, a credit, a caption or a position. What is unreadable may have."""
    return (
        metadata.is_incomplete
        or _in_exif(metadata.exif)
        or _in_iptc(metadata.iptc)
        or _in_xmp(metadata.xmp)
    )


def _in_exif(block: bytes) -> bool:
    exif = read_exif(block)
    entries = (exif.entry(tag, name) for name, tags in fields.NOTABLE_EXIF.items() for tag in tags)
    return exif.is_damaged or any(entry and entry.value.strip(BLANK) for entry in entries)


def _in_iptc(block: bytes) -> bool:
    iptc = read_iptc(block)
    values = (value for key, value in iptc.datasets if key in fields.NOTABLE_IPTC)
    return iptc.is_damaged or any(value.strip(BLANK) for value in values)


def _in_xmp(packets: tuple[bytes, ...]) -> bool:
    """A packet is parsed only if it has one of the names, or is in UTF-16."""
    suspects = [each for each in packets if b"\0" in each[:4] or _NOTABLE_NAME.search(each)]
    if not suspects:
        return False
    from histeq.formats.metadata.xmp import has_value, read_xmp  # XML is slow to import.

    xmp = read_xmp(suspects)
    notable = (xmp.properties[name] for name in fields.NOTABLE_XMP & xmp.properties.keys())
    return xmp.is_damaged or any(map(has_value, notable))
