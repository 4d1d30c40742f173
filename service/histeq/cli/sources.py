"""The files that a command was given, and those in the folders that it was given."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from histeq.cli.flags import STANDARD
from histeq.formats.common.reader import HEAD
from histeq.formats.matrix import table
from histeq.formats.reading import reader_for

# In a folder, these are taken even if they are damaged, and so are named. Text that is not called
# a table is left alone: it is more often a world file, a label or a note.
EXTENSIONS = {
    *(".apng", ".avif", ".bmp", ".csv", ".dcm", ".gif", ".heic", ".heif", ".j2k", ".jp2", ".jpeg"),
    *(".jpg", ".npy", ".pbm", ".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".tsv", ".webp"),
}
# GDAL's overviews and masks, which are TIFF inside, and the index of a DICOM disc.
SIDECARS = (".ovr", ".msk", "dicomdir")


@dataclass(slots=True)
class Source:
    path: str
    """As it was given, or `STANDARD`."""
    below: str = ""
    """Its folder within the folder that was given."""
    _stream: bytes | None = None

    @property
    def name(self) -> str:
        return "standard input" if self.path == STANDARD else self.path

    def status(self) -> os.stat_result:
        return os.fstat(0) if self.path == STANDARD else Path(self.path).stat()

    def read(self) -> bytes:
        """A pipe can be read only once, so its content is kept."""
        if self.path != STANDARD and not Path(self.path).is_fifo():
            return Path(self.path).read_bytes()
        if self._stream is None:
            standard = self.path == STANDARD
            self._stream = sys.stdin.buffer.read() if standard else Path(self.path).read_bytes()
        return self._stream


def find_sources(
    paths: list[str], output: str | None, suffixes: list[str], complain: Callable[[str, str], None]
) -> list[Source]:
    """Each once, in the order given.

    Results of an earlier run are not taken from a folder: those in `output`, and those named as a
    neighbour with one of `suffixes`.
    """
    found: dict[str, Source] = {}
    for path in paths:
        if path != STANDARD and os.path.isdir(path):  # noqa: PTH112 (Path's may raise)
            sources = list(_walk(path, output, suffixes, complain))
            if not sources:
                complain(path, "the folder holds no image")
        else:
            sources = [Source(path)]
        for source in sources:
            found.setdefault(os.path.abspath(source.path), source)  # noqa: PTH100 (keeps links)
    return list(found.values())


def _walk(
    top: str, output: str | None, suffixes: list[str], complain: Callable[[str, str], None]
) -> Iterator[Source]:
    def unreadable(error: OSError) -> None:
        complain(error.filename, error.strerror or "it cannot be listed")

    results = os.path.realpath(output) if output else None
    for folder, inner, names in os.walk(top, onerror=unreadable):
        inner[:] = sorted(
            name
            for name in inner
            if not name.startswith(".") and os.path.realpath(Path(folder, name)) != results
        )
        below = os.path.relpath(folder, top)
        made = {stem_of(Path(name)) + suffix for name in names for suffix in suffixes}
        for name in sorted(names):
            path = Path(folder, name)
            if not name.startswith(".") and path.stem not in made and _is_image(path):
                yield Source(str(path), below)


def stem_of(path: Path) -> str:
    """The last number of a DICOM file's name, such as 1.2.840.7, is no extension."""
    return path.name if path.suffix[1:].isdigit() else path.stem


def _is_image(path: Path) -> bool:
    """By its extension, or else by its first bytes, since DICOM files often have none."""
    if path.suffix.lower() in EXTENSIONS:
        return not os.path.exists(path) or path.is_file()  # noqa: PTH110 (Path's may raise)
    with contextlib.suppress(OSError):
        if path.is_file() and not path.name.lower().endswith(SIDECARS):
            with path.open("rb") as file:
                return reader_for(file.read(HEAD)) not in (None, table.READER)
    return False
