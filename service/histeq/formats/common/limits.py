"""How much a file may ask for, and which of its frames are wanted."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from histeq.core.errors import RefusalError

T = TypeVar("T")

# libpng's own limit. It also bounds the work that is done once per row.
LONGEST_SIDE = 1_000_000
# About what parsing takes for a byte of the costliest matrix, which is one long row of [v].
JSON_BYTES_PER_BYTE = 64


@dataclass(frozen=True)
class Limits:
    max_pixels: int = 120_000_000
    max_frames: int = 10_000
    max_side: int = LONGEST_SIDE
    max_matrix_bytes: int = 64 << 20
    formats: tuple[str, ...] = ()
    """The input formats allowed, of `registry.FORMAT_NAMES`. Empty is all."""

    def allows(self, name: str) -> bool:
        return not self.formats or name in self.formats

    def check_format(self, name: str, title: str) -> None:
        if not self.allows(name):
            raise RefusalError(
                "unsupported_format",
                f"the format {name} ({title}) is not allowed here; "
                f"send {', '.join(self.formats)} (HISTEQ_FORMATS)",
            )

    def check_size(self, width: int, height: int, frames: int = 1) -> None:
        size = f"{width}x{height}" + (f" in {frames} frames" if frames > 1 else "")
        if (pixels := width * height * frames) > self.max_pixels:
            raise self.exceeded("max_pixels", "too_many_pixels", f"{size} is {pixels} pixels")
        if max(width, height) > self.max_side:
            raise self.exceeded("max_side", "side_too_long", f"{size} has too long a side")

    def check_matrix(self, length: int, which: str) -> None:
        if length > self.max_matrix_bytes:
            cause = f"the matrix {which} takes at least {length} bytes, and an image file fewer"
            raise self.exceeded("max_matrix_bytes", "matrix_too_large", cause)

    def listed(self, frames: Iterable[T]) -> list[T]:
        """A file's frames, read no further than is needed to see that there are too many."""
        found = list(islice(frames, self.max_frames + 1))
        if len(found) > self.max_frames:
            raise self.exceeded("max_frames", "too_many_frames", "the file has too many frames")
        return found

    def exceeded(self, setting: str, code: str, cause: str, cure: str = "") -> RefusalError:
        detail = f"{cause}; the limit is {getattr(self, setting)} (HISTEQ_{setting.upper()})"
        return RefusalError(code, f"{detail}; {cure}" if cure else detail)


def frame_range(frame: int | None, total: int) -> range:
    """The frames to load out of `total`: all, or the one asked for."""
    if frame is None:
        return range(total)
    if frame >= total:
        has = "only frame 0" if total == 1 else f"the frames 0 to {total - 1}"
        raise RefusalError("invalid_option", f"frame={frame} does not exist: the image has {has}")
    return range(frame, frame + 1)
