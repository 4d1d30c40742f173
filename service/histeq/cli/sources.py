"""The files that a command was given, and those in the folders that it was given."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from histeq.cli.console import Console
from histeq.cli.flags import STANDARD
from histeq.cli.subcommands import SUBCOMMANDS
from histeq.formats.common.reader import HEAD
from histeq.formats.extensions import split_extension
from histeq.formats.reading import reader_for
from histeq.formats.registry import TABLE_READER

# In a folder, these are taken even if they are damaged, and so are named. Text that is not called
# a table is left alone: it is more often a world file, a label or a note.
EXTENSIONS = {
    *(".apng", ".avif", ".bmp", ".csv", ".dcm", ".gif", ".heic", ".heif", ".j2k", ".jp2", ".jpeg"),
    *(".jpg", ".npy", ".pbm", ".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".tsv", ".webp"),
    *(".nii", ".nii.gz"),
}
# GDAL's overviews and masks, which are TIFF inside, and the index of a DICOM disc.
SIDECARS = (".ovr", ".msk", "dicomdir")
RESULTS_MARK = ".histeq-results"
RESULTS_NOTE = (
    "histeq wrote results here, and skips this folder when it searches a parent folder.\n"
)
EARLIER_RESULT = "written by an earlier run"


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


@dataclass(frozen=True)
class Finder:
    """Finds the inputs, and tells the console of each file that it passes over."""

    console: Console
    output_folder: Path | None = None

    def find(self, paths: list[str], *, resuming: bool = False) -> list[Source]:
        """Each file once, in the order given.

        When a run is resumed, a pattern such as *.png names the finished results too. They are
        then left out, as they always are in a folder.
        """
        named = {os.path.abspath(path) for path in paths}  # noqa: PTH100 (keeps links)
        results = _result_stems(map(Path, named)) if resuming else set()
        found: dict[str, Source] = {}
        for path in dict.fromkeys(paths):
            if path != STANDARD and os.path.isdir(path):  # noqa: PTH112 (Path's may raise)
                sources = list(self._walk(path, named))
                if not sources:
                    self.console.fail(path, "the folder holds no image")
            elif _without_extension(Path(os.path.abspath(path))) in results:  # noqa: PTH100
                self.console.skip(path, EARLIER_RESULT)
                continue
            else:
                sources = [Source(path)]
            for source in sources:
                found.setdefault(os.path.abspath(source.path), source)  # noqa: PTH100
        return list(found.values())

    def _walk(self, top: str, named: set[str]) -> Iterator[Source]:
        def unreadable(error: OSError) -> None:
            self.console.fail(error.filename, error.strerror or "it cannot be listed")

        for folder, subfolders, names in os.walk(top, onerror=unreadable):
            subfolders[:] = [
                each.name for each in _visible(folder, subfolders) if self._enters(each)
            ]
            paths = _visible(folder, names)
            results = _result_stems(paths)
            for path in paths:
                if _without_extension(path) in results:
                    self.console.skip(str(path), EARLIER_RESULT)
                elif _is_image(path):
                    yield Source(str(path), os.path.relpath(folder, top))
                elif os.path.abspath(path) not in named:  # noqa: PTH100
                    self.console.skip(str(path), _why_not_taken(path))

    def _enters(self, folder: Path) -> bool:
        if self.output_folder and os.path.realpath(folder) == os.path.realpath(self.output_folder):
            return False
        if os.path.islink(folder):  # noqa: PTH114 (Path's may raise)
            self.console.skip(f"{folder}{os.sep}", "a link to a folder is followed only if named")
        elif os.path.exists(folder / RESULTS_MARK):  # noqa: PTH110 (Path's may raise)
            self.console.skip(f"{folder}{os.sep}", EARLIER_RESULT)
        else:
            return True
        return False


def mark_as_results(output_folder: Path, inputs: list[str]) -> None:
    """Mark a new output folder that lies inside an input folder, so that later runs skip it."""
    parents = Path(os.path.realpath(output_folder)).parents
    if any(Path(os.path.realpath(path)) in parents for path in inputs):
        with contextlib.suppress(OSError):  # A folder that cannot be made fails at the first file.
            output_folder.mkdir(parents=True, exist_ok=True)
            if not any(output_folder.iterdir()):
                (output_folder / RESULTS_MARK).write_text(RESULTS_NOTE)


def _visible(folder: str, names: list[str]) -> list[Path]:
    return [Path(folder, name) for name in sorted(names) if not name.startswith(".")]


def _result_stems(paths: Iterable[Path]) -> set[Path]:
    """What the results beside these files would be called, without their extensions."""
    suffixes = [command.suffix for command in SUBCOMMANDS.values()]
    return {path.parent / (stem_of(path) + suffix) for path in paths for suffix in suffixes}


def _without_extension(path: Path) -> Path:
    return path.parent / stem_of(path)


def _why_not_taken(path: Path) -> str:
    if path.suffix.lower() in (".json", ".txt"):
        return "JSON and text files are read only if named"
    if path.name.lower().endswith(SIDECARS):
        return "an overview, mask or index of other files"
    return "not in a format that histeq reads"


def stem_of(path: Path) -> str:
    """The last number of a DICOM file's name, such as 1.2.840.7, is no extension."""
    return path.name if path.suffix[1:].isdigit() else split_extension(path)[0]


def _is_image(path: Path) -> bool:
    """By its extension, or else by its first bytes, since DICOM files often have none."""
    if f".{split_extension(path)[1].lower()}" in EXTENSIONS:
        return not os.path.exists(path) or path.is_file()  # noqa: PTH110 (Path's may raise)
    with contextlib.suppress(OSError):
        if path.is_file() and not path.name.lower().endswith(SIDECARS):
            with path.open("rb") as file:
                return reader_for(file.read(HEAD)) not in (None, TABLE_READER)
    return False
