"""A trial in its record: arms, factors, waves, rules for newcomers and history."""

import io
import json
import runpy
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.cli import main
from rerand_core.records import import_trial, open_trial, pending_wave
from rerand_core.reports.trial import Bundle
from tests.helpers import ROOT
from tests.records.trials import FACTORS, amended, grown, locked, people, resealed

TRIALS = {
    "unequal, in an order that sorting would change": lambda: locked(arms={"Usual": 2, "Low": 1, "High": 1.5}),
    "factorial": lambda: grown(locked(arms=rc.Factorial(FACTORS)), 30),
    "one at a time": lambda: grown(grown(grown(locked(frame=people(1), more_to_come=True)), seed=5), 40),
    "a threshold and a small start": lambda: grown(
        locked(frame=people(4), more_to_come=True, acceptance=None, threshold=0.7), 40
    ),
    "a number treated": lambda: grown(grown(locked(n_treated=20, metric=rc.Ridge()), 25)),
    "a number treated, with more to come": lambda: grown(locked(n_treated=20, more_to_come=True), 25),
    "amended": lambda: amended(locked()),
    "slots": lambda: amended(locked(arms={"Usual": 1, "New": 2}, exact_chances=True)),
    "nobody yet": lambda: locked(frame=people()[:0], newcomers=rc.BalancingCoin()),
    "the coin, from nobody": lambda: grown(
        grown(locked(frame=people()[:0], newcomers=rc.BalancingCoin(), arms={"Usual": 1, "New": 2})), 3
    ),
    "minimization": lambda: amended(locked(newcomers=rc.Minimization(cuts={"age": [50], "weight": [70, 80]}))),
    "blocks": lambda: amended(locked(newcomers=rc.PermutedBlocks(sizes=(3, 6)), arms=3)),
    "clusters": lambda: grown(locked(strata=None, clusters="age", covariates=["weight"], arms=3), 30),
}


@pytest.mark.slow
@pytest.mark.parametrize("make", TRIALS.values(), ids=TRIALS)
def test_a_trial_comes_back_goes_on_alike_and_is_reproduced(make, tmp_path, monkeypatch, capsys):
    trial = make()
    rc.save_record(trial.allocation, tmp_path / "plain.json")
    for record in (json.dumps(json.loads(trial.record), sort_keys=True).encode(), tmp_path / "plain.json"):
        result = rc.verify_record(record)
        loaded, drawn = result.allocation, trial.allocation
        assert result.differences == ()
        assert (loaded.waves, loaded.arm_names, loaded.design.arms) == (drawn.waves, drawn.arm_names, drawn.design.arms)
        assert (loaded.design.more_to_come, repr(loaded.design)) == (drawn.design.more_to_come, repr(drawn.design))
    one, other = (grown(state, 20).allocation.assignment for state in (trial, open_trial(trial.record)))
    assert (one == other).all()

    package = Bundle(trial).package()
    assert not package.left_out and rc.verify_record(package.archive).sha256 == trial.sha256
    zipfile.ZipFile(io.BytesIO(package.archive)).extractall(tmp_path)
    monkeypatch.setattr(sys, "argv", ["reproduce.py"])
    runpy.run_path(str(tmp_path / "Knee-pilot-reproduce.py"))
    assert "This matches" in capsys.readouterr().out


def test_waves_that_change_a_columns_type_leave_the_earlier_ones_replayable():
    rng = np.random.default_rng(0)

    def wave(n, start):
        days = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(999, size=n), "D")
        return people(n, start).assign(flag=rng.random(n) < 0.5, day=days, ward=rng.choice(["b", "c"], n))

    trial = locked(frame=wave(60, 0), covariates=["age", "sex", "flag", "day", "ward", "site"])
    gaps = wave(30, 60).assign(age=np.nan, flag=None, day=pd.NaT, ward="a", sex="X", site=3)
    for frame in (gaps, wave(30, 90).assign(age=50.5).drop(columns="nurse"), wave(1, 120)):
        trial = open_trial(pending_wave(trial, frame).draw(seed=3).record)
    assert rc.verify_record(trial.record).differences == ()


