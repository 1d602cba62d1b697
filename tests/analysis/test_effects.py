"""`analyse` against least squares by hand, enumeration, and closed forms."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis import replayed_assignments
from rerand_core.analysis.estimators.contrasts import named_contrasts
from rerand_core.analysis.inference.intervals import quartic_roots
from rerand_core.analysis.inference.p_values import step_down
from tests.helpers import clustered, frame_of, normal, stratified

COMPLETE = rc.CompleteRandomization()
FRAME = stratified((17, 26, 35), d=2)
DESIGN = rc.Design(FRAME, strata="site", arms={"Usual": 2, "Low": 1, "High": 1}, acceptance=0.1)
Z = DESIGN.draw(seed=1).assignment
Y = FRAME["x1"].to_numpy() * (1 + Z) + np.exp(normal(78, 1, seed=3)[:, 0]) + Z


def by_least_squares(z, y, x=None, sites=None, sizes=None, weights=None):
    """Each arm less the first, and the HC2 covariance of those differences."""
    sites, sizes = (np.ones(len(y)) if each is None else np.asarray(each) for each in (sites, sizes))
    arms, dummies = np.eye(z.max() + 1)[z], np.equal.outer(sites, np.unique(sites)) * 1.0
    slopes = []
    if x is not None:
        centred = x - dummies @ ((dummies.T * sizes) @ x / (dummies.T @ sizes)[:, None])
        slopes = [arm[:, None] * centred for arm in arms.T]
    roots = np.sqrt(sizes if weights is None else weights)
    model = np.column_stack([arms[:, 1:], dummies, *slopes]) * roots[:, None]
    solver = np.linalg.pinv(model, 1e-10)
    residuals, free, own = y * roots - model @ solver @ (y * roots), 1 - np.diag(model @ solver), solver[: z.max()]
    return own @ (y * roots), own * np.where(free > 1e-9, residuals**2 / np.maximum(free, 1e-9), 0) @ own.T


def assert_matches(result, expected):
    assert result.effects["estimate"].to_numpy() == pytest.approx(expected[0], abs=1e-6)
    assert result.effects["std_error"].to_numpy() == pytest.approx(np.sqrt(np.diag(expected[1])), abs=1e-6)


def two_arms(n=100, d=2):
    return rc.Design(normal(n, d), method=COMPLETE), np.arange(n) % 2


@pytest.mark.parametrize("adjust", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_effects_with_strata_and_gaps_equal_least_squares(adjust, seed):
    rng = np.random.default_rng(seed)
    frame = stratified(rng.integers(25, 45, seed + 1), d=2, seed=seed)
    frame = pd.concat([frame, frame, frame], ignore_index=True) if seed < 2 else frame
    design = rc.Design(frame, strata="site", arms=2 + seed % 3, method=COMPLETE)
    z, kept = design.draw(seed=seed).assignment, rng.random(len(frame)) > 0.1
    y = rng.exponential(size=len(z)) + frame["x1"].to_numpy() * z
    result = rc.analyse(design, z, np.where(kept, y, np.nan), adjust=adjust, missing="exclude", draws=19)
    x = frame[["x1", "x2"]].to_numpy()[kept] if adjust else None
    assert_matches(result, by_least_squares(z[kept], y[kept], x, frame["site"][kept]))
    by_arm = pd.Series(np.where(kept, y, np.nan)).groupby(z)
    expected = np.column_stack([by_arm.count(), by_arm.size() - by_arm.count(), by_arm.mean(), by_arm.std()])
    assert result.arms[["n", "missing", "mean", "sd"]].to_numpy() == pytest.approx(expected)


def test_pairs_and_a_rare_category_can_be_adjusted_for():
    x, y = np.column_stack([normal(60, 1), np.arange(60) == 7]), normal(60, 1, seed=1)[:, 0]
    paired = rc.Design(frame_of(x[:, :1], pair=np.arange(60) // 2), strata="pair")
    z = paired.draw(seed=1).assignment
    assert_matches(rc.analyse(paired, z, y, draws=19), by_least_squares(z, y, x[:, :1], np.arange(60) // 2))
    result = rc.analyse(rc.Design(x, method=COMPLETE), z, y, draws=199)
    assert result.by_outcome["outcome"].adjusted and not result.notes
    assert np.isfinite(result.effects[["std_error", "low", "high"]].to_numpy()).all()


def test_the_tables_have_their_columns_and_names():
    result = rc.analyse(DESIGN, Z, pd.DataFrame({"pain": Y, "sleep": Y**2}), contrasts="pairs", draws=99)
    assert " ".join(result.arms) == "outcome arm n missing mean sd" and " ".join(result.overall) == "outcome p_value"
    assert " ".join(result.effects) == "outcome contrast estimate std_error low high p_value p_adjusted"
    assert result.effects["contrast"].tolist() == ["Low vs Usual", "High vs Usual", "High vs Low"] * 2
    assert result.effects["outcome"].tolist() == ["pain"] * 3 + ["sleep"] * 3
    assert (result.effects["p_adjusted"] >= result.effects["p_value"]).all()


def test_three_arms_equal_brute_force():
    y, z = np.exp(normal(8, 1, seed=4)[:, 0]), np.array([0, 0, 0, 1, 1, 1, 2, 2])
    everything = np.array(sorted(set(permutations(z))))
    result = rc.analyse(rc.Design(normal(8, 1), arms=3, method=COMPLETE), z, y)

    def moments(each, values):
        means, variances = zip(
            *((values[each == k].mean(), values[each == k].var(ddof=1) / (each == k).sum()) for k in range(3)),
            strict=True,
        )
        return np.array(means), np.array(variances)

    def overall(each):
        means, variances = moments(each, y)
        return ((means - np.average(means, weights=1 / variances)) ** 2 / variances).sum()

    def sizes(c):
        means = moments(z, y)[0]
        imputed = y - means[z] + (c @ means) * c[z] / (c @ c)
        return np.array([abs(c @ m) / np.sqrt(c**2 @ v) for m, v in (moments(e, imputed) for e in [z, *everything])])

    t = np.array([sizes(np.array(c)) for c in ([-1, 1, 0], [-1, 0, 1])])
    extreme = t[:, 1:] >= t[:, :1] - 1e-9
    first = t[:, 0].argmax()
    best = np.mean(t[:, 1:].max(axis=0) >= t[first, 0] - 1e-9)
    assert result.exact and result.draws == 560
    assert result.overall["p_value"][0] == pytest.approx(np.mean([overall(e) >= overall(z) - 1e-7 for e in everything]))
    assert result.effects["p_value"].tolist() == pytest.approx(extreme.mean(axis=1))
    assert result.effects["p_adjusted"][[first, 1 - first]].tolist() == pytest.approx(
        [best, max(best, extreme[1 - first].mean())]
    )


@pytest.mark.parametrize("adjust", [True, False])
def test_an_intervals_ends_are_where_the_test_turns(adjust):
    def tested(effect):
        return rc.analyse(DESIGN, Z, Y - effect * (Z == 2), adjust=adjust, draws=199, alpha=0.1).effects.iloc[1]

    for end, inward in zip(tested(0)[["low", "high"]], (1e-4, -1e-4), strict=True):
        assert tested(end + inward)["p_value"] > 0.1 >= tested(end - inward)["p_value"]


def test_two_arms_unadjusted_are_the_studentized_test():
    design = rc.Design(FRAME, strata="site", n_treated=30)
    z = design.draw(seed=2).assignment
    result = rc.analyse(design, z, Y, adjust=False, draws=499)
    test = rc.randomization_test(design, z, Y, statistic="studentized", draws=499, seed=1)
    expected = [test.estimate, test.standard_error, *test.interval, test.p_value, test.p_value]
    assert result.effects.iloc[0, 2:].tolist() == pytest.approx(expected)
    assert result.overall["p_value"][0] == test.p_value


def test_the_reference_draws_give_the_same_p_value_elsewhere():
    y = normal(78, 1, seed=8)[:, 0]
    drawn = replayed_assignments(DESIGN, Z, 99, seed=3).T
    fits = (by_least_squares(z, y, sites=FRAME["site"]) for z in [Z, *drawn])
    observed, *null = (gaps @ np.linalg.solve(covariance, gaps) for gaps, covariance in fits)
    p_value = rc.analyse(DESIGN, Z, y, adjust=False, draws=99, seed=3).overall["p_value"][0]
    assert p_value == (1 + (np.array(null) >= observed).sum()) / 100


@pytest.mark.parametrize(("rows", "adjusted"), [(30, True), (28, False)])
def test_adjustment_is_automatic_from_five_units_a_term(rows, adjusted):
    (design, z), y = two_arms(rows), normal(rows, 1, seed=2)[:, 0]
    result = rc.analyse(design, z, y, draws=99)
    assert_matches(result, by_least_squares(z, y, normal(rows, 2) if adjusted else None))
    assert any("needs 15 units" in note for note in result.notes) != adjusted


def test_units_with_nobody_to_compare_do_not_count():
    site = np.concatenate([np.repeat(range(10), 4), range(10, 30)])
    design = rc.Design(frame_of(normal(60, 1), site=site), strata="site", method=COMPLETE)
    z, y = design.draw(seed=1).assignment, normal(60, 1, seed=1)[:, 0]
    result, test = rc.analyse(design, z, y, adjust=False, draws=99), rc.randomization_test(design, z, y, draws=99)
    assert (result.arms["n"].tolist(), test.n_analysed) == ([20, 20], 40)
    assert np.diff(result.arms["mean"]) == pytest.approx(result.effects["estimate"])
    assert all("only one arm has outcomes: 20" in notes[0] for notes in (result.notes, test.notes))


@pytest.mark.parametrize("adjust", [True, False])
def test_strata_with_ratios_of_their_own_count_by_size(adjust):
    site, place = np.divmod(np.arange(40), 20)
    z, x = (place < np.where(site, 2, 10)) * 1, normal(40, 1)
    design = rc.Design(frame_of(x, site=site), strata="site", n_treated=12, method=COMPLETE)
    result = rc.analyse(design, z, 10.0 * site * z + site, adjust=False, draws=99)
    assert result.effects["estimate"][0] == pytest.approx(5) and "ratios of their own" in result.notes[0]
    y, weights = normal(40, 1, seed=5)[:, 0], 1 / pd.Series(z).groupby([site, z]).transform("size").to_numpy()
    expected = by_least_squares(z, y, x if adjust else None, site, weights=weights)
    assert_matches(rc.analyse(design, z, y, adjust=adjust, draws=19), expected)


@pytest.mark.parametrize("weights", ["equal", "size"])
def test_clusters_count_once_or_by_their_people_with_outcomes(weights):
    frame = clustered(40)
    design = rc.Design(frame, covariates=["x1"], clusters="village")
    frame = frame.assign(z=design.draw(seed=1).assignment, y=frame["x2"].mask(frame.index % 7 == 0))
    villages = frame.groupby("village").agg(z=("z", "max"), y=("y", "mean"), x=("x1", "mean"), rows=("z", "size"))
    sizes = frame.groupby("village")["y"].count().to_numpy() if weights == "size" else None
    options = {"cluster_weights": weights, "missing": "exclude", "draws": 19}
    plain, adjusted = (rc.analyse(design, frame["z"], frame["y"], adjust=each, **options) for each in (False, True))
    means = (frame if weights == "size" else villages).groupby("z")["y"].mean()
    assert plain.effects["estimate"][0] == pytest.approx(means[1] - means[0])
    assert plain.arms["n"].sum() == frame["y"].count()
    z, y, x = (villages[name].to_numpy() for name in ("z", "y", ["x", "rows"]))
    assert_matches(adjusted, by_least_squares(z, y, x, sizes=sizes))


def test_factors_with_three_levels_have_an_effect_for_each_step():
    factors = {"Dose": ["None", "Low", "High"], "Diet": ["No", "Yes"]}
    contrasts = named_contrasts("factorial", [], factors)
    means = np.array([[1, 2], [4, 8], [16, 32]])
    assert {name: weights @ means.ravel() for name, weights in contrasts.items()} == pytest.approx(
        {
            "Dose: Low vs None": 4.5,
            "Dose: High vs None": 22.5,
            "Diet: Yes vs No": 7,
            "Dose (Low vs None) × Diet": 3,
            "Dose (High vs None) × Diet": 15,
        }
    )


def test_each_outcome_is_analysed_as_it_would_be_alone():
    outcomes = pd.DataFrame({"a": Y, "gaps": np.where(np.arange(78) % 11, Y**2, np.nan), "b": Y > 1.5, "c": -Y})
    together = rc.analyse(DESIGN, Z, outcomes, missing="exclude", draws=99)
    alone = [rc.analyse(DESIGN, Z, column, missing="exclude", draws=99) for _, column in outcomes.items()]
    for table, width in (("arms", 6), ("effects", 7), ("overall", 2)):
        joined = pd.concat([getattr(each, table) for each in alone], ignore_index=True)
        pd.testing.assert_frame_equal(getattr(together, table).iloc[:, :width], joined.iloc[:, :width])
    assert any(note.startswith("gaps: Rows left out for lack of an outcome: 8") for note in together.notes)


@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e200, 0), (1, 1e7), (-0.1, 0.3)])
def test_the_outcomes_units_do_not_move_the_p_values(scale, shift):
    first, second = (rc.analyse(DESIGN, Z, y, draws=199) for y in (np.round(Y), np.round(Y) * scale + shift))
    assert first.overall.equals(second.overall) and first.effects.iloc[:, -2:].equals(second.effects.iloc[:, -2:])
    assert second.arms["sd"].to_numpy() / abs(scale) == pytest.approx(first.arms["sd"].to_numpy())


@pytest.mark.parametrize(
    ("outcome", "note"),
    [(2 * FRAME["x2"].to_numpy() + 1, 'same values as "x2"'), (np.full(78, 7.0), "same for everyone")],
)
def test_an_outcome_that_cannot_show_an_effect_is_flagged(outcome, note):
    assert note in rc.analyse(DESIGN, Z, outcome, draws=19).notes[0]


def test_a_series_in_another_order_is_never_read_by_position():
    frame = FRAME.assign(id=[f"P{k}" for k in range(78)]).set_index("id", drop=False)
    design = rc.Design(frame, id_column="id", strata="site")
    z, y = (pd.Series(values, frame.index) for values in (design.draw(seed=1).assignment, Y))
    shuffled = [each.sample(frac=1, random_state=seed) for seed, each in enumerate((z, y))]
    assert rc.analyse(design, *shuffled, draws=19).effects.equals(rc.analyse(design, z, y, draws=19).effects)
    assert (
        rc.randomization_test(design, *shuffled, draws=19).estimate
        == rc.randomization_test(design, z, y, draws=19).estimate
    )
    for assignment, outcome in ((Z, pd.DataFrame({"y": Y})[::-1]), (pd.Series(Z)[::-1], Y)):
        with pytest.raises(rc.InputError, match="another order"):
            rc.analyse(DESIGN, assignment, outcome)


class Pickling(ThreadPoolExecutor):
    """Sends the work and its result through pickle, as a cluster would."""

    def submit(self, task, item, _):
        return super().submit(lambda: pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(task))(item, int))))


def test_the_work_can_be_sent_to_other_machines():
    with Pickling(2) as executor:
        here, there = (rc.analyse(DESIGN, Z, Y, draws=1_200, executor=each) for each in (None, executor))
    assert here.effects.equals(there.effects) and here.overall.equals(there.overall)


def test_memory_does_not_grow_with_draws_times_units():
    (design, z), peaks = two_arms(2_000, 1), []
    for draws in (19, 400, 3_000):
        tracemalloc.start()
        with ThreadPoolExecutor(1) as executor:
            rc.analyse(design, z, normal(2_000, 1, seed=1)[:, 0], adjust=False, draws=draws, executor=executor)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 2_600 * 2_000 / 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"adjust": "yes"}, "adjust cannot be"),
        ({"contrasts": "factorial"}, "Only a factorial design"),
        ({"contrasts": "all"}, "choices are"),
        ({"cluster_weights": "people"}, "choices are"),
        ({"outcomes": pd.DataFrame(np.ones((78, 2)), columns=["y", "y"])}, 'are called "y"'),
        ({"outcomes": pd.DataFrame(index=range(78))}, "at least one"),
        ({"outcomes": Y[1:]}, "each of 78 rows"),
        ({"outcomes": np.where(Y > 1, "Dead", "Alive")}, "1 for the event"),
        ({"outcomes": np.where(Z == 1, np.nan, Y)}, 'missing="exclude"'),
        ({"outcomes": np.where(Z == 1, np.nan, Y), "missing": "exclude"}, '"Low" has 0'),
        ({"outcomes": np.where(Z == 1, np.nan, Y), "missing": "exclude", "adjust": True}, '"Low" has 0'),
        (
            {"outcomes": np.where((Z == 2) & (np.cumsum(Z == 2) > 3), np.nan, Y), "missing": "exclude", "adjust": True},
            "only 3 units",
        ),
        ({"assignment": 2 - Z}, "could not have produced"),
        ({"outcomes": normal(78, 20), "draws": 2_000_000}, "too much memory"),
    ],
)
def test_what_cannot_be_analysed_is_refused_with_the_reason(changes, message):
    with pytest.raises(rc.InputError, match=message):
        rc.analyse(**{"design": DESIGN, "assignment": Z, "outcomes": Y, **changes})


def test_a_message_about_a_cell_names_the_participant():
    design = rc.Design(frame_of(normal(8, 1), id=[f"P{9 - k}" for k in range(8)]), id_column="id", method=COMPLETE)
    for cell, message in (("<5", 'ID "P7" hold "<5"'), (None, 'missing in the rows with ID "P7"')):
        with pytest.raises(rc.InputError, match=message):
            rc.analyse(design, np.arange(8) % 2, [1, 2, cell, 4, 5, 6, 7, 8])


def test_the_step_down_drops_each_test_once_it_is_passed():
    sizes = np.array([[5, 0, 0], [0, 2, 0], [0, 0, 4], [0, 0, 1.5]])
    assert step_down(sizes, [1, 4.5, 3], exact=True).tolist() == [0.5, 0.25, 0.5]


def test_every_real_root_of_a_quartic_is_found():
    rng = np.random.default_rng(0)
    roots = rng.standard_normal((300, 4)) * 10.0 ** rng.integers(-3, 4, (300, 4))
    roots[::3, 1] = roots[::3, 0]
    found = quartic_roots(np.array([np.poly(each)[1:] for each in roots])).T
    assert found == pytest.approx(np.sort(roots), rel=1e-5)
