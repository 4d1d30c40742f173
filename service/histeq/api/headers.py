"""A request's headers. Starlette's `Headers` would search the whole list for every name."""

from starlette.types import Scope


def header(scope: Scope, name: bytes, default: str = "") -> str:
    """The first value under a name, which is given in lower case."""
    if (first_values := scope.get("histeq.headers")) is None:
        first_values = scope["histeq.headers"] = dict(reversed(list(scope["headers"])))
    value: bytes | None = first_values.get(name)
    return default if value is None else value.decode("latin-1")


def all_values(scope: Scope, name: bytes) -> list[str]:
    return [value.decode("latin-1") for key, value in scope["headers"] if key == name]


def declared_length(scope: Scope) -> int:
    return int(header(scope, b"content-length", "0"))
