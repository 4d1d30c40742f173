"""Making jobs of many files that share their options, mask, reference and basis."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from histeq.cli.console import Console
from histeq.cli.flags import UsageError
from histeq.cli.pool import Memory, in_order
from histeq.cli.saving import SavingError
from histeq.cli.sources import Source
from histeq.cli.wording import for_command_line
from histeq.core.errors import RefusalError
from histeq.core.histogram.saved import SavedHistograms
from histeq.formats import reading
from histeq.jobs.inputs import Content, Entry, Inputs, parsing_memory
from histeq.jobs.job import Job, inspect
from histeq.jobs.options import JobOptions
from histeq.jobs.tasks import Task
from histeq.machine import usable_cpus, usable_memory
from histeq.settings import SettingError, Settings

R = TypeVar("R")


@dataclass(frozen=True)
class Batch:
    task: Task
    options: list[Entry]
    companions: dict[str, Content]
    """Mask, reference and basis. Those in JSON are parsed once for all files."""
    settings: Settings
    memory: Memory
    threads: int
    console: Console
    shows_progress: bool = True

    def job(self, source: Source) -> Job:
        if "image" in self.companions:  # The sum of all files' histograms.
            return inspect(Inputs(self.companions, JobOptions.read(self.options)), self.settings)
        self.memory.check(source.status().st_size)
        if not (data := source.read()):
            raise RefusalError("no_image", "the file is empty")
        self.memory.check(parsing_memory([data]))
        own = self.task.read_inputs([("file", data)], self.options, self.settings)
        if both := own.contents.keys() & self.companions.keys():
            raise RefusalError("conflicting_option", f"the file holds a {min(both)} of its own")
        return inspect(Inputs(own.contents | self.companions, own.options), self.settings)

    def admitted(self, source: Source, task: Task) -> AbstractContextManager[Job]:
        """Its job, once there is memory for it."""
        return self.memory.admit(partial(self.job, source), task.memory)

    def each(
        self, verb: str, work: Callable[[Source], R], sources: list[Source]
    ) -> Iterator[tuple[Source, R]]:
        """What `work` gives for each file, in their order. A file that fails is named instead."""
        outcomes = in_order(work, sources, self.threads)
        counted = self.console.counting(verb, outcomes, len(sources), shown=self.shows_progress)
        for source, outcome in counted:
            if error := outcome.exception():
                self.console.fail(source.name, cause_of(error))
            else:
                yield source, outcome.result()


def cause_of(error: BaseException) -> str:
    if isinstance(error, RefusalError):
        return for_command_line(error.detail)
    if isinstance(error, SavingError | SettingError):
        return str(error)
    if isinstance(error, OSError):
        return error.strerror or str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    return f"the fault is histeq's; please report {error!r}"


@contextmanager
def as_usage_error(subject: str = "") -> Iterator[None]:
    """For a fault that every file would share."""
    try:
        yield
    except (RefusalError, SettingError, OSError) as error:
        raise UsageError(f"{subject}: " * bool(subject) + cause_of(error)) from None


def prepare_batch(
    task: Task,
    options: list[Entry],
    companions: dict[str, Source],
    workers: int | None,
    console: Console,
) -> Batch:
    with as_usage_error():
        settings = Settings.read(os.environ)
        JobOptions.read(options)
    contents: dict[str, Content] = {}
    for role, source in companions.items():
        with as_usage_error(f"--{role} {source.name}"):
            # The image is a stand-in: all that is read here is what goes with it.
            read = task.read_inputs([("file", b"?"), (role, source.read())], [], settings)
            if not isinstance(content := read.contents.get(role, b""), SavedHistograms):
                reading.inspect(content, None, settings)
        contents[role], options = content, [*options, *read.options.changed().items()]
    limited = os.environ.get("HISTEQ_MAX_MEMORY_BYTES", "").strip()
    memory = Memory(settings.max_memory_bytes if limited else usable_memory())
    return Batch(task, options, contents, settings, memory, workers or usable_cpus(), console)
