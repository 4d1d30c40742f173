"""Refusing a job whose headers show work out of all proportion to its pixels."""

from histeq.core.errors import RefusalError
from histeq.jobs.job import Job

# All 65,536 levels of 128 bands. Each bin is up to nine numbers in the report.
MOST_REPORTED_BINS = 1 << 23


def check_reported_bins(job: Job) -> None:
    """An image with at least as many samples as there are bins may have any number of bins."""
    options = job.options
    if header := job.headers.get("image"):
        planes, pixels = len(options.bands) if options.bands else header.channels, header.pixels
        levels = 256 if header.dtype == "uint8" else None
    else:
        saved = job.histograms["image"]
        planes, pixels, levels = len(saved.planes), 0, saved.levels
    bins = planes * min(options.bins, options.levels or levels or options.bins)
    if bins > max(MOST_REPORTED_BINS, planes * pixels):
        raise RefusalError(
            "too_much_work",
            f"bins={options.bins} for {planes} bands makes {bins:,} bins, more than the image has "
            f"samples and more than {MOST_REPORTED_BINS:,}; ask for fewer bins or bands",
        )
