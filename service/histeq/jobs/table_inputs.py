"""The inputs of a job that makes tables. Histograms may take the place of its image."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from histeq.core.errors import RefusalError, concerning
from histeq.core.histogram.saved import SavedHistograms
from histeq.formats.common.limits import Limits
from histeq.formats.histograms import typed_counts, with_options
from histeq.jobs import inputs
from histeq.jobs.inputs import Entry, Inputs

ROLES = inputs.ROLES | {with_options.KEY: "image"}
WAYS = 'send an image, a reply of /v1/histogram, or counts as in {"histogram": [790, 1023, 850]}'


def read_table_inputs(
    files: Iterable[tuple[str, bytes]], options: Iterable[Entry], limits: Limits
) -> Inputs:
    """As `read_inputs`, but one row or column of text, and a flat JSON list, are counts."""
    options = list(options)
    entries = [entry for name, file in files for entry in _entries(name, file, limits)]
    contents, read = inputs.gather(entries, options, limits, ROLES)
    if "image" not in contents and "basis" not in contents:
        raise RefusalError("no_image", f"the request has no image and no histogram; {WAYS}")
    if "image" not in contents:
        contents["image"] = contents.pop("basis")
    source = contents["image"]
    has_bins = any(name == "bins" and value not in (None, "") for name, value in options + entries)
    if isinstance(source, SavedHistograms) and source.length and not has_bins:
        read = replace(
            read, bins=max(read.bins, read.levels or source.length)
        )  # One for each count.
    return Inputs(contents, read)


def _entries(name: str, file: bytes, limits: Limits) -> Iterator[Entry]:
    role = ROLES[name]
    if role == "mask":
        yield from inputs.entries_of(name, file, limits)
        return
    with concerning(None if role == "image" else role):
        if inputs.is_json(file):
            for key, value in with_options.members(
                file, limits, matrix_is_counts=name == with_options.KEY
            ):
                yield name if ROLES.get(key) == "image" != role else key, value
        elif name == with_options.KEY:
            yield name, typed_counts.typed(typed_counts.as_text(file), limits)
        else:
            yield name, typed_counts.in_file(file, limits) or file
