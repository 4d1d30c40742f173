"""Tables of numbers in text: the clean result, or an error that places the fault."""

import base64
import csv
import io
import re
import sys

import numpy as np
import pytest

from histeq.core.errors import RefusalError
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from histeq.formats.matrix import cells
from histeq.jobs.inputs import is_json
from tests.support import IMAGE, codes, load, noise, ok, pixels_of, plain_table, refused, saved

WHOLE = [[52, 55, 61], [63, 59, 1590], [62, 7, 68]]
FRACTIONS = [[20.5, -3.25, 7], [0.125, 22, 1590.5]]
CSV = "52,55,61\n63,59,1590\n62,7,68\n"
SPACED = "    52    55    61\n    63    59  1590\n    62     7    68\n"


def read(text):
    data = text if isinstance(text, bytes) else text.encode()
    assert not is_json(data)
    image = load(data)
    assert image.untyped
    pixels = image.pixels[0]
    return (pixels[..., 0] if image.channels == 1 else pixels), image.warnings


@pytest.mark.parametrize(
    "text",
    [
        *(CSV.replace(",", each) for each in (",", ";", "\t", " ", ", ", " ; ", ",\t", "|")),
        *(CSV.replace("\n", each) for each in ("\r\n", "\r", "\r\r\n", ",\n", ";\n", " \t\n")),
        *(CSV.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CSV.strip(),
        f"\n\n{CSV}\n \n,,\n,,\n",
        CSV + "\x1a",
        SPACED,
        SPACED.replace("\n", ";\n"),
        re.sub(r"\d+", r'"\g<0>"', CSV),
        re.sub(r"\d+", r'"\g<0>"', SPACED),
        re.sub(r"\d+", r"\g<0>.0", CSV),
        re.sub(r"\d+", r"+\g<0>.", CSV),
        re.sub(r"\d+", lambda number: number[0].zfill(4), CSV),
        re.sub(r"\d+", lambda number: f"{int(number[0]):.18e}", CSV),
        re.sub(r"\d+", r"\g<0>,00", CSV.replace(",", ";")),
        "[52 55 61; 63 59 1590; 62 7 68]",
        "A = [52, 55, 61; 63, 59, 1590; 62, 7, 68];\n",
        ">> I = uint16([ 52,55,61;\r\n 63,59,1590;\r\n 62,7,68; ]);",
        "[52 55 61\n 63 59 1590\n 62 7 68]".encode("utf-16"),
        "[52 55 ...\n 61; 63 59 1590; ...\n 62 7 68]",
        "[[52,55,61];[63,59,1590];[62,7,68]]",
        str(np.array(WHOLE)),
        str(np.array(WHOLE, float)),
        repr(np.array(WHOLE, np.uint16)),
        repr(np.array(WHOLE, ">f4")),
        f"image = np.array({WHOLE}, dtype=np.uint16)",
        f"tensor({WHOLE}, device='cuda:0')",
    ],
)
def test_the_ways_to_write_one_matrix(text):
    pixels, warnings = read(text)
    assert (pixels.tolist(), pixels.dtype, warnings) == (WHOLE, np.uint16, ())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("20.5,-3.25,7\n.125,22,1590.5", FRACTIONS),
        ("20,5;-3,25;7\n0,125;22;1590,5", FRACTIONS),
        ("20,5\t\N{MINUS SIGN}3,25\t7\n0,125\t22\t1,5905E+03", FRACTIONS),
        ("20,5 -3,25 7\n0,125 22 1590,5", FRACTIONS),
        ('"20,5","-3,25",7\n"0,125",22,"1590,5"', FRACTIONS),
        ("20,125;21,250\n22,375;23,500", [[20.125, 21.25], [22.375, 23.5]]),
        ("20.125\t21.250\n22.375\t23.500", [[20.125, 21.25], [22.375, 23.5]]),
        ("1.234,5\n6,7", [[1.234, 5], [6, 7]]),
        ("0,125\t5\n6\t7", [[0.125, 5], [6, 7]]),
        ("5,2\n3,4", [[5, 2], [3, 4]]),
        ("5\n2\n3", [[5], [2], [3]]),
        ("0,1,2", [[0, 1, 2]]),
        ("[1 2 3]", [[1, 2, 3]]),
        ("[1;2]", [[1], [2]]),
        ("[[1 2]]", [[1, 2]]),
        ("[[1]\n [2]]", [[1], [2]]),
        ("0,1\n1,0", [[0, 1], [1, 0]]),
        ("1,2,3,4\n5,6,7,8", [[1, 2, 3, 4], [5, 6, 7, 8]]),
        ("[0 1 2; 7 5 3]", [[0, 1, 2], [7, 5, 3]]),
        ("nan,2\n-Inf,NaN", [[np.nan, 2], [-np.inf, np.nan]]),
        ("[[nan  2.]\n [ 3. inf]]", [[np.nan, 2], [3, np.inf]]),
    ],
)
def test_fractions_and_small_shapes(text, expected):
    pixels, warnings = read(text)
    np.testing.assert_array_equal(pixels, expected)
    assert (pixels.shape, warnings) == (np.shape(expected), ())


