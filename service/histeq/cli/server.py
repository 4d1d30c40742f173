"""The processes: a supervisor that owns the socket, and the workers that serve from it."""

import contextlib
import gc
import logging
import multiprocessing
import os
import platform
import re
import signal
import socket
import sys
import tempfile
import threading
import time
from functools import partial

import uvicorn
from starlette.types import ASGIApp
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from histeq.cli.sizing import Sizing
from histeq.settings import MIB, Settings

# Longer than a proxy keeps an idle connection, so that the proxy is the one to close it.
KEEP_ALIVE_SECONDS = 75
MOST_UNSENT_BYTES = 128 << 10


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


def serve(host: str, port: int, sizing: Sizing) -> None:
    """Even one worker gets a supervisor, so that a crash in a codec costs only its requests."""
    settings = sizing.settings
    config = uvicorn.Config(
        partial(start_worker, settings),
        factory=True,
        host=host,
        port=port,
        workers=sizing.workers,
        http="h11",  # httptools drops the body of a request that offers an upgrade to HTTP/2.
        ws="none",
        access_log=False,
        proxy_headers=False,  # Nothing here asks for the client's address or scheme.
        server_header=False,
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=settings.grace_seconds,
        timeout_worker_healthcheck=30,
    )
    sizing.log(logging.getLogger("uvicorn.error"))
    # Workers pool their metrics in files. Shared memory is writable under a read-only root.
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="histeq-", dir=memory) as metrics:
        os.environ.update(
            {**_malloc_environment(), **os.environ, "PROMETHEUS_MULTIPROC_DIR": metrics}
        )
        supervisor = Supervisor(config, [_listener(config, settings)])
        supervisor.run()
    if any(worker.exitcode == STARTUP_FAILURE for worker in supervisor.processes):
        sys.exit(STARTUP_FAILURE)


def _malloc_environment() -> dict[str, str]:
    """glibc: reuse freed image buffers, instead of faulting fresh pages in for every request."""
    version = tuple(map(int, re.findall(r"\d+", platform.libc_ver()[1])))
    # 48 MiB hold a phone's photograph. Before 2.35, glibc ignores a threshold above 32 MiB.
    largest_reused = (48 if version >= (2, 35) else 32) * MIB
    return {
        "MALLOC_MMAP_THRESHOLD_": str(largest_reused),
        "MALLOC_TRIM_THRESHOLD_": str(96 * MIB),
        "MALLOC_ARENA_MAX": "1",
    }


def _listener(config: uvicorn.Config, settings: Settings) -> socket.socket:
    """Connections inherit its options, on the systems that have them."""
    listener = config.bind_socket()
    options = {
        # The kernel would take megabytes of a reply at once, and ask for more only when a third
        # of them had gone. A slow but steady reader would seem to have stalled.
        "TCP_NOTSENT_LOWAT": MOST_UNSENT_BYTES,
        # A connection whose reply was cut would stay open for as long as its client reads nothing.
        "TCP_USER_TIMEOUT": 1000 * (settings.stall_seconds + KEEP_ALIVE_SECONDS),
    }
    for name, value in options.items():
        with contextlib.suppress(AttributeError, OSError):
            listener.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    return listener


def start_worker(settings: Settings) -> ASGIApp:
    from histeq.api.app import create_app  # The supervisor has no use for it.

    threading.Thread(target=_leave_with_supervisor, daemon=True).start()
    app = create_app(settings, paced=hasattr(socket, "TCP_NOTSENT_LOWAT"))
    gc.freeze()  # So that collecting cycles passes over all that the start has made.
    return app


def _leave_with_supervisor() -> None:
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os.kill(os.getpid(), signal.SIGTERM)
