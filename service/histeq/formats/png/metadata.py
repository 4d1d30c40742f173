"""EXIF, XMP and IPTC in the chunks of a PNG, and the texts that PNG has keywords for."""

import contextlib
import re
import zlib
from dataclasses import dataclass, field
from datetime import datetime

from histeq.core.image import Metadata
from histeq.formats.common.writer import UNLIMITED, MetadataRoom
from histeq.formats.metadata import iptc
from histeq.formats.metadata.blocks import LARGEST_BLOCK, gathered
from histeq.formats.png import chunks as png

TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
XMP = b"XML:com.adobe.xmp"
# ImageMagick's way to store a block as text. PNG has no other for IPTC.
RAW = b"raw profile type "
RAW_EXIF, RAW_APP1, RAW_XMP, RAW_IPTC, RAW_8BIM = (
    RAW + name for name in (b"exif", b"app1", b"xmp", b"iptc", b"8bim")
)
# XMP's property for each keyword, and its kind of list.
PROPERTIES = {
    b"title": ("dc", "title", "Alt"),
    b"author": ("dc", "creator", "Seq"),
    b"description": ("dc", "description", "Alt"),
    b"copyright": ("dc", "rights", "Alt"),
    b"creation time": ("xmp", "CreateDate", None),
}
KEYWORDS = {XMP.lower(), RAW_EXIF, RAW_APP1, RAW_XMP, RAW_IPTC, RAW_8BIM, *PROPERTIES}
LONGEST_KEYWORD = 79
AFTER_HEADER = 33
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass
class Texts:
    """The first text for each of `KEYWORDS`, in UTF-8. The blocks among them are decoded."""

    found: dict[bytes, bytes] = field(default_factory=dict)
    is_incomplete: bool = False

    def add(self, kind: bytes, content: memoryview) -> None:
        keyword = bytes(content[: LONGEST_KEYWORD + 1]).partition(b"\0")[0].lower()
        if keyword not in KEYWORDS or keyword in self.found:
            return
        try:
            text = _text(kind, bytes(content[len(keyword) + 1 :]), is_latin=keyword in PROPERTIES)
            self.found[keyword] = _from_raw_profile(text) if keyword.startswith(RAW) else text
        except (zlib.error, ValueError):
            self.found[keyword], self.is_incomplete = b"", True


def _text(kind: bytes, content: bytes, *, is_latin: bool) -> bytes:
    is_compressed = kind == b"zTXt" or (kind == b"iTXt" and content.startswith(b"\1"))
    if kind == b"iTXt":
        _language, _translated_keyword, content = content[2:].split(b"\0", 2)
    elif kind == b"zTXt":
        content = content[1:]
    if is_compressed:
        inflater = zlib.decompressobj()
        content = inflater.decompress(content, LARGEST_BLOCK)
        if not inflater.eof:
            raise ValueError
    if len(content) > LARGEST_BLOCK:
        raise ValueError
    return content.decode("latin-1").encode() if is_latin and kind != b"iTXt" else content


def _from_raw_profile(text: bytes) -> bytes:
    _name, _length, digits = text.strip().split(b"\n", 2)
    return bytes.fromhex(digits.decode())


def read_metadata(exif: bytes | None, texts: Texts) -> Metadata | None:
    found = texts.found
    return gathered(
        exif or found.get(RAW_EXIF) or found.get(RAW_APP1),
        [found.get(XMP.lower()) or found.get(RAW_XMP), _as_xmp(found)],
        found.get(RAW_IPTC) or found.get(RAW_8BIM),
        is_incomplete=texts.is_incomplete,
    )


def _as_xmp(found: dict[bytes, bytes]) -> bytes | None:
    if not found.keys() & PROPERTIES.keys():
        return None
    from histeq.formats.metadata import fields, xmp  # XML is slow to import.

    properties = {}
    for keyword, (prefix, name, list_kind) in PROPERTIES.items():
        if text := _NOT_IN_XML.sub("", found.get(keyword, b"").decode(errors="replace")):
            name = fields.xmp_name(prefix, name)
            text = _as_iso_date(text) if keyword == b"creation time" else text
            properties[name] = xmp.text_property(name, text, list_kind)
    return xmp.write_xmp(xmp.Xmp(properties))


def _as_iso_date(text: str) -> str:
    """PNG suggests the form of e-mail's dates, and many programs write EXIF's."""
    from email.utils import parsedate_to_datetime  # It is slow to import.

    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        with contextlib.suppress(ValueError, OverflowError):
            return parse(re.sub(r"^(\d{4}):(\d\d):", r"\1-\2-", text)).isoformat()
    return text


def _embed(data: bytes, metadata: Metadata) -> bytes:
    pieces = png.chunk(b"eXIf", metadata.exif) if metadata.exif else []
    for packet in metadata.xmp:
        pieces += png.chunk(b"iTXt", XMP + bytes(5), packet)  # Not compressed, in no language.
    if metadata.iptc:
        resource = iptc.as_resource(metadata.iptc)
        text = f"\nIPTC profile\n{len(resource):8}\n" + resource.hex("\n", -36) + "\n"
        pieces += png.chunk(b"zTXt", b"Raw profile type iptc\0\0", zlib.compress(text.encode()))
    return b"".join([data[:AFTER_HEADER], *pieces, memoryview(data)[AFTER_HEADER:]])


METADATA_ROOM = MetadataRoom(_embed, UNLIMITED, UNLIMITED, UNLIMITED)
