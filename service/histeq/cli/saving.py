"""Writing results: whole or not at all, and never over an input or over each other."""

import contextlib
import os
import signal
import stat
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import FrameType

_ENDING = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class SavingError(Exception):
    pass


def is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/null, which is written to and must not be replaced."""
    status = _status(path)
    return bool(status and (stat.S_ISCHR(status.st_mode) or stat.S_ISFIFO(status.st_mode)))


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def _identity(status: os.stat_result) -> tuple[int, int]:
    """The same through any link, and in any spelling that the file system takes for the same."""
    return status.st_dev, status.st_ino


class Saver:
    def __init__(self, inputs: Iterable[os.stat_result], *, force: bool) -> None:
        self._inputs = set(map(_identity, inputs))
        self._force = force
        self._results: set[tuple[int, int]] = set()
        self._replaceable: set[Path] = set()
        self._unfinished: set[Path] = set()
        self._lock = threading.Lock()

    def check(self, path: Path) -> None:
        if not (status := _status(path)) or is_stream(path):
            return
        if _identity(status) in self._inputs:
            raise SavingError(f"{path} is an input, and is never overwritten; choose another -o")
        if _identity(status) in self._results:
            raise SavingError(f"{path} is the result of another input")
        if not stat.S_ISREG(status.st_mode):
            raise SavingError(f"{path} exists, and is not a file")
        if not (self._force or path in self._replaceable):
            raise SavingError(f"{path} exists; --force overwrites it, --skip-existing keeps it")

    def is_from_earlier_run(self, path: Path) -> bool:
        """Whether a file is there that is neither an input nor a result of this run."""
        with self._lock:
            status = _status(path)
            if status is None or not stat.S_ISREG(status.st_mode):
                return False
            return _identity(status) not in self._inputs and _identity(status) not in self._results

    def allow_replacing(self, path: Path) -> None:
        self._replaceable.add(path)

    def save(self, path: Path, parts: list[bytes]) -> None:
        try:
            if is_stream(path):
                with path.open("wb") as stream:
                    stream.writelines(parts)
            else:
                self._replace(path, parts)
        except OSError as error:
            raise SavingError(f"{path} cannot be written: {error.strerror}") from None

    def _replace(self, path: Path, parts: list[bytes]) -> None:
        """A hidden file beside it is filled, and then takes its name in one step."""
        final = Path(os.path.realpath(path))
        final.parent.mkdir(parents=True, exist_ok=True)
        draft = final.with_name(f".histeq-{os.urandom(8).hex()}.part")
        with self._lock:
            file = draft.open("xb")
            self._unfinished.add(draft)
        try:
            with file:
                if old := _status(final):
                    with contextlib.suppress(OSError):  # FAT has no permissions to keep.
                        draft.chmod(stat.S_IMODE(old.st_mode))
                file.writelines(parts)
                file.flush()
                os.fsync(file.fileno())  # Some file systems tell of a full disk only now.
            with self._lock:
                self.check(path)
                draft.replace(final)
                self._results.add(_identity(final.stat()))
        finally:
            with self._lock:
                draft.unlink(missing_ok=True)
                self._unfinished.discard(draft)

    @contextlib.contextmanager
    def tidy_on_signals(self, last_words: Callable[[], None]) -> Iterator[None]:
        """On Ctrl-C or kill, remove the drafts and end at once. The main thread must not save."""

        def end(number: int, frame: FrameType | None) -> None:
            for each in before:
                signal.signal(each, signal.SIG_IGN)
            self._lock.acquire()  # For good: no thread starts or finishes another file.
            for draft in self._unfinished:
                with contextlib.suppress(OSError):
                    draft.unlink()
            with contextlib.suppress(OSError, RuntimeError):  # A print may have been interrupted.
                last_words()
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

        before = {n: old for n in _ENDING if (old := signal.getsignal(n)) != signal.SIG_IGN}
        for number in before:
            signal.signal(number, end)
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
