"""The start of a job process, which lives no longer than its worker."""

import contextlib
import os
import signal
import socket
import sys
import threading


def main() -> None:
    # A terminal and systemd signal every process. The worker decides when running jobs end.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    if sys.platform == "win32":
        connection = socket.fromshare(bytes.fromhex(sys.stdin.readline()))
    else:
        connection = socket.socket(fileno=int(sys.argv[1]))
    _end_with_worker()
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # An order then wakes us without displacing the worker.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))

    from histeq.api.processes.serving import serve  # It is slow to load, so signals come first.

    serve(connection)


def _end_with_worker() -> None:
    """The worker holds the other end of standard input, which closes however the worker ends."""

    def wait() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=wait, daemon=True).start()
    if sys.platform == "linux":
        # A codec may hold the GIL, which that thread needs. SIGIO ends the process without it.
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(0, fcntl.F_SETFL, os.O_ASYNC)


if __name__ == "__main__":
    main()
