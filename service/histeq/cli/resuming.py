"""Telling a finished result from a half-written file, for --skip-existing.

histeq gives a result its name only when it is whole. A copy or a download that was interrupted
takes no such care, so an existing result is read before it is trusted.
"""

import json
from pathlib import Path

from histeq.core.errors import RefusalError
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from histeq.formats.registry import TABLE_READER


def is_half_written(path: Path, height: int, limits: Limits) -> bool:
    """Whether the file starts as a result does, and breaks off. `height` is a whole result's."""
    data = path.read_bytes()
    if not data:
        return True
    if data.startswith((b"[", b"{")):
        return not _is_whole_json(data)
    try:
        header = reading.inspect(data, None, limits)
        if reading.reader_for(data) is TABLE_READER:  # A table has no mark at its end.
            return not data.endswith(b"\n") or header.height < height
        header.decode()
    except RefusalError as error:
        return error.code in ("damaged_image", "invalid_matrix")
    return False


def _is_whole_json(data: bytes) -> bool:
    try:
        json.loads(data)
    except (ValueError, RecursionError):
        return False
    return True
