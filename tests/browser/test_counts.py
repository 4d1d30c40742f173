"""The exercises with counts of Gonzalez and Woods, on the try-it page."""

import json
import subprocess

import pytest
from playwright.sync_api import expect

from tests.browser.tryit import cells, copied, press, transfer, visit

COUNTS = "790 1023 850 656 329 245 122 81"


@pytest.fixture
def page(page, server):
    press(visit(page, server.url), "Counts")
    return page


def type_into(page, name, text):
    page.get_by_role("textbox", name=name).fill(text)


def expect_levels(page, levels):
    expect(page.locator("#status")).to_contain_text(f"The new levels are {levels}.")


def columns(page, step):
    """The columns of a step's table, each as one text."""
    rows = cells(page, f"#working table:nth-child({step})")
    return [" ".join(column) for column in zip(*rows, strict=True)]


def test_equalizing_and_then_matching(page, any_screen):
    type_into(page, "Counts", COUNTS)
    expect_levels(page, "1, 3, 5, 6, 6, 7, 7, 7")
    expect(page.get_by_role("textbox", name="Counts")).to_be_focused()
    assert columns(page, 1) == [
        "0 1 2 3 4 5 6 7",
        COUNTS,
        "0.1929 0.2498 0.2075 0.1602 0.0803 0.0598 0.0298 0.0198",
        "790 1813 2663 3319 3648 3893 4015 4096",
        "0.1929 0.4426 0.6501 0.8103 0.8906 0.9504 0.9802 1.0000",
        "1.350 3.098 4.551 5.672 6.234 6.653 6.862 7.000",
        "1 3 5 6 6 7 7 7",
    ]
    assert columns(page, 2)[2] == "0 790 0 1023 0 850 985 448"
    assert cells(page, "#working table:last-child")[6] == ["6", "3, 4", "985", "0.2405"]
    levels, histogram = (each.splitlines() for each in copied(page, "#copy-working").split("\n\n"))
    assert levels[0] == "level,count,p,running_count,cdf,before_rounding,new_level"
    assert levels[1] == f"0,790,{790 / 4096},790,{790 / 4096},{7 * 790 / 4096},1"
    assert histogram[-1] == f"7,5 6 7,448,{448 / 4096}"

    type_into(page, "Target", "0 0 0 0.15 0.2 0.3 0.2 0.15")
    expect_levels(page, "3, 4, 5, 6, 6, 7, 7, 7")
    assert columns(page, 2)[-2:] == [
        "0.000 0.000 0.000 1.050 2.450 4.550 5.950 7.000",
        "0 0 0 1 2 5 6 7",
    ]
    assert columns(page, 3)[1:] == ["1 3 5 6 6 7 7 7", "1 2 5 6 6 7 7 7", "3 4 5 6 6 7 7 7"]
    assert columns(page, 4)[2] == "0 0 0 790 1023 850 985 448"
    assert page.locator("#working-rows").evaluate("rows => rows.scrollWidth <= rows.clientWidth")
    expect(page.locator("#chart-reference")).to_be_visible()
    printed = subprocess.run(copied(page, "#copy"), shell=True, check=True, capture_output=True)
    assert json.loads(printed.stdout)["planes"][0]["lut"] == [3, 4, 5, 6, 6, 7, 7, 7]


def test_other_formulas_and_rules(page):
    press(page, "Example")
    page.locator("[name=counts-formula]").select_option("cdf_floor")
    expect_levels(page, "1, 3, 4, 5, 6, 6, 6, 7")
    page.locator("[name=counts-formula]").select_option("cdf_min")
    expect_levels(page, "0, 2, 4, 5, 6, 7, 7, 7")
    assert columns(page, 1)[-2].startswith(f"0.000 {7 * 1023 / (4096 - 790):.3f}")
    press(page, "Matching example")
    page.locator("[name=counts-rule]").select_option("inverse")
    expect_levels(page, "4, 5, 6, 6, 7, 7, 7, 7")


def test_the_ways_of_writing_counts(page):
    for text, levels in {
        "[1, 1, 2]": "1, 1, 2",
        "3,0,1": "2, 2, 2",
        "0 1 2\n1 5 4": "0, 1, 2",
        "0\t2\n1\t1\n2\t1\n": "1, 2, 2",
        "0.1 0.1 0.8": "0, 0, 2",
    }.items():
        transfer(page, "paste", plain=text)
        expect_levels(page, levels)
    expect(page.locator("#working")).not_to_contain_text("Running count")  # Shares have none.


def test_mistakes_are_named(page):
    for counts, target, words in [
        ("790 1,023 850", "", "could be a fraction or thousands"),
        ("4 <b>x</b> 2", "", "'<b>x</b>'"),
        ("4 1 2", "4 -1 2", "in the target, count 1 is -1"),
        ("0.5 0.1", "", "add up to 1"),
        ("1 2 3", "1 2", "the counts have 3 levels, and the target has 2"),
    ]:
        type_into(page, "Counts", counts)
        type_into(page, "Target", target)
        expect(page.get_by_role("alert")).to_contain_text(words)
        expect(page.locator("textarea[aria-invalid]")).to_have_value(target or counts)
        expect(page.locator("#working")).to_be_hidden()
