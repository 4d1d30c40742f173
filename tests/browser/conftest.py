import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import histeq
from tests.support import program

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    # The headless shell starts a page in half the time.
    path = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET.split())


@pytest.fixture(scope="module")
def locked():
    with histeq(api_keys="secret") as server:
        yield server


@pytest.fixture(params=[(1280, 800), (360, 740)], ids=["desktop", "phone"])
def any_screen(request, page):
    """Runs a test at both widths. At neither may the page need scrolling sideways."""
    width, height = request.param
    page.set_viewport_size({"width": width, "height": height})
    yield
    assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.fixture
def page(browser):
    """A page that fails its test on a console error or a request that leaves loopback."""
    faults = []

    def check_message(message):
        # Chromium itself logs every reply of the API that is a refusal.
        refusal = "status of 4" in message.text and "/v1/" in message.location["url"]
        if message.type == "error" and not refusal:
            faults.append(message.text)

    def check_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            faults.append(request.url)

    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page = context.new_page()
        page.on("console", check_message)
        page.on("request", check_request)
        page.on("pageerror", lambda error: faults.append(error))
        yield page
    assert not faults
