"""What every later release must keep. Add to the pins; never change one to make a test pass."""

import dataclasses
import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.samplers import METHODS
from tests.helpers import NSW_COVARIATES, ROOT

HERE = Path(__file__).parent
ALLOCATIONS, API = (json.loads((HERE / name).read_bytes()) for name in ("allocations.json", "api.json"))
CASES = {
    "equal arms": {},
    "unequal arms": {"n_treated": 30},
    "strata": {"strata": ["nodegree", "marr"]},
    "clusters": {"clusters": "educ", "covariates": ["age", "re75"], "acceptance": 0.1},
    "ridge": {"metric": rc.Ridge()},
    "components": {"metric": rc.PrincipalComponents()},
    "weights": {"metric": rc.WeightedEuclidean({"age": 3})},
}


def pinned_design(key, case):
    frame = pd.read_csv(ROOT / "sample_data" / "nsw.csv")[:440:5]
    options = {"covariates": NSW_COVARIATES, "id_column": "id", "acceptance": 0.05} | CASES[case]
    return rc.Design(frame, method=METHODS[key](), **options)


def digits(assignment):
    return "".join(map(str, assignment))


def seeded_results(key):
    results = {case: digits(pinned_design(key, case).draw(seed=2026).assignment) for case in CASES}
    return results | {"pool": digits(pinned_design(key, "equal arms").sample(600, seed=2026).assignments[-1])}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The uniform walk kept")
@pytest.mark.parametrize("key", ALLOCATIONS)
def test_a_seed_gives_the_same_allocation(key):
    assert seeded_results(key) == ALLOCATIONS[key]


def surface(name):
    """A callable's parameters, or the fields of a result."""
    target = rc
    for part in name.split("."):
        target = getattr(target, part)
    if dataclasses.is_dataclass(target) and not hasattr(target, "key"):
        return [field.name for field in dataclasses.fields(target) if not field.name.startswith("_")]
    if isinstance(target, type) and issubclass(target, Exception):
        return [base.__name__ for base in target.__mro__[1:-2]]
    return [
        ("*" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}:")
        + str(parameter.replace(annotation=parameter.empty))
        for place, parameter in enumerate(inspect.signature(target).parameters.values())
    ]


@pytest.mark.parametrize("name", API)
def test_the_public_api_keeps_its_signatures(name):
    assert set(API[name]) <= set(surface(name))
    required = [item for item in surface(name) if "=" not in item and not item.isidentifier()]
    assert set(required) <= set(API[name])


def test_every_export_is_pinned():
    assert set(rc.__all__) - {"__version__"} <= set(API)


def test_a_record_of_format_version_1_opens_whole():
    result = rc.verify_record(HERE / "record-v1.json")
    allocation, design = result.allocation, result.allocation.design
    assert result.ok and result.sha256 == "fc4db315b0190e629ddb7b3b5cb21b30231faf89baa85678c1ac62dc87e85441"
    assert (allocation.seed, allocation.seed_given, allocation.arm_names) == (2026, True, ("Usual care", "Training"))
    assert (design.id_column, design.strata, design.clusters, design.n_treated) == ("id", ("site",), None, 18)
    assert (design.method, design.metric) == (rc.LangevinGradient(temperature=0.3), rc.Mahalanobis())
    assert (design.acceptance, design.calibration, design.rank, design.n_units) == (0.05, "chi2", 9, 40)
    assert design.data["id"][6] == "007" and design.data["weight"].isna().sum() == 4
    assert design.distance(allocation.assignment) == pytest.approx(allocation.distance)
    test = rc.randomization_test(design, allocation.assignment, np.arange(40) % 7, draws=999, seed=1)
    assert test.p_value == 0.659
