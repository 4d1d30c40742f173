"""Recognising NIfTI 1 and 2, as .nii or .nii.gz, without nibabel."""

from isal import isal_zlib

GZIP = b"\x1f\x8b"
HEADER_SIZES = {1: 348, 2: 540}
# Where each version has its mark. A header that is kept apart from its voxels has "ni" for "n+".
MARKS = {1: (344, (b"n+1\0", b"ni1\0")), 2: (4, (b"n+2\0", b"ni2\0"))}
# Enough of a gzip stream to hold the header, even behind a long file name.
GZIP_HEAD = 1 << 17


def head_of(data: bytes) -> bytes:
    """The header and the four bytes that tell of extensions. No more than that is inflated."""
    length = HEADER_SIZES[2] + 4
    if not data.startswith(GZIP):
        return data[:length]
    try:
        return isal_zlib.decompressobj(16 + isal_zlib.MAX_WBITS).decompress(
            data[:GZIP_HEAD], length
        )
    except isal_zlib.error:  # type: ignore[misc]
        return b""


def version_of(head: bytes) -> int | None:
    """A file that is cut before its mark is known by its first number, the size of its header."""
    for version, size in HEADER_SIZES.items():
        at, marks = MARKS[version]
        if head[:4] in (size.to_bytes(4, "little"), size.to_bytes(4, "big")):
            return version if head.startswith(marks, at) or len(head) < size else None
    return None


def recognises(data: bytes) -> bool:
    return version_of(head_of(data)) is not None
