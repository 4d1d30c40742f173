"""The flags of the commands that work on files, made from the declaration of the options."""

import argparse
import re
from dataclasses import dataclass

from histeq.cli.subcommands import Subcommand
from histeq.cli.wording import flag_for, for_command_line
from histeq.core.options.declaration import Option, as_sent
from histeq.core.options.options import MEASURING, meant_name
from histeq.jobs.options import JobOptions

STANDARD = "-"
"""In place of a path: standard input or output."""
COMPANIONS = {
    "mask": "an image of the same size; its non-zero pixels are the selection",
    "reference": "for --method match: an image, a folder of images, or a histogram in JSON",
    "basis": "make the table from this image, folder of images, or histograms in JSON",
}
TABLE_FORMATS = ("json", "csv")
FORMAT_HELP = "csv has a row for every level (default: json, as the HTTP API replies)"
_NEGATIVE = re.compile(r"-(?:\.?\d|inf|nan)", re.IGNORECASE)


class UsageError(Exception):
    """The command as a whole cannot be done, and no file is touched."""


@dataclass(frozen=True)
class Request:
    inputs: list[str]
    output: str | None
    options: list[tuple[str, str]]
    """As they were written."""
    companions: dict[str, str]
    """The paths of mask, reference and basis."""
    together: bool
    force: bool
    skip_existing: bool
    verbose: bool
    workers: int | None


def parse(command: Subcommand, parser: argparse.ArgumentParser, words: list[str]) -> Request:
    parser.usage = "%(prog)s FILE [FILE ...] [-o OUTPUT] [options]"
    _add_file_flags(parser, command)
    names = [name for name in JobOptions.declared() if _is_used(name, command)]
    group = parser.add_argument_group("image options, as in the HTTP API")
    for name in names:
        if name == "format" and command.makes_tables:
            group.add_argument("--format", action="append", choices=TABLE_FORMATS, help=FORMAT_HELP)
        else:
            _add_option(group, JobOptions.declared()[name])

    end = words.index("--") if "--" in words else len(words)
    given, unknown = parser.parse_known_intermixed_args(_joined(words[:end], names))
    if unknown:
        parser.error(_unrecognized(unknown, [name for name in vars(given) if name != "inputs"]))
    if not (inputs := given.inputs + words[end + 1 :]):
        parser.error("name a file or a folder, or - for standard input")
    if given.workers is not None and given.workers < 1:
        parser.error("--workers must be at least 1")
    companions = {role: paths for role in command.companions if (paths := getattr(given, role))}
    if repeated := [role for role, paths in companions.items() if len(paths) > 1]:
        parser.error(f"--{repeated[0]} is given twice; give it once")
    return Request(
        inputs,
        given.output,
        [(name, value) for name in names for value in getattr(given, name) or ()],
        {role: path for role, [path] in companions.items()},
        command.takes_together and given.together,
        given.force,
        given.skip_existing,
        given.verbose,
        given.workers,
    )


def _unrecognized(words: list[str], names: list[str]) -> str:
    written = words[0].partition("=")[0].lstrip("-").replace("-", "_")
    meant = meant_name(written.lower(), names)
    cure = f"; did you mean {flag_for(meant)}?" if meant else ""
    return f"unrecognized arguments: {' '.join(words)}{cure}"


def _add_file_flags(parser: argparse.ArgumentParser, command: Subcommand) -> None:
    parser.add_argument("inputs", nargs="*", metavar="FILE", help="a file, a folder, or -")
    parser.add_argument("-o", "--output", help=command.output_help)
    parser.add_argument(
        "-f", "--force", action="store_true", help="overwrite other files, but never an input"
    )
    parser.add_argument(
        "--skip-existing", action="store_true", help="keep finished results, and do the rest"
    )
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="name every file that is skipped or warned of"
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="how many files at once (default: one a CPU)"
    )
    if command.takes_together:
        parser.add_argument(
            "--together", action="store_true", help="one table for all files, from all their pixels"
        )
    for role in command.companions:
        parser.add_argument(f"--{role}", action="append", metavar="FILE", help=COMPANIONS[role])


def _is_used(name: str, command: Subcommand) -> bool:
    return name in MEASURING if command.only_measures else name not in command.omitted_options


def _add_option(group: "argparse._ArgumentGroup", option: Option) -> None:
    """Its value stays text, and is read, and refused, as the API does it."""
    text = for_command_line(option.description.replace("`", ""))
    if option.default is not None:
        text += f" (default: {as_sent(option.default)})"
    choices = option.parser.schema.get("enum")
    group.add_argument(
        flag_for(option.name),
        action="append",
        metavar="|".join(map(str, choices)) if choices else "VALUE",
        # A pipe on Windows may have a code page that lacks these signs. argparse expands %.
        help=text.replace("×", "x").replace("−", "-").replace("%", "%%"),
    )


def _joined(words: list[str], names: list[str]) -> list[str]:
    """With `--nodata=-3.4e38` for `--nodata -3.4e38`, which argparse takes for two flags.

    The API's spelling, `--clip_limit`, becomes the flag's.
    """
    flags, joined = {flag_for(name) for name in names}, [""]
    for word in words:
        name, equals, value = word.partition("=")
        if joined[-1] in flags and _NEGATIVE.match(word):
            joined[-1] += f"={word}"
        elif name.startswith("--") and flag_for(name[2:]) in flags:
            joined.append(flag_for(name[2:]) + equals + value)
        else:
            joined.append(word)
    return joined[1:]
