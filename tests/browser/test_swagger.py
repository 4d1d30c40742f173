"""Swagger UI, in Chromium."""

import json

import pytest
from playwright.sync_api import expect

from histeq.api.openapi import EXAMPLE
from tests.servers import MOUNT, histeq, mounted, nginx
from tests.support import noise, saved

pytestmark = pytest.mark.long

SMALL = saved(noise((20, 30)))
FORM, JSON = "multipart/form-data", "application/json"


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
def docs(page, server):
    page.goto(server.url + "/docs")
    return page


# Swagger UI takes seconds to draw itself, so each test does several things on one page.


@pytest.mark.parametrize("operation", ["equalize", "equalize_image", "equalize_plot", "histogram"])
def test_every_route_runs_untouched_with_every_kind_of_body(docs, operation):
    block = try_out(docs, operation)
    for index, body_type in enumerate([FORM, JSON, "application/octet-stream"]):
        if index:
            block.get_by_label("Request content type").select_option(body_type)
        width = 8 if body_type == JSON else 30 + index
        if body_type != JSON:
            file = upload(saved(noise((20, width))))
            block.locator("input[type=file]").first.set_input_files(file)
        with docs.expect_response("**/v1/**") as response:
            reply = execute(block)
        assert response.value.status == 200
        assert response.value.request.headers["content-type"].startswith(body_type)
        if "_" in operation:
            shown = 1400 if operation == "equalize_plot" else width
            expect(reply.locator("img")).to_have_js_property("naturalWidth", shown)
        else:
            expect(reply).to_contain_text(f'"width": {width}')


def test_the_table_runs_untouched_with_the_textbooks_counts_and_with_a_file(docs):
    block = try_out(docs, "lut")
    # (c - 790) / (4096 - 790) * 7, by the default formula.
    expect(execute(block)).to_contain_text('"lut": [0, 2, 4, 5, 6, 7, 7, 7]')
    block.get_by_label("Request content type").select_option(FORM)
    block.locator("input[type=file]").first.set_input_files(upload(SMALL))
    expect(execute(block)).to_contain_text('"levels": 256')


def test_the_operators_routes(docs):
    expect(execute(try_out(docs, "health"))).to_contain_text("ok")
    expect(execute(try_out(docs, "metrics"))).to_contain_text("histeq_")


def test_there_and_back_between_kinds_of_body(docs):
    block = try_out(docs, "histogram", SMALL)
    block.get_by_label("Request content type").select_option(JSON)
    expect(execute(block)).to_contain_text('"width": 8')
    block.get_by_label("Request content type").select_option(FORM)
    block.locator("input[type=file]").first.set_input_files(upload(SMALL))
    expect(execute(block)).to_contain_text('"width": 30')


def test_a_file_then_an_option_then_an_error(docs):
    block = try_out(docs, "equalize")
    block.evaluate("block => block.scrollIntoView()")
    expect(block.locator("input[type=file]").first).to_be_in_viewport()
    expect(block.get_by_role("button", name="Execute")).to_be_in_viewport()

    block.locator("input[type=file]").first.set_input_files(upload(SMALL))
    with docs.expect_request("**/v1/equalize*") as sent:
        execute(block)
    assert "?" not in sent.value.url  # Only what was set is sent.
    assert block.locator(".curl").inner_text().count("-F ") == 1

    block.locator("[data-param-name=method] select").select_option("clahe")
    expect(execute(block)).to_contain_text('"method": "clahe"')
    block.locator("[data-param-name=region] input").fill("0,0,99,99")
    expect(execute(block, "422")).to_contain_text("reaches outside the image")


def test_the_example_reads_as_eight_rows_and_the_manuals_exercise_works(docs):
    def rows_after_pixels(text):
        assert text.splitlines()[1].strip() == '"pixels": ['
        return [json.loads(line.rstrip(",")) for line in text.splitlines()[2:10]]

    block = try_out(docs, "equalize", body_type=JSON)
    assert rows_after_pixels(block.locator("textarea").input_value()) == EXAMPLE
    shown = execute(block).locator("pre").first
    expect(shown).to_be_in_viewport(ratio=0.5)
    assert rows_after_pixels(shown.inner_text())[0] == [0, 12, 53, 93, 146, 53, 73, 166]
    assert len(shown.inner_text().splitlines()) < 100

    matrix = {"pixels": [[0, 1, 1, 2], [1, 2, 2, 3]], "levels": 8, "formula": "cdf"}
    block.locator("textarea").fill(json.dumps(matrix))
    expect(execute(block)).to_contain_text("[1, 4, 4, 6], [4, 6, 6, 7]")


def check_both_pages(page, url):
    page.goto(f"{url}/docs")
    expect(execute(try_out(page, "histogram", SMALL))).to_contain_text('"width": 30')
    link = page.get_by_role("link", name="page to try it on")
    assert link.evaluate("link => link.href") == f"{url}/"
    page.goto(f"{url}/")
    with page.expect_response(f"{url}/v1/equalize*") as reply:
        page.locator("input[type=file]").first.set_input_files(upload(SMALL))
    assert reply.value.status == 200


@pytest.mark.parametrize("root_path", ["/histeq", ""])
def test_behind_a_proxy_with_a_prefix(page, tmp_path, root_path):
    with histeq(root_path=root_path) as server, nginx(tmp_path, server, prefix="/histeq") as proxy:
        check_both_pages(page, f"{proxy.url}/histeq")


def test_mounted_in_another_application(page):
    with mounted() as server:
        check_both_pages(page, server.url + MOUNT)


def test_another_origin_reads_the_proxys_own_503(browser, server, tmp_path):
    call = """async (url) => {
        const reply = await fetch(url, { method: "POST", headers: { Authorization: "Bearer a" } });
        return [(await reply.json()).code, reply.headers.get("Retry-After")];
    }"""
    with histeq() as replica, nginx(tmp_path, replica) as proxy, browser.new_page() as page:
        replica.kill()
        page.goto(f"{server.url}/healthz")
        assert page.evaluate(call, f"{proxy.url}/v1/equalize") == ["busy", "5"]


def test_megabytes_of_base64_are_not_laid_out(docs):
    reply = execute(try_out(docs, "equalize", saved(noise((1500, 1500, 3)))))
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
