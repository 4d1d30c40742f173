"""POST /v1/lut: the table alone."""

import json

import numpy as np
import pytest

from tests.api.test_fuzz import mutated
from tests.core.test_match_rules import COUNTS
from tests.support import codes, noise, ok, plain_table, refused, saved, tiff

LUT = "/v1/lut"
# Gonzalez and Woods, examples 3.5 and 3.7.
TABLE = [1, 3, 5, 6, 6, 7, 7, 7]
SHARES, MATCHED = [0, 0, 0, 0.15, 0.2, 0.3, 0.2, 0.15], [3, 4, 5, 6, 6, 7, 7, 7]


def joined(numbers, separator=" "):
    return separator.join(map(str, numbers))


TYPED = [
    *(joined(COUNTS, each) for each in (" ", ",", ", ", ";", "\t", "\n", "\r\n", ",\n", "  ")),
    f" [{joined(COUNTS)}]\n",
    f"\ufeff{joined(COUNTS, ',')}\r\n",
    f"{joined(COUNTS[:5])}\n{joined(COUNTS[5:])}",
    "count\n" + joined(COUNTS, "\n"),
    "level,count\n" + "".join(f"{level},{count}\n" for level, count in enumerate(COUNTS)),
    f"{joined(range(8))}\n{joined(COUNTS)}",
    joined([0.19, 0.25, 0.21, 0.16, 0.08, 0.06, 0.03, 0.02]),
]


def table_of(response):
    [plane] = ok(response)["planes"]
    return plane["lut"]


def test_the_textbooks_example_as_curl_sends_it(client):
    body = json.dumps({"histogram": COUNTS, "formula": "cdf"})
    headers = {"content-type": "application/x-www-form-urlencoded"}
    reply = ok(client.post(LUT, content=body, headers=headers))
    [plane] = reply["planes"]
    assert (reply["levels"], reply["warnings"], plane["lut"]) == (8, [], TABLE)
    assert reply["options"] == {"method": "global", "formula": "cdf", "levels": 8}
    assert plane["before"]["histogram"] == COUNTS
    assert plane["after"]["histogram"] == [0, 790, 0, 1023, 0, 850, 985, 448]


@pytest.mark.parametrize(
    ("shares", "table"),
    [(SHARES, MATCHED), ([0, 0, 0, 0.2, 0, 0.5, 0, 0.3], [3, 3, 5, 5, 5, 7, 7, 7])],
)
def test_the_textbooks_specification(client, post, shares, table):
    options = {"method": "match", "rule": "nearest"}
    for reference in ({"histogram": shares}, shares, joined(shares)):
        assert table_of(post({"histogram": COUNTS, "reference": reference} | options, LUT)) == table
    for reference in (joined(shares, "\n"), json.dumps(shares), json.dumps({"histogram": shares})):
        files = {"file": joined(COUNTS), "reference": reference}
        assert table_of(client.post(LUT, files=files, data=options)) == table


@pytest.mark.parametrize("text", TYPED)
def test_counts_as_people_type_them(client, text):
    for form in (
        {"content": text},
        {"content": text.encode("utf-16")},
        {"json": {"histogram": text.lstrip("\ufeff")}},
        {"data": {"histogram": text}},
        {"files": {"histogram": (None, text)}},
        {"files": {"file": ("counts.txt", text)}},
    ):
        assert table_of(client.post(f"{LUT}?formula=cdf", **form)) == TABLE, form


@pytest.mark.parametrize(
    "body",
    [
        COUNTS,
        {"histogram": [COUNTS]},
        {"histogram": [[count] for count in COUNTS]},
        {"histogram": f"{joined(COUNTS[:4])}\n{joined(COUNTS[4:])}"},
        {"histogram": {"histogram": COUNTS}},
        {"basis": {"histogram": COUNTS}},
        [{"histogram": COUNTS}, {"histogram": COUNTS}],
        {"pixels": [np.repeat(range(8), COUNTS).tolist()], "levels": 8, "histogram": None},
    ],
)
def test_counts_in_json(post, body):
    assert table_of(post(body, LUT, formula="cdf")) == TABLE


def test_every_count_gets_an_entry_unless_bins_is_given(post):
    samples = np.append(noise(3000, np.uint16) % 1000, 999)
    body, table = {"histogram": np.bincount(samples).tolist()}, plain_table(samples, 1000)
    assert table_of(post(body, LUT)) == table.tolist()
    assert table_of(post(body, LUT, bins=250)) == table[3::4].tolist()


def test_fewer_counts_than_levels_are_a_warning(post):
    reply = ok(post({"histogram": COUNTS[:7], "levels": 8}, LUT))
    assert (len(reply["planes"][0]["lut"]), codes(reply)) == (8, ["suspect_data"])


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.float32])
@pytest.mark.parametrize("options", [{}, {"method": "stretch", "depth": 8, "strength": 0.5}])
def test_an_image_gets_the_planes_of_equalizing(post, dtype, options):
    file = tiff((noise((20, 20, 3), np.uint16) % 200 - (dtype == np.int16) * 99).astype(dtype))
    options = options | {"color": "channels", "region": "1,1,15,15"}
    table, equalized = ok(post(file, LUT, **options)), ok(post(file, **options))
    assert (table["levels"], table["options"]) == (equalized["levels"], equalized["options"])
    for plane, expected in zip(table["planes"], equalized["planes"], strict=True):
        assert (plane["lut"], plane["before"]) == (expected["lut"], expected["before"])
        assert plane["after"]["histogram"] == expected["after"]["histogram"]


