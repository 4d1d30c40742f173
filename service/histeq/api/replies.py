"""A job's output as an HTTP reply."""

import re
from pathlib import PureWindowsPath
from urllib.parse import quote

from histeq.api.transfer import Reply
from histeq.jobs.output import Output


def reply_for(output: Output, suffix: str | None, sent_as: str | None) -> Reply:
    """A file has a `suffix` for its name, and its warnings in a header. JSON holds its own."""
    headers = {}
    if suffix:
        headers["Content-Disposition"] = _disposition(sent_as, f"-{suffix}.{output.extension}")
        if codes := dict.fromkeys(warning.code for warning in output.warnings):
            headers["Histeq-Warnings"] = ", ".join(codes)
    return Reply(output.media_type, output.parts, headers)


def _disposition(sent_as: str | None, ending: str) -> str:
    """RFC 6266. Of the sender's name only letters, digits and harmless marks are kept."""
    stem = re.sub(r"[^\w .+-]", "_", PureWindowsPath(sent_as or "").stem)[:100].strip(" .")
    if not stem:
        return "inline"
    name = stem + ending
    plain = re.sub(r"[^ -~]", "_", name)
    exact = "" if plain == name else f"; filename*=UTF-8''{quote(name)}"
    return f'inline; filename="{plain}"{exact}'
