"""The things that can be done with a job, each as its few steps."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import ClassVar

from histeq.core import measuring, pipeline
from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.histogram.saved import SavedHistograms
from histeq.core.image import Image
from histeq.core.methods.threshold import Threshold
from histeq.core.options.options import MEASURING
from histeq.core.pixels.bands import choose_bands
from histeq.core.replies import histogram_reply, table_reply
from histeq.core.reporting import Result
from histeq.core.tables import Tables, check_has_table
from histeq.formats import registry
from histeq.formats.common.header import single_frame
from histeq.formats.common.limits import Limits
from histeq.formats.common.writer import Writer
from histeq.jobs import reports, table_inputs
from histeq.jobs.encoding import choose_writer, encode, for_format
from histeq.jobs.footprint import FIGURE, FIXED, footprint, tables_footprint
from histeq.jobs.inputs import ROLES, Entry, Inputs, read_inputs
from histeq.jobs.job import Images, Job, decode, decode_for_tables
from histeq.jobs.options import WRITING, JobOptions
from histeq.jobs.output import Output, Stopwatch


class Task(ABC):
    roles: ClassVar[Mapping[str, str]] = ROLES
    """The names that its inputs are given under, and the part that each plays."""
    reports_bins: ClassVar[bool] = True
    """Whether its result lists each plane's bins."""
    fixed_memory: ClassVar[int] = FIXED + FIGURE
    """The part of `memory` that any job needs. Without an image file, it has room for a figure."""

    def read_inputs(
        self, files: Iterable[tuple[str, bytes]], options: Iterable[Entry], limits: Limits
    ) -> Inputs:
        return read_inputs(files, options, limits)

    @abstractmethod
    def memory(self, job: Job) -> int:
        """The most bytes that `run` may take, judged from the headers."""

    @abstractmethod
    def run(self, job: Job, clock: Stopwatch) -> Output: ...


@dataclass(frozen=True)
class EqualizeToFile(Task):
    matrix: bool = False
    """Whether the file may be a JSON matrix. If not, a matrix becomes a PNG."""
    extension: str | None = None
    """That of the result's name, where a format has a plain and a gzipped form."""

    reports_bins = False
    fixed_memory = FIXED

    def memory(self, job: Job) -> int:
        return footprint(job, choose_writer(job, matrix=self.matrix), report=False)

    def run(self, job: Job, clock: Stopwatch) -> Output:
        writer = choose_writer(job, matrix=self.matrix, extension=self.extension)
        result = _decode_and_equalize(job, writer, clock, bins=None)
        with clock.step("encode"):
            file = encode(result.image, writer, job)
        return Output([file.data], file.writer.media_type, file.writer.extensions[0], file.warnings)


class EqualizeToReport(Task):
    fixed_memory = FIXED

    def memory(self, job: Job) -> int:
        return footprint(job, choose_writer(job), report=True)

    def run(self, job: Job, clock: Stopwatch) -> Output:
        writer = choose_writer(job)
        result = _decode_and_equalize(job, writer, clock, job.options.bins)
        with clock.step("encode"):
            report, file = reports.describe(result), encode(result.image, writer, job)
            del result  # Its pixels make room for the base64.
            return reports.with_image(report, file)


class Plot(Task):
    reports_bins = False

    def memory(self, job: Job) -> int:
        return footprint(job, None, report=True)

    def run(self, job: Job, clock: Stopwatch) -> Output:
        from histeq.figure.layout import MOST_BINS, draw_figure  # Pillow is slow to import.

        png = registry.WRITERS["png"]
        with clock.step("decode"):
            images = decode(job)
        with clock.step("equalize"):
            result = _equalize(images, job.options, min(job.options.bins, MOST_BINS))
        with clock.step("encode"):
            figure = Image(
                single_frame(draw_figure(choose_bands(images.image, job.options.bands), result))
            )
            file = encode(figure, png, job)
        return Output([file.data], png.media_type, png.extensions[0], result.image.warnings)


class Measure(Task):
    def memory(self, job: Job) -> int:
        """Measuring finds thresholds, whatever method the options name."""
        options = replace(job.options, method=Threshold())
        return footprint(replace(job, options=options), None, report=True)

    def run(self, job: Job, clock: Stopwatch) -> Output:
        ignored = _ignored_by_measuring(job)
        with clock.step("decode"):
            images = decode(job)
        with clock.step("equalize"):
            measurement = measuring.measure(
                images.image, job.options, job.options.bins, images.mask
            )
        with clock.step("encode"):
            return reports.as_json(
                histogram_reply(measurement), (*ignored, *measurement.image.warnings)
            )


@dataclass(frozen=True)
class MakeTables(Task):
    as_csv: bool = False
    roles = table_inputs.ROLES

    def read_inputs(
        self, files: Iterable[tuple[str, bytes]], options: Iterable[Entry], limits: Limits
    ) -> Inputs:
        return table_inputs.read_table_inputs(files, options, limits)

    def memory(self, job: Job) -> int:
        return tables_footprint(job, every_level=self.as_csv)

    def run(self, job: Job, clock: Stopwatch) -> Output:
        options = job.options
        check_has_table(options)
        unused = [name for name in WRITING if name in options.changed() and not self.as_csv]
        detail = f"a table is no image, so it has no use for {', '.join(unused)}"
        with clock.step("decode"):
            source, mask, reference, basis = decode_for_tables(job)
        with clock.step("equalize"):
            tables = Tables(source, options, mask=mask, reference=reference, basis=basis)
            tables.warnings += [ResultWarning("option_ignored", detail)] if unused else []
            if self.as_csv:
                return reports.tables_as_csv(tables, options.bins)
            reply = table_reply(tables, options.bins)
        with clock.step("encode"):
            return reports.as_json(reply, tuple(tables.warnings))


def preload() -> None:
    """Import what the tasks would import at first use, so that no request waits for it."""
    registry.preload()
    import_module("histeq.figure.layout")


def tally(job: Job) -> SavedHistograms | None:
    """An image's histograms, to be added to others' as a basis. A blank image has none."""
    images = decode(job)
    try:
        return measuring.tally(images.image, job.options, images.mask)
    except RefusalError as error:
        if error.code == "empty_selection":
            return None
        raise


def _decode_and_equalize(job: Job, writer: Writer, clock: Stopwatch, bins: int | None) -> Result:
    """The input is let go on return, before the result is encoded."""
    with clock.step("decode"):
        images = decode(job)
    with clock.step("equalize"):
        images, options = for_format(images, job.options, writer)
        return _equalize(images, options, bins, overwrite=True)


def _equalize(
    images: Images, options: JobOptions, bins: int | None, *, overwrite: bool = False
) -> Result:
    return pipeline.equalize(
        images.image,
        options,
        mask=images.mask,
        reference=images.reference,
        basis=images.basis,
        bins=bins,
        overwrite=overwrite,
    )


def _ignored_by_measuring(job: Job) -> list[ResultWarning]:
    names = [name for name in job.options.changed() if name not in MEASURING]
    names += [role for role in job.roles if role not in ("image", "mask")]
    detail = f"measuring changes nothing, so it has no use for {', '.join(names)}"
    return [ResultWarning("option_ignored", detail)] if names else []
