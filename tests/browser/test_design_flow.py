"""Upload, watch the chain, compare balance, test."""

import io
import re
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect

import rerand_core as rc
from rerand_core.reports import number, p_text
from rerand_core.studies.simulation import practice_outcome
from tests.browser.driver import Visitor
from tests.helpers import NSW_COVARIATES, ROOT, nsw
from tests.records.trials import people

WATCH = """() => {
  window.frames_ = [];
  (function look() {
    const plot = document.querySelector(".st-key-chart-trace .js-plotly-plot");
    const chain = plot?.data?.find((trace) => trace.name === "Distance M, LGR");
    window.frames_.push(plot?.querySelector(".trace.scatter :is(path.js-line, .point)") ? chain.y : null);
    requestAnimationFrame(look);
  })();
}"""
STICKING_OUT = """() => [...document.querySelectorAll("[data-testid=stMain] :is(button, label, p, .main-svg)")]
  .filter((part) => part.getBoundingClientRect().right > innerWidth).map((part) => part.outerHTML.slice(0, 200))"""
HOLD_MESSAGES = """() => {
  const send = WebSocket.prototype.send, held = [];
  WebSocket.prototype.send = function (message) { held.push([this, message.slice()]); };
  window.releaseMessages = () => {
    WebSocket.prototype.send = send;
    for (const [socket, message] of held) socket.send(message);
  };
}"""
COUNT_CLICKS = """() => {
  window.clicks = 0;
  addEventListener("pointerdown", () => window.clicks++, true);
}"""
JARGON = re.compile(
    r"distance|threshold|acceptance|seed|strat(um|a)|cluster|mahalanobis|lgr|langevin|rejection|metric|\bunits?\b|"
    r"p-value|wave|direction|variance",
    re.IGNORECASE,
)


def in_halves(**options):
    return rc.Design(nsw(), covariates=NSW_COVARIATES, id_column="id", **options)


def test_five_clicks_and_no_jargon_from_a_file_to_its_list(visitor):
    def plainly(text):
        assert not JARGON.findall(visitor.sees(text).settle().main.inner_text())

    frame = people(start=500)
    # What was tried on the sample must not reach a real trial.
    visitor.open("design").slide("Acceptance probability (pₐ)", 2).go("start").page.evaluate(COUNT_CLICKS)
    visitor.press("Bring your data")
    plainly("What the file should hold")
    expect(visitor.main).not_to_contain_text("NSW")
    with visitor.page.expect_file_chooser() as choosing:
        visitor.main.get_by_test_id("stFileUploaderDropzone").locator("button").first.click()
    choosing.value.set_files({"name": "hip.csv", "mimeType": "text/csv", "buffer": frame.to_csv(index=False).encode()})
    plainly("60 participants will be balanced on 4 covariates")
    visitor.press("Next: get the list").sees("The recommended design").sees("best-balanced 1% of all the ways")
    plainly("still random enough")
    visitor.press("Lock and draw")
    plainly("Locked: hip")
    listed = pd.read_csv(io.BytesIO(visitor.download("Allocation (CSV)")))
    assert visitor.page.evaluate("window.clicks") == 5

    assert listed["id"].tolist() == frame["id"].tolist() and listed["assignment"].sum() == 30
    design = rc.Design(frame, id_column="id", covariates=["site", "age", "weight", "sex"])
    assert design.distance(listed["assignment"].to_numpy()) <= design.threshold
    visitor.go("design").sees("hip · 60 participants · Allocated")
    expect(visitor.widget("stSelectbox", "Method").locator("input")).to_have_value("Rejection sampling")
    expect(visitor.main).not_to_contain_text("hip.csv")


