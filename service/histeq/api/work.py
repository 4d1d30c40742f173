"""The part of a request that runs in a thread, from its body to its reply."""

from dataclasses import dataclass

from starlette.requests import Request

from histeq.api import compression
from histeq.api.admission import Lease
from histeq.api.observing import trace_of
from histeq.api.replies import reply_for
from histeq.api.submission import read_submission
from histeq.api.transfer import Reply
from histeq.jobs.tasks import Task
from histeq.settings import Settings


@dataclass(frozen=True)
class Work:
    request: Request
    body: list[bytes]
    gzipped: bool
    lease: Lease

    def measure_growth(self) -> int:
        """How many bytes a gzip body gains when it is inflated."""
        self._reserve(length := sum(map(len, self.body)))
        try:
            return max(compression.inflated_length(self.body, self._settings) - length, 0)
        finally:  # A lease that waits in the queue could block the threads that it waits for.
            self.lease.shrink(0)

    def run(self, task: Task, suffix: str | None) -> Reply:
        request, trace = self.request, trace_of(self.request.scope)
        with trace.clock.step("decode"):
            if self.gzipped:
                self._reserve(sum(map(len, self.body)))
                compression.inflate(self.body)
            content_type = request.headers.get("content-type", "")
            query = request.query_params.multi_items()
            submission = read_submission(
                self.body, content_type, query, self._settings, self._reserve
            )
        self.lease.take(task.memory(submission.job))
        output = task.run(submission.job, trace.clock)
        trace.megapixels = submission.job.megapixels
        return reply_for(output, suffix, submission.filename)

    @property
    def _settings(self) -> Settings:
        settings: Settings = self.request.app.state.gate.settings
        return settings

    def _reserve(self, amount: int) -> None:
        """For parsing, whose need is a bound that few bodies reach, and so no cause to refuse."""
        self.lease.take(min(amount, self._settings.max_memory_bytes))
