"""Refusing a TIFF whose tags, strips or tiles take far more work than its pixels.

Directories, values and segments may all overlap, so the length of a file bounds none of them.
"""

import math
from collections.abc import Sequence

import numpy as np
from tifffile import TiffPage

from histeq.core.arrays import Array
from histeq.formats.common.damage import too_much_work

# A page has about 20 tags.
SPARE_TAGS, MOST_TAGS_PER_PAGE = 20_000, 64
# Pages may share a profile or a description.
SPARE_VALUES = 256_000_000
SEGMENT_OFFSETS = (273, 324)
SEGMENT_LENGTHS = (279, 325)
MOST_SEGMENTS = 4_000_000
# The smallest tile is 16 x 16.
SPARE_SEGMENTS, LEAST_MEAN_SEGMENT_SAMPLES = 100_000, 256
# A small page may lie in a tile of the usual size.
SPARE_SAMPLES, MOST_DECODED_PER_SAMPLE = 1 << 30, 4
SPARE_BYTES = 64 << 20
ADVICE = "save it again, for example with gdal_translate or tiffcp"


def check_directories(directories: Sequence[Array], file_length: int) -> None:
    """Before tifffile parses them. Each has the fields "code" and "count" for each of its tags."""
    count = sum(map(len, directories))
    if count > SPARE_TAGS + MOST_TAGS_PER_PAGE * len(directories):
        raise too_much_work(f"the TIFF has {count} tags, far more than its pages need; {ADVICE}")
    tags = np.concatenate(directories)
    tags = tags[tags["count"] <= file_length]  # The others are broken, and are not read.
    for codes in (SEGMENT_OFFSETS, SEGMENT_LENGTHS):
        segments = int(tags["count"][np.isin(tags["code"], codes)].sum())
        if segments > MOST_SEGMENTS:
            raise too_much_work(_too_many_segments(segments))
    if tags["count"].sum() > file_length + SPARE_VALUES:
        raise too_much_work(f"the TIFF's tags name the same long values many times; {ADVICE}")


def check_segments(pages: Sequence[TiffPage], file_length: int) -> None:
    """Of the pages that are to be decoded."""
    samples = sum(math.prod(page.shaped) for page in pages)
    segments = sum(math.prod(page.chunked) for page in pages if not page.is_final)
    if segments > SPARE_SEGMENTS + samples // LEAST_MEAN_SEGMENT_SAMPLES:
        raise too_much_work(_too_many_segments(segments))
    decoded = sum(math.prod(page.chunked) * math.prod(page.chunks) for page in pages)
    if decoded > SPARE_SAMPLES + MOST_DECODED_PER_SAMPLE * samples:
        raise too_much_work(
            "the TIFF's tiles are far larger than its pages; save it in strips or in smaller tiles"
        )
    coded = sum(
        sum(page.databytecounts) + len(page.jpegtables or b"") * len(page.databytecounts)
        for page in pages
    )
    if coded > file_length + SPARE_BYTES + sum(page.nbytes for page in pages):
        raise too_much_work(f"the TIFF's strips or tiles name the same data many times; {ADVICE}")


def _too_many_segments(count: int) -> str:
    return (
        f"the TIFF has {count} strips or tiles, far more than its pixels need; "
        "save it in larger ones, such as tiles of 256x256"
    )
