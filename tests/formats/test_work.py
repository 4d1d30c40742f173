"""Work that the headers show to be out of all proportion is refused before any decoding."""

import struct

import numpy as np
import pytest

from histeq.core.errors import RefusalError
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from tests.formats.samples import GRAY, SAMPLES
from tests.support import loaded, refused, saved, tiff


def jpeg_in_scans(scans, width, height):
    file = SAMPLES["jpeg gray progressive"].file
    size = file.index(b"\xff\xc2") + 5
    file = file[:size] + struct.pack(">HH", height, width) + file[size + 4 :]
    last = file[file.rindex(b"\xff\xda") : -2]
    return file[:-2] + last * (scans - file.count(b"\xff\xda")) + b"\xff\xd9"


def inserted(name, at, filler):
    file = SAMPLES[name].file
    return file[:at] + filler + file[at:]


def webp_in_chunks(count):
    content = SAMPLES["webp"].file[8:] + b"JUNK\0\0\0\0" * count
    return b"RIFF" + struct.pack("<I", len(content)) + content


def bmp_of_empty_rows(count):
    header = struct.pack("<2sI4xI IiiHHI12xI4x", b"BM", 0, 58, 40, 1, 1, 1, 8, 1, 1)
    return header + bytes(4) + b"\0\0" * count + b"\1\0\0\1"


def box(kind, *parts):
    content = b"".join(parts)
    return struct.pack(">I4s", 8 + len(content), kind) + content


def heif(brand, sides, sources):
    """Only the boxes that say which square items there are, and what each is made of."""
    sizes = (box(b"ispe", struct.pack(">4xII", side, side)) for side in sides)
    items = (struct.pack(">HBB", item, 1, item) for item in range(1, len(sides) + 1))
    references = (
        box(b"dimg", struct.pack(f">HH{len(parts)}H", item, len(parts), *parts))
        for item, parts in sources.items()
    )
    associations = box(b"ipma", struct.pack(">4xI", len(sides)), *items)
    return box(b"ftyp", brand, bytes(4)) + box(
        b"meta",
        bytes(4),
        box(b"pitm", struct.pack(">4xH", 1)),
        box(b"iref", bytes(4), *references),
        box(b"iprp", box(b"ipco", *sizes), associations),
    )


def tiff_of(pages, tags, data):
    """Gray pages that all have the same tags, as {code: (type, count, value)}. `data` is at 8."""
    tags = {258: (4, 1, 8), 259: (4, 1, 8), 262: (4, 1, 1)} | tags
    entries = b"".join(struct.pack("<HHII", code, *tags[code]) for code in sorted(tags))
    first, size = 8 + len(data), 6 + len(entries)
    following = [*range(first + size, first + pages * size, size), 0]
    directories = (struct.pack(f"<H{len(entries)}sI", len(tags), entries, at) for at in following)
    return b"II*\0" + struct.pack("<I", first) + data + b"".join(directories)


def tiff_in_strips(pages, width, strips, strip_bytes=8, more_tags=()):
    tags = {256: (4, 1, width), 257: (4, 1, strips), 278: (4, 1, 1), **dict(more_tags)}
    tags |= {273: (4, strips, 8), 279: (4, strips, 8 + 4 * strips)}
    spans = np.repeat([8, strip_bytes], strips).astype("<u4").tobytes()
    return tiff_of(pages, tags, spans + bytes(strip_bytes))


def tiff_in_one_tile(pages, side):
    values = {256: 1, 257: 1, 322: side, 323: side, 324: 8, 325: 8}
    return tiff_of(pages, {code: (4, 1, value) for code, value in values.items()}, bytes(8))


MANY_TAGS = dict.fromkeys(range(60_000, 64_000), (4, 1, 0))
LONG_VALUES = dict.fromkeys(range(60_000, 60_040), (7, 100_000, 8))
COSTLY = {
    "442 scans": lambda: jpeg_in_scans(442, 12_000, 10_000),
    "501 scans": lambda: jpeg_in_scans(501, 70, 64),
    "segments": lambda: inserted("jpeg rgb", 2, b"\xff\xfe\0\2" * 10_001),
    "PNG file has more": lambda: inserted("png rgb", 33, b"\0\0\0\0junk\0\0\0\0" * 250_001),
    "blocks": lambda: inserted("gif", -1, b"!\xfe" + b"\1x" * 300_000 + b"\0"),
    "GIF file has more": lambda: inserted("gif", -1, bytes(300_000)),
    "WebP file has more": lambda: webp_in_chunks(250_001),
    "run-length": lambda: bmp_of_empty_rows(2_200_000),
    "boxes": lambda: SAMPLES["avif"].file + box(b"free") * 10_001,
    "HEIC file's tiles and layers": lambda: heif(b"heic", [64, 4000], {1: [2] * 100}),
    "AVIF file's tiles and layers": lambda: heif(b"avif", [64, 4000], {1: [2] * 100}),
    "10000 tiles": lambda: heif(b"heic", [64, 64, 64], {1: [2] * 200, 2: [3] * 200}),
    "than 10000 tiles": lambda: heif(b"heic", [64, 64], {1: [2], 2: [1]}),
    "200000 strips": lambda: tiff_in_strips(1, 1, 200_000),
    "5000000 strips": lambda: tiff_in_strips(500, 1, 10_000),
    "larger than its pages": lambda: tiff_in_one_tile(20, 10_000),
    "same data": lambda: tiff_in_strips(1, 1, 1000, strip_bytes=100_000),
    "tags, far more": lambda: tiff_in_strips(10, 1, 2, more_tags=MANY_TAGS),
    "same long values": lambda: tiff_in_strips(100, 1, 2, 100_000, LONG_VALUES),
}


@pytest.mark.parametrize("cause", COSTLY)
def test_is_refused_from_its_headers(cause):
    with pytest.raises(RefusalError, match=f"{cause}.*; save it") as refusal:
        reading.inspect(COSTLY[cause](), None, Limits())
    assert refusal.value.code == "too_much_work"


def test_the_status_is_413(post):
    refused(post(COSTLY["442 scans"]()), 413, "too_much_work", "baseline")


def test_what_real_files_have_is_far_below_the_limits():
    assert reading.inspect(jpeg_in_scans(40, 12_000, 10_000), None, Limits()).width == 12_000
    assert reading.inspect(tiff_in_strips(300, 512, 512), None, Limits()).frames == 300
    assert np.array_equal(loaded(tiff(GRAY, tile=(1024, 1024), compression="zlib")), GRAY)
    assert np.array_equal(loaded(saved(GRAY, "GIF", comment=b"x" * 100_000))[..., 0], GRAY)
