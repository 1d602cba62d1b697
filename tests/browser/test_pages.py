"""Every page opens, with every sample, without an exception, a console error or an outside request."""

import sys
from pathlib import Path

import pytest

from pages.ui.session.datasets import SAMPLES
from tests.browser.driver import PAGES, Visitor, running_app


def test_deep_links_work_on_a_fresh_server(browser):
    with (
        running_app([Path(sys.executable).with_name("rerand")]) as url,
        Visitor(browser, url, width=800, scheme="dark") as visitor,
    ):
        for page in (*reversed(PAGES), ""):
            title = visitor.open(page).main.locator("h1").inner_text()
            assert title == ("Rerand" if page in ("", "start") else page.capitalize())
            assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_page_with_every_sample(visitor, sample):
    visitor.open("data").select("Sample data set", sample)
    for page in PAGES:
        visitor.go(page)
        assert visitor.main.get_by_test_id("stAlertContentError").count() == 0
        if page not in ("start", "learn"):
            visitor.sees(f"Data: {sample}")


def test_a_lesson_is_restored_from_its_link(browser, server, visitor):
    visitor.open("learn").press("Next lesson").slide("Acceptance probability (pₐ)", -1).slide("Correlation (ρ)", -8)
    link, reading = visitor.page.url, visitor.main.get_by_text("fall inside the ellipse").inner_text()
    # Links are in lecture notes, so their form is a promise.
    assert set(link.partition("?")[2].split("&")) == {"lesson=2.+Acceptance+region", "accept=0.1", "correlation=-0.3"}
    with Visitor(browser, server) as student:
        student.open(link.removeprefix(f"{server}/")).sees(reading)
        assert student.slider_value("Correlation (ρ)") == "-0.30"
        student.open("learn?lesson=5.+Inside+LGR&preset=Too+hot&step=40").sees("Step 40:").sees("has not got there")
        student.open("learn?lesson=9&covariates=999").sees("of 15 covariates")
