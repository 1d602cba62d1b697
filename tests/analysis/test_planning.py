"""Power by formula, against simulation and closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, nct, norm, t

import rerand_core as rc
from rerand_core.analysis.planning.formula import PowerCurve
from rerand_core.analysis.planning.simulation import baseline_fit, people_per_unit, simulate_power, stand_in_design
from rerand_core.analysis.planning.theory import EstimateLaw, variance_kept
from rerand_core.design import count_acceptable
from tests.helpers import frame_of, normal

TRIAL = {"n_treated": 80, "n_control": 120, "effect": 0.3, "sd": 1, "rank": 4, "r_squared": 0.6}


@pytest.mark.parametrize("change", [{"r_squared": 0}, {"acceptance": 1}])
def test_without_a_gain_power_is_the_normal_formula(change):
    signal = 0.3 / math.sqrt(1 / 80 + 1 / 120)
    expected = norm.cdf(signal - norm.ppf(0.975)) + norm.cdf(-signal - norm.ppf(0.975))
    result = rc.power(**TRIAL | change)
    assert (result.power, result.power_complete) == pytest.approx((expected, expected))


def test_no_effect_has_the_level_as_its_power():
    result = rc.power(**TRIAL | {"effect": 0})
    assert (result.power, result.sample_size) == (pytest.approx(0.05), math.inf)


@pytest.mark.parametrize("rank", [1, 2, 6])
def test_the_limit_law_equals_truncated_normal_draws(rank):
    vectors = normal(400_000, rank)
    kept = vectors[(vectors**2).sum(axis=1) <= chi2.ppf(0.2, rank), 0]
    estimates = math.sqrt(0.9) * kept + math.sqrt(0.1) * normal(len(kept), 1, seed=1)[:, 0]
    assert EstimateLaw(rank, 0.2, 0.9).quantile(0.975) == pytest.approx(np.quantile(estimates, 0.975), rel=0.015)
    assert variance_kept(rank, chi2.ppf(0.2, rank)) == pytest.approx(kept.var(), rel=0.015)


def test_simulating_a_design_gives_the_formulas_power():
    formula = rc.power(**TRIAL)
    balanced, complete = (
        simulate_power(rc.Design(normal(200, 4), n_treated=80, method=method), effect=0.3, sd=1, r_squared=0.6)
        for method in (rc.RejectionSampling(), rc.CompleteRandomization())
    )
    assert balanced.power == pytest.approx(formula.power, abs=0.035)
    assert complete.power == pytest.approx(formula.power_complete, abs=0.035)
    assert complete.power != pytest.approx(formula.power, abs=0.035)


def test_r_squared_from_a_baseline_outcome_leaves_that_column_out():
    x = normal(5_000, 3)
    frame = frame_of(x, baseline=2 * x[:, 0] + normal(5_000, 1, seed=1)[:, 0])
    assert baseline_fit(rc.Design(frame), frame["baseline"]) == pytest.approx((5**0.5, 0.8, 0), rel=0.03)
    with pytest.raises(rc.InputError, match="too few distinct"):
        baseline_fit(rc.Design(frame), pd.Series(np.full(5_000, 0.1), name="flat"))


def simulated(size, effect, rank, r_squared):
    design = stand_in_design(None, (size - size // 2, size // 2), rank, 0.01)
    return simulate_power(design, effect=effect, sd=1, r_squared=r_squared).power


@pytest.mark.parametrize(
    ("effect", "rank", "r_squared", "hoped", "size"),
    [(2, 8, 0.9, 1.9, 19), (1, 5, 0.8, 8.2, 18), (1, 8, 0.5, 18.2, 22)],
)
def test_a_small_recommended_trial_has_the_power_asked_for(effect, rank, r_squared, hoped, size):
    result = rc.power(n_treated=50, n_control=50, effect=effect, sd=1, rank=rank, r_squared=r_squared)
    assert math.ceil(result.sample_size) == size and f"size of {hoped} units is too hopeful" in result.notes[0]
    assert simulated(size, effect, rank, r_squared) > 0.76


def test_the_formulas_own_size_falls_short_and_its_power_says_so():
    result = rc.power(n_treated=9, n_control=10, effect=1, sd=1, rank=8, r_squared=0.5)
    assert "82% is too hopeful" in result.notes[0]
    assert simulated(19, 1, 8, 0.5) < result.power + 0.02 < 0.76


def test_a_trial_that_cannot_reach_alpha_has_no_power():
    result = rc.power(n_treated=4, n_control=4, effect=1, sd=1, rank=5, r_squared=0.8)
    assert result.power == 0 and "cannot reach α" in result.notes[0]
    huge = {"effect": 50, "sd": 1, "rank": 1, "r_squared": 0}
    assert rc.power(n_treated=3, n_control=3, **huge).power_complete == 0  # p is at least 2/20
    assert rc.power(n_treated=4, n_control=4, **huge).power_complete == pytest.approx(1)
    assert rc.power(n_treated=4, n_control=4, **huge).sample_size_complete == 8


def test_a_large_trial_keeps_the_formula_and_a_small_one_has_a_t_tests_power():
    assert rc.power(**TRIAL).notes == ()
    by_t = nct.sf(t.ppf(0.975, 14), 14, 1.5 * 2)
    small = rc.power(n_treated=8, n_control=8, effect=1.5, sd=1, rank=1, r_squared=0)
    assert small.power_complete == pytest.approx(by_t, abs=1e-4)


def test_any_recommended_size_can_be_built_and_tested():
    rng = np.random.default_rng(0)
    for _ in range(25):
        rank, acceptance, alpha = int(rng.integers(1, 9)), rng.choice([1, 0.3, 0.02]), rng.choice([0.1, 0.05, 0.02])
        ratio, settings = int(rng.integers(1, 4)), {"rank": rank, "acceptance": acceptance, "alpha": alpha}
        size = math.ceil(
            rc.power(n_treated=5, n_control=5 * ratio, effect=9, sd=1, r_squared=0.5, **settings).sample_size
        )
        design = rc.Design(rng.normal(size=(size, rank)), n_treated=round(size / (1 + ratio)), acceptance=acceptance)
        assert count_acceptable(design.model, 0, 0).smallest_p <= alpha, (settings, ratio)


def test_power_rises_with_the_size_and_meets_its_target_at_the_size_needed():
    rng = np.random.default_rng(1)
    for _ in range(20):
        curve = PowerCurve(
            share=rng.uniform(0.1, 0.9),
            effect=10 ** rng.uniform(-1, 1.5),
            rank=int(10 ** rng.uniform(0, 3)),
            acceptance=10 ** -rng.uniform(0, 8),
            r_squared=rng.uniform(0, 0.99),
            alpha=10 ** -rng.uniform(1, 4),
        )
        assert np.diff([curve.at(curve.fewest + extra) for extra in range(0, 60, 3)]).min() > -1e-9, curve
        assert curve.at(math.ceil(curve.size_for(0.9))) >= 0.9, curve


def test_clusters_need_the_design_effect_times_as_many_people():
    settings = TRIAL | {"effect": 0.05}
    single, grouped = rc.power(**settings), rc.power(**settings, cluster_size=20, icc=0.05)
    assert 20 * grouped.sample_size == pytest.approx((1 + 19 * 0.05) * single.sample_size)
    with pytest.raises(rc.InputError, match="intraclass correlation"):
        rc.power(**TRIAL, cluster_size=20, icc=1.5)


def test_a_baseline_outcome_gives_the_intraclass_correlation():
    village = np.repeat(range(1_500), [2, 8] * 750)
    y = normal(1_500, 1)[village, 0] + 2 * normal(len(village), 1, seed=1)[:, 0]
    design = rc.Design(frame_of(normal(len(village), 1, seed=2), village=village), clusters="village")
    assert baseline_fit(design, pd.Series(y)) == pytest.approx((5**0.5, 0, 0.2), abs=0.04)
    assert people_per_unit(design) == pytest.approx(3.2)


def test_one_of_four_arms_against_the_control_has_the_formulas_power():
    settings = {"effect": 0.3, "sd": 1, "r_squared": 0.8}
    trial = {"n_treated": 60, "n_control": 60, "rank": 4} | settings
    found = simulate_power(stand_in_design(None, (60,) * 4, 4, 0.01), **settings).power
    assert found == pytest.approx(rc.power(**trial, n_arms=4).power, abs=0.04)
    assert found < rc.power(**trial).power - 0.1
