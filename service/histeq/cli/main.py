"""The `histeq` command. Each subcommand imports what it needs, so that `--help` is quick."""

import argparse
import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from histeq.cli.subcommands import SUBCOMMANDS, Subcommand
from histeq.machine import numpy_environment

SUMMARIES = {name: each.summary for name, each in SUBCOMMANDS.items()} | {
    "serve": "start the service"
}
EXAMPLES = {
    "equalize photo.jpg": "writes photo-equalized.jpg",
    "equalize photos/ -o out/ --method clahe": "a folder, with local contrast",
    "plot photo.jpg": "draws histograms before and after",
    "serve": "serves http://127.0.0.1:8000",
}
SERVE_EXAMPLES = {
    "": "serves http://127.0.0.1:8000",
    "--port 9000": "on another port",
    "--host 0.0.0.0 --workers 4": "open to the network, in four processes",
}
INTERRUPTED = 130


class ParserWithExamples(argparse.ArgumentParser):
    """A parser whose help starts with examples. Its errors show only the usage."""

    def __init__(self, program: str, summary: str, examples: dict[str, str]) -> None:
        super().__init__(program, description=f"{summary[0].upper()}{summary[1:]}.")
        self._examples = {f"{program} {words}": effect for words, effect in examples.items()}

    def format_help(self) -> str:
        width = max(map(len, self._examples))
        lines = (f"  {line:{width}}  # {effect}\n" for line, effect in self._examples.items())
        return f"examples:\n{''.join(lines)}\n{super().format_help()}"


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    name = words[0] if words and words[0] in SUMMARIES else _top_parser().parse_args(words).command
    os.environ.update(numpy_environment() | os.environ)
    try:
        if name == "serve":
            _serve(words[1:])
        else:
            sys.exit(_work_on_files(SUBCOMMANDS[name], words[1:]))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _top_parser() -> argparse.ArgumentParser:
    from importlib.metadata import version

    parser = ParserWithExamples("histeq", "histogram equalization of files, and by HTTP", EXAMPLES)
    parser.epilog = "`histeq COMMAND --help` lists a command's options."
    parser.add_argument("--version", action="version", version=f"histeq {version('histeq')}")
    commands = parser.add_subparsers(
        dest="command", required=True, parser_class=argparse.ArgumentParser
    )
    for name, summary in SUMMARIES.items():
        commands.add_parser(name, help=summary)
    return parser


def _serve(words: list[str]) -> None:
    from histeq.cli import serve

    parser = ParserWithExamples("histeq serve", SUMMARIES["serve"], SERVE_EXAMPLES)
    serve.add_arguments(parser)
    serve.run(parser, parser.parse_args(words))


@contextmanager
def _importing() -> Iterator[None]:
    """Modules stay to the end. Searching them for garbage costs an eighth of a small file's run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _work_on_files(command: Subcommand, words: list[str]) -> int:
    with _importing():
        from histeq.cli import flags

    parser = ParserWithExamples(f"histeq {command.name}", command.summary, command.examples)
    parser.allow_abbrev = False  # A new option would break a script's abbreviation.
    request = flags.parse(command, parser, words)

    with _importing():
        from histeq.cli.running import run

    try:
        return run(command, request)
    except flags.UsageError as error:
        parser.exit(2, f"histeq: {error}\n")
