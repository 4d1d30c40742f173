"""The library's keywords, made from the one declaration of the options.

`help()` gets them at run time. Editors and mypy read `keywords.py`, which this module prints.
"""

import inspect
import textwrap
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from histeq.core.errors import RefusalError
from histeq.core.options.declaration import Option, as_sent
from histeq.core.options.options import MEASURING, Options

Function = TypeVar("Function", bound=Callable[..., Any])

# What is text in HTTP, such as tiles=8x4, may also be given as its numbers.
NUMBERS_OR_TEXT = "float | Sequence[float] | str"
_DECLARED = Options.declared()
EQUALIZE = [name for name in _DECLARED if name != "bins"]
HISTOGRAM = [name for name in _DECLARED if name in MEASURING]
LUT = [name for name in EQUALIZE if Options.bears_on_table(name)]
KEYWORD_CLASSES = {"EqualizeOptions": EQUALIZE, "HistogramOptions": HISTOGRAM, "LutOptions": LUT}


def read_options(given: Mapping[str, Any], names: Collection[str], function: str) -> Options:
    """`names` are the options that `function` takes."""
    for name, value in given.items():
        if name in _DECLARED and name not in names and value is not None:
            raise RefusalError("unknown_option", f"histeq.{function} has no use for {name}")
    return Options.read(given.items())


def with_keywords(names: Collection[str]) -> Callable[[Function], Function]:
    """Spell out a function's `**options` in its signature and its docstring."""

    def decorate(function: Function) -> Function:
        options = [_DECLARED[name] for name in names]
        signature = inspect.signature(function)
        *named, _ = signature.parameters.values()
        # The aliases of NumPy's types would fill a screen.
        named = [parameter.replace(annotation=parameter.empty) for parameter in named]
        vars(function)["__signature__"] = inspect.Signature([*named, *map(_parameter, options)])
        described = (f"{each.name}\n{_wrapped(each.description, 4)}" for each in options)
        function.__doc__ = "\n".join(
            [inspect.getdoc(function) or "", "\nOptions\n-------", *described]
        )
        return function

    return decorate


class _Annotation(str):
    """Shows in a signature without quotes."""

    def __repr__(self) -> str:
        return str(self)


def _parameter(option: Option) -> inspect.Parameter:
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if option.default is None else as_sent(option.default),
        annotation=_Annotation(_annotation(option)),
    )


def _annotation(option: Option) -> str:
    return f"{option.parser.python_type or _type_of(option.parser.schema)} | None"


def _type_of(schema: Mapping[str, Any]) -> str:
    if "anyOf" in schema:
        return " | ".join(map(_type_of, schema["anyOf"]))
    if "enum" in schema:
        return f"Literal{schema['enum']!r}".replace("'", '"')
    return {"integer": "int", "number": "float", "string": NUMBERS_OR_TEXT}[schema["type"]]


def _wrapped(text: str, indent: int) -> str:
    return textwrap.fill(text, 96, initial_indent=" " * indent, subsequent_indent=" " * indent)


def keywords_module() -> str:
    """The source of `keywords.py`."""
    lines = [
        '"""The options as typed keywords. `make keywords` writes this file."""',
        "",
        "from collections.abc import Sequence",
        "from typing import Literal, TypedDict",
    ]
    for title, names in KEYWORD_CLASSES.items():
        lines += ["", "", f"class {title}(TypedDict, total=False):"]
        lines += [f"    {name}: {_annotation(_DECLARED[name])}" for name in names]
    return "\n".join(lines)


if __name__ == "__main__":
    print(keywords_module())
