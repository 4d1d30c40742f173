"""How much memory a job may take, judged from headers. Tests hold it against measurements."""

from dataclasses import dataclass

from histeq.core.caching import cached_property
from histeq.core.colors.channels import Channels
from histeq.core.colors.linked import Linked
from histeq.core.domain import is_unsigned
from histeq.core.methods import DEFAULT_METHOD
from histeq.core.methods.clahe import Clahe
from histeq.core.methods.stretch import Stretch
from histeq.formats.common.header import Header
from histeq.formats.common.writer import Writer
from histeq.jobs.job import Job
from histeq.jobs.options import JobOptions

# Block temporaries, tables of 65,536 levels, and a decoder's code when it is first used.
FIXED = 16 << 20
FIGURE = 32 << 20
KEPT_BY_MALLOC = 96 << 20
# A distinct value's rank, count and running count, and what finding them takes.
BYTES_PER_DISTINCT_VALUE = 20
# In all, for the default method on a whole float32 image, which ranks once and needs no range.
BYTES_PER_EQUALIZED_FLOAT32 = 22
# Counts and a table for each of a tile's 256 bins.
BYTES_PER_TILE = 4096
# Four lists before, four after and the table, as arrays and as text.
BYTES_PER_REPORTED_BIN = 256
# The histogram of a deep plane of a reference or a basis, in each of its forms.
BYTES_PER_DEEP_PLANE = 6 << 20


def footprint(job: Job, writer: Writer | None, *, report: bool) -> int:
    """The largest of the image's stages, while the other inputs are held in full.

    Without a `writer` there is no file of the result, and the input is kept to the end.
    """
    image = _Sizes(job.headers["image"], job.options, writer)
    others = [
        _Sizes(each, job.options, None) for role, each in job.headers.items() if role != "image"
    ]
    # A file that is not compressed may be the pixels' own memory, which is then not written to.
    in_place = image.fits_in_place and not others and job.file_bytes < image.sent
    stages = (
        job.file_bytes + image.decoding,
        image.equalizing(in_place, selecting=bool(others), report=report),
        image.encoding(report),
    )
    # The upload was in pieces before it was whole, and the allocator keeps some of what is freed.
    peak = max(2 * job.file_bytes, max(stages) + min(job.file_bytes, KEPT_BY_MALLOC))
    held = sum(max(each.decoding, each.measuring) for each in others)
    planes = image.channels * (len(job.roles) - 1) * BYTES_PER_DEEP_PLANE * (image.working > 1)
    reports = report * image.channels * job.options.bins * BYTES_PER_REPORTED_BIN
    return FIXED + FIGURE * (writer is None) + peak + held + planes + reports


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
        return self.sent + self._counted + self.header.pixels * (6 + self._ranking * self.channels)

    @property
    def fits_in_place(self) -> bool:
        options, dtype = self.options, self.header.dtype
        alike = is_unsigned(dtype) and self.final == dtype.itemsize and not options.bands
        return bool(self.writer) and alike and options.strength == 1 and not self._selects

    def equalizing(self, in_place: bool, *, selecting: bool, report: bool) -> int:
        method = self.options.method
        per_pixel = self._choosing + self._relighting + self._converting + self._method()
        per_pixel += self._without_levels(selecting=selecting, report=report)
        per_pixel += self._restoring if selecting or self._selects else 0
        tiles = method.tiles.across * method.tiles.down if isinstance(method, Clahe) else 0
        images = self.sent + self._counted + (0 if in_place else self.result)
        return images + self.header.pixels * per_pixel + tiles * BYTES_PER_TILE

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
        tamed = self.header.may_have_holes and self._mixes_bands
        size = dtype.itemsize * tamed + (0 if as_sent else max(self.working, 2))
        return self.header.pixels * self.channels * size

    # What follows is for each pixel.

    @property
    def _choosing(self) -> int:
        return self.channels * self.header.dtype.itemsize if self.options.bands else 0

    @property
    def _relighting(self) -> int:
        """The luminance before and after. Floats have it in float64, and are copied."""
        if not self._mixes_bands:
            return 0
        return 2 * self.working if self.working < 4 else 16 + 9 * self.working

    @property
    def _converting(self) -> int:
        """A plane's bands on the method's scale, where the result's own memory cannot hold them."""
        if self.final == self.working and is_unsigned(self.header.dtype):
            return 0
        copies = (
            self._mixes_bands + isinstance(self.options.method, Clahe) + (self.options.strength < 1)
        )
        return copies * self._together * self.working

    @property
    def _restoring(self) -> int:
        """Masks, and the pixels that are put back, where those must be converted first."""
        as_they_are = self.final == self.working <= 2
        return (
            4 + self.channels + (0 if as_they_are else self._together * (self.working + self.final))
        )

    def _method(self) -> int:
        """CLAHE's bins, padded to whole tiles, and the depths within them."""
        if not isinstance(self.options.method, Clahe):
            return 0
        return (2 if self.working == 1 else 7) * (self.channels if self._linked else 1)

    def _without_levels(self, *, selecting: bool, report: bool) -> int:
        """Counting samples that may all differ, and the masks that NaN needs."""
        options, dtype, each = self.options, self.header.dtype, self._ranking
        if not each:
            return 0
        whole = options.strength == 1 and not (selecting or options.region or self._mixes_bands)
        if isinstance(options.method, Stretch) and not report:
            each = 2 * dtype.itemsize
        elif dtype == "float32" and options.method == DEFAULT_METHOD and whole:
            each = BYTES_PER_EQUALIZED_FLOAT32
        return 3 + self._together * each

    @property
    def _together(self) -> int:
        """How many bands are in work at a time."""
        return self.channels if self._mixes_bands or self._linked else 1

    @property
    def _linked(self) -> bool:
        return isinstance(self.options.color, Linked)

    @property
    def _ranking(self) -> int:
        """For each sample. Those of up to 16 bits are counted by level, at no cost that grows."""
        dtype = self.header.dtype
        if dtype.kind != "f" and dtype.itemsize <= 2:
            return 0
        return BYTES_PER_DISTINCT_VALUE + 4 * max(dtype.itemsize, 4)

    @property
    def _mixes_bands(self) -> bool:
        return self.channels in (3, 4) and not isinstance(self.options.color, Channels | Linked)

    @property
    def _selects(self) -> bool:
        header, options = self.header, self.options
        holes = header.may_have_holes or header.channels in (2, 4)
        return holes or options.region is not None or options.nodata is not None
