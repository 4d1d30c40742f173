"""IPTC's datasets, and the Photoshop resources that carry them in a JPEG."""

import struct
from dataclasses import dataclass, field

MARK = 0x1C
EXTENDED = 0x8000
"""In a length: the rest of it counts the bytes of the true length."""
RESOURCE, IPTC_RESOURCE = b"8BIM", b"8BIM\4\4"
MOST_DATASETS, MOST_RESOURCES = 10_000, 1000

Key = tuple[int, int]
"""The numbers of a record and of a dataset in it."""


@dataclass
class Iptc:
    datasets: list[tuple[Key, bytes]] = field(default_factory=list)
    is_damaged: bool = False


def read_iptc(block: bytes) -> Iptc:
    """From datasets, or from Photoshop's resources."""
    if block.startswith(RESOURCE):
        if (inner := _in_resources(block)) is None:
            return Iptc(is_damaged=True)
        block = inner
    iptc, at = Iptc(), 0
    while at + 5 <= len(block) and block[at] == MARK and len(iptc.datasets) < MOST_DATASETS:
        record, number, length = struct.unpack_from(">xBBH", block, at)
        start = at + 5
        if length & EXTENDED:
            start += length - EXTENDED
            length = int.from_bytes(block[at + 5 : start])
        if start + length > len(block):
            break
        at = start + length
        iptc.datasets.append(((record, number), block[start:at]))
    iptc.is_damaged = bool(block[at:].strip(b"\0"))
    return iptc


def _in_resources(resources: bytes) -> bytes | None:
    """The datasets, which may be none. None if they are cut short."""
    at = 0
    for _ in range(MOST_RESOURCES):
        if at + 12 > len(resources):
            break
        start = at + 6 + (resources[at + 6] + 2) // 2 * 2 + 4  # A name is padded to even length.
        length = int.from_bytes(resources[start - 4 : start])
        if resources.startswith(IPTC_RESOURCE, at):
            return resources[start : start + length] if start + length <= len(resources) else None
        at = start + length + length % 2
    return b""


def write_iptc(iptc: Iptc) -> bytes:
    parts = []
    for key, value in iptc.datasets:
        length = len(value).to_bytes(2 if len(value) < EXTENDED else 4)
        extension = (EXTENDED + 4).to_bytes(2) if len(length) == 4 else b""
        parts += [bytes([MARK, *key]), extension, length, value]
    return b"".join(parts)


def as_resource(block: bytes) -> bytes:
    return IPTC_RESOURCE + struct.pack(">2xI", len(block)) + block + bytes(len(block) % 2)
