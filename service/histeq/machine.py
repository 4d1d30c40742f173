"""The machine: how many CPUs and how much memory this process may really use, and its kind."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# Windows does not tell through `os`.
ASSUMED_MEMORY = 8 << 30
# How much freed memory a process of the service keeps for reuse.
KEPT_BY_MALLOC = 96 << 20


def usable_cpus(root: Path = Path("/")) -> int:
    """The CPUs in the affinity mask, or the tightest cgroup quota rounded up if that is fewer."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min([visible or 1, *map(math.ceil, _cpu_quotas(root))]), 1)


def usable_memory(root: Path = Path("/")) -> int:
    """The machine's bytes of memory, or the tightest cgroup limit if that is less."""
    return min([physical_memory(), *_memory_limits(root)])


def physical_memory() -> int:
    if not hasattr(os, "sysconf"):
        return ASSUMED_MEMORY
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cpu_quotas(root: Path) -> Iterator[float]:
    for version_2, version_1 in _cgroups(root, "cpu"):
        words = _words(version_2 / "cpu.max") or (
            _words(version_1 / "cpu.cfs_quota_us") + _words(version_1 / "cpu.cfs_period_us")
        )
        if len(words) == 2 and words[0].isdigit():  # No quota is "max" or -1.
            yield int(words[0]) / int(words[1])


def _memory_limits(root: Path) -> Iterator[int]:
    for version_2, version_1 in _cgroups(root, "memory"):
        words = _words(version_2 / "memory.max") or _words(version_1 / "memory.limit_in_bytes")
        if words and words[0].isdigit():  # No limit is "max", or a number past any machine.
            yield int(words[0])
        # In version 1, a container cannot see the folders above its own, but it sees their limit.
        words = _words(version_1 / "memory.stat")
        if "hierarchical_memory_limit" in words:
            yield int(words[words.index("hierarchical_memory_limit") + 1])


def _cgroups(root: Path, controller: str) -> Iterator[tuple[Path, Path]]:
    """The folders of this process's cgroup and of each one above it, in versions 2 and 1."""
    mount = root / "sys/fs/cgroup"
    lines = [line.split(":", 2) for line in _words(root / "proc/self/cgroup")]
    own = [line[2] for line in lines if len(line) == 3 and {"", controller} & {*line[1].split(",")}]
    groups = {each for path in map(PurePosixPath, ["/", *own]) for each in (path, *path.parents)}
    for group in (str(each).lstrip("/") for each in groups):
        yield mount / group, mount / controller / group


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def malloc_environment() -> dict[str, str]:
    """glibc: reuse freed image buffers, instead of faulting fresh pages in for every request."""
    import platform  # Only the service needs it, and the command starts quicker without.

    version = tuple(map(int, re.findall(r"\d+", platform.libc_ver()[1])))
    # 48 MiB hold a phone's photograph. Before 2.35, glibc ignores a threshold above 32 MiB.
    largest_reused = (48 if version >= (2, 35) else 32) << 20
    return {
        "MALLOC_MMAP_THRESHOLD_": str(largest_reused),
        "MALLOC_TRIM_THRESHOLD_": str(KEPT_BY_MALLOC),
        "MALLOC_ARENA_MAX": "1",
    }


def return_freed_memory() -> None:
    """Give the system what glibc keeps for reuse. Other allocators are not told to keep any."""
    import ctypes

    if os.name == "posix" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def numpy_environment(root: Path = Path("/")) -> dict[str, str]:
    """The variables with which NumPy does our work best here. It reads them as it is imported."""
    # The jobs are the parallelism, and starting BLAS's threads doubles NumPy's time to import.
    environment = {"OPENBLAS_NUM_THREADS": "1"}
    words = " ".join(_words(root / "proc/cpuinfo"))
    if "AuthenticAMD cpu family : 25 " in words and " avx512f " in words:
        # On Zen 4, NumPy's AVX-512 sort takes six times as long as its AVX2 one.
        environment["NPY_DISABLE_CPU_FEATURES"] = "X86_V4 AVX512_ICL AVX512_SPR"
    return environment
