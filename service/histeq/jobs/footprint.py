"""How much memory a job may take, judged from headers. Tests hold it against measurements."""

from dataclasses import dataclass, replace

import numpy as np

from histeq.core.caching import cached_property
from histeq.core.domain import is_unsigned
from histeq.core.histogram.saved import SavedHistograms
from histeq.core.methods.workload import Workload, ranking_bytes
from histeq.formats.common.header import Header
from histeq.formats.common.writer import Writer
from histeq.jobs.job import Job
from histeq.jobs.options import JobOptions

# Block temporaries, tables of 65,536 levels, and a decoder's code when it is first used.
FIXED = 16 << 20
FIGURE = 32 << 20
KEPT_BY_MALLOC = 96 << 20
# For each pixel of a type that may hold NaN, or too many values for levels.
NAN_MASK_BYTES = 3
# Four lists before, four after and the table, as arrays and as text.
BYTES_PER_REPORTED_BIN = 256
# The histogram of a deep plane of a reference or a basis, in each of its forms.
BYTES_PER_DEEP_PLANE = 6 << 20
# Taking a distinct value through its table, and counting the new values.
BYTES_PER_MOVED_VALUE = 48


def footprint(job: Job, writer: Writer | None, *, report: bool) -> int:
    """The largest of the image's stages, while the other inputs are held in full.

    Without a `writer` there is no file of the result, and the input is kept to the end.
    """
    image = _Sizes(_as_counted(job), job.options, writer)
    has_others = job.headers.keys() != {"image"}
    # A file that is not compressed may be the pixels' own memory, which is then not written to.
    in_place = image.fits_in_place and not has_others and job.file_bytes < image.sent
    stages = (
        job.file_bytes + image.decoding,
        image.equalizing(in_place, selecting=has_others, report=report),
        image.encoding(report),
    )
    # The worker and the job process both had the upload, and their allocators keep some of it.
    peak = max(2 * job.file_bytes, max(stages) + 2 * min(job.file_bytes, KEPT_BY_MALLOC))
    planes = image.channels * (len(job.roles) - 1) * BYTES_PER_DEEP_PLANE * (image.working > 1)
    reports = report * image.channels * job.options.bins * BYTES_PER_REPORTED_BIN
    return FIXED + FIGURE * (writer is None) + peak + _held_bytes(job) + planes + reports


def tables_footprint(job: Job, *, every_level: bool) -> int:
    """As `footprint`, for a job that makes tables. It may have histograms and no image."""
    if header := job.headers.get("image"):
        planes, is_deep = header.channels, header.dtype != "uint8"
        moved = header.pixels * header.channels * BYTES_PER_MOVED_VALUE
        needed = footprint(job, None, report=True) + moved * bool(ranking_bytes(header.dtype))
    else:
        source = job.histograms["image"]
        planes, is_deep = len(source.planes), (source.levels or source.length or 257) > 256
        needed = FIXED + FIGURE + _held_bytes(job)
        needed += planes * job.options.bins * BYTES_PER_REPORTED_BIN
        needed += planes * len(job.roles) * BYTES_PER_DEEP_PLANE * is_deep
    return needed + planes * BYTES_PER_DEEP_PLANE * (is_deep and every_level)


def _held_bytes(job: Job) -> int:
    """The mask, the reference, the basis and any saved histograms, which are held in full."""
    headers = (header for role, header in job.headers.items() if role != "image")
    sizes = (_Sizes(header, job.options, None) for header in headers)
    images = sum(max(each.decoding, each.measuring) for each in sizes)
    return images + sum(map(_saved_bytes, job.histograms.values()))


def _saved_bytes(saved: SavedHistograms) -> int:
    """The allocator keeps much of what parsing one reply took."""
    bins = sum(len(cdf.knots) for cdf in (saved.samples, *saved.planes.values()) if cdf)
    return min(bins * BYTES_PER_REPORTED_BIN, KEPT_BY_MALLOC)


def _as_counted(job: Job) -> Header:
    """The image's header. In real units, the image may be copied to the type of its basis."""
    header = job.headers["image"]
    calibrations = [each.calibration for each in job.headers.values()]
    calibrations += [each.calibration for each in job.histograms.values()]
    if "basis" not in job.roles or not any(each and each.applied for each in calibrations):
        return header
    basis = job.headers.get("basis")
    dtype = np.promote_types(header.dtype, basis.dtype if basis else np.float32)
    copy = header.frames * header.channels * header.dtype.itemsize
    return replace(header, dtype=dtype, decoder_bytes=header.decoder_bytes + copy)


