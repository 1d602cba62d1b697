"""Regenerate the pictures in docs/images: `make screenshots`."""

import sys

from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, ROOT, Visitor, running_app


def save(visitor, name):
    visitor.page.mouse.move(0, 0)
    visitor.main.locator("h1").click()
    visitor.settle().page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")


def main():
    if CHROMIUM is None:
        sys.exit("The screenshots need Chromium on PATH, and there is none.")
    with running_app() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        with Visitor(browser, url, height=900) as visitor:
            save(visitor.open("design").run_options(Chains="3").press("Run").sees("3 of 3 chains accepted"), "design")
            save(visitor.go("balance"), "balance")
            save(visitor.go("learn"), "learn")


if __name__ == "__main__":
    main()
