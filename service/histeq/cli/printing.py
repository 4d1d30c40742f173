"""Results on standard output."""

import json
from collections.abc import Iterable, Iterator

from histeq.cli.console import Console
from histeq.cli.sources import Source


def as_list(replies: Iterable[tuple[Source, list[bytes]]]) -> Iterator[bytes]:
    """A JSON list, a reply on each line, each with the name of its file. It serves as a basis."""
    yield b"["
    for index, (source, parts) in enumerate(replies):
        name = json.dumps(source.path).encode()
        yield b'%b\n{"file":%b,%b' % (b"," * bool(index), name, b"".join(parts)[1:])
    yield b"\n]\n"


def print_parts(parts: Iterable[bytes], console: Console) -> None:
    try:
        # Buffered even under PYTHONUNBUFFERED, where a write may take only a part.
        with open(1, "wb", closefd=False) as output:
            part = b"\n"
            for part in parts:
                output.write(part)
            if output.isatty() and not part.endswith(b"\n"):
                output.write(b"\n")
    except BrokenPipeError:  # The reader has all that it wants, as `head` does.
        console.pipe_closed = True
    except OSError as error:
        console.fail("standard output", error.strerror or "it cannot be written")
