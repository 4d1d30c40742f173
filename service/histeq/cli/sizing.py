"""How many workers there are and what each may hold, following the CPUs and memory at hand."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from histeq import machine
from histeq.core import loops
from histeq.formats.common.limits import JSON_BYTES_PER_BYTE
from histeq.settings import MIB, Settings

SUPERVISOR = 96 * MIB
# A worker with its connections, and its job processes at rest or with small jobs.
PROGRAM = 256 * MIB
# A worker with less would refuse a large photograph, which fewer workers could take.
LEAST_SHARE = 896 * MIB
LEAST_BODY = 8 * MIB
LEAST_JOBS = 64 * MIB
_DEFAULT = Settings()


@dataclass(frozen=True)
class Sizing:
    workers: int
    settings: Settings
    limit: int | None
    """The bytes of memory that the defaults follow, if there is need to."""

    @property
    def peak(self) -> int:
        """The most memory that all processes take together."""
        return SUPERVISOR + self.workers * _share(self.settings)

    def log(self, logger: logging.Logger) -> None:
        settings = self.settings
        logger.info(
            "Workers: %d, each with %s for jobs and %s for uploads; largest body %s, matrix %s",
            self.workers,
            *map(_mib, (settings.max_memory_bytes, settings.upload_bytes)),
            *map(_mib, (settings.max_body_bytes, settings.max_matrix_bytes)),
        )
        limit = f"a limit of {_mib(self.limit)}" if self.limit else "no limit"
        logger.info("Memory: at most %s in all, under %s", _mib(self.peak), limit)
        if self.limit and self.peak > self.limit:
            logger.warning("That may pass the limit: raise it, or lower the workers or budgets")
        logger.info("Keys: %s", len(settings.api_keys) or "none, so anyone may call")
        if not loops.COMPILED:
            logger.warning("Running on NumPy alone, without the compiled loops: exact, but slower")


def choose_sizing(environment: Mapping[str, str], workers: int | None = None) -> Sizing:
    """What `environment` and `workers` leave open is fitted to the memory limit."""
    given = Settings.given(environment)
    limit = _limit_to_follow()
    if limit is None:
        return Sizing(workers or machine.usable_cpus(), Settings(**given), None)
    if not workers:
        least = _share(_fitted(given, LEAST_SHARE))
        workers = max(min(machine.usable_cpus(), (limit - SUPERVISOR) // least), 1)
    return Sizing(workers, _fitted(given, (limit - SUPERVISOR) // workers), limit)


def _limit_to_follow() -> int | None:
    """A cgroup kills at its limit. A machine's memory counts only where even one worker would not
    fit: dividing it among many CPUs would refuse large images for which there is room."""
    usable = machine.usable_memory()
    tight = usable < machine.physical_memory() or usable < SUPERVISOR + _share(_DEFAULT)
    return usable if tight else None


def _fitted(given: Mapping[str, Any], share: int) -> Settings:
    """Of what the program leaves of `share`, uploads get a quarter and jobs the rest."""
    free = share - PROGRAM
    eighth = max(min(free // 8, (free - given.get("max_memory_bytes", 0)) // 2), LEAST_BODY)
    uploads = {
        name: min(eighth, getattr(_DEFAULT, name))
        for name in ("max_body_bytes", "extra_upload_bytes")
    }
    settings = Settings(**{**uploads, **given})
    jobs = min(max(free - settings.upload_bytes, LEAST_JOBS), _DEFAULT.max_memory_bytes)
    jobs = given.get("max_memory_bytes", jobs)
    # A matrix is parsed before its size is known, so its text has a limit that fits the budget.
    matrix = min(jobs // JSON_BYTES_PER_BYTE, _DEFAULT.max_matrix_bytes)
    return replace(
        settings, max_memory_bytes=jobs, max_matrix_bytes=given.get("max_matrix_bytes", matrix)
    )


def _share(settings: Settings) -> int:
    return PROGRAM + settings.upload_bytes + settings.max_memory_bytes


def _mib(amount: int) -> str:
    return f"{amount / MIB:.0f} MiB" if amount >= MIB else f"{amount} bytes"
