"""The processes: a supervisor that owns the socket, and the workers that serve from it."""

import contextlib
import gc
import logging
import multiprocessing
import os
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
from histeq.machine import malloc_environment
from histeq.settings import Settings

# Longer than a proxy keeps an idle connection, so that the proxy is the one to close it.
KEEP_ALIVE_SECONDS = 75
MOST_UNSENT_BYTES = 128 << 10


class Supervisor(Multiprocess):
    def __init__(self, config: uvicorn.Config, sockets: list[socket.socket]) -> None:
        under_nohup = sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        super().__init__(config, sockets)
        if under_nohup:
            signal.signal(signal.SIGHUP, signal.SIG_IGN)

    def handle_hup(self) -> None:
        """The terminal has closed. uvicorn would restart the workers, and keep the port."""
        logging.getLogger("uvicorn.error").info("Received SIGHUP, exiting.")
        self.should_exit.set()

    def keep_subprocess_alive(self) -> None:
        for worker in self.processes:
            # With our copy of its end open, a ping to a dying worker would wait its full time.
            worker.child_conn.close()
        super().keep_subprocess_alive()

    def join_all(self) -> None:
        """A worker that is past its grace time is killed, and its job processes end with it."""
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
        http="histeq.api.connection:Connection",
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
            {**malloc_environment(), **os.environ, "PROMETHEUS_MULTIPROC_DIR": metrics}
        )
        supervisor = Supervisor(config, [_listener(config, settings)])
        supervisor.run()
    if any(worker.exitcode == STARTUP_FAILURE for worker in supervisor.processes):
        sys.exit(STARTUP_FAILURE)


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

    if sys.platform != "win32":  # A terminal signals all, and the supervisor stops us gracefully.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    threading.Thread(target=_leave_with_supervisor, daemon=True).start()
    app = create_app(settings, paced=hasattr(socket, "TCP_NOTSENT_LOWAT"))
    gc.freeze()  # So that collecting cycles passes over all that the start has made.
    return app


def _leave_with_supervisor() -> None:
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os.kill(os.getpid(), signal.SIGTERM)
