"""A file's name, as clients spell it in a form and as a reply gives it back."""

import contextlib
import re
import unicodedata
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from functools import lru_cache
from pathlib import PureWindowsPath
from urllib.parse import quote, unquote_to_bytes

from histeq.formats.extensions import split_extension

LONGEST_STEM = 100
_EXTENDED = re.compile(rb""";\s*filename\*\s*=\s*"?[\w-]+'[\w-]*'([^;"\s]+)""", re.IGNORECASE)
# Persian and the Indic scripts need the two joiners to spell a word.
_HARMLESS = " ._+-()[],'&@#=!~\u200c\u200d"


def read_filename(disposition: bytes, plain: bytes | None) -> str | None:
    """From a part's Content-Disposition, whose `filename` parameter is `plain`."""
    if extended := _EXTENDED.search(disposition):  # RFC 8187
        return _text(unquote_to_bytes(extended[1]))
    if plain is None:
        return None
    if plain.startswith(b"=?"):  # RFC 2047, from .NET
        with contextlib.suppress(HeaderParseError, LookupError, ValueError):
            return str(make_header(decode_header(plain.decode("ascii"))))
    # aiohttp and Dart escape a name as in a URL. A lone %25 may well be what the name says.
    if re.search(rb"%(?:20|[C-F][0-9A-F]%[89AB])", plain, re.IGNORECASE):
        return _text(unquote_to_bytes(plain))
    return _text(plain)


def _text(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:  # Older Java and Windows clients
        return name.decode("cp1252", errors="replace")


@lru_cache(maxsize=32)
def content_disposition(sent_as: str | None, ending: str) -> str:
    """RFC 6266. The sender's name is kept, but for what a path, a header or a screen acts on."""
    stem, _ = split_extension(PureWindowsPath(sent_as or ""))
    stem = unicodedata.normalize("NFC", stem[: 4 * LONGEST_STEM])
    stem = "".join(each if _is_harmless(each) else "_" for each in stem[:LONGEST_STEM]).strip(" .")
    if not stem:
        return "inline"
    name = stem + ending
    plain = re.sub(r"[^ -~]", "_", name)
    exact = "" if plain == name else f"; filename*=UTF-8''{quote(name)}"
    return f'inline; filename="{plain}"{exact}'


def _is_harmless(character: str) -> bool:
    if character.isascii():
        return character.isalnum() or character in _HARMLESS
    control_or_line_break = unicodedata.category(character).startswith(("C", "Zl", "Zp"))
    return character in _HARMLESS or not control_or_line_break
