"""`histeq serve`: start the service."""

import argparse
import os


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Limits, keys and CORS are set by HISTEQ_* environment variables."
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)"
    )
    parser.add_argument(
        "--port", type=int, default=8000, help="the port to listen on (default: %(default)s)"
    )
    parser.add_argument(
        "--workers",
        type=int,
        help="how many processes (default: one a CPU, within the memory limit)",
    )


def run(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    # Imported here, so that the other commands and --help do not wait for the server's libraries.
    from histeq.cli.server import serve
    from histeq.cli.sizing import choose_sizing
    from histeq.settings import SettingError

    if arguments.workers is not None and arguments.workers < 1:
        parser.error("--workers must be at least 1")
    if not 0 <= arguments.port <= 65535:
        parser.error("--port must be from 0 to 65535")
    try:
        sizing = choose_sizing(os.environ, arguments.workers)
    except SettingError as error:
        parser.exit(2, f"histeq: {error}\n")
    serve(arguments.host, arguments.port, sizing)
