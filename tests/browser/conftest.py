import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor, running_app


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        stop = pytest.fail if os.environ.get("RERAND_REQUIRE_BROWSER") else pytest.skip
        stop("The browser tests need Chromium on PATH, and there is none.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture(scope="session")
def server(browser):
    with running_app() as url:
        yield url


@pytest.fixture
def visitor(browser, server):
    with Visitor(browser, server) as visitor:
        yield visitor