@pytest.mark.parametrize("row", [0, 60, 70])
def test_the_command_finds_an_edited_arm_in_any_wave(row, tmp_path, capsys):
    def flip(document):
        document["allocation"]["assignment"][row] ^= 1

    (path := tmp_path / "record.json").write_bytes(resealed(grown(grown(locked(), 10)).record, flip))
    assert main(["verify", str(path)]) == 1
    assert f'"P{row:04}"' in capsys.readouterr().out


def test_the_history_is_under_the_checksum():
    first = locked()
    record = locked(seed=2, replacing=first, reason="Wrong file").record
    document = json.loads(record)
    assert (document["name"], document["source"]["file"]) == ("Knee pilot", "baseline.csv")
    assert open_trial(record).provenance.options == {"decimal": ",", "missing_codes": ["-99"]}
    del document["history"][0]
    assert not rc.verify_record(json.dumps(document).encode()).ok
    with pytest.raises(rc.InputError, match="cannot be imported"):
        import_trial(json.dumps(document).encode(), "record.json")
    assert not rc.verify_record(resealed(record, lambda document: document["history"].pop())).ok


def test_a_record_of_format_1_is_imported_as_it_is_and_takes_a_wave():
    record = (ROOT / "tests" / "promises" / "record-v1.json").read_bytes()
    trial = import_trial(record, "old trial.json")
    assert (trial.name, trial.record, trial.differences) == ("old trial", record, ())
    frame = trial.table.frame
    later = pending_wave(trial, frame[:7].assign(id=list("abcdefg"))).draw(seed=1)
    result = rc.verify_record(later.record)
    assert result.ok and result.allocation.arm_names == ("Usual care", "Training")
    assert (result.allocation.assignment[:40] == trial.allocation.assignment).all()
    assert later.history[1].follows == trial.sha256 and later.origin == trial.origin


@pytest.mark.slow
def test_the_record_grows_in_proportion_to_the_participants():
    trial, sizes = locked(frame=people(10), more_to_come=True), []
    for _ in range(30):
        sizes.append(len((trial := grown(trial)).record))
    assert sizes[29] - sizes[19] < 1.05 * (sizes[10] - sizes[0]) < 10_000


def test_a_file_of_everyone_adds_only_the_newcomers_and_their_further_columns():
    trial = locked()
    everyone = pd.concat([people(), people(3, 60)], ignore_index=True)[::-1]
    found = pending_wave(trial, everyone.assign(age=everyone["age"].mask(everyone["id"] == "P0002", 81)), "all.csv")
    later = found.draw(seed=1)
    assert [question.kind for question in found.enrolment.questions] == ["changed"]
    assert later.history[-1].notes[0].startswith("Not answered: The new data change 1 value")
    assert later.table.frame["age"][2] == people()["age"][2]
    wave = Bundle(later, ("nurse",)).wave_list(2)
    assert wave[["id", "nurse"]].to_numpy().tolist() == [[f"P00{i}", f"Nurse-0-{i}"] for i in (62, 61, 60)]


def test_further_columns_survive_gaps_and_other_types():
    trial = locked(frame=people().assign(number=range(10**17, 10**17 + 60), room=4, seen=True))
    trial = pending_wave(trial, people(1, 60).assign(room="Annex")).draw(seed=1)
    lines = Bundle(trial, ("number", "room", "seen")).files()["allocation.csv"]().decode().splitlines()
    assert lines[2].endswith(f",{10**17 + 1},4,True") and lines[-1].endswith(",,Annex,")


def test_likely_slips_are_asked_about_before_the_draw_and_the_answers_recorded():
    trial, newcomer = locked(), people(1, 60).assign(sex="f", weight=-99, age=np.nan)
    questions = pending_wave(trial, newcomer).enrolment.questions
    assert [question.column for question in questions] == ["weight", "sex"]
    found = pending_wave(trial, newcomer, answers=[question.answers[0] for question in questions])
    assert not found.enrolment.questions and '"age" is missing for 1 newcomer.' in found.news
    later = found.draw()
    assert later.history[-1].notes == tuple(question.answers[0].note for question in questions)
    assert later.table.frame["sex"][60] == "F"


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"PK\x03\x04 cut", "damaged"), (b"PK\x05\x06" + bytes(18), "nor a zip"), (b"a,b", "not a")],
)
def test_what_is_no_trial_is_not_imported(content, message):
    with pytest.raises(rc.InputError, match=message):
        import_trial(content, "file")
