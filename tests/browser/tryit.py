"""What a user does on the try-it page, and sees there."""

import base64

import numpy as np
from playwright.sync_api import expect

from tests.support import opened


def visit(page, url):
    page.goto(url)
    page.wait_for_selector("main:not([inert])")
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, content, name="photo.png", field="#file"):
    page.set_input_files(field, {"name": name, "mimeType": "", "buffer": content})


def set_options(page, **options):
    for name, value in options.items():
        field = page.locator(f"[name={name}]")
        if not field.is_visible():
            page.locator("details", has=field).locator("summary").click()
        is_select = field.evaluate("field => field.tagName") == "SELECT"
        (field.select_option if is_select else field.fill)(str(value))


def transfer(page, event, file=None, **texts):
    """Drop or paste a file, and texts such as plain="1 2"."""
    page.evaluate(
        """([event, file, texts]) => {
            const data = new DataTransfer();
            for (const [kind, text] of Object.entries(texts)) data.setData(`text/${kind}`, text);
            const bytes = file && Uint8Array.from(atob(file), (each) => each.charCodeAt(0));
            if (file) data.items.add(new File([bytes], "a.png"));
            const init = { dataTransfer: data, clipboardData: data, bubbles: true };
            const Kind = event === "drop" ? DragEvent : ClipboardEvent;
            document.body.dispatchEvent(new Kind(event, init));
        }""",
        [event, file and base64.b64encode(file).decode(), texts],
    )


def settled(page):
    expect(page.get_by_role("link", name="Download")).to_be_visible()


def downloaded(page, link="Download"):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    return download.value.path().read_bytes()


def copied(page, button):
    expect(page.locator(button)).to_be_enabled()
    page.locator(button).click()
    expect(page.locator(button)).to_have_text("Copied")
    return page.evaluate("navigator.clipboard.readText()")


def seen(page):
    """Before and After as they are drawn, in RGB and without the bare margins."""
    settled(page)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    sides = []
    for side in ("#before", "#after"):
        url = page.locator(side).evaluate("canvas => canvas.toDataURL()")
        pixels = np.asarray(opened(base64.b64decode(url.partition(",")[2])))
        filled = pixels[..., 3] == 255
        sides.append(pixels[filled.any(axis=1)][:, filled.any(axis=0), :3].astype(int))
    return sides


def shrunk(picture, shape):
    """The middle of each of the original's pixels in an enlarged picture."""
    rows, columns = (
        ((np.arange(count) + 0.5) * length / count).astype(int)
        for count, length in zip(shape[:2], picture.shape[:2], strict=True)
    )
    return picture[rows][:, columns]


def cells(page, table):
    return page.locator(f"{table} tbody tr").evaluate_all(
        "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
