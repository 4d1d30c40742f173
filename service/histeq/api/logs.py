"""The logging of a process that is histeq's own. A mounted application leaves it to its host."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

REQUESTS = logging.getLogger("histeq.requests")
SERVER = logging.getLogger("uvicorn.error")

# Java offers HTTP/2 with every request, and a reply that we cut has its own line in the log.
_NO_NEWS = (
    "Unsupported upgrade request",
    "No supported WebSocket library",
    "ASGI callable returned without completing response",
)


class _Stdout(logging.Handler):
    """One write a line, so that the lines of workers do not mix."""

    def emit(self, record: logging.LogRecord) -> None:
        self.write(record.getMessage())

    def write(self, line: str) -> None:
        with suppress(OSError):  # A closed terminal or a full disk is no cause to fail requests.
            print(line + "\n", end="", flush=True)


_STDOUT = _Stdout()


def log_request(line: str) -> None:
    only_ours = REQUESTS.handlers == [_STDOUT] and not REQUESTS.filters
    if only_ours and REQUESTS.isEnabledFor(logging.INFO):
        _STDOUT.write(line)  # Making a log record would take several times as long.
    else:
        REQUESTS.info(line)


def silence_codecs() -> None:
    """What codecs say of a sender's file is no news for the operator, and may quote the file."""
    for library in ("tifffile", "imagecodecs", "python_multipart"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="PIL|tifffile")


@contextmanager
def own_logging() -> Iterator[None]:
    SERVER.addFilter(_is_news)
    REQUESTS.addHandler(_STDOUT)
    REQUESTS.setLevel(logging.INFO)
    REQUESTS.propagate = False
    try:
        yield
    finally:
        REQUESTS.removeHandler(_STDOUT)
        REQUESTS.propagate = True


def _is_news(record: logging.LogRecord) -> bool:
    return not str(record.msg).startswith(_NO_NEWS)
