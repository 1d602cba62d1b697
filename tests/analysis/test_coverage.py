"""In seeded simulations, `analyse` covers the average effect and holds its levels. Each has a variant that fails."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import rerand_core as rc
from benchmarks import coverage
from tests.helpers import frame_of, normal


def most_of(trials, rate=0.05):
    return binom.ppf(0.999, trials, rate) / trials


def doubled_spread(x, noise):
    untreated = (x.sum(axis=1) / np.sqrt(x.shape[1]) + noise[0]) / np.sqrt(2)
    return untreated, 2 * untreated + 0.5


def explained_in_control_only(x, noise):
    return np.sqrt(0.9) * x.sum(axis=1) / np.sqrt(x.shape[1]) + np.sqrt(0.1) * noise[0], noise[1] + 0.5


def rare_events(x, noise):
    return (noise[0] < -2.054) * 1.0, (noise[1] < -1.751) * 1.0  # risks of 2% and 4%


@pytest.mark.slow
@pytest.mark.parametrize(
    ("treated", "n", "outcomes"),
    [(50, 200, doubled_spread), (30, 200, explained_in_control_only), (50, 100, rare_events)],
)
def test_the_interval_covers_the_average_effect_where_one_for_a_constant_effect_does_not(treated, n, outcomes):
    x, covered = normal(n, 3), []
    design = rc.Design(x, n_treated=treated)
    for seed, z in enumerate(design.sample(200, seed=5).assignments):
        untreated, with_treatment = outcomes(x, normal(2, n, seed))
        y = np.where(z, with_treatment, untreated)
        truth = 0.02 if outcomes is rare_events else np.mean(with_treatment - untreated)
        effect = rc.analyse(design, z, y, draws=39, seed=seed).by_outcome["outcome"].effects["Treatment vs Control"]
        constant = rc.randomization_test(design, z, y, draws=39, seed=seed)
        covered.append([low <= truth <= high for low, high in ((effect.low, effect.high), constant.interval)])
    assert np.mean(covered, axis=0)[0] >= 0.93 > np.mean(covered, axis=0)[1]
    assert "Use analyse" in constant.notes[-1]


@pytest.mark.slow
def test_adjusted_p_values_hold_the_family_wise_error_of_ten_correlated_outcomes():
    design, trials = rc.Design(normal(60, 2)), 150
    outcomes = normal(60, 10, seed=1) + normal(60, 1, seed=2) + normal(60, 2)[:, :1]
    least = [
        rc.analyse(design, z, outcomes, draws=19, seed=seed).effects[["p_adjusted", "p_value"]].min().tolist()
        for seed, z in enumerate(design.sample(trials, seed=5).assignments)
    ]
    adjusted, plain = np.mean(np.array(least) <= 0.05, axis=0)
    assert 0.015 <= adjusted <= most_of(trials) < plain


@pytest.mark.slow
def test_three_arms_hold_their_levels_even_beside_a_large_effect():
    x, trials = normal(60, 2), 200
    design, y = (
        rc.Design(x, arms={"A": 3, "B": 2, "C": 1}, acceptance=0.1),
        x[:, 0] + np.exp(normal(60, 1, seed=1)[:, 0]),
    )
    pool, p_values = design.sample(2 * trials, seed=5).assignments, []
    for seed, z in enumerate(pool[:trials]):
        moved = y + (z == 2) * (20 + 5 * y)
        result = rc.analyse(design, z, np.column_stack([y, moved]), draws=19, seed=seed)
        # Reshuffling the outcomes as observed spreads the third arm's effect over the other two.
        naive = [abs(moved[e == 1].mean() - moved[e == 0].mean()) for e in [z, *pool[trials + seed % 180 :][:19]]]
        p_values.append(
            [*result.overall["p_value"], result.effects["p_value"][2], np.mean(np.array(naive) >= naive[0])]
        )
    overall, power, contrast, unstudentized = np.mean(np.array(p_values) <= 0.05, axis=0)
    assert 0.015 <= overall <= most_of(trials) and 0.015 <= contrast <= most_of(trials)
    assert power > 0.9 and unstudentized < 0.015


@pytest.mark.slow
def test_waves_hold_the_level_under_drift_and_ignoring_them_does_not():
    people, trials, p_values = frame_of(normal(24, 1), id=range(24)), 80, []
    y = 3.0 * (np.arange(24) // 8) + normal(24, 1, seed=1)[:, 0]
    first = rc.Design(people[:8], id_column="id", more_to_come=True, acceptance=0.5)
    ignoring = rc.Design(people[["x1"]], acceptance=1)
    for seed in range(trials):
        allocation = first.draw(seed=seed)
        for start in (8, 16):
            allocation = allocation.next_wave(people[start : start + 8]).draw(seed=1_000 * start + seed)
        design, z = allocation.design, allocation.assignment
        tests = (rc.randomization_test(each, z, y, draws=19, seed=seed) for each in (design, ignoring))
        p_values.append(
            [rc.analyse(design, z, y, draws=19, seed=seed).overall["p_value"][0], *(t.p_value for t in tests)]
        )
    # Each wave is split evenly, so the drift cancels. A test that ignores the waves is blind to that, and to effects.
    *right, wrong = np.mean(np.array(p_values) <= 0.25, axis=0)
    assert wrong < binom.ppf(0.001, trials, 0.25) / trials <= min(right) and max(right) <= most_of(trials, 0.25)
    assert np.mean(np.array(p_values) <= 0.05, axis=0).max() <= most_of(trials)


def test_arms_that_are_empty_in_some_draws_of_small_waves_are_handled():
    people = frame_of(normal(14, 1), id=range(14), site=np.arange(14) % 3)
    allocation = rc.Design(people[:1], id_column="id", strata="site", arms=3, more_to_come=True).draw(seed=1)
    for row in range(1, 14):
        allocation = allocation.next_wave(people[row : row + 1]).draw(seed=row)
    y = pd.Series(normal(14, 1, seed=3)[:, 0]).mask(np.arange(14) == 5)
    result = rc.analyse(allocation.design, allocation.assignment, y, missing="exclude", draws=499)
    assert result.arms["n"].sum() == 13 and result.effects[["estimate", "p_value", "p_adjusted"]].notna().all(axis=None)
    assert any("set aside" in note for note in result.notes) and not any("ratios" in note for note in result.notes)


@pytest.mark.slow
@pytest.mark.parametrize("name", coverage.CASES)
def test_times_ratios_margins_and_subgroups_cover_and_hold_their_levels(name):
    """The benchmark's cases, with a tenth of its trials."""
    trials, found = 200, coverage.rates(coverage.CASES[name](), 200, draws=39)
    levels = {"no effect": 0.05, "interaction": 0.05, "margin": 0.025}
    errors = {measure: rate if measure in levels else 1 - rate for measure, rate in found.items()}
    assert [measure for measure, rate in errors.items() if rate > most_of(trials, levels.get(measure, 0.05))] == []


