"""The `histeq` command. Each subcommand imports what it needs, so that `--help` is quick."""

import argparse
import os
import sys
from collections.abc import Sequence

from histeq.machine import numpy_environment

COMMANDS = {
    "equalize": "equalize images",
    "plot": "draw images, histograms and CDFs before and after, as a PNG figure",
    "histogram": "measure images, and print histogram, CDF, statistics and thresholds as JSON",
    "serve": "start the service",
}
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    name = words[0] if words and words[0] in COMMANDS else _top_parser().parse_args(words).command
    parser = argparse.ArgumentParser(
        f"histeq {name}",
        description=f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}.",
        allow_abbrev=name == "serve",  # Elsewhere a new option would break a script's short form.
    )
    os.environ.update(numpy_environment() | os.environ)
    try:
        if name == "serve":
            _serve(parser, words[1:])
        else:
            sys.exit(_work_on_files(name, parser, words[1:]))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _top_parser() -> argparse.ArgumentParser:
    from importlib.metadata import version

    parser = argparse.ArgumentParser(
        "histeq",
        description="Histogram equalization of files, and by HTTP.",
        epilog="`histeq COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"histeq {version('histeq')}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser


def _serve(parser: argparse.ArgumentParser, words: list[str]) -> None:
    from histeq.cli import serve

    serve.add_arguments(parser)
    serve.run(parser, parser.parse_args(words))


def _work_on_files(name: str, parser: argparse.ArgumentParser, words: list[str]) -> int:
    from histeq.cli import flags

    request = flags.parse(name, parser, words)

    from histeq.cli.commands import run

    try:
        return run(name, request)
    except flags.UsageError as error:
        parser.exit(2, f"histeq: {error}\n")
