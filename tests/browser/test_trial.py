"""A real trial: lock it, come back later, analyse it."""

import io

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import rerand_core as rc
from rerand_core.reports import interval_text, number
from tests.browser.driver import Visitor, running_app
from tests.helpers import ROOT


def test_a_record_is_analysed_on_a_new_server(browser, visitor):
    visitor.open("data").select("Strata", "marr", "stMultiSelect").go("allocation").sees("still random enough")
    visitor.type("Name of the treatment arm", "Training").press("Lock and draw").sees("away from those who recruit")
    record = visitor.download("Design record")
    visitor.press("Replace this allocation…")
    expect(visitor.button("Lock and draw")).to_be_disabled()
    assert visitor.press("Keep it").download("Design record") == record

    allocation = rc.load_record(record)
    assert (allocation.design.strata, allocation.arm_names[1]) == (("marr",), "Training")
    score = np.round(np.random.default_rng(0).normal(size=445) + 0.15 * allocation.assignment, 3)
    outcomes = pd.DataFrame({"id": allocation.design.data["id"], "score": score}).sample(frac=1, random_state=0)
    expected = rc.randomization_test(allocation.design, allocation.assignment, score, seed=1)

    with running_app() as url, Visitor(browser, url) as later:
        later.open("analysis").press("Locked trial").upload("Design record", "record.json", record[:999])
        later.sees("cut short").upload("Design record", "record.json", record).sees("Verified")
        later.upload("Outcome file", "outcomes.csv", outcomes.to_csv(index=False).encode())
        later.sees("445 of 445 participants matched").press("Run test")
        assert later.metric("p-value") == number(expected.p_value)
        assert later.metric("95% interval") == interval_text(expected)
        assert number(expected.p_value) in later.download("Download report").decode()


def test_the_villages_as_a_cluster_trial(visitor):
    visitor.open("data").select("Sample data set", "Insurance in Chinese villages").sees("44 clusters")
    visitor.go("design").press("Run").sees("Accepted").go("allocation").click_text("Pre-registered")
    visitor.type("Pre-registered seed", "twelve").press("Lock and draw").sees("must be a whole number")
    visitor.type("Pre-registered seed", 2026).press("Lock and draw")
    allocation = rc.load_record(visitor.download("Design record"))
    clusters = pd.read_csv(io.BytesIO(visitor.download("Clusters (CSV)")))
    assert (allocation.seed, len(clusters), clusters["assignment"].sum()) == (2026, 44, 22)

    people = pd.read_csv(ROOT / "sample_data" / "insurance.csv").assign(arm=allocation.assignment)
    outcomes = people[["id", "takeup_survey"]][3:]
    visitor.go("analysis").upload("Outcome file", "takeup.csv", outcomes.to_csv(index=False).encode())
    expect(visitor.sees("missing in 3 rows").button("Run test")).to_be_disabled()
    visitor.click_text("Leave them out").press("Run test").sees("The effect is the average over clusters")
    means = people[3:].groupby("village")[["arm", "takeup_survey"]].mean().groupby("arm")["takeup_survey"].mean()
    assert visitor.metric("Estimate") == number(means[1] - means[0])