@dataclass(frozen=True)
class _Sizes:
    """In bytes. `working` is a sample on the method's scale, and `final` one of the result."""

    header: Header
    options: JobOptions
    writer: Writer | None

    @cached_property
    def channels(self) -> int:
        bands = self.options.bands
        return (
            max(min(len(bands) + 1, self.header.channels), len(bands))
            if bands
            else self.header.channels
        )

    @cached_property
    def working(self) -> int:
        dtype = self.header.dtype
        if dtype.kind == "f" or self.options.range == "own":
            return max(dtype.itemsize, 4 if dtype.kind == "f" else 2 - is_unsigned(dtype))
        return 1 if dtype == "uint8" and (self.options.levels or 0) <= 256 else 2

    @cached_property
    def final(self) -> int:
        if self.options.depth:
            return self.options.depth // 8
        writer = self.writer
        if writer is None or writer.fractional or self.options.range == "own":
            return self.working
        return min(self.working, 2 if writer.deep else 1)

    @property
    def sent(self) -> int:
        return self.header.pixels * self.header.channels * self.header.dtype.itemsize

    @property
    def result(self) -> int:
        return self.header.pixels * self.channels * self.final

    @property
    def decoding(self) -> int:
        header = self.header
        return self.sent + header.width * header.height * header.decoder_bytes

    @property
    def measuring(self) -> int:
        """A second image keeps the histograms of all its planes."""
        ranking = ranking_bytes(self.header.dtype) * self.channels
        return self.sent + self._counted + self.header.pixels * (6 + ranking)

    @property
    def fits_in_place(self) -> bool:
        options, dtype = self.options, self.header.dtype
        alike = (
            is_unsigned(dtype)
            and self.final == dtype.itemsize
            and not (options.bands or options.real_units)
        )
        return bool(self.writer) and alike and options.strength == 1 and not self._selects

    def equalizing(self, in_place: bool, *, selecting: bool, report: bool) -> int:
        per_pixel = (
            self._band_choice_bytes_per_pixel
            + self._relighting_bytes_per_pixel
            + self._conversion_bytes_per_pixel
            + (NAN_MASK_BYTES if ranking_bytes(self.header.dtype) else 0)
            + (self._restoring_bytes_per_pixel if selecting or self._selects else 0)
        )
        images = self.sent + self._counted + (0 if in_place else self.result)
        if report and self.options.range == "own":
            images += 2 * self._counted  # Counting the result, and what malloc keeps of that.
        method = self.options.method.memory(self._workload(selecting=selecting, report=report))
        return images + self.header.pixels * per_pixel + method

    def encoding(self, report: bool) -> int:
        """The result with its file in pieces and whole, or else that file with its base64."""
        if (writer := self.writer) is None:
            return 0
        pixels, quality = self.header.pixels, self.options.quality
        file = pixels * writer.file_bytes(quality) if writer.file_bytes else self.result
        scratch = pixels * writer.encoder_bytes
        return int(max(self.result + scratch + file * writer.file_copies, report * file * 7 / 3))

    @property
    def _counted(self) -> int:
        """Samples that are not counted as they are get a copy."""
        dtype = self.header.dtype
        as_sent = (is_unsigned(dtype) and not self.options.levels) or dtype in (
            "float32",
            "float64",
        )
        clips_nodata = self.header.may_have_nodata and self._uses_luminance
        size = dtype.itemsize * clips_nodata + (0 if as_sent else max(self.working, 2))
        size += dtype.itemsize + 1 if self.options.window else 0
        return self.header.pixels * self.channels * size

    def _workload(self, *, selecting: bool, report: bool) -> Workload:
        header, options = self.header, self.options
        partial = selecting or options.region is not None
        return Workload(
            frames=header.frames,
            pixels=header.pixels,
            longest_side=max(header.width, header.height),
            dtype=header.dtype,
            plane_bands=self.channels if self._links_bands else 1,
            input_bands=self._bands_at_a_time,
            working_bytes=self.working,
            needs_scratch=self._needs_scratch,
            whole_band=options.strength == 1 and not (partial or self._uses_luminance),
            reported=report,
        )

    @property
    def _band_choice_bytes_per_pixel(self) -> int:
        return self.channels * self.header.dtype.itemsize if self.options.bands else 0

    @property
    def _relighting_bytes_per_pixel(self) -> int:
        """The luminance before and after. Floats have it in float64, and are copied."""
        if not self._uses_luminance:
            return 0
        return 2 * self.working if self.working < 4 else 16 + 9 * self.working

    @property
    def _conversion_bytes_per_pixel(self) -> int:
        """A plane's bands on the working scale, where the result's memory cannot hold them."""
        if not self._needs_scratch:
            return 0
        copies = self._uses_luminance + (self.options.strength < 1)
        return copies * self._bands_at_a_time * self.working

    @property
    def _restoring_bytes_per_pixel(self) -> int:
        """Masks, and the unselected pixels where they must be converted before they are copied."""
        masks = 4 + self.channels
        if self.final == self.working <= 2:
            return masks
        return masks + self._bands_at_a_time * (self.working + self.final)

    @property
    def _needs_scratch(self) -> bool:
        return not (self.final == self.working and is_unsigned(self.header.dtype))

    @property
    def _bands_at_a_time(self) -> int:
        return self.channels if self._uses_luminance or self._links_bands else 1

    @property
    def _links_bands(self) -> bool:
        return self.options.color is not None and self.options.color.links_bands

    @property
    def _uses_luminance(self) -> bool:
        color = self.options.color
        return self.channels in (3, 4) and (color is None or color.uses_luminance)

    @property
    def _selects(self) -> bool:
        header, options = self.header, self.options
        skips_pixels = header.may_have_nodata or header.channels in (2, 4)
        return skips_pixels or options.region is not None or options.nodata is not None
