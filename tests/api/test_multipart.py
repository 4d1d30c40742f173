"""The edges of multipart/form-data (RFC 2046, section 5.1.1)."""

import pytest

from histeq.api.multipart import parse_parts
from histeq.core.errors import RefusalError
from tests.api.forms import MULTIPART, form_of


def contents(body):
    return [part.content for part in parse_parts(body, MULTIPART["content-type"])]


@pytest.mark.parametrize("content", [b"", b"\r\n", b"x--b", b"\r\n--", b"\r\n--bx", b"\r\n--b-x"])
def test_content_that_resembles_a_boundary(content):
    assert contents(form_of((b"file", content), (b"mask", content))) == [content, content]


def test_a_boundary_may_be_padded():
    body = form_of((b"file", b"1"), (b"mask", b"2"))
    assert contents(body.replace(b"--b\r\n", b"--b \t\r\n")) == [b"1", b"2"]


def test_a_form_that_is_cut_anywhere_is_refused():
    whole = form_of((b"file", b"[[1]]"), (b"mask", b""))
    for length in range(len(b"--b"), len(whole) - len(b"\r\n")):
        with pytest.raises(RefusalError, match="cut short"):
            contents(whole[:length])


@pytest.mark.parametrize(
    ("old", "new"), [(b"--b\r\n", b"--b\n"), (b"Content-", b"Content "), (b":", b"")]
)
def test_malformed_headers_are_refused(old, new):
    with pytest.raises(RefusalError, match="malformed"):
        contents(form_of((b"file", b"1")).replace(old, new, 1))
