"""The test's statistics, interval and refusals, against direct calculation."""

import math

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis import randomization_tests
from tests.helpers import clustered, every_assignment, every_method, frame_of, mahalanobis, normal, stratified

COMPLETE = rc.CompleteRandomization()
every_statistic = pytest.mark.parametrize("statistic", ["difference", "studentized", "adjusted"])
FRAME = stratified((7, 14, 19), d=2)
DESIGN = rc.Design(FRAME, strata="site", acceptance=0.1)
Z = DESIGN.draw(seed=1).assignment
Y = FRAME["x1"].to_numpy() + np.exp(normal(40, 1, seed=3)[:, 0]) + Z


def by_least_squares(statistic, x, sites, z, y):
    """The coefficient of z, over its HC2 standard error if studentized."""
    dummies = np.equal.outer(sites, np.unique(sites)) * 1.0
    centred = x - dummies @ np.linalg.lstsq(dummies, x)[0]
    extra = [centred, z[:, None] * centred] if statistic == "adjusted" else []
    model = np.column_stack([z, dummies, *extra])
    solver = np.linalg.pinv(model)
    estimate, residuals = (solver @ y)[0], y - model @ solver @ y
    if statistic != "studentized":
        return estimate
    return estimate / math.sqrt(solver[0] ** 2 @ (residuals**2 / (1 - np.diag(model @ solver))))


@every_statistic
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_an_exact_test_equals_brute_force(statistic, alternative):
    x, y = normal(12, 1), np.exp(normal(12, 1, seed=1)[:, 0])
    design = rc.Design(x, method=rc.RejectionSampling(), acceptance=0.4)
    z, everything = design.draw(seed=2).assignment, every_assignment(12, 6)
    accepted = everything[mahalanobis(x, everything) <= design.threshold]
    observed, *null = (by_least_squares(statistic, x, np.zeros(12), each, y) for each in [z, *accepted])
    size = {"two-sided": np.abs, "greater": np.positive, "less": np.negative}[alternative]
    result = rc.randomization_test(design, z, y, statistic=statistic, alternative=alternative)
    assert result.exact and np.sort(result.null_distribution) == pytest.approx(np.sort(null), abs=1e-6)
    assert result.p_value == pytest.approx(np.mean(size(null) >= size(observed) - 1e-9))


@every_statistic
def test_statistics_with_strata_and_gaps_equal_least_squares(statistic):
    kept = np.arange(40) % 9 > 0
    result = rc.randomization_test(
        DESIGN, Z, np.where(kept, Y, np.nan), statistic=statistic, missing="exclude", draws=19
    )
    parts = FRAME[["x1", "x2"]].to_numpy(), FRAME["site"].to_numpy(), Z, Y
    assert result.observed == pytest.approx(by_least_squares(statistic, *(part[kept] for part in parts)))
    assert result.n_analysed == 35 and "full design" in result.notes[0]


def test_a_cluster_trial_estimates_the_average_over_clusters():
    frame = clustered()
    design = rc.Design(frame, covariates=["x1"], clusters="village")
    z = design.draw(seed=1).assignment
    means = frame.assign(z=z).groupby("village").mean().groupby("z")["x2"].mean()
    assert rc.randomization_test(design, z, frame["x2"], draws=19).estimate == pytest.approx(means[1] - means[0])


def test_a_stratified_test_keeps_the_observed_counts():
    design = rc.Design(stratified((3, 5), d=1), strata="site", method=COMPLETE)
    assert rc.randomization_test(design, design.draw(seed=1).assignment, np.arange(8)).draws == 3 * 10


@every_method
@every_statistic
@pytest.mark.parametrize("value", [0, 0.1, 1e9 + 0.1])
def test_a_constant_outcome_gives_p_one(method, statistic, value):
    design = rc.Design(normal(30, 2), method=method, n_treated=13, acceptance=0.2)
    z = design.draw(seed=1).assignment
    result = rc.randomization_test(design, z, np.full(30, value), draws=99, statistic=statistic)
    assert (result.p_value, result.estimate) == (1, 0)


