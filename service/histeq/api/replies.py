"""A job's output as an HTTP reply."""

from histeq.api.filenames import content_disposition
from histeq.api.transfer import Reply
from histeq.jobs.output import Output


def reply_for(output: Output, suffix: str | None, sent_as: str | None) -> Reply:
    """A file has a `suffix` for its name, and its warnings in a header. JSON holds its own."""
    headers = {}
    if suffix:
        headers["Content-Disposition"] = content_disposition(
            sent_as, f"-{suffix}.{output.extension}"
        )
        if codes := dict.fromkeys(warning.code for warning in output.warnings):
            headers["Histeq-Warnings"] = ", ".join(codes)
    return Reply(output.media_type, output.parts, headers)
