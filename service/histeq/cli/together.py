"""Adding up the histograms of many files: for --together, and for a folder as a companion."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from histeq.cli.batch import Batch, cause_of
from histeq.cli.flags import UsageError
from histeq.cli.sources import Source
from histeq.core.errors import RefusalError
from histeq.core.histogram.saved import SavedHistograms
from histeq.core.plan.without_image import OPTIONS_FOR_PIXELS
from histeq.jobs import tasks
from histeq.jobs.options import JobOptions

# The options that apply to a companion as well as to the inputs.
_READING = ("color", "bands", "nodata", "units", "window")
OPTIONS_OF_ROLE = {"reference": _READING, "basis": (*_READING, "levels")}


def with_common_basis(batch: Batch, sources: list[Source]) -> tuple[Batch, list[Source]]:
    """The first pass of --together, and the files that came through it."""
    batch = _in_comparable_units(batch, sources)
    total, measured = _add_up(batch, _histograms(batch, sources))
    basis = {"basis": total} if total else {}
    return replace(batch, companions=batch.companions | basis), measured


def with_basis_as_input(batch: Batch) -> Batch:
    """For one table of all files. What chooses their pixels has done its work in the first pass."""
    if (total := batch.companions.get("basis")) is None:
        return batch
    companions = {role: each for role, each in batch.companions.items() if role == "reference"}
    options = [entry for entry in batch.options if entry[0] not in (*OPTIONS_FOR_PIXELS, "frame")]
    return replace(batch, options=options, companions=companions | {"image": total})


def _in_comparable_units(batch: Batch, sources: list[Source]) -> Batch:
    """In real units if the files' calibrations differ, unless the options name the units."""
    options = JobOptions.read(batch.options)
    if options.units or options.window:
        return batch
    conversions = set()
    for source in sources:
        with contextlib.suppress(Exception):  # The file is named when its turn comes.
            calibration = batch.job(source).headers["image"].calibration
            conversions.add(calibration and calibration.conversion)
        if len(conversions) > 1:
            return replace(batch, options=[*batch.options, ("units", "real")])
    if conversions <= {None} or options.method.names_a_value:
        return batch
    # Stored values compare as well as real ones here, so there is nothing to warn of.
    return replace(batch, options=[*batch.options, ("units", "stored")])


def with_folder(batch: Batch, role: str, folder: str, sources: list[Source]) -> Batch:
    """The batch with all the images of a folder together as its reference or basis."""
    options = [(name, value) for name, value in batch.options if name in OPTIONS_OF_ROLE[role]]
    reading = replace(batch, options=options, companions={})
    measured = _histograms(reading, sources)
    if role == "reference":
        measured = ((source, _luminance_as_gray(each)) for source, each in measured)
    failed_before = batch.console.failed
    total, _ = _add_up(reading, measured)
    if batch.console.failed > failed_before:  # Every result would depend on what is missing.
        raise UsageError(f"--{role} {folder}: mend or remove the files named above")
    if total is None:
        raise UsageError(f"--{role} {folder}: the folder holds no image with any data")
    return replace(batch, companions=batch.companions | {role: total})


Measured = Iterator[tuple[Source, SavedHistograms | None]]


def _histograms(batch: Batch, sources: list[Source]) -> Measured:
    # For tables, a file may hold histograms in place of an image.
    task = batch.task if isinstance(batch.task, tasks.MakeTables) else tasks.Measure()

    def tally(source: Source) -> SavedHistograms | None:
        with batch.admitted(source, task) as job:
            return job.histograms.get("image") or tasks.tally(job)

    return batch.each("measuring", tally, sources)


def _add_up(batch: Batch, measured: Measured) -> tuple[SavedHistograms | None, list[Source]]:
    """The sum, and the files in it. They are added in order, so that floats round alike."""
    total, added = None, []
    for source, histograms in measured:
        try:
            total = total + histograms if total and histograms else total or histograms
            added.append(source)
        except RefusalError as error:
            cause = f"it does not go with the other files: {cause_of(error)}"
            batch.console.fail(source.name, cause)
    return total, added


def _luminance_as_gray(histograms: SavedHistograms | None) -> SavedHistograms | None:
    """So that gray and colour photographs can be in one reference."""
    if histograms is None or list(histograms.planes) != ["luminance"]:
        return histograms
    return replace(histograms, planes={"gray": histograms.planes["luminance"]}, samples=None)
