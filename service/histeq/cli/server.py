"""The processes: a supervisor that owns the socket, and the workers that serve from it."""

import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
import warnings

import uvicorn
from starlette.types import ASGIApp
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from histeq.settings import MIB, Settings

WORKER_ENVIRONMENT = {
    # The workers are the parallelism. BLAS threads would only compete with them.
    "OPENBLAS_NUM_THREADS": "1",
    # glibc: reuse freed image buffers, instead of faulting fresh pages in for every request.
    "MALLOC_MMAP_THRESHOLD_": str(32 * MIB),
    "MALLOC_TRIM_THRESHOLD_": str(96 * MIB),
    "MALLOC_ARENA_MAX": "1",
}
# Longer than a proxy keeps an idle connection, so that the proxy is the one to close it.
KEEP_ALIVE_SECONDS = 75


class Supervisor(Multiprocess):
    def join_all(self) -> None:
        """A thread inside a codec cannot be cancelled, so a worker past its grace is killed."""
        for listener in self.sockets:
            listener.close()
        deadline = time.monotonic() + (self.config.timeout_graceful_shutdown or 0) + 1
        for worker in self.processes:
            worker.process.join(max(deadline - time.monotonic(), 0))
            worker.kill()
            worker.join()


def serve(host: str, port: int, workers: int, settings: Settings) -> None:
    """Even one worker gets a supervisor, so that a crash in a codec costs only its requests."""
    config = uvicorn.Config(
        f"{__name__}:{start_worker.__name__}",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        http="h11",  # httptools drops the body of a request that offers an upgrade to HTTP/2.
        ws="none",
        access_log=False,
        server_header=False,
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=settings.grace_seconds,
        timeout_worker_healthcheck=30,
    )
    # Workers pool their metrics in files. Shared memory is writable under a read-only root.
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="histeq-", dir=memory) as metrics:
        os.environ.update({**WORKER_ENVIRONMENT, **os.environ, "PROMETHEUS_MULTIPROC_DIR": metrics})
        supervisor = Supervisor(config, [config.bind_socket()])
        supervisor.run()
    if any(worker.exitcode == STARTUP_FAILURE for worker in supervisor.processes):
        sys.exit(STARTUP_FAILURE)


def start_worker() -> ASGIApp:
    from histeq.api.app import create_app  # The supervisor has no use for the codecs.

    # What codecs say of a sender's file is no news for the operator, and may quote the file.
    for library in ("tifffile", "imagecodecs", "python_multipart"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="PIL|tifffile")
    threading.Thread(target=_leave_with_supervisor, daemon=True).start()
    return create_app(Settings.read(os.environ))


def _leave_with_supervisor() -> None:
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os.kill(os.getpid(), signal.SIGTERM)
