"""The `histeq` command."""

import argparse
import os
from importlib.metadata import version

from histeq.cli.server import serve
from histeq.machine import usable_cpus
from histeq.settings import SettingError, Settings


def main() -> None:
    parser = argparse.ArgumentParser(prog="histeq", description="Histogram equalization by HTTP.")
    parser.add_argument("--version", action="version", version=f"histeq {version('histeq')}")
    command = parser.add_subparsers(dest="command", required=True).add_parser(
        "serve",
        help="start the service",
        epilog="Limits, keys and CORS are set by HISTEQ_* environment variables.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    command.add_argument("--host", default="127.0.0.1", help="the address to listen on")
    command.add_argument("--port", type=int, default=8000, help="the port to listen on")
    command.add_argument("--workers", type=int, default=usable_cpus(), help="how many processes")
    arguments = parser.parse_args()
    if arguments.workers < 1:
        command.error("--workers must be at least 1")
    if not 0 <= arguments.port <= 65535:
        command.error("--port must be from 0 to 65535")
    try:
        settings = Settings.read(os.environ)
    except SettingError as error:
        parser.exit(2, f"histeq: {error}\n")
    serve(arguments.host, arguments.port, arguments.workers, settings)
