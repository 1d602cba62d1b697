"""Adjustment for further columns, and subgroups, against least squares by hand and analyses of the parts."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import f as fisher
from scipy.stats import t as student

import rerand_core as rc
from tests.analysis.test_effects import DESIGN, FRAME, Y, Z, assert_matches, by_least_squares, two_arms
from tests.helpers import normal, people

ENDS = ["estimate", "low", "high"]
BEFORE = pd.DataFrame({"score": 1e6 + 1e3 * (Y - Z + normal(78, 1, seed=8)[:, 0]), "sex": ["F", "M", "M"] * 26})


@pytest.mark.parametrize(("adjust", "with_covariates"), [(True, True), (False, False), ("auto", False)])
def test_further_columns_are_adjusted_for_whether_or_not_the_covariates_are(adjust, with_covariates):
    result = rc.analyse(DESIGN, Z, Y, adjust=adjust, adjust_for=BEFORE, draws=19)
    x = np.column_stack([BEFORE["score"] / 1e3, BEFORE["sex"] == "M", FRAME[["x1", "x2"]]])
    assert_matches(result, by_least_squares(Z, Y, x if with_covariates else x[:, :2], FRAME["site"]))
    found = result.by_outcome["outcome"]
    assert (found.adjusted_for, found.on_design_covariates) == (("score", "sex"), with_covariates)


def test_a_baseline_value_is_matched_by_id_and_cuts_the_error_though_some_are_missing():
    frame, (before, noise) = people(200, 1), normal(2, 200, seed=4)
    allocation = rc.Design(frame, id_column="id").draw(seed=1)
    baseline = pd.Series(before, frame["id"], name="before").mask(np.arange(200) < 4)
    plain, adjusted, shuffled = (
        rc.analyse(allocation.design, allocation.assignment, before + noise / 2, adjust_for=given, draws=19)
        for given in (None, baseline, baseline[::-1])
    )
    assert adjusted.effects["std_error"][0] < 0.6 * plain.effects["std_error"][0]
    assert adjusted.effects.equals(shuffled.effects) and adjusted.arms["n"].sum() == 200
    assert '"before" has 4 missing values' in adjusted.notes[0]


@pytest.mark.parametrize("column", ["x1", "site"])
def test_a_column_that_the_design_already_holds_changes_nothing(column):
    plain, again = (rc.analyse(DESIGN, Z, Y, adjust_for=given, draws=99).effects for given in (None, column))
    pd.testing.assert_frame_equal(plain, again, rtol=1e-6)


@pytest.mark.parametrize("kind", ["number", "yes/no", "time"])
def test_a_subgroup_is_the_analysis_in_which_everyone_else_is_missing(kind):
    def outcome(rows):
        values = np.where(rows, Y > 2 if kind == "yes/no" else Y + 9, np.nan)
        return rc.TimeToEvent(values, np.arange(78) % 5 > 0, horizon=10) if kind == "time" else values

    result = rc.analyse(DESIGN, Z, outcome(Z >= 0), subgroups=BEFORE["sex"], draws=199)
    for level, rows in result.subgroups.groupby("level"):
        alone = rc.analyse(DESIGN, Z, outcome(BEFORE["sex"] == level), missing="exclude", draws=199)
        assert rows[ENDS].to_numpy() == pytest.approx(alone.effects[ENDS].to_numpy())
        assert (rows["n"] == alone.arms["n"].sum()).all()
    assert result.effects.equals(rc.analyse(DESIGN, Z, outcome(Z >= 0), draws=199).effects)


def test_the_test_of_interaction_is_welchs():
    (design, z), level = two_arms(90), np.repeat([0, 1, 2], [44, 30, 16])
    y = normal(90, 1, seed=2)[:, 0] * (1 + level) + z * level
    cells = pd.Series(y).groupby([level, z])
    effects, parts = cells.mean().unstack() @ [-1, 1], (cells.var() / cells.size()).unstack()
    weights = 1 / parts.sum(axis=1)
    degrees = weights**-2 / (parts**2 / (cells.size().unstack() - 1)).sum(axis=1)
    doubt = ((1 - weights / weights.sum()) ** 2 / degrees).sum() / 8
    three = fisher.sf(
        weights @ (effects - np.average(effects, weights=weights)) ** 2 / 2 / (1 + 2 * doubt), 2, 1 / 3 / doubt
    )
    variance = (1 / weights[:2]).sum()
    two = 2 * student.sf(abs(effects[1] - effects[0]) / variance**0.5, variance**2 / (weights**-2 / degrees)[:2].sum())
    by = {"three": level, "two": np.where(level < 2, level, np.nan)}
    result = rc.analyse(design, z, y, adjust=False, subgroups=by, draws=19)
    assert result.subgroups["p_interaction"].tolist() == pytest.approx([three] * 3 + [two] * 2)
    assert '"two" is missing for 16 rows' in result.notes[-1]


def test_levels_keep_their_order_and_one_that_cannot_be_analysed_says_why():
    design, z = two_arms(60)
    age = pd.cut(np.arange(60), [-1, 29, 56, 60, 99], labels=["young", "middling", "old", "none"])
    result = rc.analyse(design, z, normal(60, 1, seed=3)[:, 0], adjust=True, subgroups={"age": age}, draws=99)
    table = result.subgroups
    assert table["level"].tolist() == ["young", "middling", "old"] and table["n"].tolist() == [30, 27, 3]
    assert table["estimate"].isna().tolist() == [False, False, True] and table["p_interaction"].notna().all()
    assert '"age" is old' in result.notes[-1] and '"Control" has 1' in result.notes[-1]


def test_a_level_without_events_is_not_taken_to_be_known_exactly():
    (design, z), level = two_arms(120), np.arange(120) < 20
    events = ~level & (np.arange(120) // 2 % 50 < np.where(z, 25, 12))
    table = rc.analyse(design, z, events, subgroups=level, draws=19).subgroups
    assert table["estimate"].tolist() == pytest.approx([0.26, 0], abs=0.03) and table["p_interaction"][0] > 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adjust_for": {"again": 3 - Y}}, '"again" in adjust_for holds the outcome'),
        ({"adjust_for": {"arm": np.array(["a", "b", "c"])[Z]}}, "holds the arms themselves"),
        ({"adjust_for": normal(78, 20)}, "20 covariate directions.*fewer columns"),
        ({"adjust_for": ["weight"]}, r"does not hold \"weight\".*adjust_for=data\[\['weight'\]\]"),
        ({"adjust_for": BEFORE[1:]}, "each of 78 rows"),
        ({"adjust_for": BEFORE[::-1]}, "another order"),
        ({"adjust_for": BEFORE[["sex", "sex"]]}, "twice"),
        ({"adjust_for": {"empty": [None] * 78}}, "missing in every row"),
        ({"subgroups": BEFORE}, '"score" has 78 values. Group'),
        ({"subgroups": {"all": np.ones(78)}}, '"all" has 1 value'),
        ({"subgroups": [[1, 2], [3]]}, "each of 78 rows"),
        ({"subgroups": {"state": np.where(Y > 1, "ill", "well")}}, 'holds the outcome "b"'),
    ],
)
def test_a_column_that_cannot_serve_is_refused_with_the_reason(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.analyse(DESIGN, Z, {"a": Y, "b": Y > 1}, **options)