def beside(labels, text=CSV):
    return "".join(label + row for label, row in zip(labels, text.splitlines(True), strict=True))


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("a,b,c\n" + CSV, ["line 1 "]),
        ("Frame 1\n\nValues,,\na,b,c\n-,-,-\n" + CSV, ["lines 1, 3 to 5 "]),
        ("# 3 3\n% 5\n" + SPACED, ["lines 1 to 2 "]),
        ("sep=;\n" + CSV.replace(",", ";"), ["line 1 "]),
        ("[Settings]\nWidth=3\n[Data]\n" + CSV.replace(",", ";"), ["lines 1 to 3 "]),
        (("Température °C\nEmissivity:,0.95\n" + CSV).encode("cp1252"), ["lines 1 to 2 "]),
        (("温度\n" + CSV).encode("shift-jis"), ["line 1 "]),
        ("A long title " * 80 + "\n" + CSV, ["line 1 "]),
        (f"```csv\n{CSV}```\n", ["line 1 "]),
        (CSV.replace("\n", "\n,,\n", 1), ["line 2 "]),
        (",0,1,2\n" + beside(["0,", "1,", "2,"]), ["line 1 ", "column 1"]),
        (",a,b,c\n" + beside(["10,", "4,", "7,"]), ["line 1 ", "column 1"]),
        ("index,a,b,c\n" + beside(["0,", "1,", "2,"]), ["line 1 ", "column 1"]),
        ("Unnamed: 0,a,b,c\n" + beside(["10,", "4,", "7,"]), ["line 1 ", "column 1"]),
        ("y,0,1,2\n" + beside(["0,", "1,", "2,"]), ["line 1 ", "column 1"]),
        ("    0  1  2\n" + beside("012", SPACED), ["line 1 ", "column 1"]),
        ('"","V1","V2","V3"\n' + beside(['"1",', '"2",', '"3",']), ["line 1 ", "column 1"]),
        ('"a" "b" "c"\n' + beside(['"1"', '"2"', '"3"'], SPACED), ["line 1 ", "column 1"]),
        ("File:,a.jpg\n\n" + beside(["Frame 1,", ",", ","]), ["line 1 ", "column 1"]),
        (beside(["top,", "middle,", "bottom,"]), ["column 1"]),
        (f">> A\n\nA =\n\n  3×3 uint16 matrix\n\n{SPACED}\n>> ", ["lines 1, 3, 5 "]),
        (
            "A =\n\n Columns 1 and 2:\n\n 52 55\n 63 59\n 62 7\n\n Column 3:\n\n 61\n 1590\n 68\n",
            ["line 1 "],
        ),
        (
            "A =\n\n   1.0e+03 *\n\n" + re.sub(r"\d+", lambda n: f"{int(n[0]) / 1e3:.4f}", SPACED),
            ["line 1 "],
        ),
    ],
)
def test_what_is_skipped_is_named(text, skipped):
    pixels, warnings = read(text)
    assert pixels.tolist() == WHOLE
    assert [each.code for each in warnings] == ["lines_skipped"] * len(skipped)
    for warning, start in zip(warnings, skipped, strict=True):
        assert warning.detail.startswith(start)


