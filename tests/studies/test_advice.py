"""Which method the Design page recommends, and what it says of a threshold that cannot serve."""

import numpy as np
import pytest
from scipy.stats import chi2

import rerand_core as rc
from rerand_core.studies.advice import after_stall, outlook, recommended_design, retuning
from rerand_core.studies.obstacles import out_of_reach
from rerand_core.studies.traces import Trace
from tests.helpers import NSW_COVARIATES, every_assignment, mahalanobis, normal, nsw, nsw_design


def nsw_in_halves(**options):
    return rc.Design(nsw(), covariates=NSW_COVARIATES, id_column="id", **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "acceptance", "best"),
    [(10, 0.01, rc.RejectionSampling), (50, 1e-12, rc.UniformWalk), (5, 1e-9, rc.AdaptiveLangevin)],
)
def test_the_most_uniform_method_that_is_fast_enough(d, acceptance, best):
    view = outlook(rc.Design(normal(500, d), acceptance=acceptance))
    assert view.advice.method == best() and view.obstacle is None and "LGR is better" in view.advice.reason


@pytest.mark.slow
def test_the_recommended_design_is_loosened_only_where_it_would_fail_the_randomness_check():
    roomy, _ = recommended_design(rc.Design(normal(60, 3)))
    assert (roomy.method, roomy.acceptance) == (rc.RejectionSampling(), 0.01)
    for n in (12, 20):
        assert not rc.randomness_check(rc.Design(normal(n, 3), method=rc.RejectionSampling())).passed
        design, view = recommended_design(rc.Design(normal(n, 3)))
        assert rc.randomness_check(design).passed and view.obstacle is None
    assert design.method.balances and 0.01 < design.acceptance <= 0.5


@pytest.mark.slow
def test_a_threshold_that_searches_level_off_above_is_out_of_reach_and_the_offer_works():
    view = outlook(nsw_in_halves(acceptance=1e-8))
    assert view.advice is None and not view.reachable
    assert "0.0445 is probably out of reach" in view.obstacle.note and "M = 0.0697" in view.obstacle.note
    offered = nsw_in_halves(acceptance=view.obstacle.remedy)
    assert view.obstacle.remedy <= 1e-4 and offered.sample(20, seed=1).distances.max() <= offered.threshold


def test_a_threshold_that_only_the_chosen_method_misses_is_not_out_of_reach():
    design = nsw_design(acceptance=1e-8, method=rc.LangevinGradient(max_iterations=2_000))
    with pytest.raises(rc.ThresholdNotReached):
        design.draw(seed=1)
    assert out_of_reach(design) is None


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        (lambda: nsw_design(acceptance=1e-20), "alone forces a distance"),
        (lambda: rc.Design(normal(14, 3), threshold=1e-9), "none of the 3,432 assignments"),
        (lambda: rc.Design(normal(60, 4), arms=3, acceptance=1e-30), "probably out of reach"),
    ],
)
@pytest.mark.slow
def test_nothing_is_recommended_for_an_impossible_threshold(design, cause):
    view = outlook(design())
    assert view.advice is None and cause in view.obstacle.note and 0 < view.obstacle.remedy <= 0.5


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_too_few_passing_is_counted_right_and_the_offer_passes_the_randomness_check(seed):
    x = normal(12, 2, seed)
    passing = np.count_nonzero(mahalanobis(x, every_assignment(12, 6)) <= chi2.ppf(0.01, 2))
    note, remedy = outlook(rc.Design(x)).obstacle
    assert f"Only {passing} of the 924 assignments pass, so no p-value can fall below {2 / passing:.2g}" in note
    mended = rc.Design(x, acceptance=remedy) if isinstance(remedy, float) else rc.Design(x, method=remedy)
    assert outlook(mended).obstacle is None and rc.randomness_check(mended).passed
    assert not rc.randomness_check(rc.Design(x)).passed


def test_where_no_threshold_serves_the_offer_is_complete_randomization_and_then_more_units():
    assert outlook(rc.Design(normal(8, 1), acceptance=0.2)).obstacle.remedy == rc.CompleteRandomization()
    view = outlook(rc.Design(normal(8, 1), acceptance=0.2, method=rc.CompleteRandomization()))
    assert view.advice is None and view.obstacle.remedy is None and "below 0.029" in view.obstacle.note


def test_slots_remove_the_variance_that_the_acceptance_probability_promises_the_arms():
    x, options = normal(90, 3), {"arms": {"A": 1, "B": 2}}
    view = outlook(exact := rc.Design(x, exact_chances=True, **options))
    promised = 1 - chi2.cdf(chi2.ppf(0.01, 3), 5) / 0.01
    assert view.variance_reduction == pytest.approx(promised) and not view.advice.method.uniform
    assert exact.with_method(view.advice.method).draw(seed=1).distance <= exact.threshold


def test_a_first_wave_that_cannot_reach_its_threshold_does_not_stop_later_waves_from_balancing():
    design, view = recommended_design(rc.Design(normal(18, 15), newcomers=rc.BalancingCoin()))
    assert design.method.balances and design.acceptance == 0.01 and view.obstacle is None


@pytest.mark.parametrize("n", [1, 12, 18])
def test_a_first_wave_is_never_too_small(n):
    assert outlook(rc.Design(normal(n, 3), more_to_come=True, acceptance=0.002)).obstacle is None


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (rc.LangevinGradient(temperature=100), "Lower Temperature (δ) to 0.5."),
        (rc.LangevinGradient(learning_rate=0.001), "Raise Learning rate (η) to 1."),
        (rc.LangevinGradient(max_iterations=2), "Set Iteration budget to automatic."),
        (rc.UniformWalk(proposals_per_unit=1000), "Lower Walk length (swaps per unit) to 20."),
    ],
)
@pytest.mark.parametrize("acceptance", [0.01, 1e-4])
def test_a_slow_search_is_told_which_setting_to_change(method, words, acceptance):
    advice = retuning(nsw_in_halves(method=method, acceptance=acceptance))
    assert advice == (type(method)(), words)


def test_no_setting_is_blamed_where_none_helps():
    assert retuning(nsw_design(method=rc.RejectionSampling(), acceptance=1e-6)) is None


def test_the_method_offered_after_a_stall_finishes():
    design = rc.Design(normal(500, 50), acceptance=1e-20)
    trace = Trace(design, seed=1)
    assert not trace.stalled
    trace.advance(1_000)
    trace.advance(1_000)
    assert trace.stalled
    assert design.with_method(after_stall(design)).draw(seed=1).iterations < 30
