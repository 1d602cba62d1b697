"""Amendments: what they change, what they never change, and the level of the test after them."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.design import replay
from tests.helpers import ROOT, in_waves, mahalanobis, people

X = ["x1", "x2", "x3"]


def replayed(design, draws=50):
    return np.concatenate(list(replay(design.model, np.asarray, draws, 1).blocks))[
        :, design.model.structure.unit_of_row
    ]


def amended(allocation):
    fixed = allocation.correct("P003", {"x1": 0.5, "id": "Z9"}, reason="Mistyped")
    return fixed.withdraw("P005", reason="Moved away").withdraw("P000", reason="Enrolled twice", in_error=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({}, [40]),
        ({"strata": "site", "arms": 3}, [30, 10]),
        ({"clusters": "village"}, [40]),
        ({"arms": {"a": 1, "b": 2}, "exact_chances": True}, [40]),
        ({"newcomers": rc.BalancingCoin(), "strata": "site"}, [8, 1, 31]),
        ({"newcomers": rc.PermutedBlocks(), "clusters": "village"}, [8, 32]),
    ],
)
def test_an_amendment_changes_no_arm_and_no_replay(options, sizes, tmp_path):
    frame = people(50, site=np.arange(50) % 3, village=np.arange(50) % 23)
    before = in_waves(frame, sizes, covariates=X, acceptance=0.2, **options)
    after = amended(before)
    assert (after.assignment == before.assignment).all() and after.waves == before.waves
    assert before.amendments.empty and before.design.data["id"][3] == "P003"
    assert (replayed(after.design) == replayed(before.design)).all()
    assert (after.design.draw(seed=before.seed).assignment == before.assignment).all()
    assert after.amendments.drop(columns="when").to_numpy().tolist() == [
        ["P003", "correction", "x1", frame["x1"][3], 0.5, "Mistyped"],
        ["P003", "correction", "id", "P003", "Z9", "Mistyped"],
        ["P005", "withdrawal", None, None, None, "Moved away"],
        ["P000", "in error", None, None, None, "Enrolled twice"],
    ]

    later = after.next_wave(frame[40:]).draw(seed=5).correct("P045", {"x2": None}, reason="Never measured")
    assert (replayed(later.design)[:, :40].shape, later.assignment[:40].tolist()) == (
        (50, 40),
        before.assignment.tolist(),
    )
    for allocation in (after, later):
        rc.save_record(allocation, tmp_path / "record.json")
        verified = rc.verify_record(tmp_path / "record.json")
        assert verified.ok, verified.differences
        assert verified.allocation.amendments.equals(allocation.amendments)
        assert (replayed(verified.allocation.design) == replayed(allocation.design)).all()


def test_later_waves_and_tables_use_the_corrected_value():
    frame = people(80)
    typo = frame.assign(x1=frame["x1"].where(frame.index != 7, 650))
    wrong = rc.Design(typo[:40], id_column="id", more_to_come=True).draw(seed=1)
    fixed = wrong.correct("P007", {"x1": frame["x1"][7]}, reason="Typed as 650")
    clean = rc.Design(frame[:40], id_column="id")
    for table in (rc.baseline_table, rc.balance_table):
        pd.testing.assert_frame_equal(table(fixed.design, fixed.assignment), table(clean, fixed.assignment))
    second = fixed.next_wave(frame[40:])
    pool = second.sample(200, seed=1)
    assert pool.distances == pytest.approx(mahalanobis(frame[X].to_numpy(), pool.assignments))
    chasing = wrong.next_wave(frame[40:]).sample(200, seed=1).assignments
    assert mahalanobis(frame[X].to_numpy(), chasing).mean() > 3 * pool.distances.mean()


def test_someone_in_error_is_left_out_and_someone_withdrawn_is_not():
    frame = people(60, sex=["rare", *["f", "m", None] * 19, "f", "m"]).assign(x2=lambda f: f["x2"].where(f.index != 9))
    first = rc.Design(frame[:40], id_column="id", acceptance=0.5).draw(seed=1)
    gone, left = (first.withdraw("P000", reason="Why", in_error=flag) for flag in (True, False))
    without = rc.Design(frame[1:40], id_column="id", acceptance=0.5)
    for table in (rc.baseline_table, rc.balance_table):
        pd.testing.assert_frame_equal(table(gone.design, gone.assignment), table(without, first.assignment[1:]))
        pd.testing.assert_frame_equal(table(left.design, left.assignment), table(first.design, first.assignment))
    same = [
        each.next_wave(frame[40:]).draw(seed=2).assignment
        for each in (first, left, gone.reinstate("P000", reason="Eligible"))
    ]
    assert (same[0] == same[1]).all() and (same[0] == same[2]).all()
    wild = gone.correct("P000", {"x1": 1e6}, reason="No matter")
    assert (
        wild.next_wave(frame[40:]).sample(9, seed=2).assignments
        == gone.next_wave(frame[40:]).sample(9, seed=2).assignments
    ).all()


def test_a_person_stays_in_the_stratum_and_cluster_of_their_allocation():
    frame = people(48, site=["A", "B"] * 24, village=np.arange(48) % 16)
    first = rc.Design(frame[:32], id_column="id", strata="site", clusters="village", acceptance=0.5).draw(seed=1)
    fixed = first.correct("P000", {"site": "B", "village": 1}, reason="Wrong form")
    assert (
        rc.baseline_table(fixed.design, fixed.assignment)
        .loc["site = B, n (%)"]
        .str.extract(r"(\d+) ")
        .dropna()
        .astype(int)
        .sum()
        .item()
        == 17
    )
    assert (
        fixed.next_wave(frame[32:]).draw(seed=2).assignment == first.next_wave(frame[32:]).draw(seed=2).assignment
    ).all()


def test_outcomes_match_the_corrected_id():
    frame = people(30)
    fixed = rc.Design(frame, id_column="id").draw(seed=1).correct("P003", {"id": "Z9"}, reason="Mistyped")
    outcome = pd.Series(np.arange(30.0) % 7, index=pd.Index(fixed.design.data["id"], name="id"))
    results = [
        rc.analyse(fixed.design, fixed.assignment, values, draws=99).effects
        for values in (outcome[::-1], outcome.to_numpy())
    ]
    assert results[0]["estimate"].equals(results[1]["estimate"])
    with pytest.raises(rc.InputError, match='corrected to "Z9"'):
        fixed.withdraw("P003", reason="Left")


@pytest.mark.slow
@pytest.mark.parametrize(("column", "value"), [("born", "1999-12-31"), ("visits", 2.5), ("smokes", None), ("sex", "x")])
def test_a_correction_of_any_kind_is_saved_and_undone(column, value, tmp_path):
    born = pd.date_range("1970-01-01", periods=30, freq="97D")
    frame = people(30, born=born, visits=np.arange(30) % 7, smokes=np.arange(30) % 3 == 0, sex=["f", "m"] * 15)
    first = rc.Design(frame[:24], id_column="id", acceptance=0.5).draw(seed=1)
    rc.save_record(first.correct("P002", {column: value}, reason="Checked"), tmp_path / "record.json")
    loaded = rc.load_record(tmp_path / "record.json")
    assert loaded.notes == () and loaded.amendments["before"][0] == frame[column][2]
    undone = loaded.correct("P002", {column: frame[column][2]}, reason="The first value was right")
    assert len(undone.amendments) == 2
    assert (undone.next_wave(frame).draw(seed=2).assignment == first.next_wave(frame).draw(seed=2).assignment).all()


@pytest.mark.parametrize("name", ["record-v1.json", "record-v2.json"])
def test_a_record_of_an_earlier_release_can_be_amended(name, tmp_path):
    loaded = rc.load_record(shutil.copy(ROOT / "tests" / "promises" / name, tmp_path))
    ids, column = loaded.design.data[loaded.design.id_column], loaded.design.covariates[0]
    fixed = loaded.correct(ids[1], {column: None}, reason="Unreadable").withdraw(ids[2], reason="Twice", in_error=True)
    rc.save_record(fixed, tmp_path / "again.json")
    assert rc.verify_record(tmp_path / "again.json").ok


def test_a_record_whose_amendment_was_removed_does_not_verify(tmp_path):
    rc.save_record(amended(rc.Design(people(40), id_column="id").draw(seed=1)), tmp_path / "record.json")
    document = json.loads((tmp_path / "record.json").read_bytes())
    document["amendments"] = document["amendments"][1:]
    assert not rc.verify_record(json.dumps(document).encode()).assignment_match


@pytest.mark.parametrize(
    ("amend", "message"),
    [
        (lambda trial: trial.correct("P999", {"x1": 1}, reason="Why"), 'Nobody in this trial has the ID "P999"'),
        (lambda trial: trial.correct("p-1", {"x1": 1}, reason="Why"), 'Did you mean "P001"'),
        (lambda trial: trial.correct("P001", {"x1": 1}, reason=" "), "Give the reason"),
        (lambda trial: trial.correct("P001", {"x9": 1}, reason="Why"), "x9"),
        (lambda trial: trial.correct("P001", {"x1": "high"}, reason="Why"), "high"),
        (lambda trial: trial.correct("P001", {"id": "P002"}, reason="Why"), "P002"),
        (lambda trial: trial.correct("P001", {"id": "P001"}, reason="Why"), "nothing to correct"),
        (lambda trial: trial.correct("P001", 65, reason="Why"), "by column"),
        (lambda trial: trial.withdraw("P001", reason="Why").withdraw("P001", reason="Why"), "already"),
        (lambda trial: trial.reinstate("P001", reason="Why"), "has not withdrawn"),
    ],
)
def test_a_bad_amendment_gets_a_clear_message(amend, message):
    with pytest.raises(rc.InputError, match=message):
        amend(rc.Design(people(20), id_column="id").draw(seed=1))


def test_a_trial_without_ids_is_amended_by_row_even_down_to_nobody():
    trial = rc.Design(people(6, 2).drop(columns="id"), acceptance=0.5).draw(seed=1)
    for row in range(1, 7):
        trial = trial.withdraw(row, reason="The wrong file", in_error=True)
        assert rc.baseline_table(trial.design, trial.assignment).iloc[0, :2].astype(int).sum() == 6 - row


@pytest.mark.slow
def test_the_level_holds_with_amendments():
    """The first wave balances a mistyped column, and so not the true one. A replay on corrected data misses that."""
    frame, trials = people(44, 1), 150
    typed = frame.assign(x1=frame["x1"].where(frame.index != 7, 650))
    first, outcome = rc.Design(typed[:42], id_column="id", acceptance=0.9), frame["x1"].to_numpy()

    def trial(seed):
        fixed = first.draw(seed=seed).correct("P007", {"x1": outcome[7]}, reason="Typed as 650")
        return fixed.withdraw("P011", reason="Twice", in_error=True).next_wave(frame[42:]).draw(seed=seed)

    counted = np.arange(44) != 11

    def gaps(z):
        return np.abs(z[:, counted] @ (outcome[counted] - outcome[counted].mean()))

    real = gaps(np.array([trial(seed).assignment for seed in range(trials)]))
    naive = in_waves(frame, [42, 2], method=rc.Brain(), acceptance=0.5).design
    levels = [np.mean(real > np.quantile(gaps(replayed(design, 4_000)), 0.95)) for design in (trial(0).design, naive)]
    assert 0.01 < levels[0] < 0.1 and levels[1] > 0.15