def test_from_an_upload_to_a_p_value(visitor):
    visitor.open("data").bring("nsw.csv", (ROOT / "sample_data" / "nsw.csv").read_bytes())
    visitor.sees("445 participants will be balanced on 8 covariates").go("design")
    visitor.slide("Temperature (δ)", -1).slide("Learning rate (η)", -1).slide("Acceptance probability (pₐ)", 2)
    design = in_halves(method=rc.LangevinGradient(temperature=0.3, learning_rate=0.5), acceptance=0.001)
    expected, steps = design.draw(seed=7), [step.distance for step in design.watch(seed=7)]

    visitor.sees(f"Accepted at iteration {expected.iterations}")  # drawn unasked
    visitor.page.evaluate(WATCH)
    visitor.button("Run").click()
    visitor.sees("Searching at iteration").sees(f"Accepted at iteration {expected.iterations}").settle()
    frames = visitor.page.evaluate("window.frames_")
    assert None not in frames, "the chart blinked"
    lengths = [len(frame) for frame in frames]
    lengths = lengths[lengths.index(min(lengths)) :]
    assert lengths == sorted(lengths) and len(set(lengths)) >= 4
    assert frames[-1] == steps and min(steps[:-1]) > design.threshold >= steps[-1]
    visitor.chart("scores")
    visitor.chart("trace").hover()
    with visitor.page.expect_download() as saving:
        visitor.chart("trace").locator('[data-title="Save as SVG"]').click()
    saved = Path(saving.value.path()).read_text(encoding="utf-8")
    assert "temperature 0.3, learning rate 0.5" in saved and "probability 0.001" in saved
    assert "stroke: rgb(213, 94, 0)" in saved  # LGR's own colour

    cells, table = visitor.go("balance").cells(), rc.balance_table(design, expected.assignment)
    shown = [float(cell) for cell in cells[cells.index("age") + 1 :][:3]]
    assert abs(shown - table.loc["age", ["mean_treated", "mean_control", "smd"]]).max() < 6e-4
    downloaded = pd.read_csv(io.BytesIO(visitor.download("Download preview, not for use")))
    assert downloaded["assignment"].tolist() == expected.assignment.tolist()

    result = rc.analyse(design, expected.assignment, practice_outcome(expected, 0.25, 0.5))
    assert visitor.go("analysis").press("Run test").metric("p-value") == p_text(result.effects["p_value"][0])

    visitor.go("design")
    labels = ("Temperature (δ)", "Learning rate (η)", "Acceptance probability (pₐ)")
    assert [visitor.slider_value(label) for label in labels] == ["0.3", "0.5", "0.001"]


def test_a_run_can_be_stepped_and_stopped_and_a_stall_offers_a_switch(visitor):
    visitor.open("design").slide("Acceptance probability (pₐ)", 5)
    visitor.press("Step").sees("Paused at iteration 1:").press("Step").sees("Paused at iteration 2:")
    visitor.run_options(Speed="Slow").button("Resume").click()
    visitor.sees("Searching at iteration").press("Stop").sees("Stopped at iteration")
    visitor.run_options(Speed="Instant").press("Run").sees("Accepted at iteration").sees("This search was slow")

    visitor.run_options(Speed="Fast").button("Run").click()
    visitor.sees("Searching at iteration").press("Switch to Uniform walk")
    expect(visitor.widget("stSelectbox", "Method").locator("input")).to_have_value("Uniform walk")
    expect(visitor.button("Switch to Uniform walk")).to_be_hidden()
    visitor.sees("Accepted at iteration")
    visitor.slide("Acceptance probability (pₐ)", 4).sees("alone forces a distance")


