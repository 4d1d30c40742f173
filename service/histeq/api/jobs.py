"""What each route does in its thread: inspect, reserve memory, decode, equalize, encode."""

from dataclasses import dataclass, field, replace

from histeq.api import replies
from histeq.api.admission import Lease
from histeq.api.footprint import footprint
from histeq.api.observing import Trace
from histeq.api.options import MEASURING
from histeq.api.submission import Submission
from histeq.api.transfer import Reply
from histeq.core import pipeline
from histeq.core.errors import ResultWarning, concerning
from histeq.core.image import Image
from histeq.figure.layout import MOST_BINS, draw_figure
from histeq.formats import reading
from histeq.formats.common.header import Header, single_frame
from histeq.formats.common.limits import Limits
from histeq.formats.common.writer import Writer
from histeq.formats.matrix.json_rows import MatrixWriter
from histeq.formats.registry import WRITERS
from histeq.formats.tiff import geotiff


def equalized_json(job: "Job") -> Reply:
    writer = job.writer()
    result, image = job.equalize(job.decode(writer, report=True), writer, report=True)
    with job.trace.timing("encode"):
        data = job.encode(image, writer)
        return replies.equalized(result, writer, data, job.warnings)


def equalized_file(job: "Job") -> Reply:
    writer = job.writer(file=True)
    image = job.equalize(job.decode(writer), writer)[1]
    with job.trace.timing("encode"):
        data = job.encode(image, writer)
    return replies.file(data, writer, job.submission.filename, "equalized", job.warnings)


def figure(job: "Job") -> Reply:
    original, writer = job.decode(report=True), WRITERS["png"]
    result, _ = job.equalize(original, report=True)
    with job.trace.timing("encode"):
        applied = result.options.applied()
        caption = ", ".join(f"{name}={value}" for name, value in applied.items())
        drawn = draw_figure(original, result, caption)
        data = writer.encode(Image(single_frame(drawn)), job.options.quality)
    return replies.file(data, writer, job.submission.filename, "figure", job.warnings)


def histograms(job: "Job") -> Reply:
    ignored = [name for name in job.options.changed() if name not in MEASURING]
    if ignored := ignored + ["reference"] * ("reference" in job.sources):
        detail = f"this route changes nothing, so it has no use for {', '.join(ignored)}"
        job.warnings.append(ResultWarning("option_ignored", detail))
    image = job.decode(report=True)
    with job.trace.timing("equalize"):
        measured = pipeline.measure(image, job.options, job.options.bins, job.extras.get("mask"))
    with job.trace.timing("encode"):
        return replies.measured(measured, [*job.warnings, *measured.image.warnings])


@dataclass
class Job:
    """The steps that the routes share. Making one checks every header against the limits."""

    submission: Submission
    limits: Limits
    lease: Lease
    trace: Trace
    warnings: list[ResultWarning] = field(default_factory=list)
    extras: dict[str, Image] = field(default_factory=dict)
    """The mask and the reference, once decoded."""

    def __post_init__(self) -> None:
        self.options = self.submission.options
        self.sources: dict[str, Header] = {}
        for role, content in self.submission.images.items():
            subject, frame = (None, self.options.frame) if role == "image" else (role, None)
            with self.trace.timing("decode"), concerning(subject):
                self.sources[role] = reading.inspect(content, frame, self.limits)

    def writer(self, *, file: bool = False) -> Writer:
        source = self.sources["image"]
        writer = WRITERS[self.options.format or source.reply_format]
        too_shallow = self.options.depth == 16 and not (writer.deep or self.options.format)
        if too_shallow or (file and isinstance(writer, MatrixWriter)):
            writer = WRITERS["png"]
        writer.check(source)
        if isinstance(writer, MatrixWriter):  # A digit and a comma for each pixel, at the least.
            self.limits.check_matrix(2 * source.pixels, "asked for")
        return writer

    def decode(self, writer: Writer | None = None, *, report: bool = False) -> Image:
        contents = self.submission.images.values()
        sent = sum(len(each) if isinstance(each, bytes) else each.nbytes for each in contents)
        self.lease.take(2 * sent + footprint(self.sources, self.options, writer, report))
        with self.trace.timing("decode"):
            for role in self.sources.keys() - {"image"}:
                with concerning(role):
                    self.extras[role] = self.sources[role].decode()
            if self.options.frame is not None and "mask" in self.extras:
                self.extras["mask"] = _frame_of(self.extras["mask"], self.options.frame)
            source = self.sources["image"]
            image = source.decode()
        self.trace.megapixels = source.pixels / 1e6
        return image

    def equalize(
        self, image: Image, writer: Writer | None = None, *, report: bool = False
    ) -> tuple[pipeline.Result, Image]:
        """The core's result, and the picture with its pixels. Only the figure, which has no
        writer, looks at the original again."""
        if writer:
            depth, warnings = writer.depth(image, self.options.depth, self.options.levels)
            self.options = replace(self.options, depth=depth)
            self.warnings += warnings
        with self.trace.timing("equalize"):
            bins = (
                (self.options.bins if writer else min(self.options.bins, MOST_BINS))
                if report
                else None
            )
            result = pipeline.equalize(
                image, self.options, bins=bins, overwrite=bool(writer), **self.extras
            )
        self.warnings[:0] = result.image.warnings
        image, asked = result.image, self.options.nodata is not None
        image, warnings = geotiff.with_nodata(image, image.nodata, asked=asked)
        self.warnings += warnings
        return result, image

    def encode(self, image: Image, writer: Writer) -> bytes:
        image, warnings = writer.fit(image)
        self.warnings += warnings
        data = writer.encode(image, self.options.quality)
        if isinstance(writer, MatrixWriter):
            self.limits.check_matrix(len(data), "asked for")
        return data


def _frame_of(mask: Image, frame: int) -> Image:
    """A stack of masks gives the chosen frame's. One that lacks it is left to be refused."""
    return (
        replace(mask, pixels=mask.pixels[frame : frame + 1]) if frame < len(mask.pixels) else mask
    )
