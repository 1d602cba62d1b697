"""IDs and arms as they stand in a file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis.outcomes import allocation_dates, arm_levels, join_outcomes, stated_arms
from tests.helpers import frame_of, in_waves, normal, people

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


def test_unmatched_ids_are_accounted_for_and_a_near_miss_is_asked_about():
    allocation, frame = allocated(2), pd.DataFrame({"id": ["P9", "p-02", "Q77"], "y": [1.0, 2, 3]})
    (question,) = join_outcomes(allocation, frame, "id").questions
    assert '"p-02" for "P2"' in question
    same, other = (join_outcomes(allocation, frame, "id", [answer]) for answer in question.answers)
    assert same.frame["y"].dropna().to_dict() == {2: 2, 9: 1} and other.frame["y"].dropna().to_dict() == {9: 1}
    assert (same.matched, same.questions, len(same.answered)) == (2, (), 1)
    assert "(10)" in same.notes[0] and same.notes[1].endswith('(1): "Q77".')


def test_outcomes_follow_a_corrected_id_and_leave_out_those_in_error():
    amended = allocated(2).correct("P3", {"id": "R30"}, reason="Typo").withdraw("P5", reason="Twice", in_error=True)
    frame = pd.DataFrame({"id": IDS, "y": np.arange(12.0)})
    (question,) = join_outcomes(amended, frame, "id").questions
    joined = join_outcomes(amended, frame, "id", question.answers[:1])
    assert joined.frame["y"].fillna(-1).tolist() == [0, 1, 2, 3, 4, -1, 6, 7, 8, 9, 10, 11]
    assert (joined.matched, joined.expected) == (11, 11) and joined.notes[0].endswith('error, so not used (1): "P5".')
    assert not join_outcomes(amended, frame.replace("P3", "R30"), "id").questions


def test_each_row_has_the_date_of_its_own_wave():
    allocation = replace(in_waves(people(12), [8, 4]), created="2031-05-06T23:59:00+00:00")
    dates = allocation_dates(allocation)
    assert (dates.dt.year == 2031).tolist() == [False] * 8 + [True] * 4


def test_a_trial_without_people_takes_no_outcomes():
    empty = rc.Design(people(4)[:0], id_column="id", newcomers=rc.BalancingCoin()).draw(seed=1)
    with pytest.raises(rc.InputError, match="Nobody has been allocated"):
        join_outcomes(empty, people(4), "id")
