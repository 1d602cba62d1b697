"""A real trial: lock it, come back later, add to it, analyse it."""

import io

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import rerand_core as rc
from rerand_core.records import Store
from rerand_core.reports.results import effect_texts
from tests.browser.driver import Visitor, running_app
from tests.records.trials import people


def csv(frame):
    return frame.to_csv(index=False, sep=";", decimal=",").encode()


def listed(visitor, label="Allocation (CSV)"):
    return pd.read_csv(io.BytesIO(visitor.download(label)))


def asks_before_leaving(visitor):
    return visitor.page.evaluate("!window.dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def test_a_trial_outlives_its_server_takes_two_waves_and_is_analysed(browser, home):
    with running_app(home=home) as url, Visitor(browser, url) as visitor:
        visitor.open("start").press("Bring your data").upload("Baseline file", "knee.csv", csv(people()))
        visitor.sees("Data: knee.csv").select("Strata", "site", "stMultiSelect")
        visitor.go("allocation").sees("still random enough").sees(str(home)).type("Trial name", "Knee pilot")
        assert not home.exists()
        first = listed(visitor.press("Lock and draw").sees("Locked: Knee pilot"))
        assert not asks_before_leaving(visitor)

    with running_app(home=home) as url, Visitor(browser, url) as visitor:
        visitor.open("start").sees("Knee pilot").press("Open").sees("Locked: Knee pilot")
        visitor.press("Add participants")
        everyone = pd.concat([people().replace({"age": {people()["age"][0]: 19}}), people(12, 60)])
        visitor.upload("File with the newcomers", "all.csv", csv(everyone.drop(columns="age"))).sees('no column "age"')
        visitor.upload("File with the newcomers", "all.csv", csv(everyone)).sees("12 newcomers")
        visitor.sees("The recorded ones stay").press("Lock and allocate").sees("72 participants in 2 waves")
        assert listed(visitor, "Wave 2 (CSV)")["id"].tolist() == people(12, 60)["id"].tolist()

        visitor.press("Add participants").press("Type in one person").select("site", "2").select("sex", "F")
        visitor.type("age", 44).type("weight", 70.5).type("id", "P0003").sees("already")
        expect(visitor.button("Lock and allocate")).to_be_disabled()
        visitor.type("id", "P9000").sees("1 newcomer").press("Lock and allocate").sees("73 participants in 3 waves")

        visitor.page.reload()
        visitor.sees("73 participants in 3 waves").settle().select(
            "Further columns in the list", "nurse", "stMultiSelect"
        )
        whole, allocation = listed(visitor), rc.load_record(visitor.download("Design record"))
        assert whole["arm"][:60].tolist() == first["arm"].tolist() and whole["nurse"][71] == "Nurse-0-71"
        assert allocation.design.data.iloc[-1][["id", "weight", "sex"]].tolist() == ["P9000", 70.5, "F"]

        score = np.round(np.random.default_rng(0).normal(size=73) + allocation.assignment, 3)
        outcomes = pd.DataFrame({"id": whole["id"], "score": score}).sample(frac=1, random_state=0)
        visitor.go("analysis").upload("Outcome file", "outcomes.csv", csv(outcomes))
        visitor.sees("73 of 73 participants matched").press("Run test")
        expected = rc.analyse(allocation.design, allocation.assignment, pd.Series(score, name="score"))
        shown = visitor.metric("Estimate"), visitor.metric("95% interval")
        assert shown == effect_texts(expected, "score", "Treatment vs Control")

        visitor.go("start").press("Delete…").press("Delete for good")
        expect(visitor.main).not_to_contain_text("Knee pilot")
        assert b"P9000" not in Store.of_user().path.read_bytes()


def test_the_villages_are_locked_replaced_and_unseen_from_outside(browser, server, visitor):
    visitor.open("data").select("Sample data set", "Insurance in Chinese villages").sees("44 clusters")
    visitor.go("allocation").sees("too little to chance").click_text("Pre-registered").type("Trial name", "Villages")
    expect(visitor.button("Lock and draw")).to_be_disabled()
    visitor.click_text("Lock although the randomness check failed")
    visitor.type("Pre-registered seed", "twelve").press("Lock and draw").sees("must be a whole number")
    visitor.type("Pre-registered seed", 2025).press("Lock and draw").sees("Sample data, not a real trial")
    visitor.press("Replace this allocation…").type("Pre-registered seed", 2026)
    visitor.click_text("Lock although the randomness check failed")
    expect(visitor.button("Lock and draw")).to_be_disabled()
    visitor.type("Reason for replacing", "Mistyped seed").press("Lock and draw").sees("Mistyped seed")
    archive, clusters = visitor.download("Download all files (zip)"), listed(visitor, "Clusters (CSV)")
    assert (rc.load_record(archive).seed, len(clusters), clusters["assignment"].sum()) == (2026, 44, 22)
    address = visitor.page.url.removeprefix(f"{server}/")
    visitor.press("Close this trial").sees('"Villages" has already allocated 1,410')

    with Visitor(browser, server.replace("localhost", "class.localhost")) as student:
        student.open(address).sees("will not be saved").go("start")
        assert "Villages" not in student.main.inner_text()
        student.click_text("Import a trial").upload("Design record or zip", "files.zip", archive[:999]).sees("damaged")
        student.upload("Design record or zip", "files.zip", archive).sees("Locked: Villages").sees("not saved")
        student.press("Close this trial").sees("too little").click_text(
            "Lock although the randomness check failed"
        ).type("Trial name", "Homework")
        student.press("Lock and draw").sees("Download the files now")
        assert asks_before_leaving(student)
        student.download("Design record")
        assert not asks_before_leaving(student.sees("Keep the downloaded record safe").settle())
    assert "Homework" not in visitor.go("start").sees("Villages").main.inner_text()