@pytest.mark.parametrize("text", ["0,52,55\n1,63,59", "1,9\n2,4\n3,7\n4,4", "0,1,2\n3,4,5"])
def test_what_may_count_up_by_chance_is_read_with_a_warning(text):
    pixels, [warning] = read(text)
    assert np.array_equal(pixels, np.loadtxt(io.StringIO(text), delimiter=","))
    assert warning.code == "suspect_data"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2,3\n4,5\n6,7,8", "line 2 has 2 values, and line 1 has 3"),
        ("3 3\n" + SPACED, "line 2 has 3 values, and line 1 has 2"),
        ("1,2,3\n4,5,\n6,7,8", "line 2 has 2 values"),
        ("1,2,3\n4,,6", "line 2, column 2 is empty"),
        (",2,3\n4,5,6\n7,8,9", "line 1, column 1 is empty"),
        ("1\t\t3\n4\t5\t6", "line 1, column 2 is empty"),
        ("a,b,c\n1,2,\n4,5,", "line 2, column 3 is empty"),
        ("1,2,3\n4,five,6", "line 2, column 2 is 'five'"),
        ("one,2,3\n4,5,6\n7,8,9", "line 1, column 1 is 'one'"),
        ("x,y,3\n4,5,6\n7,8,9", "line 1, column 1 is 'x'"),
        ("#N/A,#N/A\n4,5\n7,8", "line 1, column 1 is '#N/A'"),
        ("#DIV/0!,3\n4,5\n7,8", "line 1, column 1 is '#DIV/0!'"),
        ("5x\n4\n7", "line 1, column 1 is '5x'"),
        ("1;2;3\n4,5,6\n7,8,9", "line 1, column 1 is '1;2;3'"),
        (CSV + "Total,121,1719", "line 4, column 1 is 'Total'"),
        (CSV + "\nEnd of data", "line 5, column 1 is 'End of data'"),
        ("5,1_000\n3,4", "line 1, column 2 is '1_000'"),
        ('5,1"2"\n3,4', "line 1, column 2"),
        ("5,1e999\n3,inf", "line 1, column 2 is '1e999', which is out of range"),
        ("52\t1,590\n63\t59", "line 1, column 2 is '1,590', which could be"),
        ("1,234\t2,345\n3,456\t4,567", "line 1, column 1 is '1,234', which could be"),
        ("52;55\n63;1.590", "line 2, column 2 is '1.590', which could be"),
        ('52,"1,590"\n63,59', "line 1, column 2 is '1,590', which could be"),
        ("5,5;1.590,5\n6,5;7", "line 1, column 2 is '1.590,5'; write numbers without"),
        ("52;1\xa0590\n63;59", "line 1, column 2 is '1\\xa0590'; write numbers without"),
        ("2,5;1.590\n63;59", "line 1, column 2 is '1.590', and line 1, column 1 is '2,5'"),
        ("1,034,2,345\n3,456,4,567", "line 1, column 1 has a comma"),
        ("1,2;3,4", "line 1, column 1 has a comma"),
        ("1,2;\n3,4;", "line 1, column 1 has a comma"),
        ("1,5, 2,5\n3,5, 4,5", "line 1, column 1 has a comma"),
        ("0,1,2\n" + CSV, "line 1 counts up from 0"),
        (beside(["0,", "1,", "2,"]), "column 1, from line 1 on, counts up from 0"),
        ("t,a,b,c\n" + beside(["0,", "1,", "2,"]), "column 1, from line 2 on, counts up from 0"),
        ("A =\n Columns 1 through 2\n 1 2\n 3 4\n Column 4\n 5\n 6", "line 5 names columns 4 to 4"),
        ("A(:,:,1) =\n 1 2\n 3 4\nA(:,:,2) =\n 5 6\n 7 8", "line 4, column 1 is 'A(:,:,2)'"),
        (",index,a,b,c\n" + beside(["0,0,", "1,1,", "2,2,"]), "column 2, from line 2 on, counts"),
        ("[1 2 ...\n 3; 4 5 x]", "line 2, column 4 is 'x'"),
        ("[1 2; 3]", "line 1 has 1 value, and line 1 has 2"),
        ("[1 2;\n 3 x]", "line 2, column 2 is 'x'"),
        ("[1 - 2; 3 4 5]", "line 1, column 2 is '-'"),
        ("[1,,2; 3,4]", "line 1, column 2 is empty"),
        ("[1 2; 3 4", "line 1, column 4 has no ']'"),
        ("[1 2; 3 4]'", "more follows"),
        ("[1 2; 3 4]\n[5 6; 7 8]", "more follows"),
        ("[[1 2] 3 [4]]", "line 1, column 3 stands outside its row"),
        ("[[1 2]\n [3 4 5]]", "line 2 has 3 values"),
        (str(np.ones((2, 2, 5), int)), "5 channels"),
        (str(np.ones((2, 2, 2, 2), int)), "nested too deeply"),
        (str(np.ones((99, 99), int)), "line 1, column 4 is '...', where numbers were left out"),
        (repr(np.ones((2000, 1))), "line 4, column 1 is '...'"),
        pytest.param("7,5\n" * 200_000 + "7,x", "line 200001, column 2 is 'x'", id="far down"),
    ],
)
def test_a_fault_or_a_doubt_is_placed(text, words):
    with pytest.raises(RefusalError, match=re.escape(words)) as refusal:
        read(text)
    assert refusal.value.code == "invalid_matrix"


