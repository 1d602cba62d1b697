"""What release 1.2 added, and every later release must keep. Add to the pins; never change one to make a test pass."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from pages.ui.session import privacy
from rerand_core.records import Store
from tests.helpers import ROOT
from tests.pages import analysis_page
from tests.promises.test_analysis_numbers import assert_same_tables, pinned_people
from tests.promises.test_promises import HERE, digits, surface

ALLOCATIONS, API, ANALYSES = (
    json.loads((HERE / f"{name}-1.2.json").read_bytes()) for name in ("allocations", "api", "analysis")
)
ONE_TO_TWO = {"Usual care": 1, "New": 2}
EXACT, CUTS = {"arms": ONE_TO_TWO, "exact_chances": True}, {"age": [20, 27], "educ": [10], "re75": [1]}
RECORD_SHA256 = "498a76527b527436cf16264393c180cb8fa212d623d3df534e7e26bef57d1f1f"
FEW_AT_A_TIME = [0, 1, 2, 3, 4, 9, 10, 50, 51, 60]
# Each case has its options, and the rows at which its waves end.
CASES = {
    "exact chances": (EXACT, [88]),
    "exact chances by BRAIN, in strata": (EXACT | {"method": rc.Brain(), "strata": "nodegree"}, [88]),
    "exact chances for three arms": (EXACT | {"arms": {"a": 2, "b": 1, "c": 1}, "method": rc.PairSwitching()}, [88]),
    "exact chances for clusters": (EXACT | {"clusters": "age", "covariates": ["educ"], "method": rc.Brain()}, [88]),
    "exact chances in waves": (EXACT, [40, 41, 44, 88]),
    "amended waves": ({}, [40, 41, 44, 88]),
    "coin": ({"newcomers": rc.BalancingCoin()}, FEW_AT_A_TIME),
    "coin at 1:2 in strata": ({"newcomers": rc.BalancingCoin(), "arms": ONE_TO_TWO, "strata": "marr"}, FEW_AT_A_TIME),
    "amended coin": ({"newcomers": rc.BalancingCoin(strength=8, chance=0.1), "arms": 3}, FEW_AT_A_TIME),
    "minimization": ({"newcomers": rc.Minimization(cuts=CUTS), "strata": "marr"}, FEW_AT_A_TIME),
    "amended minimization at 1:2": ({"newcomers": rc.Minimization(cuts=CUTS), "arms": ONE_TO_TWO}, FEW_AT_A_TIME),
    "blocks": ({"newcomers": rc.PermutedBlocks(), "strata": "nodegree"}, FEW_AT_A_TIME),
    "amended blocks at 1:2": ({"newcomers": rc.PermutedBlocks(sizes=(3, 9)), "arms": ONE_TO_TWO}, FEW_AT_A_TIME),
}


def pinned_allocation(case):
    frame = pd.read_csv(ROOT / "sample_data" / "nsw.csv")[:440:5].reset_index(drop=True)
    options, (start, *ends) = CASES[case]
    options = {"covariates": ["age", "educ", "re75"], "id_column": "id", "acceptance": 0.05} | options
    allocation = rc.Design(frame[:start], **options).draw(seed=2026)
    for wave, end in enumerate(ends):
        allocation, start = allocation.next_wave(frame[start:end]).draw(seed=end), end
        if case.startswith("amended") and wave == 1:
            allocation = allocation.correct(frame["id"][0], {"age": 18}, reason="Mistyped")
            allocation = allocation.withdraw(frame["id"][1], reason="Not eligible", in_error=True)
    return allocation


@pytest.mark.parametrize("case", ALLOCATIONS)
def test_a_seed_gives_the_same_allocation_with_exact_chances_newcomers_and_amendments(case):
    assert digits(pinned_allocation(case).assignment) == ALLOCATIONS[case]


@pytest.mark.parametrize("name", API)
def test_the_added_arguments_and_fields_stay(name):
    assert set(API[name]) <= set(surface(name))


PEOPLE = pinned_people()
# Made-up follow-up: the time to a first job, which is cut short for every third person.
FOLLOW_UP = PEOPLE["re78"] // 100 + PEOPLE["age"], np.arange(len(PEOPLE)) % 3 > 0
TIME, EMPLOYED = {"job": rc.TimeToEvent(*FOLLOW_UP)}, PEOPLE[["employed"]]
# Each case has the design's options, its outcomes, and the options of the analysis.
ANALYSIS_CASES = {
    "time to event": ({}, TIME, {}),
    "time to event in three arms and strata": ({"arms": 3, "strata": "marr"}, TIME | dict(EMPLOYED), {}),
    "time to event in clusters": ({"clusters": "group"}, {"job": rc.TimeToEvent(*FOLLOW_UP, horizon=90)}, {}),
    "ratios": ({"n_treated": 80}, PEOPLE[["employed", "rich"]], {}),
    "margins": (
        {},
        TIME | dict(PEOPLE[["re78", "employed"]]),
        {"margin": {"job": 1.5, "re78": -2e3, "employed": -0.1}},
    ),
    "subgroups": ({}, PEOPLE[["re78"]], {"subgroups": PEOPLE[["nodegree", "marr"]]}),
    "further adjustment": ({}, PEOPLE[["re78"]], {"adjust_for": PEOPLE[["re74", "black"]]}),
    "exact chances": (EXACT, PEOPLE[["re78"]], {}),
    "coin": ({"newcomers": rc.BalancingCoin(), "arms": ONE_TO_TWO}, TIME, {}),
    "minimization": ({"newcomers": rc.Minimization(cuts=CUTS)}, EMPLOYED, {}),
    "blocks": ({"newcomers": rc.PermutedBlocks(), "strata": "nodegree"}, PEOPLE[["re78"]], {}),
}


def analysed(case):
    options, outcomes, choices = ANALYSIS_CASES[case]
    design = rc.Design(PEOPLE, covariates=["age", "educ", "re75"], id_column="id", acceptance=0.05, **options)
    allocation = design.draw(seed=2026)
    return rc.analyse(allocation.design, allocation.assignment, outcomes, draws=199, seed=1, **choices)


@pytest.mark.parametrize("case", ANALYSES)
def test_an_analysis_gives_the_numbers_of_release_1_2(case):
    assert_same_tables(analysed(case), ANALYSES[case])


def test_a_record_of_format_version_3_opens_whole():
    result = rc.verify_record(HERE / "record-v3.json")
    allocation, design = result.allocation, result.allocation.design
    assert result.ok and result.sha256 == RECORD_SHA256
    assert (allocation.arm_names, design.newcomers) == (("Usual care", "New"), rc.BalancingCoin())
    assert [wave.rows for wave in allocation.waves] == [0, 1, 1, 1, 1, 1, 1, 42]
    assert digits(allocation.assignment) == "110110011100111110011001101101101111100111101011"
    assert allocation.amendments[["id", "kind", "before", "after", "reason"]].to_numpy().tolist() == [
        ["H-004", "correction", 650, 77, "Typed as 650"],
        ["H-002", "withdrawal", None, None, "Moved away"],
    ]


def test_a_store_of_schema_2_opens_whole_with_its_plan_outcomes_and_answers(home, monkeypatch):
    home.mkdir()
    store = Store(shutil.copy(HERE / "trials-v2.sqlite", home / "trials.sqlite"))
    (entry,) = store.entries()
    trial = store.open(entry.key)
    assert (trial.name, trial.sha256, trial.differences, len(trial.history)) == ("Hip study", RECORD_SHA256, (), 10)
    assert json.loads(trial.record) == json.loads((HERE / "record-v3.json").read_bytes())
    assert [each.kind for each in trial.attachments] == ["plan", "outcomes", *["answers"] * 5, "analysis"]
    assert b"The hazard ratio is 0.34" in trial.latest("analysis").content

    monkeypatch.setattr(privacy, "is_private", lambda *_: True)
    app = analysis_page.opened(entry.key)
    assert "departs from the choices fixed on 2026-12-24 17:16" in analysis_page.text(app)
    app = analysis_page.run(analysis_page.choose(app, "number_input", "draws", 39))
    result = analysis_page.analysed(app).result
    assert result.ratios["estimate"][0] == pytest.approx(0.34, abs=0.005)
    assert result.subgroups["n"].tolist() == [26, 22]
