"""The logging of a process that is histeq's own. A mounted application leaves it to its host."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

REQUESTS = logging.getLogger("histeq.requests")
SERVER = logging.getLogger("uvicorn.error")

# Java offers HTTP/2 with every request, and a reply that we cut has its own line in the log.
_NO_NEWS = (
    "Unsupported upgrade request",
    "No supported WebSocket library",
    "ASGI callable returned without completing response",
)


def silence_codecs() -> None:
    """What codecs say of a sender's file is no news for the operator, and may quote the file."""
    for library in ("tifffile", "imagecodecs", "python_multipart"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="PIL|tifffile")


@contextmanager
def own_logging() -> Iterator[None]:
    SERVER.addFilter(_is_news)
    handler = logging.StreamHandler(sys.stdout)  # One write a line, so that workers' do not mix.
    REQUESTS.addHandler(handler)
    REQUESTS.setLevel(logging.INFO)
    REQUESTS.propagate = False
    try:
        yield
    finally:
        REQUESTS.removeHandler(handler)
        REQUESTS.propagate = True


def _is_news(record: logging.LogRecord) -> bool:
    return not str(record.msg).startswith(_NO_NEWS)
