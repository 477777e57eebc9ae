"""The system's Chromium, driven by Playwright."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.tools import require_tool

PHONE = {"width": 375, "height": 740}
DESKTOP = {"width": 1100, "height": 900}
_PATIENCE_MS = 120_000


@contextmanager
def browser_page(viewport=DESKTOP):
    """A blank page in a browser of its own. Without Chromium the test skips."""
    chromium = require_tool("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, timeout=_PATIENCE_MS)
        try:
            page = browser.new_page(viewport=viewport)
            page.set_default_timeout(_PATIENCE_MS)
            yield page
        finally:
            browser.close()


def scrolls_sideways(page):
    page.wait_for_load_state()  # with its style sheets
    return page.evaluate("document.documentElement.scrollWidth > window.innerWidth")
