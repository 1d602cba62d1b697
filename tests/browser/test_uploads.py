"""Messy files, names that look like markup, and several visitors at once."""

import io
import subprocess
import sys
import zipfile
from contextlib import ExitStack

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import rerand_core as rc
from tests.browser.arms import set_arms
from tests.browser.driver import Visitor
from tests.helpers import ROOT, frame_of, normal

NAMES = ["=1+1", "<b>x</b>", "[a](b)", ":smile: $x$ *y*"]
NO_MARKUP = "a[href$='/b'], a[href='b'], b, em, .katex, tspan[style*='bold']"


def test_a_windows_file_with_a_title_row_then_a_bad_file(visitor):
    rows = [f"{i:03};{30 + i},5;{('Zürich', 'Genève')[i % 2]}" for i in range(1, 31)]
    content = "\r\n".join(["Étude de référence;;", "id;Größe;ville", *rows]).encode("cp1252")
    visitor.open("data").bring("étude.csv", content).sees("30 participants will be balanced on 2 covariates")
    cells = visitor.cells()
    assert {"Größe", "001", "31.5", "Genève", "Zürich"} <= set(cells)
    notes = visitor.main.locator(".st-key-notes").inner_text()
    assert all(phrase in notes for phrase in ("semicolon", "decimal", "line 1")), notes
    visitor.sees("read as Windows-1252")

    visitor.upload("Baseline file", "scan.csv", b"%PDF-1.7\n\x00\x01").sees("PDF").sees("still in use")
    assert visitor.cells() == cells

    dotted = "\n".join(["who,age,weight", *(f"101.{n:03},{30 + n},{60 + n * n % 23}" for n in range(8, 20))])
    visitor.upload("Baseline file", "dotted.csv", dotted.encode()).select("ID column", "who")
    expect(visitor.main.get_by_test_id("stDataFrame").first).to_contain_text("101.010")


def test_cautions_are_fixed_with_a_click_and_a_locked_trial_shows_its_own_data(visitor):
    rows = [
        f"{n},{event},{20 + n * n % 47},{-1 if n in (3, 4) else n % 5 + 1}"
        for n in range(1, 41)
        for event in ("start", "end")
    ]
    content = "\n".join(["record_id,redcap_event_name,age,health", *rows]).encode()
    visitor.open("data").sees("Sample data, for practice").bring("visits.csv", content).sees("The ID repeats")
    visitor.press('Keep "start" (40 rows)').sees("40 participants will be balanced on 2 covariates")
    expect(visitor.widget("stSelectbox", "ID column").locator("input")).to_have_value("record_id")
    visitor.sees('"health" has -1 in rows 6 and 8').press("Make -1 missing").sees('"health" has 2 missing values')
    expect(visitor.main).not_to_contain_text("Check these")
    visitor.click_text("How the file is read").main.locator("button:visible", has_text="Undo").last.click()
    visitor.sees('"health" has -1 in rows 6 and 8').settle()

    visitor.go("allocation").sees('"health" has -1 in rows 6 and 8').type("Trial name", "Visits").press("Lock and draw")
    visitor.sees("Locked: Visits").go("data").sees("Locked: Visits").sees("40 rows and 4 columns")
    visitor.click_text("Change the data or roles").press("Sample").select("Sample data set", "NHEFS health survey")
    visitor.sees("1,629 rows and 42 columns").click_text("Change the data or roles").sees("40 rows and 4 columns")


def test_names_stay_text_on_every_page_and_in_every_export(visitor, tmp_path):
    frame = pd.DataFrame(normal(48, 3), columns=NAMES[:3]).assign(
        **{NAMES[3]: NAMES * 12, "id": [f"{NAMES[i % 4]}{i}" for i in range(48)]}
    )
    visitor.open("data").bring("[a](b) <b>x.csv", frame.to_csv(index=False).encode()).sees("4 covariates")
    for page in ("design", "compare", "power", "balance"):
        visitor.go(page).sees("[a](b) <b>x.csv")
        assert visitor.main.locator(NO_MARKUP).count() == 0
    ticks = visitor.chart("love").locator(".ytick").all_text_contents()
    assert ticks[:3] == NAMES[:3] and f"{NAMES[3]} = =1+1" in ticks
    assert "'=1+1" in visitor.download("Balance table (preview)").decode()

    set_arms(visitor.go("design"), {"=1+1": 1, "<b>x</b>": 1})
    assert visitor.main.locator(NO_MARKUP).count() == 0
    visitor.go("allocation").type("Trial name", "Names").press("Lock and draw").sees("Locked: Names")
    visitor.sees("=1+1, <b>x</b>, [a](b)")
    assert visitor.main.locator(NO_MARKUP).count() == 0
    zipfile.ZipFile(io.BytesIO(visitor.download("Download all files (zip)"))).extractall(tmp_path)
    exported = pd.read_csv(tmp_path / "Names-allocation.csv")
    assert not exported[["id", "arm"]].stack().str.startswith("=").any()
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "Names-allocation.xlsx").read("xl/worksheets/sheet1.xml")
    report = (tmp_path / "Names-report.html").read_text(encoding="utf-8")
    assert "<b>" not in report and "&lt;b&gt;x&lt;/b&gt;" in report
    subprocess.run([sys.executable, tmp_path / "Names-reproduce.py"], check=True, cwd=ROOT)

    outcomes = exported[["id"]].assign(**{"<b>x</b>": np.arange(48) % 5})
    visitor.go("analysis").upload("Outcome file", "[a](b).csv", outcomes.to_csv(index=False).encode())
    visitor.sees("48 of 48 participants matched. Effects are <b>x</b> less =1+1").press("Run test")
    assert visitor.main.locator(NO_MARKUP).count() == 0
    assert "Outcome: &lt;b&gt;x&lt;/b&gt;" in visitor.download("Download report").decode()


def test_three_visitors_at_once_each_get_their_own_results(browser, server):
    frames = [frame_of(normal(60 + 20 * k, 3 + k, seed=k)).round(4) for k in range(3)]
    with ExitStack() as stack:
        visitors = [stack.enter_context(Visitor(browser, server)) for _ in frames]
        for visitor, frame in zip(visitors, frames, strict=True):
            visitor.open("data").bring("data.csv", frame.to_csv(index=False).encode())
        for visitor in visitors:
            visitor.page.get_by_test_id("stSidebar").locator('a[href$="balance"]').click()
        for visitor, frame in zip(visitors, frames, strict=True):
            visitor.sees("This preview has distance").settle()
            downloaded = pd.read_csv(io.BytesIO(visitor.download("Download preview, not for use")))
            assert downloaded["assignment"].tolist() == rc.Design(frame).draw(seed=7).assignment.tolist()

        # A slow connection asks for its file only after others have rerun their pages.
        with visitors[0].page.expect_download() as started:
            visitors[0].button("Download preview, not for use").click()
        visitors[1].go("start").go("data")
        assert visitors[0].page.evaluate("async (url) => (await fetch(url)).status", started.value.url) == 200

        # The file is also held from the start of a rerun, by a hidden button.
        visitors[0].select("Means for", "Complete randomization")
        held = visitors[0].page.locator(".st-key-held-downloads button")
        expect(held).to_have_text([f"preview-not-for-use-{name}.csv" for name in ("assignment", "balance", "table-1")])
        expect(held.first).to_be_hidden()
