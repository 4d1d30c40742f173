"""Faults of the command line as a whole, which are reported once and before any file is read."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path

from histeq.cli.batch import as_usage_error
from histeq.cli.flags import STANDARD, TABLE_FORMATS, Request, UsageError
from histeq.cli.saving import is_stream
from histeq.cli.subcommands import Subcommand
from histeq.cli.targets import Targets
from histeq.core.options.options import check_inputs
from histeq.core.tables import check_has_table
from histeq.formats.extensions import FORMAT_OF_EXTENSION
from histeq.formats.matrix import json_rows
from histeq.formats.registry import WRITERS
from histeq.jobs.inputs import Entry
from histeq.jobs.options import JobOptions

_ONLY_NUMBERS = re.compile(r"[\d.,;]+(?: +[\d.,;]+)+|\d+(?:,[\d.]+)+")


def with_table_format(command: Subcommand, request: Request) -> tuple[Subcommand, Request]:
    """The subcommand for tables with the extension of its results, which -o or --format chooses."""
    named = {value for name, value in request.options if name == "format"}
    named |= {Path(request.output or "").suffix[1:].lower()}.intersection(TABLE_FORMATS)
    if len(named) > 1:
        raise UsageError("a table is either JSON or CSV; let -o and --format name the same")
    extension = named.pop() if named else "json"
    options = [(name, value) for name, value in request.options if name != "format"]
    return replace(command, extension=extension), replace(request, options=options)


def format_named_by(targets: Targets, command: Subcommand, request: Request) -> list[Entry]:
    """The option `format`, if the extension of the file after -o chooses one."""
    if not targets.file or targets.file == STANDARD or is_stream(Path(targets.file)):
        return []
    extension = targets.extension
    known = [command.extension] if command.extension else list(FORMAT_OF_EXTENSION)
    if extension in known:
        return [] if command.extension else [("format", FORMAT_OF_EXTENSION[extension])]
    if not command.extension and not extension and "format" in dict(request.options):
        return []
    endings = " ".join(f".{each}" for each in (TABLE_FORMATS if command.makes_tables else known))
    raise UsageError(f"-o {targets.file} must end in one of: {endings}, or in / for a folder")


def check_counts_are_in_files(command: Subcommand, request: Request) -> None:
    """Counts that are typed in place of a file's name would each be reported as a missing file."""
    places = [[path] for role, path in request.companions.items() if role != "mask"]
    if command.makes_tables:
        places.append(request.inputs)
    for paths in places:
        if _ONLY_NUMBERS.fullmatch(" ".join(paths)) and not any(map(os.path.exists, paths)):
            raise UsageError(
                "counts go in a text file or on standard input, as in: "
                "echo 790 1023 850 | histeq lut -"
            )


def checked_options(command: Subcommand, request: Request, options: list[Entry]) -> JobOptions:
    paths = [*request.inputs, *request.companions.values()]
    if paths.count(STANDARD) > 1:
        raise UsageError("standard input can be read only once")
    if request.together and "basis" in request.companions:
        raise UsageError("--together makes a basis of its own; leave out --basis or --together")
    if request.skip_existing and request.force:
        raise UsageError("--skip-existing keeps results, and --force overwrites them; choose one")
    with as_usage_error():
        chosen = JobOptions.read(options)
        if command.makes_tables:
            check_has_table(chosen)
    # A JSON document may bring a reference or a basis with it.
    if not any(path == STANDARD or path.endswith(".json") for path in request.inputs):
        given = request.companions
        with as_usage_error():
            check_inputs(chosen.method, reference="reference" in given, basis="basis" in given)
        with as_usage_error("--together"):
            check_inputs(chosen.method, reference="reference" in given, basis=request.together)
    return chosen


def check_standard_output(
    command: Subcommand, request: Request, options: JobOptions, *, several: bool
) -> None:
    if request.skip_existing:
        raise UsageError("--skip-existing needs results in files; give -o a file or a folder")
    if command.prints_json:
        return
    if several:
        raise UsageError("several files cannot share standard output; give -o a folder")
    is_text = command.makes_tables or isinstance(
        WRITERS[options.format or "png"], json_rows.TextWriter
    )
    if sys.stdout.isatty() and not is_text:
        raise UsageError("a terminal cannot show an image file; use -o, a pipe, or --format csv")
