"""The service's settings, read from environment variables and checked at start."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from histeq.formats.common.limits import LONGEST_SIDE, Limits
from histeq.formats.registry import FORMAT_NAMES

MIB = 1 << 20
_UNITS = {"": 1, "kb": 10**3, "mb": 10**6, "gb": 10**9, "kib": 1 << 10, "mib": MIB, "gib": 1 << 30}
_FORMAT_SPELLINGS = {
    "jpg": "jpeg",
    "tif": "tiff",
    "dcm": "dicom",
    "heif": "heic",
    "jp2": "jpeg2000",
    "json": "matrix",
    "nii": "nifti",
}


class SettingError(ValueError):
    pass


@dataclass(frozen=True)
class Settings(Limits):
    """Each field is set by its name in capitals behind `HISTEQ_`."""

    max_body_bytes: int = 256 * MIB
    extra_upload_bytes: int = 256 * MIB
    max_memory_bytes: int = 4096 * MIB
    max_queue: int = 64
    max_job_seconds: int = 120
    stall_seconds: int = 15
    grace_seconds: int = 25
    api_keys: tuple[str, ...] = field(default=(), repr=False)
    cors_origins: tuple[str, ...] = ()
    root_path: str = ""

    @property
    def upload_bytes(self) -> int:
        """How much a worker holds of all uploads together."""
        return self.max_body_bytes + self.extra_upload_bytes

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> Self:
        return cls(**cls.given(environment))

    @classmethod
    def given(cls, environment: Mapping[str, str]) -> dict[str, Any]:
        """The fields that `environment` sets."""
        values = {}
        for each in fields(cls):
            variable = f"HISTEQ_{each.name.upper()}"
            if text := environment.get(variable, "").strip():
                usual = _size if each.name.endswith("_bytes") else _count
                try:
                    values[each.name] = _READERS.get(each.name, usual)(text)
                except ValueError as error:
                    raise SettingError(f"{variable} must be {error}") from None
        return values


def _count(text: str, least: int = 1, most: int = 10**15) -> int:
    if not re.fullmatch(r"[0-9]+(_[0-9]+)*", text) or not least <= int(text) <= most:
        raise ValueError(f"a whole number from {least} to {most:_}, not {text!r}")
    return int(text)


def _size(text: str) -> int:
    found = re.fullmatch(r"([0-9]+(?:_[0-9]+)*) ?([kmg]i?b)?", text.lower())
    if not found or int(found[1]) == 0:
        raise ValueError(f"a number of bytes above 0, such as 1000000 or 256MiB, not {text!r}")
    return int(found[1]) * _UNITS[found[2] or ""]


def _listed(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))


def _keys(text: str) -> tuple[str, ...]:
    keys = _listed(text)
    if not keys or not all(re.fullmatch(r"[!-~]+", key) for key in keys):
        raise ValueError("comma-separated keys of printable ASCII without spaces")
    return keys


def _origins(text: str) -> tuple[str, ...]:
    origins = tuple(origin.rstrip("/").lower() for origin in _listed(text))
    if not all(re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/\s*]+", origin) for origin in origins):
        raise ValueError(f"* or comma-separated origins such as https://example.org, not {text!r}")
    return origins


def _root_path(text: str) -> str:
    segments = [each for each in text.split("/") if each]
    if not all(re.fullmatch(r"(?!\.+\Z)[\w.~@+-]+", each, re.ASCII) for each in segments):
        raise ValueError(f"a path such as /histeq, without scheme or host, not {text!r}")
    return "".join(f"/{each}" for each in segments)


def _formats(text: str) -> tuple[str, ...]:
    names = tuple(_FORMAT_SPELLINGS.get(name, name) for name in _listed(text.lower()))
    if not names or not {*names} <= {*FORMAT_NAMES}:
        raise ValueError(f"comma-separated names out of {', '.join(FORMAT_NAMES)}, not {text!r}")
    return names


_READERS: dict[str, Callable[[str], Any]] = {
    "max_queue": lambda text: _count(text, least=0),
    "max_side": lambda text: _count(text, most=LONGEST_SIDE),
    "stall_seconds": lambda text: _count(text, most=86400),
    "grace_seconds": lambda text: _count(text, most=86400),
    "api_keys": _keys,
    "cors_origins": _origins,
    "root_path": _root_path,
    "formats": _formats,
}
