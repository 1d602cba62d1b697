"""What every sampler must do. A new method is picked up from the registry."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.stats import binom, chi2

import rerand_core as rc
from rerand_core.design import Chain
from rerand_core.samplers import METHODS
from rerand_core.studies.traces import Trace
from tests.helpers import (
    Stop,
    clustered,
    every_method,
    every_search,
    mahalanobis,
    normal,
    pillai,
    stop_at_once,
    stratified,
)

pytestmark = pytest.mark.filterwarnings("ignore:The uniform walk kept")
SKEWED = np.exp(normal(40, 3))
UNEVEN_SITES = (1, 1, 2, 3, 5, 7, 9, 12)
every_arm_count = pytest.mark.parametrize("arms", [2, 3, 4])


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
@pytest.mark.parametrize(("arms", "sizes"), [(3, (14, 13, 13)), (4, (10,) * 4), ({"a": 3, "b": 1, "c": 1}, (24, 8, 8))])
def test_arm_sizes_and_distances_with_more_arms(method, arms, sizes):
    design = rc.Design(SKEWED, method=method, arms=arms, acceptance=0.05)
    pool = design.sample(300, seed=1)
    assert design.arm_sizes == sizes and all(tuple(np.bincount(z)) == sizes for z in pool.assignments)
    assert pool.distances == pytest.approx(pillai(SKEWED, pool.assignments))
    assert not method.balances or pool.distances.max() <= chi2.ppf(0.05, 3 * (len(sizes) - 1))


@pytest.mark.slow
@every_method
@every_arm_count
def test_everyone_has_the_same_chance_of_each_equal_arm(method, arms):
    assignments = rc.Design(SKEWED[:36], arms=arms, method=method, acceptance=0.05).sample(8_000, seed=2).assignments
    for arm in range(arms):
        assert_equal_chances(assignments == arm, 1 / arms)


@pytest.mark.slow
@every_method
@pytest.mark.parametrize("arms", [3, 4, {"a": 2, "b": 1, "c": 1}])
def test_every_arm_gets_its_share_of_every_stratum(method, arms):
    frame = stratified((*UNEVEN_SITES, 8))
    design = rc.Design(frame, method=method, strata="site", arms=arms, acceptance=0.1)
    pool = design.sample(5_000, seed=3)
    assert not method.balances or max(map(design.distance, pool.assignments[:50])) <= design.threshold
    for arm, size in enumerate(design.arm_sizes):
        assert_shares(pool.assignments == arm, frame["site"].to_numpy(), size)
        if isinstance(arms, int) or not method.balances:
            assert_equal_chances(pool.assignments == arm, size / 48)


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


@every_method
def test_clusters_are_never_split_among_three_arms(method):
    frame = clustered(24)
    options = {"covariates": ["x1", "x2"], "clusters": "village", "strata": "region", "acceptance": 0.1}
    assignments = rc.Design(frame, arms=3, method=method, **options).sample(200, seed=5).assignments
    by_village = assignments[:, np.unique(frame["village"], return_index=True)[1]]
    assert (assignments == by_village[:, frame["village"]]).all()
    assert_shares(by_village == 2, np.arange(24) % 3, 8)


@every_search
@pytest.mark.parametrize("arms", [2, 3])
def test_a_steered_chain_goes_on_from_where_it_stands(method, arms):
    strict = rc.Design(normal(60, 8), arms=arms, method=method, acceptance=1e-30)
    steered, left_alone = Chain(strict.model, 1), Chain(strict.model, 1)
    steered.advance(5)
    assert steered.steer(strict.model) and not steered.steer(strict.with_method(rc.CompleteRandomization()).model)
    steered.advance(7)
    for _ in range(12):
        left_alone.advance(1)
    assert (steered.assignment == left_alone.assignment).all() and steered.age == left_alone.age
    loose = strict.with_acceptance(0.5)
    assert steered.steer(loose.model)
    assert strict.threshold < loose.distance(steered.finish().assignment) <= loose.threshold


@pytest.mark.parametrize("arms", [2, 3])
def test_a_hot_chain_that_is_cooled_ends_soon(arms):
    design = rc.Design(normal(300, 10), arms=arms, acceptance=1e-4)
    for seed in range(5):
        chain = Chain(design.with_method(rc.LangevinGradient(temperature=100, learning_rate=10)).model, seed)
        chain.advance(20)
        before = chain.assignment
        assert chain.steer(design.model) and (chain.assignment == before).all()
        assert chain.finish().iteration < 300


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


@pytest.mark.slow
@every_method
@every_arm_count
@pytest.mark.parametrize("strata", [None, "site"])
def test_watch_is_the_chain_behind_draw(method, strata, arms):
    design = rc.Design(stratified(UNEVEN_SITES), arms=arms, method=method, strata=strata, acceptance=0.05)
    for seed in range(4):
        allocation, (*earlier, last) = design.draw(seed=seed), design.watch(seed=seed)
        assert (last.assignment == allocation.assignment).all()
        assert (last.iteration, last.accepted) == (allocation.iterations, True)
        assert last.distance == pytest.approx(allocation.distance)
        assert not any(step.accepted for step in earlier)
        for step in earlier[:20]:
            assert step.distance == pytest.approx(design.distance(step.assignment))


@every_method
@pytest.mark.parametrize("arms", [2, 3])
def test_a_thinned_trace_ends_in_the_same_allocation(method, arms):
    design = rc.Design(normal(60, 5), arms=arms, method=method, acceptance=1e-4)
    trace = Trace(design, seed=3)
    while not trace.ended:
        trace.advance(977)
    assert (trace.allocation().assignment == design.draw(seed=3).assignment).all()
    assert len(trace.iterations) < 1_500 and trace.iterations[-1] == trace.allocation().iterations


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


@pytest.mark.slow
@every_method
@every_arm_count
def test_workers_never_change_the_draws(method, arms, processes):
    design = rc.Design(normal(50, 4), arms=arms, method=method, acceptance=0.05)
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
@pytest.mark.parametrize("arms", [2, 3])
def test_a_spent_budget_raises_with_the_best_distance(method, arms):
    design = rc.Design(normal(30, 8), arms=arms, method=replace(method, max_iterations=40), acceptance=1e-30)
    seen = []
    with pytest.raises(rc.ThresholdNotReached, match="budget of 40"):
        seen.extend(step.distance for step in design.watch(seed=1))
    with pytest.raises(rc.ThresholdNotReached) as error:
        design.draw(seed=1)
    assert design.threshold < error.value.best_distance <= min(seen) * (1 + 1e-5)
    with pytest.raises(rc.ThresholdNotReached):
        design.sample(200, seed=1)


@every_search
@pytest.mark.parametrize("arms", [2, 3])
def test_an_endless_search_can_be_stopped(method, arms):
    design = rc.Design(normal(30, 8), arms=arms, method=replace(method, max_iterations=10**12), threshold=1e-9)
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
