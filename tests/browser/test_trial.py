"""A real trial, from its lock to its analysis."""

import io
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import rerand_core as rc
from rerand_core.reports.results import effect_texts
from tests.browser.driver import Visitor, running_app
from tests.records.trials import people


def csv(frame):
    return frame.to_csv(index=False, sep=";", decimal=",").encode()


def listed(visitor, label="Allocation (CSV)"):
    return pd.read_csv(io.BytesIO(visitor.download(label)))


def asks_before_leaving(visitor):
    return visitor.page.evaluate("!window.dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def sees_no_arm_or_total(visitor):
    assert not re.findall(
        r"Control|Treatment|\d+ (?:participants|rows|waves)", visitor.page.locator("body").inner_text()
    )


def amend(visitor, person, what, reason):
    visitor.select("Participant", person).click_text(what).type("Reason", reason)
    return visitor


def bring_in(visitor, archive):
    visitor.open("start").click_text("Import a trial")
    return visitor.upload("Design record or zip", "files.zip", archive)


def test_a_trial_is_locked_enrolled_amended_moved_there_and_back_and_analysed(browser, home, tmp_path):
    with (
        running_app(home=home) as url,
        running_app(home=tmp_path / "ward") as ward_url,
        Visitor(browser, url) as office,
        Visitor(browser, ward_url, 1024, 768) as ward,
    ):
        office.open("start").press("Bring your data").upload("Baseline file", "knee.csv", csv(people()))
        office.sees("Data: knee.csv").click_text("People join over time").select("Strata", "site", "stMultiSelect")
        office.press("Next: start the trial").sees(str(home)).type("Trial name", "Knee")
        assert not home.exists()
        first = listed(office.press("Lock and draw").sees("Locked: Knee"))
        assert not asks_before_leaving(office)
        office.press("Rename").page.get_by_label("New name", exact=True).fill("Knee pilot")
        office.page.get_by_role("button", name="Save the name").click()
        outward = office.sees("Locked: Knee pilot").settle().download("Download all files (zip)")

        # The ward has a store of its own, and sees one arm at a time.
        sees_no_arm_or_total(bring_in(ward, outward).sees("was imported"))
        sees_no_arm_or_total(ward.press("Enrol").sees("no access control"))
        ward.type("id", "P0003").select("site", "2").select("sex", "F").type("age", 650).type("weight", 70.5)
        ward.press("Check").sees("already in the trial").press("Change something").type("id", "P9000")
        ward.press("Check").sees("Enrol this person in Knee pilot?").sees("Far outside")
        expect(ward.button("Confirm and allocate")).to_be_disabled()
        sees_no_arm_or_total(ward.press("It is right"))
        ward.button("Confirm and allocate").dblclick(delay=120)
        arm = ward.sees("P9000 is allocated to").settle().main.locator("#arm").inner_text()
        ward.page.reload()
        expect(ward.main.locator("#arm")).to_have_text(arm)
        sees_no_arm_or_total(ward.settle().press("Next person"))

        ward.open("start").press("Open").sees("61 participants").press("Correct or withdraw")
        amend(ward, "P9000", "Correct a value", "Typed as 650").select("Column", "age").type("Right value", 65)
        ward.press("Save the amendment").sees('age from "650" to "65"')
        amend(ward, "P0020", "Withdrawn", "Moved away").press("Save the amendment").sees("Withdrawal")
        homeward = ward.press("Back").sees("1 withdrew").download("Download all files (zip)")

        bring_in(office, homeward).sees("brought up to date with 3 later events")
        bring_in(office, outward).sees("earlier state").press("Open").sees("61 participants").press("Add participants")
        everyone = pd.concat([people(), people(12, 60)], ignore_index=True)
        everyone.loc[0, "age"] = 19
        office.upload("File with the newcomers", "all.csv", csv(everyone.drop(columns="age"))).sees('no column "age"')
        office.upload("File with the newcomers", "all.csv", csv(everyone)).sees("12 newcomers").sees("The file changes")
        expect(office.button("Lock and allocate")).to_be_disabled()
        office.type("Reason", "Checked at the site").press("Correct 1 value").sees('to "19"')
        office.press("They stay in the trial").press("Lock and allocate").sees("73 participants in 3 waves")
        assert listed(office, "Wave 3 (CSV)")["id"].tolist() == people(12, 60)["id"].tolist()

        office.page.reload()
        office.sees("73 participants").settle().select("Further columns in the list", "nurse", "stMultiSelect")
        whole, allocation = listed(office), rc.load_record(office.download("Design record"))
        assert whole["arm"][:61].tolist() == [*first["arm"], arm] and whole["nurse"][72] == "Nurse-0-71"
        assert (whole["status"][20], whole["corrected"][60]) == ("withdrawn", "age")
        assert allocation.design.data.iloc[60][["id", "age", "weight", "sex"]].tolist() == ["P9000", 65, 70.5, "F"]

        score = np.round(np.random.default_rng(0).normal(size=73) + allocation.assignment, 3)
        outcomes = pd.DataFrame({"id": whole["id"], "score": score}).sample(frac=1, random_state=0)
        office.go("analysis").upload("Outcome file", "outcomes.csv", csv(outcomes))
        office.sees("73 of 73 participants matched").press("Run test")
        expected = rc.analyse(allocation.design, allocation.assignment, pd.Series(score, name="score"))
        assert office.metric("Estimate") == effect_texts(expected, "score", "Treatment vs Control")[0]

        assert b"Withdrawn" in office.download("Download report")
        office.page.reload()
        office.sees("which is kept with the trial").sees("Kept with this trial: 1 analysis").settle()

        office.go("allocation").press("Close this trial").sees("Your trials")
        office.press("Delete…").press("Delete for good")
        expect(office.main).not_to_contain_text("Knee pilot")
        assert not any(b"P9000" in path.read_bytes() for path in home.rglob("*.sqlite"))
        office.press("Bring your data").upload("Baseline file", "hip.csv", csv(people())).sees("Next: get the list")


def test_the_villages_are_locked_replaced_and_unseen_from_outside(browser, server, visitor):
    visitor.open("data").select("Sample data set", "Insurance in Chinese villages").sees("44 clusters")
    visitor.go("design").go("allocation").sees("too little to chance").click_text("Pre-registered").type(
        "Trial name", "Villages"
    )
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
    visitor.press("Close this trial").sees("Your trials")

    with Visitor(browser, server.replace("localhost", "class.localhost")) as student:
        student.open(address).sees("will not be saved").go("start")
        assert "Villages" not in student.main.inner_text()
        student.click_text("Import a trial").upload("Design record or zip", "files.zip", archive[:999]).sees("damaged")
        student.upload("Design record or zip", "files.zip", archive).sees("Locked: Villages").sees("not saved")
        student.press("Close this trial").go("allocation").sees("still random enough").type("Trial name", "Homework")
        student.press("Lock and draw").sees("Download the files now")
        assert asks_before_leaving(student)
        student.download("Design record")
        assert not asks_before_leaving(student.sees("Keep the downloaded record safe").settle())
    assert "Homework" not in visitor.open("start").sees("Villages").main.inner_text()