@pytest.mark.parametrize("shape", [(120, 150), (2, 15_000), (15_000, 1), (40, 30, 3), (3, 2, 1)])
def test_what_numpy_and_the_csv_module_write(monkeypatch, rng, shape):
    monkeypatch.setattr(cells, "PIECE", 5000)
    for pixels in (noise(shape), noise(shape, np.uint16), rng.normal(0, 50, shape)):
        texts = []
        if pixels.size < 4000 or pixels.dtype == np.uint8:
            with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
                texts += [str(pixels), repr(pixels)]
        if pixels.ndim == 2:
            np.savetxt(plain := io.StringIO(), pixels)
            csv.writer(quoted := io.StringIO(), quoting=csv.QUOTE_ALL).writerows(pixels.tolist())
            texts += [plain.getvalue(), quoted.getvalue()]
        for text in texts:
            header = reading.inspect(text.encode(), None, Limits())
            found = header.decode().pixels[0]
            assert (found.dtype, found.shape[:2]) == (pixels.dtype, (header.height, header.width))
            assert header.dtype.itemsize >= found.itemsize
            assert np.array_equal(found, np.atleast_3d(pixels))


def test_fuzzed_tables_give_their_own_numbers_or_a_refusal(rng):
    splinters = b'[ ] , ; " - + . e 0 9 | # x nan ... 1e400 \0 \xff'.split()
    splinters += [b"\t", b" ", b"\n", b""]
    seeds = [CSV, SPACED, "a;b\n1,5;2\n3;4,25\n", ",0,1\n0,5,6\n1,7,8\n", '"5","6"\n"7","8"']
    seeds += ["A = [5 2; 3 4];", str(np.array(WHOLE)), repr(noise((2, 2, 3)))]
    seeds += ["A =\n 1.0e+03 *\n Columns 1 through 2\n 1 2\n 3 4\n Column 3\n 5\n 6"]
    accepted = 0
    for seed in seeds * 700:
        data = seed.encode()
        for _ in range(rng.integers(1, 4)):
            at, splinter = rng.integers(len(data) + 1), splinters[rng.integers(len(splinters))]
            data = data[:at] + splinter + data[at + rng.integers(3) :]
        try:
            header = reading.inspect(data, None, Limits())
            image = header.decode()
        except RefusalError as error:  # An exception of ours would come as damaged_image.
            assert error.code in ("invalid_matrix", "unsupported_format"), data  # noqa: PT017
            continue
        accepted += 1
        assert image.pixels.shape[1:3] == (header.height, header.width), data
        if not image.warnings:  # Then every number in the text is a pixel, in its order.
            text = data[data.find(b"[") : data.rfind(b"]")] if b"[" in data else data
            number = rb"[+-]?(?:(?:\d+[.]?\d*|[.]\d+)(?:e[+-]?\d+)?|nan)"
            readings = [re.findall(number, each) for each in (text, text.replace(b",", b"."))]
            assert any(
                np.array_equal(image.pixels.ravel(), [*map(float, each)], equal_nan=True)
                for each in readings
            ), data
    assert accepted > 500


