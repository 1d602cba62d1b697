"""Risk and odds ratios, and margins of non-inferiority, against closed forms and the intervals that are shown."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit
from scipy.stats import binom, norm

import rerand_core as rc
from tests.analysis.test_effects import DESIGN, Y, Z, two_arms
from tests.helpers import normal

COMPLETE = rc.CompleteRandomization()
ENDS = ["estimate", "low", "high"]


def counts(treated, control, n, **options):
    """A trial with these numbers of events, and `n` people in each arm."""
    design, z = two_arms(2 * n)
    events = np.arange(2 * n) // 2 < np.where(z, treated, control)
    return rc.analyse(design, z, events, **{"adjust": False, "draws": 199} | options)


@pytest.mark.parametrize("strata", [None, "site"])
def test_ratios_of_many_events_have_the_intervals_of_katz_and_woolf(strata):
    frame = pd.DataFrame({"x": normal(2_000, 1)[:, 0], "site": np.arange(2_000) // 2 % 5})
    z, design = np.arange(2_000) % 2, rc.Design(frame, covariates=["x"], strata=strata, method=COMPLETE)
    result = rc.analyse(design, z, np.arange(2_000) // 2 < np.where(z, 100, 400), adjust=False, draws=19)
    errors = np.sqrt([1 / 100 + 1 / 400 - 2 / 1_000, 1 / 100 + 1 / 400 + 1 / 900 + 1 / 600])
    expected = np.array([[1 / 4], [1 / 6]]) * np.exp(np.outer(errors, [0, -1.96, 1.96]))
    assert result.ratios[ENDS].to_numpy() == pytest.approx(expected, rel=1e-3)
    assert result.ratios["measure"].tolist() == ["risk ratio", "odds ratio"]
    assert (result.ratios["p_value"] == result.effects["p_value"][0]).all()


def test_an_adjusted_ratio_comes_from_the_adjusted_risks():
    (design, z), x = two_arms(400, 1), normal(400, 1)[:, 0]
    y = x + 0.5 * z + normal(400, 1, seed=1)[:, 0] > 0.5
    low, high = (np.polyval(np.polyfit(x[z == arm], y[z == arm] * 1.0, 1), x.mean()) for arm in (0, 1))
    adjusted, plain = (rc.analyse(design, z, y, adjust=adjust, draws=19).ratios for adjust in (True, False))
    assert adjusted["estimate"].tolist() == pytest.approx([high / low, np.exp(logit(high) - logit(low))])
    assert (adjusted["high"] / adjusted["low"] < plain["high"] / plain["low"]).all()


@pytest.mark.parametrize(("treated", "control", "n"), [(3, 9, 60), (1, 0, 50), (0, 7, 20), (19, 12, 20), (30, 30, 30)])
def test_a_ratio_of_few_events_ends_where_the_score_test_turns(treated, control, n):
    def score(upper_risk):
        def loss(lower):
            return -binom.logpmf([treated, control], n, [upper_risk(lower), lower]).clip(-1e9).sum()

        top = 1 if upper_risk(1 - 1e-12) < 1 else 1 / upper_risk(1)
        lower = minimize_scalar(loss, bounds=(0, top), options={"xatol": 1e-12}).x
        risks = np.array([upper_risk(lower), lower])
        pearson = (([treated, control] - n * risks) ** 2 / np.maximum(n * risks * (1 - risks), 1e-12)).sum()
        return math.sqrt(pearson * (2 * n - 1) / (2 * n))

    risk, odds = counts(treated, control, n).ratios[["low", "high"]].to_numpy()
    scores = [score(lambda lower, end=end: end * lower) for end in risk if 0 < end < math.inf]
    scores += [score(lambda lower, end=end: expit(logit(lower) + np.log(end))) for end in odds if 0 < end < math.inf]
    assert scores == pytest.approx([norm.ppf(0.975)] * len(scores), abs=1e-3) and len(scores) >= 2
    assert (risk[0] == 0, risk[1] == math.inf) == (treated == 0, control == 0)


def test_three_events_against_nine_and_none_against_none():
    assert counts(3, 9, 60).ratios.loc[0, ENDS].tolist() == pytest.approx([0.33, 0.10, 1.08], abs=5e-3)
    assert counts(0, 0, 60).ratios.loc[0, ENDS].tolist() == pytest.approx([math.nan, 0, math.inf], nan_ok=True)


def test_a_main_effect_has_ratios_and_an_interaction_or_a_number_has_none():
    design = rc.Design(normal(400, 1), arms=rc.Factorial({"A": ["No", "Yes"], "B": ["No", "Yes"]}), method=COMPLETE)
    z = np.arange(400) % 4
    events = np.arange(400) // 4 < np.array([20, 30, 40, 60])[z]
    ratios = rc.analyse(design, z, {"y": events, "coded": events + 1}, adjust=False, draws=19).ratios
    assert ratios["estimate"][::2].tolist() == pytest.approx([100 / 50, 90 / 60]) and set(ratios["outcome"]) == {"y"}


def test_a_risk_difference_stays_within_one():
    frame = pd.DataFrame({"x": normal(6, 1)[:, 0].repeat(30), "village": np.arange(180) // 30})
    design, z = rc.Design(frame, clusters="village", method=COMPLETE), frame["village"] % 2
    effects = rc.analyse(design, z, np.arange(180) % 30 < 8 + 2 * frame["village"]).effects
    assert effects.loc[0, ["low", "high"]].tolist() == [-1, 1]


def test_thirty_cures_of_thirty_in_each_arm_do_not_show_non_inferiority():
    result = counts(30, 30, 30, margin=-0.05)
    assert result.effects["p_margin"][0] == pytest.approx(0.104, abs=5e-4) and not result.effects["non_inferior"][0]
    design, z = two_arms(60)
    single = rc.randomization_test(design, z, np.ones(60), draws=99)
    for test in (single, result.by_outcome["outcome"].effects["Treatment vs Control"].test):
        with pytest.warns(UserWarning, match="far too small.*margin"):
            test.p_value_at(-0.05)


def outcome_of(kind):
    time = rc.TimeToEvent(np.exp(Y / 3), np.arange(78) % 4 > 0)
    return {"number": Y, "yes/no": np.median(Y) < Y, "few events": Y > 4, "coded": 1 + 2 * (Y > 4), "time": time}[kind]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["number", "yes/no", "few events", "coded", "time"])
def test_p_margin_is_the_level_at_which_the_interval_touches_the_margin(kind):
    def row(**options):
        result = rc.analyse(DESIGN, Z, outcome_of(kind), draws=399, **options)
        return (result.ratios if kind == "time" else result.effects).iloc[0]

    wider, null = row(alpha=0.2), 1 if kind == "time" else 0
    for end, outward in (("low", -1e-6), ("high", 1e-6)):
        beyond, within = (row(margin=wider[end] + nudge, alpha=0.2) for nudge in (outward, -outward))
        if (wider[end] - null) * outward > 0:  # this end is the worse one
            assert beyond["non_inferior"] and not within["non_inferior"]
            assert beyond["p_margin"] <= 0.1 < within["p_margin"] < 0.11
        else:
            assert not beyond["non_inferior"] and beyond["p_margin"] == pytest.approx(0.9, abs=0.01)


def test_each_interval_goes_with_p_value_and_not_with_p_adjusted():
    effects = rc.analyse(DESIGN, Z, Y - Z, draws=999).effects
    effect = effects.loc[row := effects["p_value"].idxmin()]
    for alpha, holds in ((effect["p_value"] - 1e-4, True), (effect["p_value"] + 1e-4, False)):
        low, high = rc.analyse(DESIGN, Z, Y - Z, draws=999, alpha=alpha).effects.loc[row, ["low", "high"]]
        assert (low <= 0 <= high) == holds
    assert effect["p_adjusted"] > effect["p_value"] + 0.01


@pytest.mark.parametrize(("treated", "noted"), [(4, True), (9, False), (1, False)])
def test_an_interval_on_the_other_side_of_its_p_value_is_pointed_out(treated, noted):
    assert any("different methods" in note for note in counts(treated, 0, 50, draws=999).notes) == noted


def test_only_outcomes_with_a_margin_get_a_verdict():
    outcomes = {"a": Y, "b": outcome_of("yes/no"), "c": outcome_of("time")}
    result = rc.analyse(DESIGN, Z, outcomes, margin={"b": -0.1, "c": 2}, draws=19)
    assert result.effects["non_inferior"].notna().tolist() == [False, False, True, True, False, False]
    assert result.ratios["margin"].fillna(0).tolist() == [0, 0, 0, 0, 2, 2]


@pytest.mark.parametrize(
    ("margin", "message"),
    [
        ({"a": 0}, "cannot be 0"),
        ({"b": -5}, "between -1 and 1.*0.05"),
        ({"c": 1}, 'margin for "c", but the outcomes are "a" and "b"'),
        ({"a": "5%"}, "finite number"),
        (0.1, "different kinds"),
    ],
)
def test_a_margin_that_makes_no_sense_is_refused(margin, message):
    with pytest.raises(rc.InputError, match=message):
        rc.analyse(DESIGN, Z, {"a": Y, "b": Y > 1}, margin=margin)
