"""Tags in the form that tifffile writes, and the XML that some of them hold."""

from typing import Any, NamedTuple
from xml.etree import ElementTree

ASCII, SHORT, DOUBLE = 2, 3, 12
DESCRIPTION, COLOR_MAP = 270, 320
# A parsed tree takes some twenty times the room of its text.
LONGEST_XML = 8 << 20


class Tag(NamedTuple):
    code: int
    kind: int
    length: int
    value: Any


def text_tag(code: int, text: str) -> Tag:
    return Tag(code, ASCII, 0, text.encode())


def parse_xml(text: object) -> ElementTree.Element | None:
    """None for what is not plain XML. No TIFF has a use for entities, so none is expanded."""
    if not isinstance(text, str) or len(text) > LONGEST_XML or "<!DOCTYPE" in text:
        return None
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError:
        return None