def test_the_limits_apply_before_any_number_is_read():
    for limits, code in [
        (Limits(max_matrix_bytes=20), "matrix_too_large"),
        (Limits(max_pixels=8), "too_many_pixels"),
        (Limits(max_side=2), "side_too_long"),
        (Limits(formats=("matrix",)), "unsupported_format"),
    ]:
        for text in (CSV, str(np.array(WHOLE))):
            with pytest.raises(RefusalError) as refusal:
                reading.inspect(text.replace("68", "x").encode(), None, limits)
            assert refusal.value.code == code


@pytest.mark.parametrize("text", ["a,b,c\n" + CSV, "[52 55 61; 63 59 1590; 62 7 68]"])
def test_a_table_in_every_form_of_request(client, text):
    expected = plain_table(WHOLE, 65536)[WHOLE]
    for form in (
        {"content": text},
        {"content": text, "headers": {"content-type": "application/json"}},
        {"files": {"file": ("m.csv", text.encode("utf-16"))}},
        {"files": {"pixels": (None, text)}},
        {"json": {"image": base64.b64encode(text.encode()).decode()}},
    ):
        reply = ok(client.post("/v1/equalize", **form))
        assert reply["pixels"] == expected.tolist()
        assert codes(reply) == ["lines_skipped"] * text.startswith("a")
        assert np.array_equal(pixels_of(ok(client.post(IMAGE, **form))), expected)


def test_tables_as_mask_and_reference(client):
    files = {"file": "5,6\n7,8", "mask": "1\t0\n1\t1", "reference": "[200 200]"}
    reply = ok(client.post("/v1/equalize?method=match", files=files))
    assert reply["pixels"] == [[200, 6], [200, 200]]
    response = client.post(IMAGE, files={"file": "5,6\n7,8", "mask": "1,0\n1,x"})
    refused(response, 422, "invalid_matrix", "mask: line 2, column 2")


def test_csv_out(post):
    response = post(saved(np.uint8([[52, 55], [61, 59]])), IMAGE, format="csv")
    assert (response.text, response.headers["content-type"][:8]) == ("0,85\n255,170\n", "text/csv")
    assert ok(post(b"0.25,nan\n3,7", IMAGE, format="csv")) == b"0.0,nan\n0.5,1.0\n"
    deep = noise((3, 4, 2), np.uint16)
    response = post(deep.tolist(), IMAGE, format="csv", strength=0)
    assert np.array_equal(np.loadtxt(io.StringIO(response.text), delimiter=","), deep[..., 0])
    assert response.headers["histeq-warnings"] == "alpha_dropped"
    refused(post(saved(noise((2, 2, 3))), format="csv"), 422, "format_cannot_hold", "color=gray")
    ok(post(saved(noise((2, 2, 3))), format="csv", color="gray"))


def test_what_a_mask_skips_is_said_too(client):
    reply = ok(
        client.post("/v1/equalize", files={"file": "[[5,6],[7,8]]", "mask": "Title\n1,1\n1,0\n"})
    )
    [warning] = reply["warnings"]
    assert (warning["code"], warning["detail"][:6]) == ("lines_skipped", "mask: ")


def test_a_misspelt_field_is_not_taken_for_a_table(client):
    response = client.post(IMAGE, files={"file": "[[5,6]]"}, data={"regoin": "0,0,8,8"})
    refused(response, 422, "unknown_option", "did you mean 'region'")
