"""Power by formula, against simulation and closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, chi2, hypergeom, nct, norm, t

import rerand_core as rc
from rerand_core.analysis.planning import Scenario, baseline_columns
from rerand_core.analysis.planning.formula import PowerCurve
from rerand_core.analysis.planning.simulation import baseline_fit, people_per_unit, simulate_power, stand_in_design
from rerand_core.analysis.planning.theory import EstimateLaw, variance_kept
from rerand_core.design import count_acceptable
from rerand_core.reports.planning import rerandomization_adds, size_advice
from rerand_core.studies import sample_sizes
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


@pytest.mark.slow
def test_simulating_a_design_gives_the_formulas_power():
    formula = rc.power(**TRIAL)
    balanced, complete = (
        simulate_power(rc.Design(normal(200, 4), n_treated=80, method=method), Scenario(**TRIAL))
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
    return simulate_power(design, Scenario(effect=effect, r_squared=r_squared)).power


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


@pytest.mark.slow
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


@pytest.mark.slow
def test_one_of_four_arms_against_the_control_has_the_formulas_power():
    settings = {"effect": 0.3, "sd": 1, "r_squared": 0.8}
    trial = {"n_treated": 60, "n_control": 60, "rank": 4} | settings
    found = simulate_power(stand_in_design(None, (60,) * 4, 4, 0.01), Scenario(**settings)).power
    assert found == pytest.approx(rc.power(**trial, n_arms=4).power, abs=0.04)
    assert found < rc.power(**trial).power - 0.1


def test_the_released_numbers_stand():
    result = rc.power(n_treated=50, n_control=50, effect=0.25, sd=1, rank=8, r_squared=0.4)
    assert (result.power, result.sample_size, result.sample_size_complete) == pytest.approx(
        (0.33553888880000604, 333.5144309238952, 502.3270725969195), rel=1e-9
    )


def test_adjustment_saves_what_rerandomization_does_and_the_words_say_so():
    sizes = sample_sizes(Scenario(effect=0.25, rank=8, r_squared=0.4))
    assert [option.needed for option in sizes.options] == [504, 334, 312, 306]
    assert "saves 192 of 504 units, and rerandomization saves 6 more" in rerandomization_adds(sizes)
    assert "**153 + 153 units**, rerandomize, and adjust" in size_advice(sizes)
    # In the limit both designs need 1 − R² times the unadjusted size.
    plain, adjusted = (rc.power(**TRIAL | {"effect": 0.003}, adjusted=adjusted) for adjusted in (False, True))
    limit = 0.4 * plain.sample_size_complete
    assert (adjusted.sample_size, adjusted.sample_size_complete) == pytest.approx((limit, limit), rel=1e-4)


def lin_t_test_power(n1, n0, effect, rank, r_squared, acceptance, trials=6_000):
    """Textbook least squares with interactions, on fresh normal covariates in every trial."""
    rng, n, z = np.random.default_rng(0), n1 + n0, np.repeat([1.0, 0.0], [n1, n0])[:, None]
    x = rng.standard_normal((round(trials / acceptance), n, rank))
    gaps = x[:, :n1].mean(axis=1) - x[:, n1:].mean(axis=1)
    x = x[(gaps**2).sum(axis=1) * n1 * n0 / n <= chi2.ppf(acceptance, rank)]
    x -= x.mean(axis=1, keepdims=True)
    y = effect * z + math.sqrt(r_squared) * x[..., :1] + math.sqrt(1 - r_squared) * rng.standard_normal((len(x), n, 1))
    regressors = np.concatenate([np.broadcast_to(np.hstack([z, 1 + 0 * z]), (len(x), n, 2)), x, z * x], axis=2)
    inverse, freedom = np.linalg.inv(regressors.mT @ regressors), n - 2 * rank - 2
    fit = inverse @ regressors.mT @ y
    variance = ((y - regressors @ fit) ** 2).sum(axis=(1, 2)) / freedom * inverse[:, 0, 0]
    return np.mean(np.abs(fit[:, 0, 0]) / np.sqrt(variance) > t.ppf(0.975, freedom))


def test_adjusted_power_is_that_of_a_simulated_regression():
    trial = {"effect": 0.7, "rank": 6, "r_squared": 0.4}
    result = rc.power(n_treated=20, n_control=20, sd=1, acceptance=0.2, adjusted=True, **trial)
    complete = lin_t_test_power(20, 20, acceptance=1, **trial)
    assert result.power_complete == pytest.approx(complete, abs=0.02)
    assert result.power == pytest.approx(lin_t_test_power(20, 20, acceptance=0.2, **trial), abs=0.02)
    # The large-sample formula, with the slopes known, is far too hopeful here.
    assert norm.cdf(0.7 / math.sqrt(0.6 / 10) - 1.96) > complete + 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trial", "leeway"),
    [
        ({"n_treated": 25, "n_control": 75, "effect": 0.55, "rank": 8}, 0.035),
        ({"n_treated": 60, "n_control": 60, "effect": 0.35, "r_squared": 0.7, "rank": 4, "dropout": 0.3}, 0.035),
        ({"effect": 0.25, "sd": None, "control_risk": 0.35, "r_squared": 0.3, "rank": 4}, 0.045),
    ],
    ids=["unequal arms", "dropout", "two risks"],
)
def test_rerandomizing_and_adjusting_each_give_the_randomization_test_the_formulas_power(trial, leeway):
    scenario = Scenario(**trial)
    design = stand_in_design(None, (scenario.n_control, scenario.n_treated), scenario.rank, 0.01)
    for adjusted in (False, True):
        formula = scenario.power(adjusted=adjusted)
        drawn = design.with_method(rc.CompleteRandomization()) if adjusted else design
        expected = formula.power_complete if adjusted else formula.power
        assert simulate_power(drawn, scenario, adjusted=adjusted).power == pytest.approx(expected, abs=leeway)


def test_dropout_costs_people_and_some_of_the_balance():
    trial = TRIAL | {"effect": 0.05}
    whole, thinned = rc.power(**trial), rc.power(**trial, dropout=0.2)
    assert thinned.sample_size_complete == pytest.approx(whole.sample_size_complete / 0.8)
    assert thinned.sample_size > 1.15 * whole.sample_size / 0.8
    assert thinned.variance_reduction == pytest.approx(0.8 * whole.variance_reduction)
    # A cluster stays, with fewer people in it.
    clusters = rc.power(**trial, cluster_size=20, icc=0.05, dropout=0.2)
    assert clusters.sample_size == pytest.approx(rc.power(**trial, cluster_size=16, icc=0.05).sample_size)


def test_two_risks_have_the_power_of_fishers_exact_test():
    n, events = 120, np.arange(121)
    chances = np.outer(binom.pmf(events, n, 0.15), binom.pmf(events, n, 0.3))
    fewer, total = np.minimum.outer(events, events), np.add.outer(events, events)
    exact = chances[2 * hypergeom.cdf(fewer, 2 * n, total, n) <= 0.05].sum()
    result = rc.power(n_treated=n, n_control=n, effect=-0.15, sd=None, control_risk=0.3, rank=1, r_squared=0)
    assert result.power_complete == pytest.approx(exact, abs=0.015)
    assert norm.cdf(0.15 / math.sqrt((0.21 + 0.1275) / n) - 1.96) > exact + 0.04, "without the continuity correction"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"control_risk": 0.3}, "give sd=None"),
        ({"sd": None}, "The SD"),
        ({"sd": None, "control_risk": 0.8}, "treated arm's risk"),
        ({"sd": None, "control_risk": 30}, "risk in the control arm"),
        ({"dropout": 15}, "drop out"),
    ],
)
def test_settings_that_do_not_fit_are_named(change, message):
    with pytest.raises(rc.InputError, match=message):
        rc.power(**TRIAL | change)


def test_any_scenario_has_sizes_that_meet_the_target():
    rng = np.random.default_rng(2)
    for _ in range(15):
        risk = rng.uniform(0.01, 0.99)
        risks = {"sd": None, "control_risk": risk, "effect": rng.uniform(0, 1) - risk}
        scenario = Scenario(
            n_treated=int(10 ** rng.uniform(0, 3)),
            rank=int(10 ** rng.uniform(0, 2)),
            r_squared=rng.uniform(0, 0.99),
            dropout=rng.uniform(0, 0.9),
            cluster_size=rng.choice([1, 1.5, 30]),
            n_arms=int(rng.integers(2, 5)),
            **(risks if rng.random() < 0.5 else {"effect": 10 ** rng.uniform(-2, 1)}),
        )
        for option in sample_sizes(scenario).options:
            assert 0 <= option.power <= 1 and option.curve.at(option.needed) >= 0.8 - 1e-9, scenario


def test_ids_strata_and_flags_are_not_offered_as_a_baseline():
    frame = frame_of(normal(30, 1), id=range(30), site=[1, 2, 3] * 10, smoker=[0, 1] * 15)
    assert baseline_columns(rc.Design(frame, id_column="id", strata="site"), frame) == ["x1"]
