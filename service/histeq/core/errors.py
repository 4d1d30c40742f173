"""What a caller is told: errors that stop a job, and warnings that go with its result."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class RefusalError(ValueError):
    """A job that cannot be done as asked.

    `code` is stable, for programs. `detail` names the cause and the cure, for people.
    """

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


@contextmanager
def concerning(subject: str | None) -> Iterator[None]:
    """Name the part of a request that a refusal is about."""
    try:
        yield
    except RefusalError as error:
        if subject is None:
            raise
        raise RefusalError(error.code, f"{subject}: {error.detail}") from None


class ResultWarning(NamedTuple):
    """Something that the result lost, or that the caller would not expect of it."""

    code: str
    detail: str


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def quoted(value: object) -> str:
    """A caller's value, short and plain enough to repeat in a message."""
    text = ascii(value[:41] if isinstance(value, str) else value)
    return text if len(text) <= 40 else text[:37] + "..."
