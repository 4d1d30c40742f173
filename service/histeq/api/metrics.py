"""Prometheus metrics, summed over all workers."""

import contextlib
import os
from functools import cache
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead

_OWN = CollectorRegistry()
_SHARED_FOLDER = os.environ.get("PROMETHEUS_MULTIPROC_DIR")

REQUESTS = Counter("histeq_requests", "Requests answered.", ["route", "status"], registry=_OWN)
LATENCY = Histogram(
    "histeq_request_duration_seconds",
    "From a request's headers to the end of its reply.",
    ["route"],
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60),
    registry=_OWN,
)
MEGAPIXELS = Counter("histeq_megapixels", "Megapixels decoded.", registry=_OWN)
QUEUE_DEPTH = Gauge(
    "histeq_queue_depth",
    "Requests waiting for a job process.",
    multiprocess_mode="livesum",
    registry=_OWN,
)
STOPPED = Counter(
    "histeq_jobs_stopped", "Jobs whose process ended before they did.", ["cause"], registry=_OWN
)
for cause in ("timeout", "client_left", "preempted", "crashed", "shut_down"):
    STOPPED.labels(cause)  # So that the first one shows as an increase from 0.


def count_request(route: str, status: int, seconds: float, megapixels: float) -> None:
    requests, latency = _series(route, status)
    requests.inc()
    latency.observe(seconds)
    if megapixels:
        MEGAPIXELS.inc(megapixels)


@cache
def _series(route: str, status: int) -> tuple[Counter, Histogram]:
    return REQUESTS.labels(route, status), LATENCY.labels(route)


def exposition() -> bytes:
    if not _SHARED_FOLDER:
        return generate_latest(_OWN)
    _forget_dead_workers(Path(_SHARED_FOLDER))
    registry = CollectorRegistry()
    MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)


def _forget_dead_workers(folder: Path) -> None:
    """A killed worker's counts stay, but its queue is gone."""
    if os.name != "posix":  # Signal 0 is a harmless probe only there.
        return
    for file in folder.glob("gauge_livesum_*.db"):
        pid = int(file.stem.rpartition("_")[2])
        try:
            os.kill(pid, 0)
        except ProcessLookupError:
            with contextlib.suppress(FileNotFoundError):
                mark_process_dead(pid)  # type: ignore[no-untyped-call]
