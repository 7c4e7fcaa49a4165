"""The Chromium on the PATH, for benchmarks that need a real viewer."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager

from playwright.sync_api import Browser, Page, sync_playwright


@contextmanager
def chromium() -> Iterator[Browser]:
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])
        with closing(browser):
            yield browser


def open_live_page(browser: Browser, url: str) -> Page:
    """At 1920 x 1080, once every plot has its history."""
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    page.goto(url)
    page.wait_for_selector(".board[data-loaded=true]", timeout=120_000)
    return page
