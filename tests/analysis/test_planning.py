"""Power by formula, against simulation and closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, norm

import rerand_core as rc
from rerand_core.analysis.planning import baseline_fit, simulate_power
from rerand_core.analysis.theory import EstimateLaw, variance_kept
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
    assert baseline_fit(rc.Design(frame), frame["baseline"]) == pytest.approx((5**0.5, 0.8), rel=0.03)
    with pytest.raises(rc.InputError, match="too few distinct"):
        baseline_fit(rc.Design(frame), pd.Series(np.full(5_000, 0.1), name="flat"))
