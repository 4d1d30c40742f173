"""White space in base64. It is layout, or it was plus signs until a URL decoder came by."""

import re

_WHITE = b" \t\r\n"
_TWO_WORDS = re.compile(rb"(\S++)\s++(\S++)")
_SAMPLE = 4096


def without_spacing(text: bytes) -> bytes:
    """Base64 in one piece, with the plus signs that its spaces stood for, if they did."""
    text = text.lstrip()
    dropped = text.translate(None, _WHITE)
    if b" " not in text or b"+" in text:  # A decoder would have spared no plus sign.
        return dropped
    lines = _without_margins(text.replace(b"\r\n", b"\n")).replace(b" ", b"+")
    restored = lines.translate(None, _WHITE)
    if text.endswith(b" "):  # What follows the last group of four is layout.
        end = len(restored.rstrip(b"+"))
        restored = restored[: end + -end % 4]
    fits_dropped, fits_restored = (len(each) % 4 == 0 for each in (dropped, restored))
    if fits_dropped != fits_restored and dropped.endswith(b"="):
        return dropped if fits_dropped else restored
    width = _wrapping(text)
    if width and text.count(b"\n") < len(dropped) // width - 1:  # Wrapped by spaces alone,
        return restored if width % 4 == 3 else dropped  # or flat data, which repeats by fours.
    if lines.count(b"\n") > 2 and not _wrapping(lines):  # Unevenly indented.
        return dropped
    if fits_dropped != fits_restored:
        return dropped if fits_dropped else restored
    return dropped if width else restored


def _without_margins(text: bytes) -> bytes:
    """Without the spaces that all lines start with, and those that all end with."""
    lines = text[:_SAMPLE].split(b"\n")
    left = min((len(line) - len(line.lstrip()) for line in lines[1:] if line.strip()), default=0)
    right = min((len(line) - len(line.rstrip()) for line in lines[:-1]), default=0)
    # A margin that leaves a line one short of its groups of four has taken in a plus sign.
    if right and (len(lines[0]) - right) % 4 == 3:
        right -= 1
    if left and len(lines) > 2 and (len(lines[1]) - left - right) % 4 == 3:
        left -= 1
    return re.sub(rb"\n[ \t]{0,%d}" % left, b"\n", text.replace(b" " * right + b"\n", b"\n"))


def _wrapping(text: bytes) -> int | None:
    """The length of its words, if there are two or more of it and then only a shorter one."""
    start = _TWO_WORDS.match(text)
    if not start or (width := len(start[1])) > _SAMPLE or len(start[2]) != width:
        return None
    return width if re.fullmatch(rb"(?:\S{%d}\s++)*+\S{0,%d}\s*" % (width, width), text) else None
