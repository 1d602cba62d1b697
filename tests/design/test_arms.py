"""Declaring arms, and the criterion for more than two."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rerand_core as rc
from rerand_core.samplers.method import Rerandomization
from tests.helpers import clustered, every_method, frame_of, in_waves, normal, people, pillai, stratified

BY_CHANCE = rc.CompleteRandomization()


def test_the_distance_of_the_iris_species():
    """Edgar Anderson's measurements, as R's `datasets` has them. The value is R's: (n − 1) × Pillai's trace."""
    iris = pd.read_csv(Path(__file__).with_name("iris.csv"))
    design = rc.Design(iris.drop(columns="Species"), arms=3)
    assert design.distance(iris["Species"].factorize()[0]) == pytest.approx(177.5929249, abs=1e-6)


@every_method
@pytest.mark.parametrize("n", [40, 41])
def test_two_arms_however_declared_give_the_same_allocation(method, n):
    def drawn(**options):
        return rc.Design(normal(n, 3), method=method, acceptance=0.1, **options).draw(seed=1).assignment.tolist()

    assert drawn() == drawn(arms=2) == drawn(arms=["Old", "New"]) == drawn(arms=rc.Factorial({"Drug": ["No", "Yes"]}))
    assert drawn(arms={"Old": n - 10, "New": 10}) == drawn(n_treated=10)


def test_names_and_sizes():
    design = rc.Design(normal(42, 2), arms={"Usual care": 2, " Low": 1, "High": 1})
    assert (design.arm_names, design.arm_sizes) == (("Usual care", "Low", "High"), (21, 11, 10))
    assert design.draw(seed=1).arm_names == design.arm_names
    assert rc.Design(normal(42, 2), arms=design.arms).arm_sizes == design.arm_sizes
    assert rc.Design(normal(10, 1), arms={"a": 0.1, "b": 0.2, "c": 0.7}).arm_sizes == (1, 2, 7)
    cells = rc.Design(normal(40, 2), arms=rc.Factorial({"Drug": ["No", "Yes"], "Dose": [1, 2]})).arm_names
    assert cells == ("Drug: No, Dose: 1", "Drug: No, Dose: 2", "Drug: Yes, Dose: 1", "Drug: Yes, Dose: 2")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"arms": 13}, 'the arm "Treatment 12" would be empty'),
        ({"arms": {"a": 100, "b": 1}}, 'the arm "b" would be empty'),
        ({"arms": {"a": 1, "b": 0}}, 'ratio of "b" must be above 0'),
        ({"arms": ["Low", "High", "low "]}, '"low" is repeated'),
        ({"arms": ["a", " "]}, "needs a name"),
        ({"arms": 3, "n_treated": 4}, "not both"),
        ({"arms": 1}, "from 2 to 16"),
        ({"arms": 17}, "from 2 to 16"),
        ({"arms": True}, "from 2 to 16"),
        ({"arms": "ab"}, "as a number, or in order"),
        ({"arms": {"a", "b"}}, "as a number, or in order"),
        ({"arms": 3, "covariates": [f"x{j}" for j in range(1, 12)]}, "nothing to choose between"),
    ],
)
def test_bad_arms_get_a_clear_message(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Design(normal(12, 11), **{"covariates": ["x1"]} | options)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({}, "Give each factor"),
        ({"Drug": "No"}, "Give each factor"),
        ({"Drug": ["No"]}, "two levels or more"),
        ({"Drug": ["No", "no"]}, "repeated"),
        ({name: ["a", "b"] for name in "vwxyz"}, "32 arms"),
    ],
)
def test_bad_factors_get_a_clear_message(factors, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Factorial(factors)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (stratified([2, 3, 5, 7, 9, 14]), {"strata": "site", "arms": {"a": 2, "b": 1, "c": 1}}),
        (stratified([2] * 20), {"strata": "site", "arms": 4}),
        (clustered(), {"clusters": "village", "strata": "region", "arms": 3}),
    ],
)
def test_mean_distance_by_chance_is_the_degrees_of_freedom(frame, options):
    design = rc.Design(frame, method=BY_CHANCE, **options)
    expected = (len(design.arm_names) - 1) * design.rank
    assert design.sample(20_000, seed=1).distances.mean() == pytest.approx(expected, rel=0.015)
    ignoring = rc.Design(frame, method=BY_CHANCE, **options | {"strata": None}, covariates=design.covariates)
    if "site" in frame:
        distances = list(map(ignoring.distance, design.sample(500, seed=1).assignments))
        assert np.mean(distances) != pytest.approx(expected, rel=0.05)


@pytest.mark.slow
@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    sizes=st.lists(st.integers(1, 9), min_size=1, max_size=12),
    ratio=st.lists(st.integers(1, 3), min_size=3, max_size=7),
)
def test_controlled_rounding_keeps_totals_and_is_unbiased(sizes, ratio):
    frame = stratified([*sizes, 21], d=1)
    design = rc.Design(frame, strata="site", arms=dict(zip("abcdefg", ratio, strict=False)), method=BY_CHANCE)
    z, sites = design.sample(2_000, seed=1).assignments, np.eye(len(sizes) + 1)[frame["site"]]
    for arm, size in enumerate(design.arm_sizes):
        counts, expected = (z == arm) @ sites, sites.sum(axis=0) * size / len(frame)
        assert (counts.sum(axis=1) == size).all() and (np.abs(counts - expected) < 1 - 1e-9).all()
        assert counts.mean(axis=0) == pytest.approx(expected, abs=0.055)


@pytest.mark.slow
@every_method
@pytest.mark.filterwarnings("ignore:The uniform walk kept")
@pytest.mark.parametrize(
    "metric", [rc.Mahalanobis(), rc.Ridge(), rc.PrincipalComponents(components=2), rc.WeightedEuclidean({"x1": 3})]
)
def test_every_metric_with_a_simulated_threshold(method, metric):
    design = rc.Design(normal(45, 4), arms=3, metric=metric, calibration="simulated", acceptance=0.1, method=method)
    distances = design.sample(2_000, seed=1).distances
    assert np.mean(distances <= design.threshold) == pytest.approx(1 if method.balances else 0.1, abs=0.025)


@pytest.mark.slow
def test_a_rare_level_puts_a_floor_under_three_arms_too():
    frame = frame_of(normal(9, 1), rare=[1] + [0] * 8)
    least = pillai(frame[["rare"]].to_numpy(float), np.arange(9) % 3)[0]
    assert rc.Design(frame, covariates="rare", arms=3, threshold=least).draw(seed=1).distance == pytest.approx(least)
    with pytest.raises(rc.ThresholdNotReached, match='"rare" alone forces'):
        rc.Design(frame, arms=3, threshold=least / 2).draw(seed=1)


@dataclass(frozen=True, kw_only=True)
class TwoArmsOnly(Rerandomization):
    key = label = short_label = "Two arms only"
    summary = iteration_name = source = ""

    def search(self, problem, chains, rng):
        return rc.PairSwitching().search(problem, chains, rng)

    def iteration_cost(self, problem):
        return 100


def test_a_method_for_two_arms_refuses_more_and_draws_waves():
    with pytest.raises(rc.InputError, match="draws two arms only, and this design has 3"):
        rc.Design(normal(30, 2), arms=3, method=TwoArmsOnly())
    allocation = in_waves(people(90), [30, 59, 1], method=TwoArmsOnly())
    assert allocation.distance == pytest.approx(allocation.design.distance(allocation.assignment))
    assert allocation.waves[1].distance < 0.5
