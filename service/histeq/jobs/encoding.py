"""Choosing the result's format, and writing the result in it."""

from dataclasses import dataclass, replace

import numpy as np

from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.image import Image
from histeq.core.methods.threshold import Threshold
from histeq.formats.common.writer import Writer
from histeq.formats.matrix.json_rows import MatrixWriter, TextWriter
from histeq.formats.registry import WRITERS
from histeq.jobs.job import Images, Job
from histeq.jobs.metadata import with_metadata
from histeq.jobs.options import JobOptions


@dataclass(frozen=True)
class Encoded:
    data: bytes
    writer: Writer
    warnings: tuple[ResultWarning, ...]
    """All of them, from reading to writing."""


def choose_writer(job: Job, *, matrix: bool = True, extension: str | None = None) -> Writer:
    """The format that was asked for, or the input's. Without `matrix`, PNG stands for a matrix.

    `extension` is that of the result's name, where the caller has chosen one.
    """
    header, options = job.headers["image"], job.options
    writer = WRITERS[options.format or header.reply_format]
    too_shallow = options.depth == 16 and not (writer.deep or options.format)
    if too_shallow or (isinstance(writer, MatrixWriter) and not matrix):
        writer = WRITERS["png"]
    writer.check(header)
    if isinstance(writer, TextWriter):  # A digit and a comma for each pixel, at the least.
        job.limits.check_matrix(2 * header.pixels, "asked for")
    return writer.variant(header, extension)


def for_format(images: Images, options: JobOptions, writer: Writer) -> tuple[Images, JobOptions]:
    """Equalize straight to a depth that the format holds, so that nothing is rounded twice."""
    if options.range == "own":
        return images, options
    image, reference = images.image, images.reference
    depth, warnings = writer.depth(image, options.depth, options.levels)
    # Matrices keep their numbers only in a format that has room for them.
    untyped = image.untyped and all(
        _holds(writer, each) for each in (image, reference) if isinstance(each, Image)
    )
    if (untyped, depth) == (image.untyped, options.depth) and not warnings:
        return images, options
    image = replace(image, untyped=untyped, warnings=(*image.warnings, *warnings))
    return images._replace(image=image), replace(options, depth=depth)


def _writer_for(result: Image, writer: Writer, options: JobOptions) -> Writer:
    """Under `range=own` the type is not the format's to choose, so the format gives way."""
    if _holds(writer, result):
        return writer
    if options.format is None:
        return WRITERS["png" if _holds(WRITERS["png"], result) else "tiff"]
    raise RefusalError(
        "format_cannot_hold",
        f"format={options.format} cannot hold the {result.pixels.dtype} samples that "
        "range=own keeps; use tiff, npy or matrix, or leave range out",
    )


def _holds(writer: Writer, image: Image) -> bool:
    dtype = image.pixels.dtype
    return writer.fractional or dtype == np.uint8 or (writer.deep and dtype == np.uint16)


def encode(image: Image, writer: Writer, job: Job) -> Encoded:
    writer = _writer_for(image, writer, job.options)
    fitted, losses = writer.fit(image)
    data = writer.encode(fitted, job.options.quality)
    data, lost_metadata = with_metadata(data, writer, image.metadata, job.options.metadata)
    losses += lost_metadata
    if isinstance(job.options.method, Threshold) and writer.is_lossy(fitted):
        detail = f"{writer.name} blurs a threshold's two levels into many; format=png keeps them"
        losses.append(ResultWarning("lossy_format", detail))
    if isinstance(writer, TextWriter):
        job.limits.check_matrix(len(data), "asked for")
    return Encoded(data, writer, (*image.warnings, *losses))
