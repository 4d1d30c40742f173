"""Choosing the result's format, and writing the result in it."""

from dataclasses import dataclass

from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.formats.common.writer import Writer
from histeq.formats.matrix.json_rows import MatrixWriter
from histeq.formats.png.writer import WRITER as PNG
from histeq.formats.registry import WRITERS
from histeq.jobs.job import Job


@dataclass(frozen=True)
class Encoded:
    data: bytes
    writer: Writer
    warnings: tuple[ResultWarning, ...]
    """All of them, from reading to writing."""


def choose_writer(job: Job, *, matrix: bool = True) -> Writer:
    """The format that was asked for, or the input's own. Without `matrix`, PNG stands for that."""
    header, options = job.headers["image"], job.options
    writer = WRITERS[options.format or header.reply_format]
    too_shallow = options.depth == 16 and not (writer.deep or options.format)
    if too_shallow or (isinstance(writer, MatrixWriter) and not matrix):
        writer = PNG
    writer.check(header)
    if isinstance(writer, MatrixWriter):  # A digit and a comma for each pixel, at the least.
        job.limits.check_matrix(2 * header.pixels, "asked for")
    return writer


def encode(image: Image, writer: Writer, job: Job) -> Encoded:
    fitted, losses = writer.fit(image)
    data = writer.encode(fitted, job.options.quality)
    if isinstance(writer, MatrixWriter):
        job.limits.check_matrix(len(data), "asked for")
    return Encoded(data, writer, (*image.warnings, *losses))
