"""Amendments in the record, the store, the lists and the report."""

import io
import json
import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.cli import main
from rerand_core.records import Store, correct, import_trial, open_trial, reinstate, withdraw
from rerand_core.reports.trial import Bundle, history_table
from rerand_core.tables import Unsettled
from tests.helpers import ROOT
from tests.records.trials import amended, grown, locked, people, resealed


@pytest.fixture(scope="module")
def trial():
    return amended(locked())


def test_no_arm_changes_and_nothing_is_erased(trial):
    assert (trial.allocation.assignment[:60] == locked().allocation.assignment).all()
    key = Store.of_user().add(trial)
    for again in (Store.of_user().open(key), import_trial(Bundle(trial).package().archive, "files.zip")):
        assert (again.history, again.differences, again.size) == (trial.history, (), 79)
        pd.testing.assert_frame_equal(again.allocation.amendments, trial.allocation.amendments)
        assert again.table.frame.loc[1, ["id", "age", "nurse"]].tolist() == ["Q1", 65, "Ann"]
    details = " ".join(history_table(trial)["Details"])
    assert f'age from "{people()["age"][1]}" to "65"' in details and 'nurse from "Nurse-0-1" to "Ann"' in details


def test_the_lists_and_the_report_show_them(trial):
    files = Bundle(trial).package().files
    listed = pd.read_csv(io.BytesIO(files["allocation.csv"]))
    assert listed["status"].dropna().to_dict() == {2: "allocated in error", 3: "withdrawn"}
    assert listed["corrected"].dropna().to_dict() == {1: "id; age", 5: "site"}
    assert "Enrolled twice" in rc.read_table(files["allocation.xlsx"], sheet="History").frame.to_string()
    for phrase in ("Flow of participants", "Allocated in error:\u00a01", "People amended", "Moved away", "no bearing"):
        assert phrase in files["report.html"].decode()
    assert not {"status", "corrected"} & set(Bundle(locked()).whole_list)


def test_each_wave_is_verified_on_the_data_as_they_stood(trial, tmp_path):
    (path := tmp_path / "record.json").write_bytes(trial.record)
    assert main(["verify", str(path)]) == 0
    # The same table without its amendments is not what the first wave was drawn on.
    forgotten = rc.verify_record(resealed(trial.record, lambda document: document["amendments"].clear()))
    assert not forgotten.assignment_match
    reworded = resealed(trial.record, lambda document: document["amendments"][0].update(reason="Another"))
    assert "lack the checksums" in rc.verify_record(reworded).differences[0]


def test_a_doubtful_correction_waits_for_its_answer_which_the_history_keeps():
    trial = locked()
    with pytest.raises(Unsettled, match="650") as stop:
        correct(trial, {"P0001": {"age": 650}}, "Typo")
    answer = next(each for each in stop.value.questions[0].answers if "right" in each.label)
    wrong = correct(trial, {"P0001": {"age": 650}}, "Typo", answers=[answer])
    assert wrong.history[-1].notes == (answer.note,) and wrong.allocation.notes == ()
    undone = correct(wrong, {"P0001": {"age": people()["age"][1]}}, "It was right")
    assert undone.data_sha256 == trial.data_sha256 and len(undone.history) == 3


@pytest.mark.parametrize(
    ("amend", "message"),
    [
        (lambda trial: correct(trial, {"Q1": {"nurse": "Bob"}}, " "), "reason"),
        (lambda trial: correct(trial, {"Q1": {"nurse": "Ann"}}, "Again"), "nothing to correct"),
        (lambda trial: correct(trial, {"P0001": {"age": 40}}, "Typo"), 'corrected to "Q1"'),
        (lambda trial: correct(trial, {"Q1": {"id": "P0007"}}, "Typo"), "someone else"),
        (lambda trial: withdraw(trial, "P0003", "Again"), "already"),
        (lambda trial: reinstate(trial, "P0007", "Why not"), "has not withdrawn"),
    ],
)
def test_an_amendment_that_makes_no_sense_is_refused(trial, amend, message):
    with pytest.raises(rc.InputError, match=message):
        amend(trial)


def test_a_replacement_does_not_bring_back_those_who_left(trial):
    key = Store.of_user().add(trial)
    Store.of_user().advance(key, locked(frame=trial.table.frame[::-1], replacing=trial, reason="Wrong strata"))
    again = Store.of_user().open(key)
    marks = again.allocation.amendments[["id", "kind"]].to_numpy().tolist()
    assert marks == [["P0002", "in error"], ["P0003", "withdrawal"]] and rc.verify_record(again.record).ok


def test_trials_kept_by_1_0_and_1_1_can_be_amended(home):
    home.mkdir()
    store, promises = Store.of_user(), ROOT / "tests" / "promises"
    shutil.copy(promises / "trials-v1.sqlite", store.path)
    keys = [store.entries()[0].key, store.take_in(import_trial((promises / "record-v1.json").read_bytes(), "a")).key]
    for key in keys:
        old = store.open(key)
        design = old.allocation.design
        ids, name = (
            design.data[design.id_column],
            design.data[list(design.covariates)].select_dtypes("number").columns[0],
        )
        store.advance(key, first := correct(old, {ids.iloc[0]: {name: design.data[name].median() + 0.25}}, "Typo"))
        store.advance(key, withdraw(first, ids.iloc[1], "Enrolled twice", in_error=True))
        result = rc.verify_record(record := store.open(key).record)
        assert result.ok and json.loads(record)["format_version"] == 3 and len(result.allocation.amendments) == 2
        assert (result.allocation.assignment == old.allocation.assignment).all()
        assert (result.allocation.arm_names, first.history[-1].follows) == (old.allocation.arm_names, old.sha256)


def test_a_loaded_allocation_keeps_its_arms_names_its_trials_name_and_its_replaced_draws(tmp_path):
    first, path = locked(), tmp_path / "record.json"
    trial = locked(seed=2, replacing=first, reason="Wrong file")
    rc.save_record(loaded := rc.load_record(trial.record), path)
    assert path.read_bytes() == trial.record
    rc.save_record(loaded, path, arm_names=["Placebo", "Drug"])
    loaded = rc.load_record(path).withdraw("P0001", reason="Moved").next_wave(people(9, 60)).draw(seed=1)
    design, assignment = loaded.design, loaded.assignment
    result = rc.analyse(design, assignment, np.arange(69.0), draws=99)
    assert result.effects["contrast"].tolist() == ["Drug vs Placebo"] and design.arm_names == ("Placebo", "Drug")
    assert {"Placebo", "Drug"} <= set(rc.baseline_table(design, assignment))
    rc.save_record(loaded, path)
    again = open_trial(path.read_bytes())
    assert (again.name, again.provenance.replaced, again.differences) == ("Knee pilot", first.history, ())
    assert history_table(again)["Event"].tolist() == ["Draw 1 (replaced)", "Draw 2", "Withdrawal", "Wave 2"]


@pytest.mark.slow
def test_the_script_runs_on_a_console_that_lacks_the_trials_letters(tmp_path):
    trial = withdraw(grown(locked("Łódź", arms=["Łódź", "Kraków"])), "P0001", "Moved to Łódź")
    zipfile.ZipFile(io.BytesIO(Bundle(trial).package().archive)).extractall(tmp_path)
    console = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0"}
    run = subprocess.run([sys.executable, tmp_path / "Łódź-reproduce.py"], capture_output=True, cwd=ROOT, env=console)
    assert run.returncode == 0 and b"This matches" in run.stdout, run.stderr
