"""Errors and warnings in the command's terms: flags for options, and files for requests.

The layers below word their messages for the HTTP API, as in "send a gray reference" or "use
method=clahe". A test passes every message in those layers through `for_command_line`.
"""

import re
from functools import cache

from histeq.jobs.options import JobOptions

# Advice about HTTP, and what is said in its place. The order matters.
LOCAL_ADVICE = {
    r"send the whole file \(with curl[^)]*\)": "copy the whole file again",
    r"being sent as text; use curl --data-binary": "being copied as text; copy it again as binary",
    r"a form; send it as multipart/form-data with its boundary": "a web form; extract its file",
    r"base64; send it as JSON": "base64; decode it, or put it in JSON",
    r"; with curl, put @ before the name": ", not an image; name that file instead",
    r"(none is fetched); send the file": r"\1; download the file first",
    r"the request has no image; .*": 'the JSON has no image; write it as in {"pixels": [[1,2]]}',
    r"the request has": "the JSON has",
    r"images go in the request's body": "name images on the command line",
    r", sent as '(\w+)'": r"; name it with --\1",
    r"a reply of /v1/(\w+), a list of such replies": r"the output of `histeq \1`",
    r"/v1/(histogram|lut)": r"`histeq \1`",
    r"\bsend (?=(?:the array|a stack|bands or a stack) as)": "save ",
    r"\bsend\b": "use",
    r"\bSend\b": "Use",
}
# A value that the user wrote, which is repeated unchanged.
QUOTED = r"(?<!\w)'[^']*'(?!\w)"


def flag_for(option: str) -> str:
    return "--" + option.replace("_", "-")


def for_command_line(message: str) -> str:
    for advice, local in LOCAL_ADVICE.items():
        message = re.sub(advice, local, message)
    return _option_names().sub(_as_flag, message)


@cache
def _option_names() -> re.Pattern[str]:
    """Most options are named by ordinary words, so the words around them tell which is meant."""
    name = "|".join([*JobOptions.declared(), "reference", "basis"])
    places = [
        QUOTED,
        rf"(?<![\w-])({name})=",
        rf"\bthe option ({name})\b",
        rf"(?:^|(?<=: ))({name})(?= (?:must be|has no effect|is given twice|is for|needs an)\b)",
        rf"(?:(?<=\bwith )|(?<=\braise )|(?<=\bleave )|(?<=\bgive ))({name})(?=$|[,;]| or | out)",
        rf"(?:(?<=\bleave out )|(?<=\bgive ))({name})(?=$|[,;]| or | when)",
        r"(?<= or )(window)$",
        rf"(?<=, and )({name})(?= changes)",
    ]
    return re.compile("|".join(places))


def _as_flag(found: re.Match[str]) -> str:
    if found.lastindex is None:
        return found[0]
    return flag_for(found[found.lastindex]) + (" " if found[0].endswith("=") else "")
