"""How many CPUs this process may really use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def usable_cpus(root: Path = Path("/")) -> int:
    """The CPUs in the affinity mask, or the tightest cgroup quota rounded up if that is fewer."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min([visible or 1, *map(math.ceil, _quotas(root))]), 1)


def _quotas(root: Path) -> Iterator[float]:
    mount = root / "sys/fs/cgroup"
    own = [line.split(":", 2)[-1] for line in _words(root / "proc/self/cgroup")]
    groups = {each for path in map(PurePosixPath, ["/", *own]) for each in (path, *path.parents)}
    for group in (str(each).lstrip("/") for each in groups):
        version_1 = mount / "cpu" / group
        words = _words(mount / group / "cpu.max") or (
            _words(version_1 / "cpu.cfs_quota_us") + _words(version_1 / "cpu.cfs_period_us")
        )
        if len(words) == 2 and words[0].isdigit():  # No quota is "max" or -1.
            yield int(words[0]) / int(words[1])


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []
