"""Is it still random enough?"""

import math
import tracemalloc

import numpy as np
import pytest

import rerand_core as rc
from tests.helpers import clustered, every_assignment, frame_of, mahalanobis, normal, stratified


def test_the_papers_setting_passes():
    check = rc.randomness_check(rc.Design(normal(500, 10)))
    assert check.passed and (check.units_outside, check.pairs_flagged) == (0, 0)
    assert check.acceptable == pytest.approx(0.01 * math.comb(500, 250), rel=0.25)


@pytest.mark.parametrize("method", [rc.LangevinGradient(), rc.RejectionSampling()], ids=repr)
def test_unequal_arms_with_skewed_covariates_are_flagged(method):
    check = rc.randomness_check(rc.Design(np.exp(normal(100, 5)), n_treated=25, acceptance=0.001, method=method))
    assert not check.passed and check.chances.min() < 0.12
    assert any("Use equal arms" in concern for concern in check.concerns)


def test_eight_clusters_with_two_acceptable_assignments_are_flagged():
    frame = clustered(8)
    means = frame.groupby("village").agg(a=("x1", "mean"), b=("x2", "mean"), size=("x1", "size")).to_numpy()
    threshold = mahalanobis(means, every_assignment(8, 4)).min()
    check = rc.randomness_check(rc.Design(frame, covariates=["x1", "x2"], clusters="village", threshold=threshold))
    assert not check.passed and "never be significant" in check.concerns[0]
    assert (check.acceptable, check.acceptable_exact, check.smallest_p) == (2, True, pytest.approx(1))
    assert check.pairs_flagged == check.pairs_checked == 28


def test_the_smallest_p_value_is_the_one_that_a_test_reaches():
    design = rc.Design(stratified((3, 5, 6), d=1), strata="site", method=rc.CompleteRandomization())
    z = design.draw(seed=1).assignment
    assert rc.randomness_check(design).smallest_p == pytest.approx(rc.randomization_test(design, z, z).p_value)


def test_pairs_that_the_strata_force_apart_are_no_concern():
    assert rc.randomness_check(rc.Design(stratified([2] * 40), strata="site")).passed


def test_a_pair_that_the_criterion_forces_apart_is_named():
    frame = frame_of(normal(80, 2), rare=np.isin(range(80), [4, 9]), id=[f"P{i}" for i in range(80)])
    check = rc.randomness_check(rc.Design(frame, id_column="id"))
    assert check.pairs_flagged == 1 and '"P4" and "P9"' in check.concerns[0]


def test_a_large_design_needs_no_square_matrix():
    design = rc.Design(normal(20_000, 2), method=rc.Brain())
    design.draw()
    tracemalloc.start()
    try:
        assert rc.randomness_check(design, draws=200).passed
        assert tracemalloc.get_traced_memory()[1] < 20_000**2 / 4
    finally:
        tracemalloc.stop()
