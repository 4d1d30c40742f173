"""Making and listing files, for the tests of the command."""

from pathlib import Path


def tree(top="."):
    files = (each for each in Path(top).rglob("*") if each.is_file())
    return {each.relative_to(top).as_posix(): each.read_bytes() for each in files}


def make(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content)


def totals(written, skipped=0, failed=0):
    return f"histeq: {written} written, {skipped} skipped, {failed} failed\n"
