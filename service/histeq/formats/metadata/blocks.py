"""Gathering the blocks that a reader finds, without parsing them."""

from collections.abc import Iterable

from histeq.core.image import Metadata

LARGEST_BLOCK = 4 << 20


def gathered(
    exif: bytes | None = None,
    xmp: Iterable[bytes | None] = (),
    iptc: bytes | None = None,
    *,
    is_incomplete: bool = False,
) -> Metadata | None:
    """None if there is nothing. A block that is too large is left out."""
    blocks = [exif or b"", iptc or b"", *filter(None, xmp)]
    if not (any(blocks) or is_incomplete):
        return None
    is_incomplete |= max(map(len, blocks)) > LARGEST_BLOCK
    exif, iptc, *packets = (block if len(block) <= LARGEST_BLOCK else b"" for block in blocks)
    return Metadata(exif, tuple(filter(None, packets)), iptc, is_incomplete)
