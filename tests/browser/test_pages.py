"""Every page opens, with every sample, without an exception, a console error or an outside request."""

import re
import sys
from pathlib import Path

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


def test_every_rule_of_the_style_sheet_matches_something(visitor):
    """Streamlit renames its elements from release to release, and a rule that misses says nothing."""
    sheet = re.sub(r"/\*.*?\*/|@[^{]*{", "", (ROOT / "pages/ui/widgets/style.css").read_text("utf-8"), flags=re.DOTALL)
    unmatched = {selector.strip() for rule in re.findall(r"([^{}]+){", sheet) for selector in rule.split(",")}
    assert len(unmatched) > 5
    for reach, page in ((visitor.open, "start"), (visitor.go, "compare")):
        reach(page)
        unmatched = {selector for selector in unmatched if not visitor.page.locator(f"css={selector}").count()}
    assert not unmatched
