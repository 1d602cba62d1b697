"""The Allocation and Start pages when things go wrong, or are unusual."""

import datetime

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from pages.ui.session import privacy
from pages.ui.session.datasets import stored_dataset
from rerand_core.records import Store, StoreError, import_trial
from tests.helpers import ROOT
from tests.records.trials import locked, people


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


def type_in(app, person):
    press(app, "Add participants").session_state["newcomers-way"] = "Type in one person"
    labelled(settled(app).text_input, "id").set_value(person)
    labelled(app.selectbox, "site").set_value("1")
    return settled(app)


def test_the_second_tab_to_lock_a_trial_is_refused_and_sees_no_arm():
    first, second = tab(), tab()
    assert "Locked: knee" in said(press(first, "Lock and draw"))
    assert "already kept" in said(press(second, "Lock and draw")) and "already allocated 60" in said(second)
    assert not second.dataframe and len(Store.of_user().entries()) == 1


def test_a_tab_that_is_behind_catches_up_instead_of_allocating():
    key = Store.of_user().add(locked())
    first, second = (type_in(tab(key), person) for person in ("A", "B"))
    assert "61 participants" in said(press(first, "Lock and allocate"))
    assert "61 participants" in said(press(second, "Lock and allocate"))
    assert Store.of_user().open(key).table.frame["id"].tolist()[60:] == ["A"]
    Store.of_user().delete(key)
    assert "not saved" in said(settled(second))


def test_a_draw_that_cannot_be_saved_is_shown_only_on_request_and_with_a_warning(monkeypatch):
    def full(*_):
        raise StoreError("The disk is full.")

    kept = type_in(tab(Store.of_user().add(locked(frame=people(seed=3)))), "A")
    for write in ("add", "advance"):
        monkeypatch.setattr(Store, write, full)
    assert "The disk is full" in said(press(kept, "Lock and allocate"))
    assert "60 participants" in said(press(kept, "Back"))

    app = press(tab(), "Lock and draw")
    assert "The disk is full" in said(app) and not app.dataframe
    labelled(app.checkbox, "Lock without saving").check()
    assert "This trial is not saved" in said(press(app, "Lock and draw")) and len(app.dataframe[0].value) == 60
    assert labelled(app.button, "Close this trial").disabled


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
    app = type_in(tab(key), "007")
    labelled(app.date_input, "born").set_value(datetime.date(1971, 2, 3))
    labelled(app.selectbox, "smokes").set_value(True)
    press(settled(app), "Lock and allocate")
    last = Store.of_user().open(key).table.frame.iloc[-1]
    assert last[["id", "born", "smokes"]].tolist() == ["007", pd.Timestamp("1971-02-03"), True] and pd.isna(last["sex"])


def test_a_replacement_keeps_the_names_that_an_old_record_gave_its_arms():
    old = import_trial((ROOT / "tests" / "promises" / "record-v1.json").read_bytes(), "old.json")
    key = Store.of_user().take_in(old).key
    app = press(tab(key), "Replace this allocation…")
    labelled(app.text_input, "Reason for replacing").set_value("Wrong seed")
    press(settled(app), "Lock and draw")
    trial = Store.of_user().open(key)
    assert trial.history[-1].reason == "Wrong seed" and trial.allocation.arm_names == ("Usual care", "Training")
    assert trial.allocation.design.arm_sizes == (22, 18)
