"""Designs side by side, and a design's forecast, against closed forms, enumeration and textbook regression."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, chi2, norm

import rerand_core as rc
from rerand_core.figures import designs_figure
from rerand_core.reports.planning import (
    cite_designs,
    designs_sentence,
    designs_table,
    forecast_caption,
    forecast_sentence,
)
from rerand_core.runtime import single_threaded_blas
from rerand_core.studies import compare_designs, even_cuts, forecast
from rerand_core.studies.designs import estimates
from rerand_core.studies.designs.cohort import cohort_like, orthonormal
from rerand_core.studies.designs.guessing import guess_rates
from rerand_core.studies.designs.outcomes import Outcome, model_outcome
from rerand_core.studies.designs.trials import Trials, balance_of
from tests.helpers import Stop, clustered, every_assignment, frame_of, mahalanobis, normal, pillai, stop_at_once

N, D, R2 = 120, 4, 0.6


def compared(design, **options):
    *_, result = compare_designs(design, **{"trials": 500, "acceptances": [0.1]} | options)
    return result


def agrees(row, figure, expected, leeway=0.0):
    """Within three standard errors, and the leeway of a large-sample formula."""
    return abs(row[figure] - expected) <= 1.5 * row[f"{figure}_margin"] + leeway + 1e-9


@pytest.fixture(scope="module")
def linear():
    design = rc.Design(normal(N, D), method=rc.RejectionSampling(), newcomers=rc.PermutedBlocks(sizes=(4,)))
    return compared(design, acceptances=[0.1, 0.01], block_by=[], r_squared=R2, trials=2_000)


def row_of(result, name):
    return result.table.set_index("design").loc[name]


@pytest.mark.slow
@pytest.mark.parametrize("acceptance", [1, 0.1, 0.01])
def test_rerandomization_keeps_morgan_and_rubins_share_of_the_variance(linear, acceptance):
    row = row_of(linear, "Complete" if acceptance == 1 else f"Rerandomized, {acceptance}")
    kept = chi2.cdf(chi2.ppf(acceptance, D), D + 2) / acceptance
    error = math.sqrt(4 / N * (1 - (1 - kept) * R2))
    assert agrees(row, "imbalance", kept, 0.002) and agrees(row, "error", error, 0.0002)
    assert agrees(row, "power", norm.cdf(linear.effect / error - 1.96), 0.02)
    # Adjustment removes all of R², and gives back a little for the slopes.
    assert agrees(row, "adjusted_error", math.sqrt(4 / N * (1 - R2) * (1 + kept * D / (N - D - 3))), 0.0001)
    assert agrees(row, "error", math.sqrt(4 / N), 0.0002) == (acceptance == 1), "the check can fail"


def test_guess_rates_are_blackwell_and_hodges(linear):
    blocks, shuffled = row_of(linear, "Permuted blocks"), row_of(linear, "Complete")
    assert agrees(blocks, "guessed", 17 / 24) and blocks["guessed_margin"] < 0.001 and blocks["stray"] == 0
    # One block of N.
    assert agrees(shuffled, "guessed", (N / 2 + 2 ** (N - 1) / math.comb(N, N // 2) - 0.5) / N)
    assert not agrees(shuffled, "guessed", 0.5)


def test_the_guesser_comes_close_to_the_best_one_and_never_beats_it():
    x, z = normal(14, 2), every_assignment(14, 7)
    z = z[mahalanobis(x, z) <= chi2.ppf(0.2, 2)]
    chances = [pd.Series(z[:, t]).groupby(z[:, :t] @ 2 ** np.arange(t)).transform("mean") for t in range(14)]
    best, halves = np.mean(np.maximum(chances, 1 - np.array(chances))), np.full(2, 0.5)
    found = guess_rates(z, halves, np.column_stack([np.ones(14), orthonormal(x)])).mean()
    assert best - 0.015 < found <= best
    assert guess_rates(z, halves, np.ones((14, 1))).mean() < best - 0.05, "one who ignores the covariates"


def test_a_guesser_of_waves_knows_only_the_earlier_ones():
    z, halves = every_assignment(8, 4), np.full(2, 0.5)
    assert guess_rates(z, halves, np.ones((8, 1)), [8]).mean() == 0.5
    # The last unit alone is a wave, and its arm follows from the others.
    assert guess_rates(z, halves, np.ones((8, 1)), [7, 8]).mean() == pytest.approx(4.5 / 8)


def test_estimates_are_those_of_least_squares_and_balance_is_pillais_trace():
    x, y, z = np.exp(normal(40, 3)), normal(40, 1, 1)[:, 0], np.random.default_rng(0).integers(3, size=(20, 40))
    for width in (0, 3):
        fits = [np.linalg.lstsq(np.column_stack([row == 1, row == 2, row >= 0, x[:, :width]]), y)[0][0] for row in z]
        found = estimates.tested(z, 3, orthonormal(x)[:, :width], Outcome(y, 0), 0, np.random.default_rng(0))
        assert found.squared_errors == pytest.approx(np.square(fits))
    cohort = cohort_like(rc.Design(x, arms=3))
    shuffled = cohort.frame.to_numpy()
    figures = balance_of(cohort, Trials(z, np.zeros(20)))
    assert figures["distance"] == pytest.approx(pillai(shuffled, z))
    means = pd.DataFrame(shuffled / shuffled.std(axis=0, ddof=1)).groupby(z[0]).mean()
    assert figures["difference"][0] == pytest.approx((means.max() - means.min()).max())
    assert figures["stray"][0] == pytest.approx(np.abs(np.bincount(z[0]) - 40 / 3).max())


@single_threaded_blas()
def test_the_margin_of_power_allows_for_the_shared_reference_draws():
    rng, outcome, nothing = np.random.default_rng(0), Outcome(normal(40, 1)[:, 0], 0), np.zeros((40, 0))
    blocks = rng.permuted(np.tile([0, 1], (150, 200, 20)), axis=2)
    _, powers, variances = zip(*(estimates.tested(z, 2, nothing, outcome, 0.5, rng) for z in blocks), strict=True)
    assert np.std(powers) == pytest.approx(math.sqrt(np.mean(variances)), rel=0.2)
    assert np.std(powers) > 1.3 * math.sqrt(0.25 / 200), "a binomial error is too small"
    assert estimates.tested(blocks[0], 2, nothing, outcome._replace(noise=0), 0, rng).power == pytest.approx(0.05)


def test_balancing_means_buys_nothing_for_a_curve_and_the_words_say_who_wins(linear):
    result = compared(rc.Design(normal(N, 2)), outcome="curved", r_squared=0.8, wave_size=40, block_by=[])
    complete, rerandomized = row_of(result, "Complete"), row_of(result, "Rerandomized, 0.1")
    assert rerandomized["imbalance"] < 0.1 and agrees(rerandomized, "error", math.sqrt(4 / N), 0.004)
    heads = np.arange(N + 1)
    assert complete["guessed"] == 0.5 and agrees(complete, "stray", binom.pmf(heads, N, 0.5) @ np.abs(heads - N / 2))
    text = designs_sentence(result)
    assert "**minimization** is the most precise" in text and "Adjustment alone does not clearly help" in text
    assert "wait for a wave of 40" in text and "against 50% blind" in text
    assert "**rerandomization at 0.01** is the most precise" in designs_sentence(linear)
    assert "Adjustment alone cuts the error by 3" in designs_sentence(linear)
    noisy = replace(linear, table=linear.table.assign(error_margin=0.1))
    assert "no design is clearly more precise" in designs_sentence(noisy)


def test_every_figure_is_shown_with_its_margin(linear):
    assert designs_table(linear).drop(columns="design").map(lambda cell: " ± " in cell).all(axis=None)
    marks = [trace for trace in designs_figure(linear).data if trace.customdata is not None]
    assert sum(len(trace.x) for trace in marks) == 2 * len(linear.table) == 12
    assert all(trace.error_x.array is not None and trace.error_y.array is not None for trace in marks)
    assert "2,000 simulated trials each, of a linear outcome with R² = 0.6" in cite_designs(linear, "Mine").text


def test_a_real_outcome_is_not_balanced_and_rows_without_it_are_left_out():
    frame = frame_of(normal(70, 2), score=np.where(np.arange(70) < 60, normal(70, 1, 5)[:, 0] + 1e6, np.nan))
    result = compared(rc.Design(frame, metric=rc.WeightedEuclidean(weights={"score": 9})), outcome=frame["score"])
    assert (result.cohort.size, result.cohort.covariates) == (60, ("x1", "x2"))
    assert agrees(row_of(result, "Complete"), "error", math.sqrt(4 / 60))
    assert result.table["adjusted_error"].min() > 0.2


def test_a_design_that_cannot_be_run_is_named_and_holds_up_no_other():
    result = compared(rc.Design(normal(60, 2), n_treated=23))
    failures = result.table.set_index("design")["failure"]
    assert "need 60 equal slots" in failures["Minimization"] and not failures["Rerandomized, 0.1"]
    assert list(designs_table(result)["design"]) == ["Complete", "Stratified blocks", "Rerandomized, 0.1"]
    assert designs_sentence(result) and designs_figure(result).data


def awkward(n=60):
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "income": np.where(rng.random(n) < 0.6, 0, rng.lognormal(9, 2, n)),
            "age": np.where(rng.random(n) < 0.1, np.nan, rng.integers(20, 80, n)),
            "seen": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(400, size=n), "D"),
            "kind": rng.choice(["a", "b", "c", None], n),
            "smoker": rng.random(n) < 0.3,
            "same": 7.0,
            "site": rng.integers(12, size=n),
        }
    )


@pytest.mark.slow
@pytest.mark.parametrize("wave_size", [None, 12])
@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (awkward(), {"strata": "site", "arms": {"a": 1, "b": 2}, "exact_chances": True}),
        (awkward(), {"arms": 3, "metric": rc.Ridge()}),
        (clustered(), {"clusters": "village", "strata": "region"}),
        (awkward().assign(id=range(60))[:0], {"id_column": "id", "strata": "site", "newcomers": rc.BalancingCoin()}),
    ],
    ids=["strata at 1:2", "three arms", "clusters", "nobody"],
)
def test_any_trial_can_be_compared(frame, options, wave_size):
    design = rc.Design(frame, method=rc.Brain(), **options)
    result = compared(design, size=48, wave_size=wave_size, acceptances=[0.3])
    table = result.table.set_index("key")
    assert not table["failure"].any() and table.filter(like="_margin").notna().all(axis=None)
    assert table["imbalance"]["complete"] == pytest.approx(1, abs=0.1)
    assert table["imbalance"][["minimization", "balancing_coin", "rerandomization"]].max() < 0.9
    assert table["guessed"].min() > result.cohort.shares.max() - 1e-9


def test_bad_settings_are_refused_before_anything_runs_and_a_run_can_be_stopped():
    frame = frame_of(normal(30, 1), flag=[0, 1] * 15)
    design = rc.Design(frame)
    for options, message in [
        ({"size": 8}, "Simulate 10 or more"),
        ({"outcome": "cubic"}, "The choices are"),
        ({"outcome": frame["x1"].astype(str)}, "must be a column of numbers"),
        ({"outcome": frame["x1"] * 0}, "does not vary"),
        ({"outcome": frame["x1"] * np.nan}, "has no values"),
        ({"outcome": frame["x1"].where(frame.index < 12), "size": 30}, "Too few people have a value"),
        ({"block_by": ["site"]}, 'not by "site"'),
        ({"acceptances": [2]}, "acceptance probability"),
    ]:
        with pytest.raises(rc.InputError, match=message):
            compare_designs(design, **options)
    with pytest.raises(rc.InputError, match="needs a numeric covariate"):
        model_outcome(cohort_like(rc.Design(frame[["flag"]])), "curved", 0.5)
    with pytest.raises(Stop):
        next(compare_designs(design, progress=stop_at_once))


@pytest.mark.parametrize(
    ("rule", "sites", "guessed", "distance"),
    [
        (rc.BalancingCoin(), None, 0.68, 0.8),
        (rc.Minimization(cuts={f"x{j}": [50, 65] for j in range(1, 6)}), None, 0.77, 1.6),
        (rc.PermutedBlocks(), 30, 0.64, 5),
    ],
    ids=["coin", "minimization", "blocks in 30 sites"],
)
def test_a_forecast_from_column_names_gives_each_rules_known_figures(rule, sites, guessed, distance):
    nobody = frame_of(np.zeros((0, 5)), id=[], **({"site": []} if sites else {}))
    design = rc.Design(nobody, id_column="id", strata="site" if sites else None, newcomers=rule)
    found = forecast(design, 120, strata_count=sites)
    assert found.design.guessed.value == pytest.approx(guessed, abs=0.012)
    assert found.design.distance.value == pytest.approx(distance, rel=0.12)
    assert found.chance.distance.value == pytest.approx(5, abs=0.2) and found.chance.guessed.value == 0.5
    assert "keep earlier arms from those who recruit" in forecast_sentence(found)
    assert "made up" in forecast_caption(found) and "one at a time" in forecast_caption(found)


def test_a_forecast_keeps_the_people_known_and_says_how_they_join():
    frame = frame_of(np.exp(normal(30, 2)))
    found = forecast(rc.Design(frame, more_to_come=True, acceptance=0.2), 90)
    assert set(found.cohort.frame["x1"]) == set(frame["x1"]) and found.cohort.size == 90
    assert "waves of 30" in forecast_caption(found) and "at least" in forecast_sentence(found)
    assert "nobody can be recruited on a guess" in forecast_sentence(forecast(rc.Design(frame), 30))


def test_even_cuts_always_split_someone_off():
    assert even_cuts(pd.Series([0.0] * 80 + [1234.5, 9e4] * 10)) == (1200.0,)
    assert even_cuts(pd.Series([5.0, 5.0, None])) == even_cuts(pd.Series([], dtype=float)) == ()
    rng = np.random.default_rng(0)
    for _ in range(50):
        values = pd.Series(rng.lognormal(size=30).round(rng.integers(3)) * 10.0 ** rng.integers(-6, 6) + rng.normal())
        groups = np.digitize(values, cuts := even_cuts(values))
        assert groups.min() == 0 and groups.max() == len(cuts) > 0
