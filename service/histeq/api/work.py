"""The part of a request that runs in a job process, from its body to its reply."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import NamedTuple, TypeVar
from urllib.parse import parse_qsl

from histeq.api import compression
from histeq.api.filenames import content_disposition
from histeq.api.processes.messages import NeedsMemory, NeedsUploadRoom, Order
from histeq.api.submission import read_submission
from histeq.formats.common.limits import Limits
from histeq.jobs.job import Job
from histeq.jobs.output import Output, Stopwatch
from histeq.jobs.workload import check_reported_bins
from histeq.settings import MIB, Settings

T = TypeVar("T")

# What a job may take without asking, beside what every job of its kind is estimated to need.
SMALL_JOB_BYTES = 16 * MIB
# A frame costs time, however few pixels it has.
SMALL_JOB_FRAMES = 256


class Reply(NamedTuple):
    media_type: str
    parts: list[bytes]
    headers: dict[str, str]
    megapixels: float


@dataclass(frozen=True)
class _WatchedLimits(Limits):
    """Limits that report many frames as soon as they are listed, before each one's header is read.

    Those headers can take longer than a small job may run, and its process would then be killed.
    """

    on_many_frames: Callable[[], None] = field(kw_only=True)

    def listed(self, frames: Iterable[T]) -> list[T]:
        found = super().listed(frames)
        if len(found) > SMALL_JOB_FRAMES:
            self.on_many_frames()
        return found


_LIMIT_NAMES = [each.name for each in fields(Limits)]


class Work:
    def __init__(
        self, order: Order, settings: Settings, ask: Callable[[object], None], clock: Stopwatch
    ) -> None:
        """`ask` returns when the worker has made the room that it is asked for."""
        self._order, self._settings, self._ask, self._clock = order, settings, ask, clock
        self._is_large = False

    def run(self, body: list[bytes]) -> Reply:
        """The body is taken out of its list, so that its memory is free once it has been read."""
        order, task = self._order, self._order.task
        with self._clock.step("decode"):
            if order.gzipped and not compression.is_inflated(body[0]):
                body.append(self._inflated(body.pop()))
            query, limits = _query_items(order.query), self._limits()
            submission = read_submission(
                body, order.content_type, query, task, limits, self._reserve_for_parsing
            )
        job = submission.job
        if task.reports_bins:
            check_reported_bins(job)
        self._reserve_for_job(job)
        output = task.run(job, self._clock)
        headers = _file_headers(output, order.suffix, submission.filename) if order.suffix else {}
        return Reply(output.media_type, output.parts, headers, job.megapixels)

    def _limits(self) -> Limits:
        values = {name: getattr(self._settings, name) for name in _LIMIT_NAMES}
        return _WatchedLimits(**values, on_many_frames=self._become_large)

    def _inflated(self, body: bytes) -> bytes:
        length = compression.inflated_length(body, self._settings)
        self._ask(NeedsUploadRoom(max(length - self._order.length, 0)))
        self._reserve_for_parsing(length)
        return compression.inflate(body, length)

    def _reserve_for_parsing(self, amount: int) -> None:
        """The amount is a bound that few bodies reach, and so no cause to refuse."""
        if amount > SMALL_JOB_BYTES:
            self._reserve(amount)

    def _reserve_for_job(self, job: Job) -> None:
        amount = self._order.task.memory(job)
        if amount > self._settings.max_memory_bytes:
            cause = f"this request needs about {amount} bytes of memory"
            raise self._settings.exceeded("max_memory_bytes", "too_much_memory", cause)
        frames = sum(header.frames + header.passed_frames for header in job.headers.values())
        if amount > self._order.task.fixed_memory + SMALL_JOB_BYTES or frames > SMALL_JOB_FRAMES:
            self._reserve(amount)

    def _become_large(self) -> None:
        if not self._is_large:
            self._reserve(self._order.length)

    def _reserve(self, amount: int) -> None:
        """Asking for memory makes a job a large one, which needs a slot."""
        self._ask(NeedsMemory(min(amount, self._settings.max_memory_bytes)))
        self._is_large = True


@lru_cache(maxsize=32)
def _query_items(query: bytes) -> tuple[tuple[str, str], ...]:
    return tuple(parse_qsl(query.decode("latin-1"), keep_blank_values=True))


def _file_headers(output: Output, suffix: str, sent_as: str | None) -> dict[str, str]:
    """A file has its name and its warnings in headers, where JSON holds its own warnings."""
    headers = {"Content-Disposition": content_disposition(sent_as, f"-{suffix}.{output.extension}")}
    if codes := dict.fromkeys(warning.code for warning in output.warnings):
        headers["Histeq-Warnings"] = ", ".join(codes)
    return headers
