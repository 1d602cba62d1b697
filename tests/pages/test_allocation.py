"""The Allocation, Enrol and Start pages when things go wrong, or are unusual."""

import datetime
import re
import threading

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import rerand_core as rc
from pages.ui.session import privacy
from pages.ui.session.datasets import stored_dataset
from pages.ui.session.trial import wave_key
from pages.ui.widgets.reading import Upload
from rerand_core.records import Store, StoreError, correct, import_trial
from tests.helpers import ROOT
from tests.records.trials import locked, people, resealed


@pytest.fixture(autouse=True)
def at_this_computer(monkeypatch):
    monkeypatch.setattr(privacy, "is_private", lambda *_: True)


def settled(app):
    app.run()
    while running := [job for job in app.session_state["jobs"].values() if job.running]:
        while running[0].running:
            running[0].wait()
        app.run()
    assert not app.exception
    return app.run()


def tab(key=None, frame=None, page="allocation", **settings):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page(f"pages/{page}.py")
    app.query_params.update({"kept": key} if key else {})
    dataset = stored_dataset("knee.csv", people() if frame is None else frame)
    for name, value in {"dataset": dataset, "jobs": {}, **settings}.items():
        app.session_state[name] = value
    return settled(app)


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def press(app, label):
    labelled(app.button, label).click()
    return settled(app)


def said(app):
    return " ".join(box.value for box in (*app.success, *app.info, *app.warning, *app.error)).replace("\\", "")


def type_in(key, person, **numbers):
    """A bedside tab that waits for this person to be confirmed."""
    return press(filled(tab(key, page="enrol"), person, **numbers), "Check")


def filled(app, person, **numbers):
    labelled(app.text_input, "id").set_value(person)
    labelled(app.selectbox, "site").set_value("1")
    for name, number in numbers.items():
        labelled(app.number_input, name).set_value(number)
    return app


def arms_shown(app):
    return re.findall(r'id="arm".*?>(.*?)<', " ".join(part.proto.body for part in app.get("html")))


def kept_arm(key, row):
    allocation = Store.of_user().open(key).allocation
    return allocation.arm_names[allocation.assignment[row]]


def reloaded(app):
    again = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page("pages/enrol.py")
    again.query_params.update(app.query_params)
    again.session_state["jobs"] = {}
    return settled(again)


@pytest.mark.slow
def test_the_second_tab_to_lock_a_trial_is_refused_and_sees_no_arm():
    first, second = tab(), tab()
    assert "Locked: knee" in said(press(first, "Lock and draw"))
    assert "already kept" in said(press(second, "Lock and draw")) and "already allocated 60" in said(second)
    assert not second.dataframe and len(Store.of_user().entries()) == 1


@pytest.mark.slow
def test_two_bedsides_each_see_their_own_person_and_nobody_gets_two_arms():
    key = Store.of_user().add(locked())
    first, second, twin = (type_in(key, person, age=age) for person, age in (("A", 40), ("B", 50), ("A", 40)))
    assert arms_shown(press(first, "Confirm and allocate")) == [kept_arm(key, 60)]
    assert arms_shown(press(second, "Confirm and allocate")) == [kept_arm(key, 61)]
    assert "already in the trial" in said(press(twin, "Confirm and allocate")) and not arms_shown(twin)
    assert Store.of_user().open(key).table.frame["id"].tolist()[60:] == ["A", "B"]
    again = reloaded(first)
    assert arms_shown(again) == [kept_arm(key, 60)] and "#### A is allocated to" in again.main.markdown.values
    assert not arms_shown(press(first, "Next person")) and labelled(first.text_input, "id").value == ""
    Store.of_user().delete(key)
    assert "could be lost" in said(settled(first)) and not first.text_input


@pytest.mark.slow
def test_a_reload_during_the_draw_loses_no_arm(monkeypatch):
    key, go_on, advance = Store.of_user().add(locked()), threading.Event(), Store.advance
    monkeypatch.setattr(Store, "advance", lambda *arguments: go_on.wait(60) and advance(*arguments))
    app = type_in(key, "A")
    labelled(app.button, "Confirm and allocate").click().run()
    again = reloaded(app)
    assert "No arm has been kept" in said(again) and not arms_shown(again)
    go_on.set()
    assert arms_shown(settled(app)) == arms_shown(settled(again)) == [kept_arm(key, 60)]