@pytest.mark.slow
def test_censored_times_taken_as_numbers_lose_the_level():
    case = coverage.CASES["Time, 150 and 50, no effect, tenfold dropout in the small arm"]()
    as_numbers = case._replace(simulate=lambda z, rng: {"outcomes": case.simulate(z, rng)["outcomes"].time})
    assert coverage.rates(as_numbers, 40, draws=39)["no effect"] > 0.5


def share_called_skewed(draw_outcome):
    design = rc.Design(normal(150, 2), n_treated=50, acceptance=0.1)
    results = (
        rc.analyse(design, z, draw_outcome(np.random.default_rng(seed)) + z, draws=19, seed=seed)
        for seed, z in enumerate(design.sample(60, seed=5).assignments)
    )
    return np.mean([any("very skewed" in note for note in result.notes) for result in results])


@pytest.mark.slow
def test_a_very_skewed_outcome_gets_a_caution():
    assert share_called_skewed(lambda rng: rng.lognormal(sigma=1.5, size=150)) > 0.85


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "parameters"),
    [("normal", ()), ("exponential", ()), ("lognormal", (0, 0.5)), ("poisson", (1,)), ("standard_t", (5,))],
)
def test_an_ordinary_outcome_is_seldom_called_skewed(law, parameters):
    assert share_called_skewed(lambda rng: getattr(rng, law)(*parameters, size=150)) <= 0.05
