"""Running a subcommand: its route's task, for each of many files."""

import contextlib
import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from histeq.cli import checks
from histeq.cli.batch import Batch, prepare_batch
from histeq.cli.console import Console
from histeq.cli.flags import STANDARD, Request, UsageError
from histeq.cli.printing import as_list, print_parts
from histeq.cli.resuming import is_half_written
from histeq.cli.saving import Saver
from histeq.cli.sources import Finder, Source, mark_as_results
from histeq.cli.subcommands import Subcommand
from histeq.cli.targets import Targets, choose_targets
from histeq.cli.together import OPTIONS_OF_ROLE, with_basis_as_input, with_common_basis, with_folder
from histeq.formats.matrix import json_rows
from histeq.jobs import tasks
from histeq.jobs.encoding import choose_writer
from histeq.jobs.job import Job
from histeq.jobs.options import JobOptions
from histeq.jobs.output import Output, Stopwatch

TASKS: dict[str, tasks.Task] = {
    "equalize": tasks.EqualizeToFile(),
    "plot": tasks.Plot(),
    "histogram": tasks.Measure(),
}
TO_MATRIX = tasks.EqualizeToFile(matrix=True)


def run(command: Subcommand, request: Request) -> int:
    """The exit status: 0 if no file failed, and otherwise 1."""
    checks.check_counts_are_in_files(command, request)
    console = Console(verbose=request.verbose)
    several = len(request.inputs) > 1 or any(map(os.path.isdir, request.inputs))
    output = STANDARD if request.output is None and command.prints_json else request.output
    if command.makes_tables:
        command, request = checks.with_table_format(command, request)
        several = several and not request.together
    targets = choose_targets(output, request.inputs, command.suffix, several=several)
    if command.makes_tables and request.together and targets.folder:
        raise UsageError("--together makes one table for all files; give -o a file, not a folder")
    printing = targets.file == STANDARD
    options = [*request.options, *checks.format_named_by(targets, command, request)]
    chosen = checks.checked_options(command, request, options)
    if printing:
        checks.check_standard_output(command, request, chosen, several=several)

    files, folders = _companions(request, console)
    task = _task_for(command, chosen, targets)
    batch = prepare_batch(task, options, files, request.workers, console)
    batch = replace(batch, shows_progress=not (printing and sys.stdout.isatty()))
    for role, images in folders.items():
        batch = with_folder(batch, role, request.companions[role], images)

    finder = Finder(console, targets.folder)
    sources = finder.find(request.inputs, resuming=request.skip_existing)
    console.report_gathered()
    protected = chain(sources, files.values(), *folders.values())
    saver = Saver(_statuses(protected), force=request.force)
    if targets.folder and sources:
        mark_as_results(targets.folder, request.inputs)

    with saver.tidy_on_signals(console.report_gathered):
        if request.together:
            batch, sources = with_common_basis(batch, sources)
        if request.together and command.makes_tables:
            batch, sources = with_basis_as_input(batch), sources[:1]
        results = Run(command, task, batch, targets, saver, request.skip_existing).results(sources)
        if not printing:
            deque(results, maxlen=0)
        elif several:
            print_parts(as_list(results), console)
        else:
            print_parts((part for _, parts in results for part in parts), console)
    console.report_gathered()
    if console.pipe_closed:
        return 1
    if several or not printing:  # As a filter in a pipe, the command stays quiet.
        console.report_totals()
    return int(console.failed > 0)


def _task_for(command: Subcommand, options: JobOptions, targets: Targets) -> tasks.Task:
    if command.makes_tables:
        return tasks.MakeTables(as_csv=command.extension == "csv")
    task = TO_MATRIX if options.format == json_rows.NAME else TASKS[command.name]
    if isinstance(task, tasks.EqualizeToFile) and targets.extension.startswith("nii"):
        return replace(task, extension=targets.extension)
    return task


def _companions(
    request: Request, console: Console
) -> tuple[dict[str, Source], dict[str, list[Source]]]:
    """By role: the companions that are files, and the images of those that are folders."""
    files, folders = {}, {}
    for role, path in request.companions.items():
        if role in OPTIONS_OF_ROLE and path != STANDARD and os.path.isdir(path):  # noqa: PTH112
            folders[role] = Finder(console).find([path])
        else:
            files[role] = Source(path)
    return files, folders


def _statuses(sources: Iterable[Source]) -> Iterator[os.stat_result]:
    for source in sources:
        with contextlib.suppress(OSError):  # The file is named when its turn comes.
            yield source.status()


@dataclass(frozen=True)
class Run:
    command: Subcommand
    task: tasks.Task
    batch: Batch
    targets: Targets
    saver: Saver
    skip_existing: bool

    def results(self, sources: list[Source]) -> Iterator[tuple[Source, list[bytes]]]:
        """Does the files, and gives what each has for standard output."""
        console = self.batch.console
        if not self.targets.file:
            sources = self._without_shared_targets(sources)
        for source, output in self.batch.each(self.command.verb, self._do, sources):
            if output is None:
                console.skip(source.name, "the result exists", by_extension=False)
            else:
                console.warn(source.name, output.warnings)
                yield source, output.parts
                console.written += 1

    def _do(self, source: Source) -> Output | None:
        """One file. None if its result exists and is kept."""
        with self.batch.admitted(source, self.task) as job:
            if self.targets.file == STANDARD:
                return self.task.run(job, Stopwatch())
            expected = self.targets.path(source, self._extension_for(job))
            height = job.headers["image"].height if self.command.extension is None else 0
            # How many rows a whole lookup table has is known only once it is made.
            counts_rows = self.skip_existing and self.command.extension == "csv"
            if not counts_rows:
                if self._keeps(expected, height):
                    return None
                self.saver.check(expected)  # Before the work is done.
            output = self.task.run(job, Stopwatch())
            if counts_rows:
                height = sum(part.count(b"\n") for part in output.parts) - 1  # Less the header.
            # With --range own, the samples may turn out to need another format.
            path = self.targets.path(source, output.extension)
            if (counts_rows or path != expected) and self._keeps(path, height):
                return None
            self.saver.save(path, output.parts)
            return replace(output, parts=[])

    def _keeps(self, path: Path, height: int) -> bool:
        """Whether --skip-existing finds a result here. A half-written one may be replaced."""
        if not (self.skip_existing and self.saver.is_from_earlier_run(path)):
            return False
        if is_half_written(path, height, self.batch.settings):
            self.saver.allow_replacing(path)
            return False
        return True

    def _extension_for(self, job: Job) -> str:
        matrix = self.task == TO_MATRIX
        return self.command.extension or choose_writer(job, matrix=matrix).extensions[0]

    def _without_shared_targets(self, sources: list[Source]) -> list[Source]:
        def extension_of(source: Source) -> str | None:
            with contextlib.suppress(Exception):  # The file is named when its turn comes.
                return self._extension_for(self.batch.job(source))
            return None

        refused = set()
        for path, group in self.targets.shared(sources, extension_of):
            for source in group:
                other = group[1] if source is group[0] else group[0]
                cause = f"{other.name} would be written to {path} too, so neither is"
                self.batch.console.fail(source.name, cause)
                refused.add(source.path)
        return [source for source in sources if source.path not in refused]