@pytest.mark.slow
def test_a_typed_slip_is_settled_before_the_draw():
    key = Store.of_user().add(locked())
    app = type_in(key, "A", age=650)
    assert "650" in said(app) and labelled(app.button, "Confirm and allocate").disabled
    labelled(press(app, "Change something").number_input, "age").set_value(65)
    assert arms_shown(press(press(app, "Check"), "Confirm and allocate"))
    assert Store.of_user().open(key).table.frame["age"][60] == 65


@pytest.mark.slow
def test_an_arm_that_only_an_open_tab_still_has_goes_back_into_the_store():
    store = Store.of_user()
    key = store.add(locked())
    app = press(type_in(key, "A"), "Confirm and allocate")
    record = store.open(key).record
    store.backups()[0].path.unlink()
    store.path.write_bytes(b"")
    assert "cut to 0 bytes" in said(settled(app)) and arms_shown(app)
    start = press(tab(page="start"), "Restore from the backups")
    assert "If anyone was allocated after that" in said(start) and store.open(key).size == 60
    assert arms_shown(settled(app)) and store.open(key).record == record


@pytest.mark.slow
def test_a_draw_that_cannot_be_saved_is_shown_only_on_request_and_with_a_warning(monkeypatch):
    def full(*_):
        raise StoreError("The disk is full.")

    kept = type_in(Store.of_user().add(locked(frame=people(seed=3))), "A")
    for write in ("add", "advance"):
        monkeypatch.setattr(Store, write, full)
    assert "The disk is full" in said(press(kept, "Confirm and allocate")) and not arms_shown(kept)
    assert kept.session_state["open-trial"].trial.size == 60

    app = press(tab(), "Lock and draw")
    assert "The disk is full" in said(app) and not app.dataframe
    labelled(app.checkbox, "Lock without saving").check()
    assert "This trial is not saved" in said(press(app, "Lock and draw")) and len(app.dataframe[0].value) == 60
    assert labelled(app.button, "Close this trial").disabled


@pytest.mark.slow
def test_a_damaged_store_is_named_on_both_pages_and_left_alone(home):
    home.mkdir()
    Store.of_user().path.write_bytes(b"junk" * 999)
    app = tab()
    assert "is damaged" in said(tab(page="start")) and "is damaged" in said(app)
    assert labelled(app.button, "Lock and draw").disabled
    labelled(app.checkbox, "Lock without saving").check()
    assert "not saved" in said(press(settled(app), "Lock and draw"))
    assert Store.of_user().path.read_bytes() == b"junk" * 999


def test_a_tiny_first_wave_is_locked_without_alarm():
    app = tab(frame=people(3).drop(columns="nurse"), **{"more-to-come": True})
    assert not app.warning and not app.error
    assert "3 participants" in said(press(app, "Lock and draw")) and not app.warning


def test_a_trial_without_ids_takes_no_wave():
    app = press(tab(Store.of_user().add(locked(id_column=None))), "Add participants")
    assert "without an ID column" in said(app) and "Lock and allocate" not in [button.label for button in app.button]


def test_a_date_and_a_yes_can_be_typed_in():
    born = pd.Timestamp("1970-01-01") + pd.to_timedelta(np.arange(60) * 37, "D")
    frame = people().assign(born=born, smokes=np.arange(60) % 3 == 0)
    key = Store.of_user().add(locked(frame=frame, covariates=["born", "smokes", "sex"]))
    app = filled(tab(key, page="enrol"), "P0999")
    labelled(app.date_input, "born").set_value(datetime.date(1971, 2, 3))
    labelled(app.selectbox, "smokes").set_value(True)
    press(press(app, "Check"), "Confirm and allocate")
    last = Store.of_user().open(key).table.frame.iloc[-1]
    assert last[["id", "born", "smokes"]].tolist() == ["P0999", pd.Timestamp("1971-02-03"), True] and pd.isna(
        last["sex"]
    )


