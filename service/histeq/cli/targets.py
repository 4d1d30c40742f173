"""Where each result goes."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from histeq.cli.flags import STANDARD, UsageError
from histeq.cli.saving import is_stream
from histeq.cli.sources import Source, stem_of
from histeq.formats.extensions import FORMAT_OF_EXTENSION, split_extension


@dataclass(frozen=True)
class Targets:
    """One file, or a folder, or else a name with `suffix` beside each input."""

    suffix: str
    file: str | None = None
    """It may be `STANDARD`."""
    folder: Path | None = None

    def path(self, source: Source, extension: str) -> Path:
        """An input's own extension is kept where it means the result's format, as .JPEG does."""
        if self.file:
            return Path(self.file)
        _, given = split_extension(Path(source.path))
        same_format = FORMAT_OF_EXTENSION.get(given.lower()) == FORMAT_OF_EXTENSION[extension]
        same = same_format and given.lower().endswith(".gz") == extension.endswith(".gz")
        return Path(f"{self._stem(source)}.{given if same else extension}")

    @property
    def extension(self) -> str:
        """That of `file`, in lower case. Empty if there is none."""
        return split_extension(Path(self.file or ""))[1].lower()

    def _stem(self, source: Source) -> str:
        path = Path(source.path)
        stem = stem_of(path)
        if self.folder:
            return str(self.folder / source.below / stem)
        return str(path.parent / (stem + self.suffix))

    def shared(
        self, sources: list[Source], extension_of: Callable[[Source], str | None]
    ) -> Iterator[tuple[Path, list[Source]]]:
        """The paths that several would be written to. Only files of one stem are looked into."""
        stems, paths = defaultdict(list), defaultdict(list)
        for source in sources:
            stems[self._stem(source)].append(source)
        for source in (each for group in stems.values() if len(group) > 1 for each in group):
            if extension := extension_of(source):
                paths[self.path(source, extension)].append(source)
        return ((path, group) for path, group in paths.items() if len(group) > 1)


def choose_targets(output: str | None, inputs: list[str], suffix: str, *, several: bool) -> Targets:
    if output is None and inputs == [STANDARD]:
        output = STANDARD
    if output == "":
        raise UsageError("-o is empty; name a file or a folder")
    if output == STANDARD or (output and is_stream(Path(output))):
        return Targets(suffix, file=output)
    if output and not (output.endswith(("/", os.sep)) or os.path.isdir(output)):  # noqa: PTH112
        if not several:
            return Targets(suffix, file=output)
        if split_extension(Path(output))[1].lower() in FORMAT_OF_EXTENSION:
            raise UsageError(f"several files cannot share {output}; give -o a folder")
    if STANDARD in inputs:
        raise UsageError("standard input has no name for its result; send it alone, to a file or -")
    if output and os.path.lexists(Path(output)) and not Path(output).is_dir():
        raise UsageError(f"{output} is not a folder")
    return Targets(suffix, folder=Path(output) if output else None)
