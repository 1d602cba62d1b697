"""Every page opens, with every sample, without an exception, a console error or an outside request."""

import re
import sys
from pathlib import Path

from playwright.sync_api import expect

from pages.ui.session.datasets import SAMPLES
from tests.browser.driver import PAGES, ROOT, Visitor, running_app


def test_deep_links_work_on_a_fresh_server(browser):
    with (
        running_app([Path(sys.executable).with_name("rerand")]) as url,
        Visitor(browser, url, width=390, scheme="dark") as visitor,
    ):
        for page in (*reversed(PAGES), ""):
            title = visitor.open(page).main.locator("h1").inner_text()
            assert title == ("Rerand" if page in ("", "start") else page.capitalize())
            assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")


def test_every_page_with_every_sample(visitor):
    # The defaults run once, on the first visit. Fewer draws serve for the rest.
    visitor.open("compare").type("Draws", 50).go("analysis").click_text("More settings").type("Reference draws", 199)
    results = {"compare": ("Run comparison", "is fastest here"), "analysis": ("Run test", "Practice result")}
    for sample in SAMPLES:
        visitor.go("data").select("Sample data set", sample)
        for page in (page for page in PAGES if page not in ("start", "learn")):
            visitor.go(page).sees(f"Data: {sample}")
            if page in results:
                button, result = results[page]
                visitor.press(button).sees(result)
            assert visitor.main.get_by_test_id("stAlertContentError").count() == 0, (sample, page)


def test_a_lesson_plays_on_a_projector_and_is_restored_from_its_link(browser, server):
    with Visitor(browser, server, width=1024, height=768) as visitor:
        visitor.open("learn?lesson=5.+Inside+LGR&preset=Too+hot&step=70").sees("Step 70:")
        assert visitor.slider_value("Temperature (δ)") == "30"
        expect(visitor.chart("lesson")).to_be_in_viewport(ratio=1)
        expect(visitor.button("Play")).to_be_in_viewport(ratio=1)
        visitor.button("Play").click()
        visitor.sees("Step 100:").page.wait_for_url("**step=100*")

        visitor.press("2. Acceptance region").slide("Acceptance probability (pₐ)", 1).slide("Correlation (ρ)", -8)
        link, reading = visitor.page.url, visitor.main.get_by_text("fall inside the ellipse").inner_text()
        # Links are in lecture notes, so their form is a promise.
        assert set(link.partition("?")[2].split("&")) == {
            "lesson=2.+Acceptance+region",
            "accept=0.1",
            "correlation=-0.3",
        }
        visitor.open(link.removeprefix(f"{server}/")).sees(reading)
        assert visitor.slider_value("Correlation (ρ)") == "-0.30"


def test_every_rule_of_the_style_sheet_matches_something(visitor):
    """Streamlit renames its elements from release to release, and a rule that misses says nothing."""
    sheet = re.sub(r"/\*.*?\*/|@[^{]*{", "", (ROOT / "pages/ui/widgets/style.css").read_text("utf-8"), flags=re.DOTALL)
    unmatched = {selector.strip() for rule in re.findall(r"([^{}]+){", sheet) for selector in rule.split(",")}
    assert len(unmatched) > 5
    for reach, page in ((visitor.open, "start"), (visitor.go, "compare")):
        reach(page)
        unmatched = {selector for selector in unmatched if not visitor.page.locator(f"css={selector}").count()}
    assert not unmatched