@pytest.mark.slow
def test_a_replacement_keeps_the_names_that_an_old_record_gave_its_arms():
    old = import_trial((ROOT / "tests" / "promises" / "record-v1.json").read_bytes(), "old.json")
    key = Store.of_user().take_in(old).key
    app = press(tab(key), "Replace this allocation…")
    labelled(app.text_input, "Reason for replacing").set_value("Wrong seed")
    press(settled(app), "Lock and draw")
    trial = Store.of_user().open(key)
    assert trial.history[-1].reason == "Wrong seed" and trial.allocation.arm_names == ("Usual care", "Training")
    assert trial.allocation.design.arm_sizes == (22, 18)


def amend(app, person, what, reason="As the notes say"):
    labelled(app.selectbox, "Participant").set_value(person)
    labelled(settled(app).pills, "Amendment").set_value(what)
    labelled(settled(app).text_input, "Reason").set_value(reason)
    return app


@pytest.mark.slow
def test_a_correction_meets_the_same_check_and_needs_a_reason():
    key = Store.of_user().add(trial := locked())
    app = amend(press(tab(key), "Correct or withdraw"), "P0003", "Correct a value", reason="")
    assert app.dataframe[0].value["Column"].tolist() == list(people()), "and no arm"
    labelled(app.selectbox, "Column").set_value("age")
    labelled(settled(app).number_input, "Right value").set_value(650)
    assert "650" in said(settled(app)) and labelled(app.button, "Save the amendment").disabled
    labelled(app.number_input, "Right value").set_value(65)
    labelled(settled(app).button, "Save the amendment").click()
    assert "Give the reason" in said(app.run()) and Store.of_user().open(key).record == trial.record
    labelled(app.text_input, "Reason").set_value("Misread")
    assert 'to "65". Reason: "Misread"' in said(press(app, "Save the amendment"))
    for person, what in (("P0004", "Allocated in error"), ("P0005", "Withdrawn"), ("P0005", "Reinstate")):
        press(amend(app, person, what), "Save the amendment")
    amended = Store.of_user().open(key).allocation
    assert amended.amendments["kind"].tolist() == ["correction", "in error", "withdrawal", "reinstatement"]
    assert "59 participants" in said(press(app, "Back")) and (amended.assignment == trial.allocation.assignment).all()
    assert "Saved" not in said(press(app, "Add participants"))


@pytest.mark.slow
def test_a_trial_of_nobody_has_its_pages_and_takes_its_first_person():
    columns = people().astype({"site": "category"})[:0]
    key = Store.of_user().add(locked(frame=columns, newcomers=rc.BalancingCoin(), arms={"A": 1, "B": 2}))
    assert "Nobody is enrolled yet" in said(app := tab(key)) and not app.error and not app.warning
    bedside = filled(tab(key, page="enrol"), "P1", age=50)
    assert labelled(bedside.selectbox, "sex").options == ["F", "M"]
    assert arms_shown(press(press(bedside, "Check"), "Confirm and allocate")) == [kept_arm(key, 0)]
    assert "1 participant" in said(settled(app)) and not app.error
    press(press(filled(tab(key, page="enrol"), "P2", age=51), "Check"), "Confirm and allocate")
    assert "2 participants in waves 2 to 3" in said(settled(app)) and labelled(app.number_input, "Wave").value == 3


@pytest.mark.slow
def test_a_file_with_nobody_new_offers_its_changes_but_not_an_old_value():
    trial, frame = correct(locked(), {"P0001": {"age": 65}}, "Typo"), people()
    key = Store.of_user().add(trial)
    frame.loc[2, "weight"], frame.loc[3, "weight"] = 80.5, np.nan
    upload = {
        f"newcomers-{wave_key(trial)}-copy": Upload("all.csv", frame.to_csv(index=False, sep=";", decimal=",").encode())
    }
    app = press(tab(key, **upload), "Add participants")
    assert "nobody new" in said(app) and labelled(app.button, "Lock and allocate").disabled
    labelled(app.text_input, "Reason").set_value("Weighed again")
    press(app, "Correct 1 value")
    kept = Store.of_user().open(key).table.frame
    assert (kept["age"][1], kept["weight"][2], kept["weight"][3]) == (65, 80.5, people()["weight"][3])


def test_a_trial_whose_method_is_not_installed_has_not_failed():
    record = resealed(locked().record, lambda document: document["design"]["method"].update(name="quantum"))
    app = tab(Store.of_user().take_in(import_trial(record, "a.json")).key)
    assert "cannot be verified here" in said(app) and not app.error and len(app.dataframe[0].value) == 60
