"""An option is a dataclass field. The API, the command and the page are all made from it."""

from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any

from histeq.core.errors import RefusalError, quoted
from histeq.core.options.parsers import Parser


@dataclass(frozen=True)
class Option:
    default: Any
    parser: Parser
    label: str
    """A few plain words, for a form."""
    description: str
    name: str = ""
    methods: tuple[str, ...] = ()
    """The methods that use the option. Empty if it is for all."""

    def parse(self, written: object) -> Any:
        try:
            return self.parser.read(written)
        except RefusalError:
            raise
        except ValueError:
            detail = f"{self.name} must be {self.parser.expected}, not {quoted(written)}"
            raise RefusalError("invalid_option", detail) from None


def option(default: Any, parser: Parser, label: str, description: str) -> Any:
    return field(default=default, metadata={"option": Option(default, parser, label, description)})


def options_of(owner: type) -> tuple[Option, ...]:
    """The options that a dataclass declares."""
    return _declared(owner)


@cache  # Not on `options_of`, where it would hide the signature from mypy.
def _declared(owner: type) -> tuple[Option, ...]:
    declared = (each for each in fields(owner) if "option" in each.metadata)
    return tuple(replace(each.metadata["option"], name=each.name) for each in declared)


def as_sent(value: object) -> str | float:
    """An option's value as JSON can hold it, and as it could be sent again."""
    if isinstance(value, int | float) and abs(value) < float("inf"):
        return value
    return str(value)


def merged(first: Option, second: Option) -> Option:
    """What to document of a name that two methods give an option. Each method reads its value."""
    parser = first.parser
    if parser.schema != second.parser.schema:
        parser = replace(parser, schema={"anyOf": [parser.schema, second.parser.schema]})
    return replace(
        first,
        default=first.default if first.default == second.default else None,
        parser=parser,
        description=f"{first.description} {second.description}",
        methods=first.methods + second.methods,
    )
