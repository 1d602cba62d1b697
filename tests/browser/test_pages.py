"""Every page opens and fits, without an exception, a console error or an outside request."""

import io
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
from playwright.sync_api import expect

from rerand_core.figures import method_colour
from tests.browser.driver import PAGES, ROOT, Visitor, running_app

# Whatever scrolls sideways or ends in an ellipsis, and any of a chart's words that lie outside it.
CLIPPED = """main => {
  const cut = [main, ...main.querySelectorAll("*:not(.js-plotly-plot *, canvas *)")].filter((part) =>
    part.clientWidth > 2 && part.scrollWidth > part.clientWidth + 1 && getComputedStyle(part).overflowX !== "visible");
  for (const text of main.querySelectorAll(".js-plotly-plot text")) {
    const [box, frame] = [text, text.closest(".js-plotly-plot")].map((part) => part.getBoundingClientRect());
    const beyond = [frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom];
    if (box.width && Math.max(...beyond) > 2) cut.push(text);
  }
  return cut.map((part) => part.textContent.slice(0, 60) || part.className);
}"""

# As the browser's Back button does. Loading the whole app for each address takes three times as long.
FOLLOW_ADDRESS = "path => { history.pushState({}, '', path); dispatchEvent(new PopStateEvent('popstate')); }"


def assert_nothing_clipped(visitor):
    for width in (1280, 1024):
        visitor.page.set_viewport_size({"width": width, "height": 768})
        assert visitor.settle().main.evaluate(CLIPPED) == [], width


def saved_picture(visitor, key):
    """The SVG's words, and its markup."""
    visitor.chart(key).hover()
    with visitor.page.expect_download() as started:
        visitor.chart(key).get_by_role("button", name="Save as SVG").click()
    markup = Path(started.value.path()).read_text(encoding="utf-8")
    return " ".join(ElementTree.fromstring(markup).itertext()), markup


def test_compare_and_power_fit_a_projector_and_their_pictures_keep_their_settings(visitor):
    visitor.open("compare").sees("2,000 simulated trials each").sees("is the most precise")
    assert_nothing_clipped(visitor)
    expect(visitor.chart("designs")).to_be_in_viewport(ratio=1)
    table = pd.read_csv(io.BytesIO(visitor.download("Download CSV")))
    assert len(table) == 7 and table["runs"].str.contains("simulated").all()
    assert_nothing_clipped(visitor.press("Head to head").sees("is fastest here"))
    assert_nothing_clipped(
        visitor.press("How uniform?").type("Draws", 1_000).press("Run comparison").sees("Noise floor")
    )

    visitor.go("power").type("Effect (τ)", 1).sees("too hopeful")
    assert_nothing_clipped(visitor)
    assert "effect 1, SD 1" in saved_picture(visitor, "power")[0]
    assert {"size", "power", "caption"} < set(pd.read_csv(io.BytesIO(visitor.download("Download CSV"))))
    visitor.press("Check by simulation").sees("of the recommended size").sees("Simulated ± 95% margin")

    visitor.go("design").select("Method", "BRAIN")
    words, markup = saved_picture(visitor, "trace")
    assert "acceptance probability 0.01" in words and "BRAIN" in words and "seed 7" in words
    assert "rgb({}, {}, {})".format(*bytes.fromhex(method_colour("brain")[1:])) in markup


def test_deep_links_work_on_a_fresh_server(browser):
    with (
        running_app([Path(sys.executable).with_name("rerand")]) as url,
        Visitor(browser, url, width=390, scheme="dark") as visitor,
    ):
        visitor.open("power")
        for page in (*reversed(PAGES), ""):
            visitor.page.evaluate(FOLLOW_ADDRESS, f"/{page}")
            expect(visitor.main.locator("h1")).to_have_text("Rerand" if page in ("", "start") else page.capitalize())
            assert visitor.settle().main.evaluate("main => main.scrollWidth <= main.clientWidth")


def test_every_rule_of_the_style_sheet_matches_something(visitor):
    """Streamlit renames its elements from release to release, and a rule that misses says nothing."""
    sheet = re.sub(r"/\*.*?\*/|@[^{]*{", "", (ROOT / "pages/ui/widgets/style.css").read_text("utf-8"), flags=re.DOTALL)
    unmatched = {selector.strip() for rule in re.findall(r"([^{}]+){", sheet) for selector in rule.split(",")}
    assert len(unmatched) > 5
    visits = ((visitor.open, "start"), (visitor.go, "data"), (visitor.go, "power"), (visitor.type, "Dropout (%)", 5))
    for step, *arguments in visits:
        step(*arguments)
        unmatched = {selector for selector in unmatched if not visitor.page.locator(f"css={selector}").count()}
    assert not unmatched
