"""What every sampler must do. A new method is picked up from the registry."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.stats import binom

import rerand_core as rc
from rerand_core.samplers import METHODS
from rerand_core.studies.traces import Trace
from tests.helpers import Stop, clustered, every_method, every_search, mahalanobis, normal, stop_at_once, stratified

pytestmark = pytest.mark.filterwarnings("ignore:The uniform walk kept")
SKEWED = np.exp(normal(40, 3))
UNEVEN_SITES = (1, 1, 2, 3, 5, 7, 9, 12)


def assert_sizes_and_balance(x, assignments, treated, threshold):
    assert set(np.unique(assignments)) == {0, 1}
    assert (assignments.sum(axis=1) == treated).all()
    assert (mahalanobis(x, assignments) <= threshold * (1 + 1e-8)).all()


def assert_equal_chances(assignments, chance=0.5):
    draws, n = assignments.shape
    low, high = binom.interval(1 - 1e-3 / n, draws, chance)
    counts = assignments.sum(axis=0)
    assert low <= counts.min() and counts.max() <= high


def assert_shares(assignments, sites, treated):
    assert (assignments.sum(axis=1) == treated).all()
    for site in np.unique(sites):
        share = (sites == site).mean() * treated
        assert (np.abs(assignments[:, sites == site].sum(axis=1) - share) < 1 - 1e-9).all()


@every_method
@pytest.mark.parametrize(("n", "treated"), [(40, 20), (39, 19), (40, 9), (40, 33)])
def test_arm_sizes_and_distances(method, n, treated):
    design = rc.Design(SKEWED[:n], method=method, n_treated=treated, acceptance=0.05)
    pool = design.sample(300, seed=1)
    assert_sizes_and_balance(SKEWED[:n], pool.assignments, treated, design.threshold if method.balances else 1e9)
    assert pool.distances == pytest.approx(mahalanobis(SKEWED[:n], pool.assignments))


@every_method
def test_everyone_is_treated_half_the_time(method):
    assert_equal_chances(rc.Design(SKEWED, method=method, acceptance=0.05).sample(8_000, seed=2).assignments)


@every_method
def test_draws_are_independent_of_the_last(method):
    signs = 2.0 * rc.Design(SKEWED, method=method, acceptance=0.05).sample(2_000, seed=2).assignments - 1
    assert abs((signs[1:] * signs[:-1]).mean()) < 0.02


@every_method
@pytest.mark.parametrize("treated", [20, 13])
def test_strata_get_the_floor_or_ceiling_of_their_share(method, treated):
    frame = stratified(UNEVEN_SITES)
    design = rc.Design(frame, method=method, strata="site", n_treated=treated, acceptance=0.05)
    pool = design.sample(8_000, seed=3)
    assert_shares(pool.assignments, frame["site"].to_numpy(), treated)
    assert not method.balances or max(map(design.distance, pool.assignments[:50])) <= design.threshold
    if treated == 20 or not method.balances:
        assert_equal_chances(pool.assignments, treated / 40)


@every_method
def test_pairs_are_always_split(method):
    frame = stratified([2] * 20)
    assignments = rc.Design(frame, method=method, strata="site").sample(2_000, seed=4).assignments
    assert_shares(assignments, frame["site"].to_numpy(), 20)
    assert_equal_chances(assignments)


@every_method
@pytest.mark.parametrize("strata", [None, "region"])
def test_clusters_are_never_split(method, strata):
    frame = clustered(22)
    design = rc.Design(frame, covariates=["x1", "x2"], clusters="village", strata=strata, method=method, acceptance=0.1)
    assignments, village = design.sample(3_000, seed=5).assignments, frame["village"].to_numpy()
    by_village = assignments[:, np.unique(village, return_index=True)[1]]
    assert (assignments == by_village[:, village]).all()
    assert_equal_chances(by_village)
    if strata:
        assert_shares(by_village, np.arange(22) % 3, 11)
    elif method.balances:
        means = frame.groupby("village").agg(a=("x1", "mean"), b=("x2", "mean"), size=("x1", "size"))
        assert_sizes_and_balance(means.to_numpy(), by_village, 11, design.threshold)


def test_the_harness_fails_broken_samplers():
    design = rc.Design(SKEWED, acceptance=0.05)
    loose = rc.Design(SKEWED, acceptance=0.06).sample(300, seed=1).assignments
    with pytest.raises(AssertionError):
        assert_sizes_and_balance(SKEWED, loose, 20, design.threshold)
    fair = design.sample(8_000, seed=2).assignments
    # Still balanced, but a tenth of the draws are mirrored where that gets the first unit treated.
    mirrored = (np.arange(8_000) % 10 == 0) & (fair[:, 0] == 0)
    leaning = np.where(mirrored[:, None], 1 - fair, fair)
    with pytest.raises(AssertionError):
        assert_equal_chances(leaning)
    with pytest.raises(AssertionError):
        assert_shares(fair, stratified(UNEVEN_SITES)["site"].to_numpy(), 20)


@every_method
@pytest.mark.parametrize("strata", [None, "site"])
def test_watch_is_the_chain_behind_draw(method, strata):
    design = rc.Design(stratified(UNEVEN_SITES), method=method, strata=strata, acceptance=0.05)
    for seed in range(4):
        allocation, (*earlier, last) = design.draw(seed=seed), design.watch(seed=seed)
        assert (last.assignment == allocation.assignment).all()
        assert (last.iteration, last.accepted) == (allocation.iterations, True)
        assert last.distance == pytest.approx(allocation.distance)
        assert not any(step.accepted for step in earlier)
        for step in earlier[:20]:
            assert step.distance == pytest.approx(design.distance(step.assignment))


@every_method
def test_a_thinned_trace_ends_in_the_same_allocation(method):
    design = rc.Design(normal(60, 5), method=method, acceptance=1e-4)
    trace = Trace(design, seed=3)
    while not trace.ended:
        trace.advance(977)
    assert (trace.allocation().assignment == design.draw(seed=3).assignment).all()
    assert len(trace.iterations) < 1_500 and trace.iterations[-1] == trace.allocation().iterations


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


@every_method
def test_workers_never_change_the_draws(method, processes):
    design = rc.Design(normal(50, 4), method=method, acceptance=0.05)
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        first, *others = (design.sample(1_100, seed=6, executor=pool) for pool in (None, one, two, processes))
    for other in others:
        assert (other.assignments == first.assignments).all()
        assert (other.iterations == first.iterations).all()
    assert (design.sample(1_100, seed=7).assignments != first.assignments).any()


def test_a_process_pool_gives_the_same_test_and_the_same_error(processes):
    design = rc.Design(normal(50, 4))
    arguments = design, design.draw(seed=1).assignment, normal(50, 1, seed=9)[:, 0]
    here, there = (rc.randomization_test(*arguments, draws=499, seed=1, executor=e) for e in (None, processes))
    assert (here.p_value, here.interval) == (there.p_value, there.interval)
    hopeless = rc.Design(normal(50, 4), method=rc.Brain(max_iterations=5), acceptance=1e-9)
    with pytest.raises(rc.ThresholdNotReached) as error:
        hopeless.sample(10, seed=1, executor=processes)
    assert error.value.best_distance > hopeless.threshold


@every_search
def test_a_spent_budget_raises_with_the_best_distance(method):
    design = rc.Design(normal(30, 8), method=replace(method, max_iterations=40), acceptance=1e-12)
    seen = []
    with pytest.raises(rc.ThresholdNotReached, match="budget of 40"):
        seen.extend(step.distance for step in design.watch(seed=1))
    with pytest.raises(rc.ThresholdNotReached) as error:
        design.draw(seed=1)
    assert design.threshold < error.value.best_distance <= min(seen) * (1 + 1e-5)
    with pytest.raises(rc.ThresholdNotReached):
        design.sample(200, seed=1)


@every_search
def test_an_endless_search_can_be_stopped(method):
    design = rc.Design(normal(30, 8), method=replace(method, max_iterations=10**12), threshold=1e-9)
    with pytest.raises(Stop):
        design.draw(progress=stop_at_once)
    with pytest.raises(Stop):
        design.sample(1_000, progress=stop_at_once)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_tuning_is_checked_and_keyword_only(method):
    with pytest.raises(TypeError):
        method(0.5)
    for name, spec in method.tunings().items():
        assert not spec.stops or getattr(method(), name) in spec.stops
        for bad in (spec.low - 1, float("nan"), "3"):
            with pytest.raises(rc.InputError, match=name):
                method(**{name: bad})
