"""Open our pages in the Chromium that is installed, for scripts and tests."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

# Playwright turns off updates and sync; the last flag leaves the browser no host to reach at all.
FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
MISSING = "There is no Chromium. Install it, or set VIDSIM_BROWSER to its path."


def find_chromium() -> str | None:
    names = os.environ.get("VIDSIM_BROWSER", "chromium"), "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    if not (path := find_chromium()):
        raise RuntimeError(MISSING)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


def new_page(browser: Browser, width: int = 1400, height: int = 860) -> Page:
    return browser.new_page(viewport={"width": width, "height": height}, offline=True)


def watched_page(browser: Browser, width: int, height: int) -> Page:
    """Its `faults` list console messages, errors, and requests for anything but the page."""
    page, faults = new_page(browser, width, height), []
    page.faults = faults
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda ask: ask.is_navigation_request() or faults.append(ask.url))
    return page


def load(page: Page, path: Path) -> None:
    page.goto(path.resolve().as_uri())
    settle(page)


def settle(page: Page) -> None:
    """Wait until the page has drawn what it was last asked for."""
    page.wait_for_selector("body[aria-busy=false]")


def press(page: Page, *keys: str) -> None:
    for key in keys:
        page.keyboard.press(key)
    settle(page)


def click_macroblock(
    page: Page, column: int, row: int, size: tuple[int, int]
) -> tuple[float, float]:
    """Click on the first side's picture, of `size` pixels, while it is zoomed to fit. Say where."""
    box = page.locator(".stage canvas").first.bounding_box()
    assert box
    scale = min(box["width"] / size[0], box["height"] / size[1])
    x = box["x"] + box["width"] / 2 + scale * (16 * column + 2 - size[0] / 2)
    y = box["y"] + box["height"] / 2 + scale * (16 * row + 2 - size[1] / 2)
    page.mouse.click(x, y)
    settle(page)
    return x, y
