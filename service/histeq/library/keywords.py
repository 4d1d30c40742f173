"""The options as typed keywords. `make keywords` writes this file."""

from collections.abc import Sequence
from typing import Literal, TypedDict


class EqualizeOptions(TypedDict, total=False):
    method: Literal["global", "clahe", "match", "stretch", "threshold"] | None
    formula: Literal["cdf_min", "cdf", "cdf_floor", "opencv", "pillow", "imagej", "matlab"] | None
    steps: int | None
    clip_limit: float | None
    tiles: float | Sequence[float] | str | None
    rule: Literal["interpolate", "nearest", "inverse"] | None
    cutoff: float | Sequence[float] | str | None
    threshold: float | str | None
    color: Literal["luminance", "proportional", "channels", "linked", "gray"] | None
    bands: int | Sequence[int] | str | None
    units: Literal["stored", "real"] | None
    window: float | Sequence[float] | str | None
    levels: int | None
    strength: float | None
    region: Sequence[int] | str | None
    nodata: float | Literal["nan", "none"] | None
    apply: Literal["selection", "all"] | None
    depth: Literal[8, 16] | None
    range: Literal["full", "own"] | None
    axes: str | None


class HistogramOptions(TypedDict, total=False):
    color: Literal["luminance", "proportional", "channels", "linked", "gray"] | None
    bands: int | Sequence[int] | str | None
    units: Literal["stored", "real"] | None
    window: float | Sequence[float] | str | None
    levels: int | None
    region: Sequence[int] | str | None
    nodata: float | Literal["nan", "none"] | None
    axes: str | None
    bins: int | None


class LutOptions(TypedDict, total=False):
    method: Literal["global", "clahe", "match", "stretch", "threshold"] | None
    formula: Literal["cdf_min", "cdf", "cdf_floor", "opencv", "pillow", "imagej", "matlab"] | None
    steps: int | None
    rule: Literal["interpolate", "nearest", "inverse"] | None
    cutoff: float | Sequence[float] | str | None
    threshold: float | str | None
    color: Literal["luminance", "proportional", "channels", "linked", "gray"] | None
    bands: int | Sequence[int] | str | None
    units: Literal["stored", "real"] | None
    window: float | Sequence[float] | str | None
    levels: int | None
    strength: float | None
    region: Sequence[int] | str | None
    nodata: float | Literal["nan", "none"] | None
    apply: Literal["selection", "all"] | None
    depth: Literal[8, 16] | None
    range: Literal["full", "own"] | None
    axes: str | None