@every_statistic
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("outcome", [Y, (Y > 2) * 1.0], ids=["continuous", "binary"])
@pytest.mark.filterwarnings("ignore:The p-value at an effect other than 0")
def test_the_intervals_ends_agree_with_direct_tests(statistic, alternative, outcome):
    def tested(effect):
        options = {"statistic": statistic, "alternative": alternative, "draws": 399, "seed": 2, "alpha": 0.1}
        return rc.randomization_test(DESIGN, Z, outcome - effect * Z, **options)

    result = tested(0)
    low, high = result.interval
    assert (low == -math.inf, high == math.inf) == (alternative == "less", alternative == "greater")
    for end, inward in ((low, 1e-4), (high, -1e-4)):
        if math.isfinite(end):
            assert tested(end + inward).p_value > 0.1 >= tested(end - inward).p_value
            assert result.p_value_at(end + inward) == tested(end + inward).p_value


@pytest.mark.parametrize("seed", range(30))
def test_the_interval_excludes_zero_exactly_when_the_test_rejects(seed):
    design = rc.Design(normal(14, 1), method=COMPLETE if seed % 2 else rc.Brain(), acceptance=0.5)
    z = design.draw(seed=seed).assignment
    y = np.random.default_rng(seed).random(14) < 0.2 + 0.6 * z
    result = rc.randomization_test(design, z, y, draws=199, seed=seed)
    assert (result.interval[0] <= 0 <= result.interval[1]) == (result.p_value > 0.05)


@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e8), (-0.1, 0.3)])
def test_the_outcomes_units_do_not_move_the_p_value(scale, shift):
    y = np.round(Y)
    first, second = (rc.randomization_test(DESIGN, Z, each, draws=999, seed=1) for each in (y, y * scale + shift))
    assert first.p_value == second.p_value
    assert sorted(np.array(second.interval) / scale) == pytest.approx(first.interval, abs=1e-6)


def test_too_few_assignments_give_an_unbounded_interval_and_say_so():
    result = rc.randomization_test(rc.Design(normal(6, 1), method=COMPLETE), [1, 1, 1, 0, 0, 0], range(6))
    assert result.interval == (-math.inf, math.inf) and "unbounded" in result.notes[0]


def test_an_interval_that_overfitting_leaves_unbounded_blames_the_covariates():
    design = rc.Design(normal(60, 28), method=COMPLETE)
    result = rc.randomization_test(
        design, np.arange(60) % 2, normal(60, 1, seed=1)[:, 0], statistic="adjusted", draws=999, seed=1
    )
    assert math.isinf(result.interval[1]) and "almost as many covariates" in result.notes[0]