def test_a_running_chain_is_steered_on_a_projector_and_never_becomes_a_preview(browser, server):
    with Visitor(browser, server, 1024, 768) as visitor:
        visitor.open("design").slide("Acceptance probability (pₐ)", 3).slide("Temperature (δ)", 7)
        visitor.run_options(Speed="Slow").button("Run").click()
        visitor.sees("Searching at iteration")
        visitor.widget("stSlider", "Temperature (δ)").get_by_role("slider").press("ArrowLeft")
        expect(visitor.chart("trace")).to_contain_text("δ 100 → 30")
        visitor.sees("Searching at iteration").sees("Steered")
        for part in (visitor.chart("trace"), visitor.widget("stSlider", "Learning rate (η)"), visitor.button("Run")):
            expect(part).to_be_in_viewport(ratio=1)

        # A busy server gets a click and the next move together, and must act on both.
        visitor.page.evaluate(HOLD_MESSAGES)
        visitor.button("Pause").click()
        visitor.slide("Acceptance probability (pₐ)", -8).page.evaluate("releaseMessages()")
        # It can also get the same click twice, since the live chart's timer resends every widget's value.
        visitor.sees("Paused at iteration").settle().page.evaluate("releaseMessages()")
        assert "Paused at iteration" in visitor.settle().main.inner_text()
        visitor.run_options(Speed="Instant").press("Resume")
        visitor.sees("Accepted at iteration").settle()
        fresh = in_halves(acceptance=0.5, method=rc.LangevinGradient(temperature=30)).draw(seed=7)
        assert f"M = {number(fresh.distance, 3)} " not in visitor.main.inner_text()

        visitor.page.set_viewport_size({"width": 390, "height": 800})
        assert not visitor.settle().settle().page.evaluate(STICKING_OUT)
        visitor.page.set_viewport_size({"width": 1024, "height": 768})
        visitor.main.get_by_text("Next: check the balance").click()
        visitor.sees(f"has distance M = {number(fresh.distance, 3)}")
        expect(visitor.main).not_to_contain_text("steered")


def test_a_comparison_runs_and_a_stopped_one_keeps_its_results(visitor):
    visitor.open("compare").press("Head to head").sees("is fastest here")
    table = pd.read_csv(io.BytesIO(visitor.download("Download CSV")))
    assert len(table) == 6 and table["ms_per_draw"].notna().all()

    visitor.type("Draws", 1_000_000).type("Seconds each", 600).sees("from earlier settings")
    visitor.button("Run comparison").click()
    visitor.sees("Comparing…").sees("running").press("Stop").sees("The results so far are kept")
    visitor.go("start").go("compare").chart("times")
    table = pd.read_csv(io.BytesIO(visitor.download("Download CSV")))
    assert table["draws"].between(1, 999_999).all() and (table["status"] == "stopped").all()


def test_a_slider_being_dragged_stays_put_when_a_search_ends(visitor):
    visitor.open("design").run_options(Speed="Slow").button("Run").click()
    box = visitor.widget("stSlider", "Temperature (δ)").get_by_test_id("stSliderThumbValue").bounding_box()
    x, y, mouse = box["x"] + box["width"] / 2, box["y"] + box["height"] + 6, visitor.page.mouse
    visitor.sees("Searching at iteration")
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 80, y, steps=5)
    held = visitor.slider_value("Temperature (δ)")
    assert held != "0.5"
    assert visitor.sees("Accepted at iteration").settle().slider_value("Temperature (δ)") == held


def test_sliders_keep_their_values_while_hidden_or_disabled_and_take_a_tuned_cell(visitor):
    labels = ("Acceptance probability (pₐ)", "Temperature (δ)", "Learning rate (η)")
    visitor.open("design").slide(labels[0], 1).slide(labels[1], 1)
    chosen = [visitor.slider_value(label) for label in labels]
    visitor.select("Method", "Complete randomization").go("balance").go("design")
    visitor.select("Method", rc.LangevinGradient.label)
    assert [visitor.slider_value(label) for label in labels] == chosen

    visitor.go("compare").press("Tuning").type("Draws", 20).type("Seconds each", 0.1).press("Run comparison")
    visitor.select("Cell", "δ = 0.1, η = 10").press("Send to the Design page").sees("Runs here are previews")
    assert [visitor.slider_value(label) for label in labels] == ["0.005", "0.1", "10"]
    visitor.run_options(Chains="2").go("data").go("design")
    assert [visitor.slider_value(label) for label in labels] == ["0.005", "0.1", "10"]
