"""Is it still random enough?"""

import math
import tracemalloc

import numpy as np
import pytest

import rerand_core as rc
from rerand_core.reports import randomness_facts
from tests.helpers import clustered, every_assignment, frame_of, mahalanobis, normal, stratified


def test_the_papers_setting_passes():
    check = rc.randomness_check(rc.Design(normal(500, 10)))
    assert check.passed and (check.units_outside, check.pairs_flagged) == (0, 0)
    assert check.acceptable == pytest.approx(0.01 * math.comb(500, 250), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("method", [rc.LangevinGradient(), rc.RejectionSampling()], ids=repr)
def test_unequal_arms_with_skewed_covariates_are_flagged(method):
    check = rc.randomness_check(rc.Design(np.exp(normal(100, 5)), n_treated=25, acceptance=0.001, method=method))
    assert not check.passed and check.chances.min() < 0.12
    assert any("Use exact chances or equal arms" in concern for concern in check.concerns)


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


@pytest.mark.slow
def test_a_large_design_needs_no_square_matrix():
    design = rc.Design(normal(20_000, 2), method=rc.Brain())
    design.draw()
    tracemalloc.start()
    try:
        assert rc.randomness_check(design, draws=200).passed
        assert tracemalloc.get_traced_memory()[1] < 20_000**2 / 4
    finally:
        tracemalloc.stop()


def in_waves(x, sizes, **options):
    frame, ends = frame_of(x, id=range(len(x))), np.cumsum(sizes)
    design = rc.Design(frame[: ends[0]], id_column="id", **{"more_to_come": True} | options)
    for end in ends[1:]:
        design = design.draw(seed=1).next_wave(frame[:end])
    return design


def test_each_of_four_arms_is_checked():
    check = rc.randomness_check(rc.Design(normal(120, 3), arms=4, method=rc.Brain()), draws=1_000)
    assert check.passed and check.units_outside == 0
    assert check.arm_chances.mean(axis=0) == pytest.approx([0.25] * 4)
    assert check.chances == pytest.approx(1 - check.arm_chances[:, 0])
    assert check.together_range == pytest.approx((29 / 119, 29 / 119), abs=0.14)


def test_the_arm_that_an_outlier_rarely_gets_is_named():
    x = normal(80, 2)
    x[7] = 30
    design = rc.Design(x, arms={"Usual": 6, "Low": 1, "High": 1}, acceptance=0.05, method=rc.Brain())
    concern = rc.randomness_check(design, draws=400).concerns[0]
    assert 'intended 75% chance of "Usual"' in concern and '"row 8" has 100%' in concern


@pytest.mark.parametrize(("people", "arms"), [(1, 2), (2, 2), (2, 3), (4, 2)])
def test_a_tiny_first_wave_is_too_early_to_fail(people, arms):
    design = in_waves(normal(people, 3), [people], arms=arms)
    check = rc.randomness_check(design)
    assert check.passed and "still to come" in check.verdict
    assert check.arm_chances == pytest.approx(np.full((people, arms), 1 / arms), abs=0.04)
    assert "nan" not in str(randomness_facts(check, design))


@pytest.mark.slow
def test_all_the_waves_are_drawn_again():
    check = rc.randomness_check(in_waves(normal(90, 5), [40, 40, *[1] * 10]), draws=1_000)
    assert check.passed and check.units_outside == 0  # earlier arms held fixed would give chances of 0 and 1


def test_pairs_that_a_small_wave_ties_get_advice_for_its_stage():
    first, later = (rc.randomness_check(in_waves(normal(8, 3), sizes)) for sizes in ([7], [7, 1]))
    assert "larger first wave" in first.concerns[0] and "from those who recruit" in later.concerns[0]


@pytest.mark.slow
def test_small_waves_at_an_unequal_ratio_get_advice_that_can_be_followed():
    check = rc.randomness_check(in_waves(normal(30, 2), [1] * 30, arms={"Usual": 1, "New": 3}))
    assert "intended 75% chance" in check.concerns[0] and check.concerns[0].endswith("enrol larger waves.")
