"""The library's warnings."""

import warnings
from collections.abc import Iterable

from histeq.core.errors import ResultWarning

PROBABLY_UNINTENDED = (
    "suspect_axes",
    "suspect_reference",
    "scales_mixed",
    "weak_clip_limit",
    "nodata_changed",
)
"""The codes that the library warns of. The others describe a result that is as it was asked for."""


class HisteqWarning(UserWarning):
    """The result is probably not what was meant. `code` is the warning's code in the HTTP API."""

    __module__ = "histeq"

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"


def issue_warnings(found: Iterable[ResultWarning]) -> None:
    """Call this from a public function, so that each warning points at that function's caller."""
    for code, detail in dict.fromkeys(found):
        if code in PROBABLY_UNINTENDED:
            warnings.warn(HisteqWarning(code, detail), stacklevel=3)
