"""`analyse` where an arm has few events."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from tests.analysis.test_effects import two_arms
from tests.helpers import normal

COMPLETE = rc.CompleteRandomization()


@pytest.mark.parametrize(
    ("treated", "control", "expected"),
    [(0, 0, (0, -0.071, 0.071)), (1, 0, (0.02, -0.053, 0.105)), (50, 49, (0.02, -0.053, 0.105))],
)
def test_few_events_get_newcombes_interval(treated, control, expected):
    design, z = two_arms()
    result = rc.analyse(design, z, np.arange(100) // 2 < np.where(z, treated, control), draws=199)
    assert result.effects.loc[0, ["estimate", "low", "high"]].tolist() == pytest.approx(expected, abs=5e-4)
    assert result.effects["p_value"][0] == 1 and "Newcombe" in result.notes[-1]


def test_few_events_matter_only_in_the_arms_compared_and_under_any_two_codes():
    design, z = rc.Design(normal(120, 1), arms=3, method=COMPLETE), np.arange(120) % 3
    events = np.arange(120) // 3 < np.array([15, 20, 2])[z]
    result, coded = (rc.analyse(design, z, y, draws=99) for y in (events, 1 + 3 * events))
    assert [effect.few_events for effect in result.by_outcome["outcome"].effects.values()] == [False, True]
    assert coded.effects["low"].to_numpy() == pytest.approx(3 * result.effects["low"].to_numpy())


@pytest.mark.parametrize("third", [0, 25])
def test_a_third_arm_does_not_turn_three_events_against_none_into_evidence(third):
    design, z = rc.Design(normal(150, 1), arms=3, method=COMPLETE), np.arange(150) % 3
    events = np.arange(150) // 3 < np.array([0, 3, third])[z]
    effect = rc.analyse(design, z, events, draws=999).effects.iloc[0]
    # Newcombe's lower end is 0 where 0.06 − √((0.06 − Wilson's lower end)² + (s² / (50 + s²))²) is: at s = 1.598.
    assert effect["p_value"] == pytest.approx(0.110, abs=1e-3) and effect["p_adjusted"] >= effect["p_value"]
    assert third or effect["p_adjusted"] > 1.3 * effect["p_value"]
    at_that_level = rc.analyse(design, z, events, draws=99, alpha=effect["p_value"])
    assert at_that_level.effects["low"][0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("cases", "cautioned"), [(4, True), (20, False), (60, False)])
def test_a_count_that_is_nearly_always_zero_gets_a_caution(cases, cautioned):
    design, z = rc.Design(normal(100, 1), method=COMPLETE), np.arange(100) % 2
    counts = np.where(np.arange(100) < cases, 1 + np.arange(100) % 3, 0)
    notes = rc.analyse(design, z, counts, draws=99).notes
    assert any("Most people have the same value" in note for note in notes) == cautioned


def test_few_events_are_compared_only_in_strata_that_offered_both_arms():
    # Risks are 30% in the first period and 4% in the second, in every arm. The third arm opened in the second.
    period, z = np.repeat([0, 1], [200, 150]), np.append(np.tile([0, 1], 100), np.tile([0, 1, 2], 50))
    events = np.append(np.arange(200) < 60, np.arange(150) < 6)
    arms = {"Usual": 150, "Old": 150, "New": 50}
    design = rc.Design(pd.DataFrame({"period": period}), strata="period", arms=arms, method=COMPLETE)
    effect = rc.analyse(design, z, events, draws=99).effects.iloc[1]
    assert effect[["estimate", "low", "high"]].tolist() == pytest.approx([0, -0.099, 0.099], abs=1e-3)


def test_few_events_in_arms_that_never_met_get_a_caution():
    period, z = np.repeat([0, 1], 40), np.append(np.tile([0, 1], 20), np.tile([0, 2], 20))
    arms = {"Usual": 2, "Old": 1, "New": 1}
    design = rc.Design(pd.DataFrame({"period": period}), strata="period", arms=arms, method=COMPLETE)
    result = rc.analyse(design, z, np.arange(80) < 8, contrasts="pairs", draws=99)
    assert result.effects["estimate"].tolist() == pytest.approx([0, 0, 0], abs=1e-9)
    assert any('No stratum holds all the arms of "New vs Old"' in note for note in result.notes)


def in_clusters(control, treated, size=40, **options):
    village, events = np.arange(20 * size) // size, np.array([*control, *treated])
    design = rc.Design(pd.DataFrame({"x": village % 3, "village": village}), clusters="village", acceptance=0.5)
    z = design.draw(seed=1).assignment
    events = events[np.argsort(np.argsort(z[::size], kind="stable"))]
    return rc.analyse(design, z, np.arange(20 * size) % size < events[village], adjust=False, draws=999, **options)


def test_one_event_fewer_in_a_cluster_trial_barely_moves_the_interval():
    control = [4, 8, 5, 7, 6, 3, 9, 6, 7, 5]
    few, more = (in_clusters(control, [1, 2, 0, 1, 1, 0, 2, 1, 1, last]).effects.iloc[0] for last in (0, 1))
    assert few[["low", "high"]].tolist() == pytest.approx([-0.170, -0.088], abs=5e-4) and few["p_value"] < 0.01
    # Counting each cluster as one observation gave (-0.437, 0.181), and then (-0.161, -0.085).
    assert more[["low", "high"]].tolist() == pytest.approx(few[["low", "high"]].tolist(), abs=0.015)


@pytest.mark.parametrize(("last", "margin", "cautioned"), [(0, 0.05, True), (1, 0.05, False), (0, None, False)])
def test_a_margin_on_few_events_in_clusters_gets_a_caution(last, margin, cautioned):
    result = in_clusters([4, 8, 5, 7, 6, 3, 9, 6, 7, 5], [1, 2, 0, 1, 1, 0, 2, 1, 1, last], margin=margin)
    assert ("close verdict" in " ".join(result.notes)) == cautioned


def test_events_that_gather_in_clusters_count_for_less():
    result = in_clusters([20, 20, 20] + [0] * 7, [9] + [0] * 9)
    shares = np.array([[20, 20, 20] + [0] * 7, [9] + [0] * 9]) / 40
    effect = shares.var(axis=1, ddof=1).sum() / (shares.mean(axis=1) * (1 - shares.mean(axis=1)) / 40).sum()
    assert f"design effect, {effect:.1f}." in " ".join(result.notes) and result.effects["high"][0] > 0
    assert "too few to show how much they gather" in " ".join(in_clusters([1] + [0] * 9, [0] * 10).notes)
