"""A job: inputs whose headers have passed the limits, and of which no pixel is decoded yet."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from histeq.core.errors import RefusalError, ResultWarning, concerning
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.image import Image
from histeq.core.pixels.axes import Axes
from histeq.core.plan.without_image import needs_pixels
from histeq.core.units.comparing import in_one_type
from histeq.formats import reading
from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits
from histeq.formats.nifti.extras import NiftiExtras
from histeq.formats.registry import WRITERS
from histeq.jobs.inputs import Inputs
from histeq.jobs.options import JobOptions


@dataclass(frozen=True)
class Job:
    headers: dict[str, Header]
    """By role. Each holds on to its file until `decode` takes it out, so a job runs once."""
    histograms: dict[str, SavedHistograms]
    """By role, where histograms take the place of an image."""
    options: JobOptions
    limits: Limits
    file_bytes: int
    """The size of all its files together."""
    megapixels: float

    @property
    def roles(self) -> list[str]:
        return [*self.headers, *self.histograms]


class Images(NamedTuple):
    image: Image
    mask: Image | None
    reference: ImageOrHistograms | None
    basis: ImageOrHistograms | None


def inspect(inputs: Inputs, limits: Limits) -> Job:
    """Read every file's header, and check it against the limits."""
    headers, histograms, size, axes = {}, {}, 0, inputs.options.axes
    if axes:
        _check_axes(axes, inputs)
    for role, content in inputs.contents.items():
        if isinstance(content, SavedHistograms):
            histograms[role] = content
            continue
        frame = inputs.options.frame if role == "image" else None
        with concerning(_subject(role)):
            headers[role] = reading.inspect(
                content,
                frame,
                limits,
                axes=axes.for_role(role) if axes else None,
                real_units=inputs.options.real_units and role != "mask",
            )
        size += len(content) if isinstance(content, bytes) else content.nbytes
    megapixels = headers["image"].pixels / 1e6 if "image" in headers else 0
    return Job(headers, histograms, inputs.options, limits, size, megapixels)


def decode_files(job: Job) -> dict[str, Image]:
    decoded = {}
    for role in list(job.headers):
        with concerning(_subject(role)):
            decoded[role] = job.headers.pop(role).decode()
    return decoded


def decode(job: Job) -> Images:
    """The job's image, with the other inputs fitted to it."""
    mask_is_picture = "mask" in job.headers and _is_picture(job.headers["mask"])
    decoded = decode_files(job)
    if job.options.frame is not None and "mask" in decoded:
        decoded["mask"] = _frame_of(decoded["mask"], job.options.frame)
    image = decoded["image"]
    if "mask" in decoded:
        image = replace(image, warnings=(*image.warnings, *_misplaced(decoded["mask"], image)))
        if mask_is_picture and image.bottom_up:
            decoded["mask"] = replace(decoded["mask"], bottom_up=True).top_down()
    others = job.histograms | decoded
    if basis := others.get("basis"):
        with concerning("basis"):
            image, basis = in_one_type(image, basis)
    return Images(image, decoded.get("mask"), others.get("reference"), basis)


def decode_for_tables(
    job: Job,
) -> tuple[ImageOrHistograms, Image | None, ImageOrHistograms | None, ImageOrHistograms | None]:
    """As `decode`, where histograms may take the place of the image."""
    if "image" in job.headers:
        return decode(job)
    if job.options.frame is not None:
        raise needs_pixels("frame")
    decoded = decode_files(job)
    given = job.histograms | decoded
    return given["image"], decoded.get("mask"), given.get("reference"), given.get("basis")


def _check_axes(axes: Axes, inputs: Inputs) -> None:
    axes.refuse_batch()
    files = (content for content in inputs.contents.values() if isinstance(content, bytes))
    readers = filter(None, map(reading.reader_for, files))
    if not any(reader.inspect_with_axes for reader in readers):
        detail = "axes is for an NPY file; other formats say what their axes are, so leave it out"
        raise RefusalError("unused_option", detail)


def _subject(role: str) -> str | None:
    return None if role == "image" else role


def _is_picture(header: Header) -> bool:
    """A mask in a picture's format was drawn on the upright image. An array follows the voxels."""
    return WRITERS[header.reply_format].is_picture


def _misplaced(mask: Image, image: Image) -> list[ResultWarning]:
    if not (isinstance(image.extras, NiftiExtras) and image.extras.lies_apart_from(mask.extras)):
        return []
    detail = "the mask has another affine than the image, and is applied voxel by voxel"
    return [ResultWarning("mask_misplaced", detail)]


def _frame_of(mask: Image, frame: int) -> Image:
    """A stack of masks gives the chosen frame's. One that lacks it is left to be refused."""
    return (
        replace(mask, pixels=mask.pixels[frame : frame + 1]) if frame < len(mask.pixels) else mask
    )
