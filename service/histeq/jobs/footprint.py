"""How much memory a job may take, judged from headers. Tests hold it against measurements."""

from histeq.core.colors.channels import Channels
from histeq.core.methods.clahe import Clahe
from histeq.formats.common.header import Header
from histeq.formats.common.writer import Writer
from histeq.jobs.job import Job
from histeq.jobs.options import JobOptions

# Block temporaries, tables of 65,536 levels, the figure.
FIXED = 48 << 20
# A histogram of distinct values, with its running counts, table and statistics.
BYTES_PER_DISTINCT_VALUE = 64
# Counts and a table for each of a tile's 256 bins.
BYTES_PER_TILE = 4096


def footprint(job: Job, writer: Writer | None, *, report: bool) -> int:
    """The largest of three stages for the image, while mask and reference are held in full."""
    image, options = job.headers["image"], job.options
    others = [source for role, source in job.headers.items() if role != "image"]
    sent = image.channels * image.dtype.itemsize
    deep = options.depth == 16 or (options.levels or 0) > 256 or image.dtype.kind != "u"
    made = image.channels * max(image.dtype.itemsize, 2 if deep else 1)

    selecting = others or options.region or options.nodata is not None or image.channels % 2 == 0
    counting = _counting(image, options)
    reported = 2 * counting if report else 0  # Before and after, both kept for the reply.
    equalizing = sent + 3 * made + (6 + made) * bool(selecting) + max(counting, reported)
    tiles = 0
    if isinstance(options.method, Clahe):
        tiles = options.method.tiles.across * options.method.tiles.down * BYTES_PER_TILE
        equalizing += 3 * made // image.channels + 1
    # The result, and the file in pieces and whole, or whole and in base64.
    encoding = 4 * made + (writer.encoder_bytes if writer else 0) + reported
    peak = max(_decoding(image), image.pixels * max(equalizing, encoding))
    held = sum(_decoding(each) + each.pixels * (6 + _counting(each, options)) for each in others)
    return FIXED + 2 * job.file_bytes + tiles + peak + held


def _decoding(source: Header) -> int:
    """The pixels twice, since they may be turned or stacked, and the codec's own buffers."""
    pixels = 2 * source.pixels * source.channels * source.dtype.itemsize
    return pixels + source.width * source.height * source.decoder_bytes


def _counting(source: Header, options: JobOptions) -> int:
    """Per pixel. Samples of up to 16 bits are counted by level, at no cost that grows."""
    if source.dtype.kind != "f" and source.dtype.itemsize <= 2:
        return 0
    planes = min(source.channels, 3) if isinstance(options.color, Channels) else 1
    return planes * BYTES_PER_DISTINCT_VALUE
