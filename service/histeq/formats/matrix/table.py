"""Tables of numbers in text: recognising one, reading it as an image, and writing CSV."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.image import Image
from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.matrix import brackets, cells, delimited, display, json_rows
from histeq.formats.matrix.layout import MOST_LINES, lines_of
from histeq.formats.matrix.separators import count_numbers

HEAD = 1 << 17
# The numbers as float64 in pieces and whole, and what finding their smallest type takes.
BYTES_PER_NUMBER = 40
# The text again in UTF-8, with other line ends and with other separators.
TEXT_COPIES = 4
# Python's objects for a number. They exist for a whole row at the least.
BYTES_PER_OBJECT = 100
_BINARY = re.compile(rb"[\0-\x08\x0e-\x19\x1b-\x1f]")
# JSON, markup, PDF, PostScript and PFM. A camera's "[Settings]" is none of them.
_OTHER_TEXT = re.compile(rb"\s*+(?:[{<]|\[(?![A-Za-z][\w ]*\] *\n)|%PDF|%!PS|P[Ff]\n)")
_FORM = re.compile(rb"--\S{1,80}\ncontent-", re.IGNORECASE)
_STRUCTURED = re.compile(rb"\s*+(?:\w+ *= *)?(?:\[\s*+(?:[\[\d]|$)|\{)")


def recognises(data: bytes) -> bool:
    """Whether it is text with rows of numbers. It may yet turn out to be a damaged table."""
    if _BINARY.search(cells.as_text(data[:512])):
        return False
    head = cells.as_text(data[:HEAD])
    if brackets.opens(head):
        return brackets.is_no_json(head)
    if _OTHER_TEXT.match(head) or _FORM.search(head, 0, 8192):
        return False
    found = 0
    for _, line in islice(lines_of(head, 0, len(head)), MOST_LINES):
        if _STRUCTURED.match(line):  # A matrix in brackets, below a comment or a fence.
            return False
        numbers, others = count_numbers(line)
        if (found := found + numbers * (numbers >= others)) > 1:
            return True
    return False


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    frame_range(frame, 1)
    limits.check_matrix(len(data), "sent")
    text = cells.as_text(data)
    if brackets.opens(text):
        table = brackets.measure(text)
    else:
        table = display.measure(text, limits) or delimited.measure(text, 0, len(text), 1, limits)

    def decode() -> Image:
        numbers, warnings = table.read()
        return replace(json_rows.as_image(json_rows.typed(numbers)), warnings=tuple(warnings))

    height, width, channels = (*table.shape, 1)[:3]
    per_pixel = BYTES_PER_NUMBER * channels + TEXT_COPIES * len(text) // (width * height)
    return Header(
        width,
        height,
        decode,
        json_rows.NAME,
        channels=channels,
        dtype=np.dtype(np.float64 if table.fractional or not cells.fits_16_bits(text) else "u2"),
        decoder_bytes=per_pixel + BYTES_PER_OBJECT // height,
    )


def encode(image: Image, quality: int) -> bytes:
    """The shortest digits that give each number back, and nan, inf or -inf."""
    rows = image.pixels[0, ..., 0]
    if np.isfinite(rows).all():
        text = json_rows.encode(replace(image, extras=None), quality)
        return text[2:-2].replace(b"],[", b"\n") + b"\n"
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


class CsvWriter(json_rows.TextWriter):
    def fit(self, image: Image) -> tuple[Image, list[ResultWarning]]:
        image, warnings = super().fit(image)
        if image.band_count > 1:
            raise RefusalError(
                "format_cannot_hold",
                "format=csv holds gray alone; add color=gray, choose one band with bands, "
                "or use matrix or npy",
            )
        if image.has_alpha:
            image = replace(image, pixels=image.pixels[..., :1])
            warnings.append(ResultWarning("alpha_dropped", "csv has no alpha; the gray is kept"))
        return image, warnings


WRITER = CsvWriter(
    "csv",
    "text/csv",
    encode,
    encoder_bytes=72,
    largest_profile=0,
    deep=True,
    fractional=True,
)
