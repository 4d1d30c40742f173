"""Histogram equalization. `equalize` works on NumPy arrays; `histeq serve` offers it over HTTP."""

from typing import TYPE_CHECKING

__all__ = ["equalize"]

if TYPE_CHECKING:
    from histeq.core.library import equalize
else:
    # Imported on first use, so that `histeq --help` does not wait for NumPy.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'histeq' has no attribute {name!r}")
        from histeq.core import library

        return getattr(library, name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