@pytest.mark.parametrize("shape", [(9, 9), (9, 9, 3)])
def test_replies_of_the_histogram_route_add_up(post, shape):
    images = [noise(shape, seed=seed) for seed in range(2)]
    replies = [ok(post(saved(image), "/v1/histogram")) for image in images]
    expected = ok(post(saved(np.vstack(images)), LUT, formula="cdf"))["planes"]
    for body in (replies, {"histogram": replies}, {"basis": replies}):
        assert ok(post(body, LUT, formula="cdf"))["planes"] == expected
    alone = ok(post(saved(images[0]), LUT, method="stretch"))["planes"]
    assert ok(post(replies[0] | {"method": "stretch"}, LUT))["planes"] == alone


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ({"histogram": [1, -2]}, "invalid_histogram", "count 1 is -2"),
        (b"1 -2 3", "invalid_histogram", "count 1 is -2"),
        ({"histogram": [0, 0]}, "invalid_histogram", "every bin is empty"),
        ({"histogram": [1, None]}, "invalid_histogram", "count 1 is None"),
        ({"histogram": "790 1O23 850"}, "invalid_histogram", "1O23"),
        ({"histogram": "many"}, "invalid_histogram", "'many' is not a number"),
        ({"histogram": "1 790\n2 1023\n3 850"}, "invalid_histogram", "levels or counts"),
        (b"value,count\n52,1\n55,3\n58,2", "invalid_histogram", "52, 55, 58 and so on"),
        ({"histogram": 5}, "invalid_histogram", "a list of 1 to"),
        ({"histogram": [[1, 2], [3, 4]]}, "invalid_histogram", "count 0 is [1, 2]"),
        ({"histogram": [1] * 65537}, "invalid_histogram", "65536"),
        ({"histogram": COUNTS, "levels": 4}, "invalid_histogram", "8 counts for 4 levels"),
        ({"histogram": COUNTS, "method": "clahe"}, "invalid_option", "no table"),
        ({"histogram": COUNTS, "frame": 0}, "unused_option", "frame needs an image"),
        ({"histogram": COUNTS, "pixels": [[1]]}, "conflicting_option", "more than one"),
        ({"histgram": COUNTS}, "unknown_option", "did you mean 'histogram'"),
        ({"formula": "cdf"}, "no_image", '{"histogram": ['),
    ],
)
def test_an_error_names_the_cause(post, body, code, words):
    refused(post(body, LUT), 400 if code == "no_image" else 422, code, words)


def test_a_file_of_two_rows_is_an_image_unless_the_first_numbers_the_levels(post):
    assert table_of(post(b"1,2,3\n4,5,6", LUT)) == plain_table(range(1, 7)).tolist()
    reply = ok(post(b"0,1,2\n4,5,6", LUT))
    assert (reply["levels"], codes(reply)) == (3, ["lines_skipped"])


def test_thousands_with_a_comma_are_never_split(post):
    response = post({"histogram": "790\n1,023\n850"}, LUT)
    refused(response, 422, "invalid_histogram", "cannot be read")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("790, 1,023, 850", "'1,023' could be one number"),
        ("790, 1,234,567, 850", "'1,234,567' could be one number"),
        ("790,\n1,234,\n850", "'1,234' could be one number"),
        ("790, 1 234, 850", "'1 234' could be one number"),
        ("790; 1\N{NO-BREAK SPACE}234; 850", "could be one number"),
        ("790\t1 234\t850", "'1 234' could be one number"),
        ("790\n1 234\n850", "'1 234' could be one number"),
        ("0, 0,25, 0,75", "'0,25' could be one number"),
        ("790 1 023 850", "'1 023' could be one number"),
        ("790,1,023,850", "'1 023' could be one number"),
        ("790,,850", "count 2 is empty; write 0"),
    ],
)
def test_counts_that_can_be_read_in_two_ways_are_refused(post, text, cause):
    for body in (text.encode(), {"histogram": text}):
        refused(post(body, LUT), 422, "invalid_histogram", cause)


@pytest.mark.parametrize("text", ["7 1 234 5", "7,1,234,5", "007 001 234 005", "7 1\n234 5"])
def test_counts_that_only_look_like_thousands_are_read(post, text):
    [plane] = ok(post({"histogram": text}, LUT))["planes"]
    assert plane["before"]["histogram"] == [7, 1, 234, 5]


def test_a_format_is_ignored_with_a_warning(post):
    assert codes(ok(post(COUNTS, LUT, format="png"))) == ["option_ignored"]


def test_mutated_bodies_never_get_a_500(client, post, rng):
    reply = ok(post(tiff(np.int16([[[-5, 0, 7], [1, 2, 300]]])), "/v1/histogram", bins=3))
    match = {"histogram": COUNTS, "method": "match", "reference": SHARES, "start": 3}
    bodies = [json.dumps(each).encode() for each in (reply, match, {"histogram": TYPED[2]}, COUNTS)]
    bodies += [text.encode() for text in TYPED[-5:]]
    options = [{}, {"range": "own"}, {"nodata": 0, "depth": 8}, {"window": "1..5"}, {"levels": 9}]
    statuses = [
        client.post(LUT, content=mutated(rng, body), params=chosen).status_code
        for body in bodies
        for chosen in options * 10
    ]
    assert {200, 422} <= set(statuses) <= {200, 400, 413, 415, 422}
