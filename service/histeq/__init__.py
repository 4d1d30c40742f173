"""Histogram equalization, as functions on NumPy arrays. `histeq serve` offers it over HTTP."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["HisteqWarning", "equalize", "histogram", "lut"]

if TYPE_CHECKING:
    from histeq.library.functions import equalize, histogram, lut
    from histeq.library.warning import HisteqWarning
else:
    # Imported on first use, so that `histeq --help` does not wait for NumPy.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'histeq' has no attribute {name!r}")
        module = "warning" if name == "HisteqWarning" else "functions"
        globals()[name] = getattr(import_module(f"histeq.library.{module}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
