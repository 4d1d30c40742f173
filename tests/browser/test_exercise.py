"""The textbook exercise on the try-it page."""

import json
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect

from histeq.api.openapi import EXAMPLE
from tests.browser.tryit import (
    cells,
    copied,
    downloaded,
    press,
    set_options,
    settled,
    transfer,
    visit,
)
from tests.support import noise, plain_table, saved


@pytest.fixture
def page(page, server):
    return visit(page, server.url)


def numbers(page, table):
    settled(page)
    return [list(map(float, row)) for row in cells(page, table)]


def test_the_8_by_8_example(page, tmp_path):
    press(page, "Matrix")
    press(page, "8×8 example")
    expected = plain_table(EXAMPLE)[EXAMPLE].tolist()
    assert numbers(page, "#matrix-before") == EXAMPLE
    assert numbers(page, "#matrix-after") == expected
    rows = numbers(page, "#working")
    assert [row[0] for row in rows] == np.unique(EXAMPLE).tolist()
    assert [78, 1, 0.0156, 46, 0.7188, 182] in rows  # The line that Wikipedia works out.
    expect(page.locator("#formula")).to_contain_text("(c(v) − cmin) / (N − cmin) × (L − 1)")
    expect(page.locator("#formula")).to_contain_text("N = 64 pixels, L = 256 levels, cmin = 1")
    text = copied(page, "#copy-result")
    assert np.loadtxt(text.splitlines(), delimiter=",").tolist() == expected
    subprocess.run(copied(page, "#copy"), shell=True, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "matrix-equalized.json").read_bytes() == downloaded(page)
    assert json.loads(downloaded(page))["pixels"] == expected


def test_a_3_bit_matrix_over_its_8_levels(page):
    press(page, "Textbook")
    page.get_by_role("textbox", name="Matrix").fill("[0 1 1 2; 1 2 2 7]")
    press(page, "Use 8 levels")
    assert numbers(page, "#matrix-after") == [[1, 4, 4, 6], [4, 6, 6, 7]]
    for cell, shade in ((0, 0), (3, 73), (7, 255)):
        expect(page.locator("#matrix-before td").nth(cell)).to_have_css(
            "background-color", f"rgb({shade}, {shade}, {shade})"
        )
    expect(page.locator("#chart-after .value")).to_have_text(list("01234567"))
    assert copied(page, "#copy-working").splitlines() == [
        "level,count,p,running_count,cdf,new_value",
        "0,1,0.125,1,0.125,1",
        "1,3,0.375,4,0.5,4",
        "2,3,0.375,7,0.875,6",
        *(f"{level},0,0,7,0.875,6" for level in range(3, 7)),
        "7,1,0.125,8,1,7",
    ]
    set_options(page, formula="cdf_floor")
    assert numbers(page, "#matrix-after") == [[0, 3, 3, 6], [3, 6, 6, 7]]
    expect(page.locator("#formula")).to_contain_text("floor(c(v) / N × (L − 1))")


@pytest.mark.parametrize(
    "clipboard",
    [
        {"plain": "[[52, 55], [61, 59]]"},
        {"plain": "52,55\n61,59\n"},
        {"plain": "52\t55\r\n61\t59\r\n", "html": "<table>", "file": saved(noise((9, 9)))},
    ],
    ids=["json", "csv", "spreadsheet"],
)
def test_text_that_is_pasted_anywhere_is_a_matrix(page, clipboard):
    transfer(page, "paste", **clipboard)
    assert numbers(page, "#matrix-after") == [[0, 85], [255, 170]]
    expect(page.locator("#matrix")).to_have_value(clipboard["plain"].replace("\r", ""))


@pytest.mark.parametrize(
    ("values", "top"),
    [([-700, 3, 4, 900], 65535), ([0, 0.5, 1.25, 256], 1), ([5, 6, 7, 4000], 65535)],
)
def test_the_working_has_the_very_values_of_a_deep_matrix(page, values, top):
    transfer(page, "paste", plain=json.dumps([values]))
    rows = np.array(numbers(page, "#working"))
    assert rows[:, 0].tolist() == values
    assert rows[:, -1] == pytest.approx(np.arange(4) / 3 * top, abs=1e-4)


def test_a_mistake_in_the_matrix_takes_the_old_answer_away(page):
    transfer(page, "paste", plain="[[1, 2], [3, 4]]")
    settled(page)
    page.locator("#matrix").fill("[[1, 2], [3]]")
    expect(page.get_by_role("alert")).to_contain_text("row 1 has 1 value,")
    for part in ("#matrices", "#working"):
        expect(page.locator(part)).to_be_hidden()


def test_a_phone_shows_every_column_of_the_working(page):
    page.set_viewport_size({"width": 360, "height": 700})
    press(page, "Matrix")
    press(page, "8×8 example")
    settled(page)
    assert page.locator("#working-rows").evaluate("rows => rows.scrollWidth <= rows.clientWidth")
