"""`histeq equalize`, `plot` and `histogram`: each does its route's task for many files."""

import contextlib
import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from histeq.cli.batch import Batch, as_usage_error, prepare_batch
from histeq.cli.console import Console
from histeq.cli.flags import STANDARD, Request, UsageError
from histeq.cli.printing import as_list, print_parts
from histeq.cli.saving import Saver, is_stream
from histeq.cli.sources import Source, find_sources
from histeq.cli.targets import Targets, choose_targets
from histeq.core.errors import RefusalError
from histeq.core.histogram.saved import SavedHistograms
from histeq.core.options.options import check_inputs
from histeq.formats.matrix import json_rows
from histeq.formats.registry import FORMAT_OF_EXTENSION, WRITERS
from histeq.jobs import tasks
from histeq.jobs.encoding import choose_writer
from histeq.jobs.inputs import Entry
from histeq.jobs.job import Job
from histeq.jobs.options import JobOptions
from histeq.jobs.output import Output, Stopwatch


@dataclass(frozen=True)
class Command:
    task: tasks.Task
    verb: str
    suffix: str
    extension: str | None = None
    """Of its results, unless the options and the input decide that."""

    def extension_for(self, job: Job) -> str:
        matrix = self.task == tasks.EqualizeToFile(matrix=True)
        return self.extension or choose_writer(job, matrix=matrix).extensions[0]


COMMANDS = {
    "equalize": Command(tasks.EqualizeToFile(), "equalizing", "-equalized"),
    "plot": Command(tasks.Plot(), "plotting", "-figure", "png"),
    "histogram": Command(tasks.Measure(), "measuring", "-histogram", "json"),
}


def run(name: str, request: Request) -> int:
    """The exit status: 0 if every file was done, and otherwise 1."""
    command, console = COMMANDS[name], Console()
    several = len(request.inputs) > 1 or any(map(os.path.isdir, request.inputs))
    output = STANDARD if request.output is None and name == "histogram" else request.output
    targets = choose_targets(output, request.inputs, command.suffix, several=several)
    options = [*request.options, *_format_named_by(targets, command, request)]
    companions = {role: Source(path) for role, path in request.companions.items()}
    chosen = _checked(request, options)
    if chosen.format == json_rows.NAME:
        command = replace(command, task=tasks.EqualizeToFile(matrix=True))
    if targets.file == STANDARD and name != "histogram":
        _check_standard_output(chosen, several=several)

    batch = prepare_batch(options, companions, request.workers, console)
    batch = replace(batch, shows_progress=not (targets.file == STANDARD and sys.stdout.isatty()))
    suffixes = [] if output else [each.suffix for each in COMMANDS.values()]
    sources = find_sources(request.inputs, request.output, suffixes, console.fail)
    saver = Saver(_statuses([*sources, *companions.values()]), force=request.force)
    with saver.tidy_on_signals():
        if request.together:
            batch, sources = _with_common_basis(batch, sources)
        if not targets.file:
            sources = _without_shared_targets(batch, sources, command, targets)
        done = batch.each(command.verb, partial(_do, batch, command, targets, saver), sources)
        results = _warned_of(done, console)
        if targets.file != STANDARD:
            deque(results, maxlen=0)
        elif several:
            print_parts(as_list(results), console)
        else:
            print_parts((part for _, parts in results for part in parts), console)
    return int(console.failed)


def _format_named_by(targets: Targets, command: Command, request: Request) -> list[Entry]:
    if not targets.file or targets.file == STANDARD or is_stream(Path(targets.file)):
        return []
    extension = Path(targets.file).suffix[1:].lower()
    known = [command.extension] if command.extension else list(FORMAT_OF_EXTENSION)
    if extension in known:
        return [] if command.extension else [("format", FORMAT_OF_EXTENSION[extension])]
    if not command.extension and not extension and "format" in dict(request.options):
        return []
    endings = " ".join(f".{each}" for each in known)
    raise UsageError(f"-o {targets.file} must end in one of: {endings}, or in / for a folder")


def _checked(request: Request, options: list[Entry]) -> JobOptions:
    """What would fail for every file is said once."""
    paths = [*request.inputs, *request.companions.values()]
    if paths.count(STANDARD) > 1:
        raise UsageError("standard input can be read only once")
    if request.together and "basis" in request.companions:
        raise UsageError("--together makes a basis of its own; leave out --basis or --together")
    with as_usage_error():
        chosen = JobOptions.read(options)
    if not any(path == STANDARD or path.endswith(".json") for path in request.inputs):
        given = request.companions  # A JSON document might have brought its own.
        with as_usage_error():
            check_inputs(chosen.method, reference="reference" in given, basis="basis" in given)
        with as_usage_error("--together"):
            check_inputs(chosen.method, reference="reference" in given, basis=request.together)
    return chosen


def _check_standard_output(options: JobOptions, *, several: bool) -> None:
    if several:
        raise UsageError("several files cannot share standard output; give -o a folder")
    if sys.stdout.isatty() and not isinstance(
        WRITERS[options.format or "png"], json_rows.TextWriter
    ):
        raise UsageError("a terminal cannot show an image file; use -o, a pipe, or --format csv")


def _statuses(sources: list[Source]) -> Iterator[os.stat_result]:
    for source in sources:
        with contextlib.suppress(OSError):  # It is named when its turn comes.
            yield source.status()


def _with_common_basis(batch: Batch, sources: list[Source]) -> tuple[Batch, list[Source]]:
    """The first pass of --together, and the files that came through it."""

    def tally(source: Source) -> SavedHistograms | None:
        with batch.admitted(source, tasks.Measure()) as job:
            return tasks.tally(job)

    total, measured = None, []
    for source, histograms in batch.each("measuring", tally, sources):
        try:  # In the files' order, so that fractions add up alike in every run.
            total = total + histograms if total and histograms else total or histograms
            measured.append(source)
        except RefusalError as error:
            batch.console.fail(source.name, f"it does not go with the other files: {error}")
    basis = {"basis": total} if total else {}
    return replace(batch, companions=batch.companions | basis), measured


def _without_shared_targets(
    batch: Batch, sources: list[Source], command: Command, targets: Targets
) -> list[Source]:
    def extension_of(source: Source) -> str | None:
        with contextlib.suppress(Exception):  # It is named when its turn comes.
            return command.extension_for(batch.job(source))
        return None

    refused = set()
    for path, group in targets.shared(sources, extension_of):
        for source in group:
            other = group[source is group[0]].name
            batch.console.fail(
                source.name, f"{other} would be written to {path} too, so neither is"
            )
            refused.add(source.path)
    return [source for source in sources if source.path not in refused]


def _do(batch: Batch, command: Command, targets: Targets, saver: Saver, source: Source) -> Output:
    """One file. What is left in its output's `parts` is for standard output."""
    with batch.admitted(source, command.task) as job:
        if targets.file == STANDARD:
            return command.task.run(job, Stopwatch())
        saver.check(targets.path(source, command.extension_for(job)))  # Before the work is done.
        output = command.task.run(job, Stopwatch())
        saver.save(targets.path(source, output.extension), output.parts)
        return replace(output, parts=[])


def _warned_of(
    done: Iterable[tuple[Source, Output]], console: Console
) -> Iterator[tuple[Source, list[bytes]]]:
    for source, output in done:
        console.warn(source.name, output.warnings)
        yield source, output.parts
