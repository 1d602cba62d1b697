"""What release 1.1 added, and every later release must keep. Add to the pins; never change one to make a test pass."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.records import Store
from rerand_core.samplers import METHODS
from tests.helpers import NSW_COVARIATES, ROOT
from tests.promises.test_promises import HERE, digits, surface

ALLOCATIONS, API = (json.loads((HERE / name).read_bytes()) for name in ("allocations-1.1.json", "api-1.1.json"))
FACTORS = {"Drug": ["No", "Yes"], "Diet": ["No", "Yes"]}
# Each case has its options, and the rows at which its waves end.
CASES = {
    "three arms": ({"arms": 3}, [88]),
    "a ratio in strata": ({"arms": {"a": 2, "b": 1, "c": 1}, "strata": ["nodegree", "marr"]}, [88]),
    "factorial": ({"arms": rc.Factorial(FACTORS), "metric": rc.Ridge()}, [88]),
    "clusters": ({"arms": 3, "clusters": "age", "covariates": ["educ", "re75"]}, [88]),
    "waves": ({}, [40, 41, 44, 65, 88]),
    "waves of three arms in strata": ({"arms": 3, "strata": "nodegree", "more_to_come": True}, [3, 30, 31, 88]),
    "waves of clusters": ({"clusters": "age", "covariates": ["educ", "re75"], "n_treated": 7}, [50, 51, 88]),
}
RECORD_SHA256 = "d6a3da01183b7cb73b582f1fb44c9d0bc22e3ec3ac7027b4f184274ad6e39df5"


def pinned_allocation(key, case):
    frame, (options, (first, *ends)) = pd.read_csv(ROOT / "sample_data" / "nsw.csv")[:440:5], CASES[case]
    options = {"covariates": NSW_COVARIATES, "id_column": "id", "acceptance": 0.05} | options
    allocation = rc.Design(frame[:first], method=METHODS[key](), **options).draw(seed=2026)
    for end in ends:
        allocation = allocation.next_wave(frame[:end]).draw(seed=end)
    return allocation


def seeded_results(key):
    allocations = {case: pinned_allocation(key, case) for case in CASES}
    pool = allocations["three arms"].design.sample(600, seed=2026)
    return {case: digits(each.assignment) for case, each in allocations.items()} | {
        "pool": digits(pool.assignments[-1])
    }


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The uniform walk kept")
@pytest.mark.parametrize("key", ALLOCATIONS)
def test_a_seed_gives_the_same_allocation_with_more_arms_and_in_waves(key):
    assert seeded_results(key) == ALLOCATIONS[key]


@pytest.mark.parametrize("name", API)
def test_the_added_arguments_and_fields_stay(name):
    assert set(API[name]) <= set(surface(name))


def test_the_added_attributes_and_columns_stay():
    allocation = pinned_allocation("langevin", "waves of three arms in strata")
    design, last = allocation.design, allocation.waves[-1]
    assert (design.arm_names, design.arm_sizes) == (("Control", "Treatment 1", "Treatment 2"), (30, 29, 29))
    assert np.bincount(allocation.wave).tolist() == [0, 3, 27, 1, 57] and (design.wave == allocation.wave).all()
    assert (last.rows, last.seed, last.distance, last.by_chance) == (57, 88, allocation.distance, pytest.approx(14))
    assert len(design.enrolment.new_ids) == 57 and list(design.enrolment.changes) == [
        "id",
        "column",
        "recorded",
        "given",
    ]
    result = rc.analyse(design, allocation.assignment, np.arange(88) % 7, draws=99, seed=1)
    assert {"outcome", "arm", "n", "missing", "mean", "sd"} <= {*result.arms}
    assert {"outcome", "contrast", "estimate", "std_error", "low", "high", "p_value", "p_adjusted"} <= {*result.effects}
    assert {"outcome", "p_value"} <= {*result.overall}


def test_a_record_of_format_version_2_opens_whole():
    result = rc.verify_record(HERE / "record-v2.json")
    allocation, design = result.allocation, result.allocation.design
    assert result.ok and result.sha256 == RECORD_SHA256
    assert (allocation.arm_names, design.strata) == (("Usual care", "Low", "High"), ("site",))
    assert [(wave.rows, wave.seed) for wave in allocation.waves] == [(60, 2026), (20, 2027)]
    assert design.distance(allocation.assignment) == pytest.approx(allocation.distance)


def test_a_store_of_schema_1_opens_whole(tmp_path):
    store = Store(shutil.copy(HERE / "trials-v1.sqlite", tmp_path / "trials.sqlite"))
    (entry,) = store.entries()
    trial = store.open(entry.key)
    assert (trial.name, trial.sha256, trial.differences) == ("Knee pilot", RECORD_SHA256, ())
    assert json.loads(trial.record) == json.loads((HERE / "record-v2.json").read_bytes())
    assert [draw.reason for draw in trial.history] == ["", "The wrong sheet was read", ""]
    assert trial.provenance.options == {"decimal": ",", "missing_codes": ["-99"]}
    assert trial.table.frame["nurse"][79] == "Nurse-0-79"
    assert [rc.verify_record(record).allocation.seed for record in store.replaced_records(entry.key)] == [2025]
