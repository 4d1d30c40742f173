"""Swagger UI, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.support import noise, saved

SMALL = saved(noise((20, 30)))


def upload(file):
    return {"name": "a.png", "mimeType": "image/png", "buffer": file}


def try_out(page, operation, file=None, body_type=None):
    """Open an operation and press "Try it out". Only the file or the kind of body is chosen."""
    block = page.locator(f".opblock[id$='-{operation}']")
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    if body_type:
        block.get_by_label("Request content type").select_option(body_type)
    if file:
        block.locator("input[type=file]").first.set_input_files(upload(file))
    return block


def execute(block, status="200"):
    block.get_by_role("button", name="Execute").click()
    reply = block.locator(".live-responses-table tbody")
    expect(reply.locator(".response-col_status")).to_contain_text(status)
    return reply


@pytest.fixture
def page(page, server):
    page.goto(server.url + "/docs")
    return page


@pytest.mark.parametrize("body_type", [None, "application/json", "application/octet-stream"])
@pytest.mark.parametrize("operation", ["equalize", "equalize_image", "equalize_plot", "histogram"])
def test_every_route_runs_untouched(page, operation, body_type):
    matrix = body_type == "application/json"
    reply = execute(try_out(page, operation, None if matrix else SMALL, body_type))
    width = 8 if matrix else 30
    if "_" in operation:
        shown = 1400 if operation == "equalize_plot" else width
        expect(reply.locator("img")).to_have_js_property("naturalWidth", shown)
    else:
        expect(reply).to_contain_text(f'"width": {width}')


@pytest.mark.parametrize(("operation", "text"), [("health", "ok"), ("metrics", "histeq_")])
def test_the_operators_routes(page, operation, text):
    expect(execute(try_out(page, operation))).to_contain_text(text)


def test_there_and_back_between_kinds_of_body(page):
    block = try_out(page, "histogram", SMALL)
    block.get_by_label("Request content type").select_option("application/json")
    expect(execute(block)).to_contain_text('"width": 8')
    block.get_by_label("Request content type").select_option("multipart/form-data")
    block.locator("input[type=file]").first.set_input_files(upload(SMALL))
    expect(execute(block)).to_contain_text('"width": 30')


def test_an_option_and_an_error(page):
    block = try_out(page, "equalize", SMALL)
    block.locator("[data-param-name=method] select").select_option("clahe")
    expect(execute(block)).to_contain_text('"method": "clahe"')
    block.locator("[data-param-name=region] input").fill("0,0,99,99")
    expect(execute(block, "422")).to_contain_text("reaches outside the image")


def test_megabytes_of_base64_are_not_laid_out(page):
    reply = execute(try_out(page, "equalize", saved(noise((1500, 1500, 3)))))
    expect(reply).to_contain_text("too long for this page")
    assert len(reply.inner_text()) < 200_000


def test_authorize(page, locked):
    page.goto(locked.url + "/docs")
    block = try_out(page, "histogram", SMALL)
    execute(block, "401")
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".auth-container input").fill("secret")
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".btn-done").click()
    execute(block)
