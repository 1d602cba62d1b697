"""Events, scales, times and subgroups as they stand in a file."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis.outcomes import recoding
from rerand_core.errors import Caution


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
    assert recoding.event_candidates(pd.Series(cells)) == candidates


@pytest.mark.parametrize("cells", [[2.0, 1, None, 3], ["Dead", "Alive", None, "Relapsed"]])
def test_several_values_can_be_the_event_and_a_gap_stays_one(cells):
    column = pd.Series(cells)
    events = recoding.distinct_values(column)[1:]
    assert recoding.as_events(column, events).fillna(-1).tolist() == [1, 0, -1, 1]


@pytest.mark.parametrize(
    ("cells", "value", "warned"),
    [([2500, 4000], 0, True), ([2500, 4000], 2500, False), ([0, 0], 1, False), ([0, 1], 0.5, True)],
)
def test_a_fixed_value_outside_the_observed_range_is_a_caution(cells, value, warned):
    assert isinstance(recoding.filling_note(pd.Series([*cells, np.nan]), value), Caution) == warned


def test_words_for_no_outcome_are_told_from_outcomes():
    column = pd.Series(["None", "Withdrew", "Lost to follow-up", "Lost weight", "Dead", "?"])
    assert recoding.words_for_missing(column) == ["?", "Lost to follow-up", "Withdrew"]


def test_a_scale_in_words_is_offered_in_order_and_scored():
    column = pd.Series(["Good", "Poor", None, "Excellent", "Fair", "Very good"])
    order = recoding.scale_points(column)
    assert order == ["Poor", "Fair", "Good", "Very good", "Excellent"]
    assert recoding.as_scores(column, recoding.scores_of(order)).fillna(-1).tolist() == [3, 1, -1, 5, 2, 4]
    assert list(recoding.scores_of(order, "0; 0,5;1;2; 10").values()) == [0, 0.5, 1, 2, 10]
    assert recoding.scale_points(pd.Series(["1", "2", "3", "high"])) == []


@pytest.mark.parametrize("typed", ["1;2", "1;2;x", "1;1;1", "1;2;inf", "1,2,3"])
def test_scores_that_do_not_fit_the_scale_are_refused(typed):
    with pytest.raises(rc.InputError, match="Give 3 scores"):
        recoding.scores_of(["Low", "Medium", "High"], typed)


@pytest.mark.parametrize(
    ("name", "unit"), [("days_to_death", "days"), ("OS (Months)", "months"), ("alive_5_years", ""), ("time", "")]
)
def test_a_time_has_the_unit_that_its_name_gives(name, unit):
    assert recoding.time_unit(name) == unit


def test_days_go_by_the_calendar():
    start = pd.Series(pd.to_datetime(["2024-02-28 23:00"] * 3, utc=True))
    end = pd.Series(pd.to_datetime(["2024-02-28", "2024-03-01", None]))
    assert recoding.days_between(start, end).fillna(-1).tolist() == [0, 2, -1]


def test_a_number_makes_two_subgroups_with_someone_in_each():
    ages = pd.Series([40, 50, 60, 65, 70, 80, np.nan], name="age")
    assert recoding.as_subgroups(ages, 65).value_counts().to_dict() == {"65 or less": 4, "Over 65": 2}
    assert recoding.as_subgroups(pd.Series([1, 2, 3, 4, 5, *[9] * 9])).value_counts().tolist() == [9, 5]
    with pytest.raises(rc.InputError, match="leaves one side empty"):
        recoding.as_subgroups(ages, 80)
