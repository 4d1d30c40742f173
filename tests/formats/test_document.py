"""JSON documents: base64 as it arrives, histograms inside them, and the formats allowed."""

import base64
import json
import textwrap
from dataclasses import replace

import numpy as np
import pytest

from histeq.core.errors import RefusalError
from histeq.formats import reading
from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits
from histeq.formats.common.reader import Reader
from histeq.formats.matrix import document
from histeq.formats.registry import FORMAT_NAMES
from histeq.jobs.inputs import read_inputs
from histeq.jobs.job import inspect
from tests.support import noise, saved

LAYOUTS = {
    "one line": lambda text: text,
    "a line": lambda text: f"{text}\n",
    "in spaces": lambda text: f"  {text}  ",
    "wrapped": lambda text: "\r\n".join(textwrap.wrap(text, 76)),
    "indented": lambda text: "\n    " + "\n    ".join(textwrap.wrap(text, 64)) + "\n  ",
    "trailing spaces": lambda text: " \n".join(textwrap.wrap(text, 60)),
}
SPACED = {
    "by spaces": lambda text: " ".join(textwrap.wrap(text, 76)),
    "by spaces at 50": lambda text: " ".join(textwrap.wrap(text, 50)),
    "in fours": lambda text: " ".join(textwrap.wrap(text, 4)),
    "raggedly": lambda text: "".join(
        f"{line}\n{' ' * (index % 5)}" for index, line in enumerate(textwrap.wrap(text, 40))
    ),
}


def files(rng):
    """Random ones, ones with no plus sign in their base64, and flat ones with many."""
    for length in range(150, 600):
        yield b"\x89" + rng.bytes(length)
        yield bytes(rng.integers(0, 4, length, np.uint8))
        yield b"BM" + b"\xfb" * length


@pytest.mark.parametrize("layout", LAYOUTS | SPACED)
def test_spacing_in_base64_is_dropped(rng, layout):
    for file in files(rng):
        text = (LAYOUTS | SPACED)[layout](base64.b64encode(file).decode())
        assert document.from_base64(text, "image") == file, text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_spaces_that_were_plus_signs_are_restored(rng, layout):
    for file in files(rng):
        text = LAYOUTS[layout](base64.b64encode(file).decode()).replace("+", " ")
        assert document.from_base64(text, "image") == file, text


@pytest.mark.parametrize("key", ["basis", "reference"])
def test_histograms_are_handed_over_as_text(key):
    reply = {"planes": [{"name": 'a"]}\\', "histogram": list(range(70_000))}], "warnings": []}
    for value in (reply, [reply, reply], {}):
        sent = json.dumps({key: value, "bins": 4}, indent=1).encode()
        (name, embedded), other = document.members(sent, Limits())
        assert (name, json.loads(embedded.text), other) == (key, value, ("bins", 4))
    [(_, matrix)] = document.members(json.dumps({key: [[1, 2]]}).encode(), Limits())
    assert matrix.tolist() == [[1, 2]]
    for broken in ('{"histogram": [1, 2', '[{"a": "}]}', '{"a":' * 100_000):
        with pytest.raises(RefusalError, match="line 1, column"):
            document.members(f'{{"{key}": {broken}}}'.encode(), Limits())


@pytest.mark.parametrize("role", ["file", "mask", "reference"])
@pytest.mark.parametrize(
    ("name", "file"), [("bmp", saved(noise((2, 2)), "BMP")), ("matrix", b"[[1,2],[3,4]]")]
)
def test_a_format_that_is_not_allowed(role, name, file):
    def job(*formats):
        sent, limits = {"file": saved(noise((2, 2))), role: file}, Limits(formats=formats)
        method = [("method", "match")] * (role == "reference")
        return inspect(read_inputs(sent.items(), method, limits), limits)

    assert name in FORMAT_NAMES
    job("png", name)
    with pytest.raises(RefusalError, match=rf"{name} .* png, jpeg \(HISTEQ_FORMATS") as refusal:
        job("png", "jpeg")
    assert refusal.value.code == "unsupported_format"


def test_its_reader_never_runs(monkeypatch):
    readers = [replace(each, inspect=lambda *_: pytest.fail("it ran")) for each in reading.READERS]
    assert {*FORMAT_NAMES} == {"matrix", *(each.name for each in readers)}
    monkeypatch.setattr(reading, "READERS", readers)
    with pytest.raises(RefusalError, match="HISTEQ_FORMATS"):
        reading.inspect(saved(noise((2, 2))), None, Limits(formats=("jpeg",)))


def test_too_many_bands_are_refused_from_the_header(monkeypatch):
    header = Header(1, 1, lambda: pytest.fail("it was decoded"), channels=258)
    monkeypatch.setattr(reading, "READERS", [Reader("cube", "cube", b"", lambda *_: header)])
    with pytest.raises(RefusalError, match="258 bands") as refusal:
        reading.inspect(b"cube", None, Limits())
    assert refusal.value.code == "unsupported_image"


@pytest.mark.parametrize("key", ["image", "file", "mask", "reference"])
@pytest.mark.parametrize("length", [30, 40_000])
def test_bytes_as_javascript_writes_them(key, length):
    numbers = noise(length).tolist()
    for value in ({"type": "Buffer", "data": numbers}, dict(enumerate(numbers))):
        with pytest.raises(RefusalError, match="as base64"):
            read_inputs([("file", json.dumps({key: value}).encode())], [], Limits())
