import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.browser import PATIENCE_SECONDS, chromium, launch, serving

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@pytest.fixture(scope="module")
def browser():
    if not chromium() and not os.environ.get("CI"):
        pytest.skip("Chromium is not on the PATH; install it, or set PARASCEN_CHROMIUM")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="module")
def address(browser):
    with serving() as server:
        yield server.address


@pytest.fixture
def visit(browser):
    """Opens a page as a new visitor. No page may ask another host for anything."""
    contexts, foreign = [], []

    def open_page(url, height=1600):
        contexts.append(browser.new_context(viewport={"width": 1400, "height": height}, reduced_motion="reduce"))
        contexts[-1].set_default_timeout(PATIENCE_SECONDS * 1000)  # clicks, downloads and loading, as well as `expect`
        ours = urlsplit(url).hostname
        contexts[-1].on(
            "request",
            lambda asked: (
                asked.url.startswith("http") and urlsplit(asked.url).hostname != ours and foreign.append(asked.url)
            ),
        )
        page = contexts[-1].new_page()
        page.goto(url)
        expect(page.locator("h1")).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not foreign
