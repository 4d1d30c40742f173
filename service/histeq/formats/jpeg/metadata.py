"""EXIF, XMP and IPTC in the application segments of a JPEG."""

import re

from histeq.core.image import Metadata
from histeq.formats.common.writer import MetadataRoom
from histeq.formats.jpeg.segments import APP1, APP13, LARGEST_CONTENT, Structure, segment
from histeq.formats.metadata import exif, iptc
from histeq.formats.metadata.blocks import gathered

XMP = b"http://ns.adobe.com/xap/1.0/\0"
EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
PHOTOSHOP = b"Photoshop 3.0\0"
# A part of extended XMP starts with a digest of the whole, the whole's length and its own offset.
DIGEST, OFFSET, PART = slice(0, 32), slice(36, 40), slice(40, None)


def read_metadata(structure: Structure) -> Metadata | None:
    if not structure.applications:
        return None
    packets = _contents(structure, XMP)[:1]
    parts = _contents(structure, EXTENDED_XMP)
    # An editor may leave parts behind that the main packet no longer names.
    named = parts and packets and _named_digest(packets[0])
    parts = sorted((each for each in parts if each[DIGEST] == named), key=lambda each: each[OFFSET])
    packets.append(b"".join(each[PART] for each in parts))
    return gathered(exif_block(structure), packets, b"".join(_contents(structure, PHOTOSHOP)))


def exif_block(structure: Structure) -> bytes:
    return next((each for each in structure.applications if each.startswith(b"Exif\0")), b"")


def _contents(structure: Structure, signature: bytes) -> list[bytes]:
    return [each[len(signature) :] for each in structure.applications if each.startswith(signature)]


def _named_digest(packet: bytes) -> bytes | None:
    found = re.search(rb"HasExtendedXMP\W{1,9}(\w{32})", packet)
    return found[1] if found else None


def _embed(data: bytes, metadata: Metadata) -> bytes:
    """Behind the JFIF segment, which the writer puts first."""
    parts = [segment(APP1, exif.PREFIX + metadata.exif)] if metadata.exif else []
    parts += [segment(APP1, XMP + packet) for packet in metadata.xmp]
    if metadata.iptc:
        parts.append(segment(APP13, PHOTOSHOP + iptc.as_resource(metadata.iptc)))
    after_jfif = 4 + int.from_bytes(data[4:6])
    return b"".join([data[:after_jfif], *parts, memoryview(data)[after_jfif:]])


METADATA_ROOM = MetadataRoom(
    _embed,
    exif_bytes=LARGEST_CONTENT - len(exif.PREFIX),
    xmp_bytes=LARGEST_CONTENT - len(XMP),
    iptc_bytes=LARGEST_CONTENT - len(PHOTOSHOP + iptc.as_resource(b"")) - 1,
)
