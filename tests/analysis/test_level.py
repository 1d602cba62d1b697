"""Under a true null, the test rejects at most 5% of the time."""

import numpy as np
import pytest
from scipy.stats import binom

import rerand_core as rc
from rerand_core.analysis import randomization_tests
from tests.helpers import clustered, frame_of, methods_in_turn, normal, stratified

pytestmark = pytest.mark.filterwarnings("ignore:The uniform walk kept")
TRIALS = 500
FEWEST, MOST = (count / TRIALS for count in binom.interval(0.999, TRIALS, 0.05))


def null_results(design, outcomes, **options):
    """For each outcome, its tests in many trials. With 19 draws, the level is 5% exactly."""
    trials = [
        randomization_tests(design, z, outcomes, draws=19, seed=seed, **options)
        for seed, z in enumerate(design.sample(TRIALS, seed=11).assignments)
    ]
    return [[trial[name] for trial in trials] for name in outcomes]


def rejections(results):
    return np.mean([result.p_value <= 0.05 for result in results])


def outcomes_for(frame):
    continuous = (frame["x1"] + frame["x2"]).to_numpy() + np.exp(normal(len(frame), 1, seed=5)[:, 0])
    return {"continuous": continuous, "binary": continuous > np.quantile(continuous, 0.8)}


@pytest.mark.slow
@pytest.mark.parametrize(("method", "structure"), methods_in_turn(["plain", "strata", "clusters"]))
def test_every_method_holds_its_level(method, structure):
    frame, options = {
        "plain": (frame_of(np.exp(normal(40, 2))), {"n_treated": 15}),
        "strata": (stratified((1, 2, 3, 5, 7, 9, 13)), {"strata": "site"}),
        "clusters": (clustered(30), {"clusters": "village", "strata": "region"}),
    }[structure]
    design = rc.Design(frame, covariates=["x1", "x2"], method=method, acceptance=0.1, **options)
    continuous, binary = null_results(design, outcomes_for(frame))
    assert FEWEST <= rejections(continuous) <= MOST
    assert rejections(binary) <= MOST


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statistic", "alternative", "strata"),
    [("difference", "less", None), ("studentized", "two-sided", None), ("adjusted", "greater", "site")],
)
def test_every_statistic_holds_its_level_with_missing_outcomes(statistic, alternative, strata):
    frame = stratified((5, 12, 23), d=2)
    design = rc.Design(frame, covariates=["x1", "x2"], strata=strata, n_treated=16, acceptance=0.1)
    outcomes = outcomes_for(frame)
    outcomes["continuous"] = np.where(frame["x2"] > 2, np.nan, outcomes["continuous"])
    options = {"statistic": statistic, "alternative": alternative, "missing": "exclude"}
    continuous, binary = null_results(design, outcomes, **options)
    assert FEWEST <= rejections(continuous) <= MOST
    assert rejections(binary) <= MOST


@pytest.mark.slow
def test_a_strict_inequality_fails_the_check_under_ties():
    design = rc.Design(normal(40, 2), acceptance=0.1)
    (results,) = null_results(design, {"rare": np.arange(40) < 2})
    strict = [(np.abs(r.null_distribution) > abs(r.observed) + 1e-9).sum() == 0 for r in results]
    assert rejections(results) <= MOST < np.mean(strict)


@pytest.mark.slow
def test_a_test_that_ignores_the_clusters_fails_the_check():
    frame = clustered(30)
    outcome = {"shared": normal(30, 1, seed=8)[frame["village"], 0] + 0.2 * normal(len(frame), 1, seed=9)[:, 0]}
    design = rc.Design(frame, covariates=["x1", "x2"], clusters="village", acceptance=0.1)
    assert FEWEST <= rejections(null_results(design, outcome)[0]) <= MOST
    by_person = [
        rc.randomization_test(
            rc.Design(frame[["x1"]], n_treated=z.sum(), method=rc.CompleteRandomization()),
            z,
            outcome["shared"],
            draws=19,
            seed=seed,
        )
        for seed, z in enumerate(design.sample(TRIALS, seed=11).assignments)
    ]
    assert rejections(by_person) > 3 * MOST