def test_pairs_share_their_slopes_and_the_note_says_why():
    design = rc.Design(frame_of(normal(40, 2), pair=np.arange(40) // 2), strata="pair")
    result = rc.randomization_test(design, design.draw(seed=1).assignment, Y, statistic="adjusted", draws=99)
    assert [note.split(",")[0] for note in result.notes] == ["Pairs cannot give each arm slopes of its own"]


@pytest.mark.parametrize(
    ("treated", "events", "doubt"),
    [
        (50, None, ""),
        (25, None, "unequal arms (75 and 25)"),
        (50, 0, "fewer than 10 events"),
        (50, 1, "fewer than 10 events"),
    ],
)
def test_an_interval_in_doubt_gets_a_note(treated, events, doubt):
    design, y = rc.Design(normal(100, 2), n_treated=treated), normal(100, 1, seed=1)[:, 0]
    y = y if events is None else np.arange(100) < events
    notes = rc.randomization_test(design, design.draw(seed=1).assignment, y, draws=199, seed=1).notes
    assert doubt in notes[-1] if doubt else not notes


def test_more_than_two_arms_are_sent_to_analyse():
    with pytest.raises(rc.InputError, match="Use analyse"):
        rc.randomization_test(rc.Design(normal(9, 1), arms=3, method=COMPLETE), np.arange(9) % 3, range(9))


def test_reference_draws_never_repeat_the_allocation_under_the_same_seed():
    design = rc.Design(normal(60, 3))
    z = design.draw(seed=5).assignment
    assert rc.randomization_test(design, z, z, draws=1, seed=5).p_value == 0.5


def test_several_outcomes_meet_the_same_draws():
    together = randomization_tests(DESIGN, Z, {"y": Y, "twice": 2 * Y}, draws=199, seed=4)
    assert together["twice"].null_distribution == pytest.approx(2 * together["y"].null_distribution)
    assert together["y"].p_value == rc.randomization_test(DESIGN, Z, Y, draws=199, seed=4).p_value


def test_undefined_draws_are_set_aside_and_reported():
    design, y = rc.Design(normal(10, 1), method=COMPLETE), [1, 2, 4, 8, *[np.nan] * 6]
    result = rc.randomization_test(design, np.arange(10) % 2, y, missing="exclude", statistic="studentized")
    assert (result.draws, result.undefined_draws) == (6 * 20, 252 - 120)
    assert result.p_value == pytest.approx(4 / 6) and any("132 of 252" in note for note in result.notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"assignment": np.where(np.arange(40) == Z.argmin(), 1, Z)}, "it treats 20 units"),
        ({"assignment": FRAME["site"].rank(method="first") > 20}, 'each stratum.*"0" treats 0 of 7'),
        ({"assignment": DESIGN.with_method(COMPLETE).draw(seed=1).assignment}, "above the threshold"),
        ({"assignment": Z + 1}, "0 for control and 1"),
        ({"assignment": Z[1:]}, "each of 40 rows"),
        ({"outcome": np.where(np.arange(40) == 4, np.nan, Y)}, 'rows 5.*missing="exclude"'),
        ({"outcome": [*Y[:39], "<5"]}, 'rows 40 hold "<5"'),
        ({"outcome": [*Y[:39], np.inf]}, "finite numbers"),
        ({"outcome": pd.date_range("2024-01-01", periods=40)}, "finite numbers"),
        ({"statistic": "median"}, "choices are"),
        ({"alpha": 5}, "alpha"),
    ],
)
def test_what_cannot_be_tested_is_refused_with_the_reason(changes, message):
    with pytest.raises(rc.InputError, match=message):
        rc.randomization_test(**{"design": DESIGN, "assignment": Z, "outcome": Y, **changes})


def test_a_split_cluster_is_refused():
    design = rc.Design(frame_of(normal(8, 1), village=[*"aabbccdd"]), clusters="village", method=COMPLETE)
    with pytest.raises(rc.InputError, match='"b" and "c" hold both arms'):
        rc.randomization_test(design, [1, 1, 1, 0, 1, 0, 0, 0], range(8))


def test_each_lin_estimate_has_its_own_standard_error_where_a_covariate_varies_in_one_arm_only():
    z, x = np.arange(60) % 2, normal(60, 2)
    x[:, 1] = z * (np.arange(60) < 16)
    x[:, 0] -= np.polyval(np.polyfit(x[:, 1], x[:, 0], 1), x[:, 1])  # so that each is a direction of W
    design, y, centred = rc.Design(x, method=COMPLETE), x @ [1, 4] + normal(60, 1, seed=1)[:, 0], x - x.mean(axis=0)
    single, full = (
        rc.randomization_test(design, z, y, statistic="adjusted", draws=19),
        rc.analyse(design, z, y, draws=19),
    )
    # The single test gives both arms the slope that one of them shows. `analyse` gives the other arm none.
    found = [(single.estimate, single.standard_error), full.effects.loc[0, ["estimate", "std_error"]].tolist()]
    for numbers, rare in zip(found, (centred[:, 1], z * centred[:, 1]), strict=True):
        model = np.column_stack([z, np.ones(60), centred[:, 0], z * centred[:, 0], rare])
        solver = np.linalg.pinv(model)
        variance = solver[0] ** 2 @ ((y - model @ solver @ y) ** 2 / (1 - np.diag(model @ solver)))
        assert numbers == pytest.approx((solver[0] @ y, variance**0.5), rel=1e-5)
    assert abs(found[0][0] - found[1][0]) > 0.3 and abs(found[0][1] - found[1][1]) > 0.005
