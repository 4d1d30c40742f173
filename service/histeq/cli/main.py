"""The `histeq` command."""

import argparse
from importlib.metadata import version

from histeq.cli import serve


def main() -> None:
    parser = argparse.ArgumentParser(prog="histeq", description="Histogram equalization by HTTP.")
    parser.add_argument("--version", action="version", version=f"histeq {version('histeq')}")
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser("serve", help="start the service")
    serve.add_arguments(command)
    serve.run(command, parser.parse_args())
