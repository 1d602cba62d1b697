"""A factorial trial, from its baseline file to its results."""

import io
import zipfile

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import rerand_core as rc
from rerand_core.reports.results import effects_table
from tests.browser.arms import set_factors
from tests.helpers import frame_of, normal


def downloaded(visitor, label):
    with visitor.page.expect_download() as started:
        visitor.button(label).click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def test_a_two_by_two_trial_from_upload_to_analysis(visitor):
    people = frame_of(normal(120, 2, seed=14).round(2), id=[f"F{k:03}" for k in range(120)])
    visitor.open("data").bring("factorial.csv", people.to_csv(index=False).encode()).go("design")
    set_factors(visitor, {"Drug": ["No", "Yes"], "Diet": ["No", "Yes"]})
    visitor.go("allocation").sees("still random enough").type("Trial name", "Two by two").press("Lock and draw")
    allocation = rc.load_record(visitor.sees("Locked: Two by two").download("Design record"))
    drug, diet = np.divmod(allocation.assignment, 2)
    people["score"] = (people["x1"] + 3 * drug + diet + normal(120, 1, seed=15)[:, 0]).round(2)

    visitor.go("analysis").sees("Trial: Two by two")
    planned = visitor.widget("stMultiSelect", "Planned outcomes").locator("input")
    planned.fill("score")
    planned.press("Enter")
    planned.press("Escape")
    visitor.settle().press("Fix these choices").sees("The choices of analysis were fixed on")
    visitor.upload("Outcome file", "scores.csv", people[["id", "score"]][::-1].to_csv(index=False).encode())
    visitor.sees("120 of 120 participants matched").press("Run test").sees("no arm differs").chart("forest")
    expected = rc.analyse(allocation.design, allocation.assignment, people["score"])
    cells = visitor.main.get_by_test_id("stTable").nth(1).locator("td")
    expect(cells).to_have_text(effects_table(expected).to_numpy().ravel().tolist())
    assert expected.effects["contrast"].tolist() == ["Drug: Yes vs No", "Diet: Yes vs No", "Drug × Diet"]

    name, report = downloaded(visitor, "Download report")
    assert name == "Two-by-two-analysis-report.html" and "Drug × Diet" in report.decode()
    assert "This analysis follows them" in report.decode()
    archive = zipfile.ZipFile(io.BytesIO(visitor.press("Prepare reference draws").download("Reference draws")))
    assert archive.read("reference-draws.csv").split(b"\r\n")[0].endswith(b"draw_9999")
    visitor.select("Compare", "All pairs").sees("choices have changed").press("Run test").sees("all 6 comparisons")
    assert len(pd.read_csv(io.BytesIO(visitor.download("Effects (CSV)")))) == 6

    visitor.page.reload()
    visitor.sees("Kept with this trial: 2 analyses").sees("all pairs, where the plan has main effects")
