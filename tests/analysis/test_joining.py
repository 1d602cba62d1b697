"""Arms and events as they stand in a file."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis.outcomes.joining import arm_levels, join_outcomes, stated_arms
from rerand_core.analysis.outcomes.recoding import event_candidates, filling_note
from rerand_core.errors import Caution
from tests.helpers import frame_of, normal

IDS = [f"P{k}" for k in range(12)]


def allocated(arms):
    return rc.Design(frame_of(normal(12, 1), id=IDS), id_column="id", arms=arms, acceptance=1).draw(seed=1)


@pytest.mark.parametrize(
    ("arms", "name", "labels"),
    [
        (["Usual", "Low", "High"], "given", [" usual", "LOW", "High"]),
        (3, "arm", [0, 1, 2]),
        (3, "arm", [1, 2, 3]),
        (2, "group", ["B", "A"]),
        (2, "treated", [False, True]),
        (rc.Factorial({"Drug": ["No", "Yes"], "Diet": ["No", "Yes"]}), "Diet", [False, True, False, True]),
    ],
)
def test_an_arm_column_in_any_coding_is_set_against_the_allocation(arms, name, labels):
    allocation = allocated(arms)
    z = allocation.assignment.copy()
    frame = pd.DataFrame({"id": IDS, name: np.array(labels)[z], "died": np.arange(12) % 2})
    assert not join_outcomes(allocation, frame[:1:-1], "id").contradictions
    frame.loc[4, name] = labels[z[4] - 1]
    (found,) = join_outcomes(allocation, frame[:1:-1], "id").contradictions
    assert found.endswith('1 of 10 participants: "P4".')


def test_arms_that_are_all_the_other_way_round_are_a_contradiction():
    allocation = allocated(2)
    frame = pd.DataFrame({"id": IDS, "arm": np.array(["Treatment", "Control"])[allocation.assignment]})
    assert "12 of 12" in join_outcomes(allocation, frame, "id").contradictions[0]


def test_stated_arms_put_the_control_first_and_count_clusters():
    assert arm_levels(pd.Series([10, 5, 0, 5], name="dose")) == ["0", "5", "10"]
    column = pd.Series(["Drug", "Drug", "Placebo", "Diet", "Placebo"], name="arm")
    assignment, sizes = stated_arms(column, arm_levels(column), pd.Series([*"aabcd"]))
    assert (assignment.tolist(), sizes) == ([2, 2, 0, 1, 0], {"Placebo": 2, "Diet": 1, "Drug": 1})


@pytest.mark.parametrize(
    ("cells", "candidates"),
    [
        (["Dead", "Alive", None], ["Alive", "Dead"]),
        (["Alive", "Alive"], ["Alive"]),
        ([2, 1, np.nan], ["1", "2"]),
        ([0, 1], []),
        ([True, False], []),
        ([1, 2, 3], []),
        (["5", "<5"], []),
        ([None, None], []),
    ],
)
def test_only_an_outcome_with_two_unexplained_values_asks_for_its_event(cells, candidates):
    assert event_candidates(pd.Series(cells)) == candidates


@pytest.mark.parametrize(
    ("cells", "value", "warned"),
    [([2500, 4000], 0, True), ([2500, 4000], 2500, False), ([0, 0], 1, False), ([0, 1], 0.5, True)],
)
def test_a_fixed_value_outside_the_observed_range_is_a_caution(cells, value, warned):
    assert isinstance(filling_note(pd.Series([*cells, np.nan]), value), Caution) == warned
