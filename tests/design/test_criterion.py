"""The distance and the threshold."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import rerand_core as rc
from rerand_core.design.acceptance.threshold import real_share
from tests.helpers import (
    clustered,
    every_assignment,
    every_search,
    frame_of,
    mahalanobis,
    normal,
    nsw,
    nsw_design,
    stratified,
)

COMPLETE = rc.CompleteRandomization()
X, Z = normal(40, 3), np.arange(40) % 2
LEVEL = np.arange(40) % 3


def test_the_distance_of_the_real_nsw_assignment():
    design = nsw_design()
    assert design.distance(nsw()["treat"]) == pytest.approx(16.776988, abs=1e-6)
    assert (design.rank, design.threshold) == (8, pytest.approx(chi2.ppf(0.01, 8)))


@pytest.mark.parametrize(
    "extra", [np.full(40, 0.1), X[:, 1], X[:, 0] + 2 * X[:, 2] + 7], ids=["constant", "duplicate", "sum"]
)
def test_a_redundant_column_changes_nothing_and_is_named(extra):
    design = rc.Design(frame_of(X, extra=extra))
    assert design.rank == 3 and design.threshold == rc.Design(X).threshold
    assert design.distance(Z) == pytest.approx(mahalanobis(X, Z)[0])
    assert any('"extra"' in note for note in design.notes)


def test_a_full_set_of_indicators_counts_like_its_category():
    indicators = {name: (level == LEVEL) * 1 for level, name in enumerate("abc")}
    full, text = rc.Design(frame_of(X, **indicators)), rc.Design(frame_of(X, group=np.array([*"abc"])[LEVEL]))
    expected = mahalanobis(np.column_stack([X, LEVEL == 0, LEVEL == 1]), Z)[0]
    assert (full.rank, text.rank) == (5, 5)
    assert [full.distance(Z), text.distance(Z)] == pytest.approx([expected] * 2)
    assert any('"c"' in note for note in full.notes)


@pytest.mark.parametrize(("scale", "shift"), [([1e9, 1e-6, 1], 0), ([1, 1e-6, 1e200], [1e9, 0, 0])])
def test_huge_and_tiny_columns_both_count(scale, shift):
    design = rc.Design(X * scale + shift)
    assert design.rank == 3 and design.distance(Z) == pytest.approx(mahalanobis(X, Z)[0], rel=1e-5)


def test_missing_values_count_as_the_mean_and_an_indicator():
    gaps = np.arange(40) % 7 == 0
    design = rc.Design(frame_of(X, x1=np.where(gaps, np.nan, X[:, 0])))
    filled = np.column_stack([np.where(gaps, X[~gaps, 0].mean(), X[:, 0]), X[:, 1:], gaps])
    assert design.distance(Z) == pytest.approx(mahalanobis(filled, Z)[0])
    assert any('"x1"' in note for note in design.notes)


@pytest.mark.parametrize("d", [19, 20, 60])
def test_as_many_directions_as_units_less_one_are_refused(d):
    with pytest.raises(rc.InputError, match=r"same distance.*ridge"):
        rc.Design(normal(20, d))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (frame_of(np.exp(X)), {"n_treated": 11}),
        (stratified((1, 2, 3, 5, 7, 9, 13)), {"strata": "site"}),
        (stratified((1, 2, 3, 5, 7, 9, 13)), {"strata": "site", "n_treated": 9}),
        (stratified([2] * 15), {"strata": "site"}),
        (clustered().drop(columns="region"), {"clusters": "village"}),
        (clustered(22), {"clusters": "village", "strata": "region"}),
    ],
)
def test_mean_distance_under_complete_randomization_is_the_rank(frame, options):
    design = rc.Design(frame, method=COMPLETE, **options)
    assert design.rank == 3
    assert design.sample(60_000, seed=1).distances.mean() == pytest.approx(3, abs=0.035)


def test_ignoring_the_strata_fails_that_check():
    frame = stratified((1, 2, 3, 5, 7, 9, 13))
    assignments = rc.Design(frame, method=COMPLETE, strata="site").sample(5_000, seed=1).assignments
    assert mahalanobis(frame.drop(columns="site").to_numpy(), assignments).mean() != pytest.approx(3, abs=0.1)


def test_a_small_simulated_threshold_is_the_enumerated_quantile():
    x = normal(12, 2)
    distances = np.sort(mahalanobis(x, every_assignment(12, 6)))
    design = rc.Design(x, acceptance=0.1, calibration="simulated")
    assert design.threshold == pytest.approx(distances[92])
    assert real_share(design.model.problem) == (94, 924, True)  # the 93rd ties with its mirror image


def test_the_simulated_threshold_holds_where_the_chi_squared_rule_does_not():
    x = normal(200, 100)
    distances = mahalanobis(x, np.random.default_rng(1).permuted(np.tile([0, 1], (20_000, 100)), axis=1))
    assert np.mean(distances <= rc.Design(x, calibration="simulated").threshold) == pytest.approx(0.01, rel=0.3)
    assert np.mean(distances <= rc.Design(x).threshold) < 0.003


@every_search
def test_an_unreachable_threshold_names_the_column_that_forces_it(method):
    frame = frame_of(normal(235, 9), blood=["rare"] + ["A", "B"] * 117)
    design = rc.Design(frame, acceptance=1e-5, method=method)
    for work in (design.draw, lambda: design.sample(10), lambda: next(design.watch())):
        with pytest.raises(rc.ThresholdNotReached, match=r"at least 0\.99") as error:
            work()
        assert error.value.column == "blood = rare"


@pytest.mark.parametrize("seed", range(25))
def test_the_floor_never_rules_out_a_reachable_threshold(seed):
    rng = np.random.default_rng(seed)
    frame = frame_of(normal(13, 1, seed), a=rng.permutation(13) < rng.integers(1, 6), site=rng.integers(3, size=13))
    options = {
        "strata": "site" if seed % 2 else None,
        "n_treated": int(rng.integers(4, 8)),
        "metric": (rc.Mahalanobis(), rc.Ridge(), rc.WeightedEuclidean({"a": 5}))[seed % 3],
    }
    least = rc.Design(frame, method=COMPLETE, threshold=1, **options).sample(20_000, seed=0).distances.min()
    design = rc.Design(frame, method=rc.RejectionSampling(), threshold=least, **options)
    assert design.draw(seed=1).distance <= least * (1 + 1e-8) + 1e-20


@pytest.mark.slow
def test_an_unreachable_threshold_without_a_culprit_spends_the_default_budget():
    with pytest.raises(rc.ThresholdNotReached, match="Raise the acceptance probability") as error:
        rc.Design(normal(10, 4), threshold=1e-6).draw(seed=1)
    assert error.value.best_distance == pytest.approx(mahalanobis(normal(10, 4), every_assignment(10, 5)).min())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_treated": 0}, "from 1 to 39"),
        ({"n_treated": 40}, "from 1 to 39"),
        ({"n_treated": 2.5}, "whole number"),
        ({"acceptance": 0}, "above 0"),
        ({"acceptance": 5}, "at most 1"),
        ({"acceptance": 0.1, "threshold": 1}, "not both"),
        ({"threshold": -1}, "at least 0"),
        ({"calibration": "exact"}, "choices are"),
        ({"calibration": "simulated", "acceptance": 1e-9}, "too rare"),
        ({"covariates": ["age"]}, 'no column "age"'),
        ({"covariates": []}, "nothing to balance"),
        ({"method": "lgr"}, "such as LangevinGradient"),
        ({"method": rc.Brain}, "such as LangevinGradient"),
        ({"metric": rc.WeightedEuclidean({"age": 2})}, 'weights for "age"'),
    ],
)
def test_bad_settings_get_a_clear_message(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Design(X, **options)


def test_a_cluster_across_strata_and_empty_cells_are_named():
    frame = pd.DataFrame({"x": X[:8, 0], "village": [*"aabbccdd"], "region": [*"NNNSSSSS"]})
    with pytest.raises(rc.InputError, match='"b"'):
        rc.Design(frame, clusters="village", strata="region")
    for role, column in (("clusters", "village"), ("strata", "region")):
        with pytest.raises(rc.InputError, match=rf'"{column}".*\b4\b'):
            rc.Design(frame.assign(**{column: frame[column].where(frame.index != 3)}), **{role: column})


def test_draws_past_the_limit_are_refused():
    with pytest.raises(rc.InputError, match="from 1 to 2,000,000"):
        rc.Design(X).sample(10**9)
    with pytest.raises(rc.InputError, match="from 1 to 50,000,"):
        rc.Design(normal(10_000, 1)).sample(50_001)
    with pytest.raises(rc.InputError, match="from 1 to 2,000,000"):
        rc.randomization_test(rc.Design(X, method=COMPLETE), Z, X[:, 0], draws=10**9)


def test_a_design_keeps_its_own_copy_and_cannot_be_changed():
    frame = frame_of(X.copy())
    design = rc.Design(frame)
    frame.iloc[0, 0] = 99
    assert design.data.iloc[0, 0] == X[0, 0]
    with pytest.raises(AttributeError):
        design.threshold = 5
