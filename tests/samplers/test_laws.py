"""How each sampler's draws are distributed, against enumeration, closed forms and the plain baseline."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.stats import chi2, chisquare, ks_2samp

import rerand_core as rc
from benchmarks.plain import Baseline
from benchmarks.plain_arms import ArmsBaseline
from rerand_core.design import all_assignments
from tests.helpers import every_assignment, mahalanobis, normal, pillai

SMALL = normal(16, 4)


@cache
def acceptable():
    everything = every_assignment(16, 8)
    return (everything[mahalanobis(SMALL, everything) <= chi2.ppf(0.1, 4)] @ 2 ** np.arange(16)).tolist()


def uniformity_p_value(method):
    pool = rc.Design(SMALL, method=method, acceptance=0.1).sample(60_000, seed=1)
    counts = Counter((pool.assignments @ 2 ** np.arange(16)).tolist())
    assert set(counts) <= set(acceptable())
    return chisquare([counts[code] for code in acceptable()]).pvalue


@pytest.mark.slow
@pytest.mark.parametrize("method", [rc.RejectionSampling(), rc.UniformWalk()], ids=repr)
def test_uniform_on_an_enumerated_case(method):
    assert uniformity_p_value(method) > 0.01


@pytest.mark.parametrize("method", [rc.LangevinGradient(), rc.Brain(), rc.PairSwitching()], ids=repr)
def test_the_searches_fail_the_same_test(method):
    assert uniformity_p_value(method) < 1e-10


def test_complete_randomization_is_uniform():
    pool = rc.Design(normal(9, 1), n_treated=4, method=rc.CompleteRandomization()).sample(30_000, seed=1)
    counts = np.unique(pool.assignments, axis=0, return_counts=True)[1]
    assert len(counts) == 126 and chisquare(counts).pvalue > 0.01


def test_the_single_precision_screen_misses_nothing_at_the_threshold():
    x = normal(12, 3)
    everything = every_assignment(12, 6)
    for threshold in np.sort(mahalanobis(x, everything))[1:24:2]:
        design = rc.Design(x, method=rc.RejectionSampling(), threshold=threshold)
        assert design.sample(300, seed=1).distances.max() == pytest.approx(threshold, rel=1e-12)


@cache
def baseline_draws(key):
    baseline = Baseline(normal(100, 5), 50, 0.02)
    return np.array([baseline.draw(key) for _ in range(700)]).T


def agreement_with_baseline(method):
    pool = rc.Design(normal(100, 5), method=method, acceptance=0.02).sample(5_000, seed=1)
    distances, iterations = baseline_draws(method.key)
    return min(ks_2samp(pool.distances, distances).pvalue, ks_2samp(pool.iterations, iterations).pvalue)


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", [rc.RejectionSampling(), rc.PairSwitching(), rc.Brain(), rc.LangevinGradient()], ids=repr
)
def test_distances_and_iterations_agree_with_the_plain_baseline(method):
    assert agreement_with_baseline(method) > 0.005


@pytest.mark.parametrize(
    "broken",
    [rc.PairSwitching(gamma=2), rc.Brain(pairs=2), rc.LangevinGradient(temperature=1, learning_rate=0.5)],
    ids=repr,
)
def test_a_mistuned_sampler_does_not_agree(broken):
    assert agreement_with_baseline(broken) < 1e-4


@pytest.mark.parametrize(("d", "checks"), [(10, 8.2), (50, 3.2), (250, 2.35)])
def test_mean_checks_of_lgr(d, checks):
    assert rc.Design(normal(500, d)).sample(4_000, seed=1).iterations.mean() == pytest.approx(checks, rel=0.04)


@pytest.mark.slow
def test_mean_distance_of_the_walk_is_the_truncated_chi_squared_mean():
    threshold = chi2.ppf(1e-12, 50)
    expected = 50 * chi2.cdf(threshold, 52) / 1e-12
    walk, brain = (
        rc.Design(normal(500, 50), method=method, acceptance=1e-12).sample(2_000, seed=1)
        for method in (rc.UniformWalk(), rc.Brain())
    )
    assert walk.distances.mean() == pytest.approx(expected, rel=0.0025)
    assert brain.distances.mean() != pytest.approx(expected, rel=0.0025)
    assert 0 < walk.kept_share < 1 and not walk.notes and brain.kept_share is None


def test_the_walk_warns_when_it_keeps_too_few_moves():
    design = rc.Design(normal(60, 3), method=rc.UniformWalk(), acceptance=1e-5)
    with pytest.warns(UserWarning, match="too few to trust"):
        assert design.sample(50, seed=1).kept_share < 0.01
    with pytest.warns(UserWarning, match="too few to trust"):
        assert design.draw(seed=1).notes


THREE = normal(9, 2)


@cache
def three_arm_assignments():
    return np.array([z for z in product(range(3), repeat=9) if z.count(0) == z.count(1) == 3])


def three_arm_uniformity(method):
    everything = three_arm_assignments()
    wanted = (everything[pillai(THREE, everything) <= chi2.ppf(0.3, 4)] @ 3 ** np.arange(9)).tolist()
    pool = rc.Design(THREE, arms=3, method=method, acceptance=0.3).sample(30_000, seed=1)
    counts = Counter((pool.assignments @ 3 ** np.arange(9)).tolist())
    assert set(counts) <= set(wanted)
    return chisquare([counts[code] for code in wanted]).pvalue


@pytest.mark.slow
def test_rejection_is_uniform_on_three_arms_and_a_search_is_not():
    assert three_arm_uniformity(rc.RejectionSampling()) > 0.01
    assert three_arm_uniformity(rc.UniformWalk(proposals_per_unit=100)) > 0.01
    assert three_arm_uniformity(rc.Brain()) < 1e-10


def test_three_arms_are_enumerated_once_each():
    problem = rc.Design(THREE, arms=3).model.problem
    listed, distances = (np.concatenate(part) for part in zip(*all_assignments(problem), strict=True))
    assert sorted(listed.tolist()) == three_arm_assignments().tolist()
    assert distances == pytest.approx(pillai(THREE, listed))


@pytest.mark.slow
def test_softmax_lgr_agrees_with_the_plain_baseline_unless_mistuned():
    x = normal(90, 5)
    baseline = ArmsBaseline(x, (45, 23, 22), 0.01)
    distances, iterations = np.array([baseline.draw("langevin") for _ in range(400)]).T

    def agreement(method):
        pool = rc.Design(x, arms={"a": 2, "b": 1, "c": 1}, method=method).sample(3_000, seed=1)
        return min(ks_2samp(pool.distances, distances).pvalue, ks_2samp(pool.iterations, iterations).pvalue)

    assert agreement(rc.LangevinGradient()) > 0.005
    assert agreement(rc.LangevinGradient(temperature=1, learning_rate=0.5)) < 1e-4
