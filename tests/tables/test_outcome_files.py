"""An outcome file is spoken of as one, and its odd cells are asked about by ID."""

import pandas as pd
import pytest

from rerand_core.errors import cautions
from rerand_core.tables import check_outcome, lookalikes, match_ids, read_outcomes
from tests.tables.helpers import csv_of

IDS = [f"P-{number:02}" for number in range(1, 11)]
SCORES = [12, 15.5, 9, 20, 14, 11, 17, 13, 16]


def read(**columns):
    return read_outcomes(csv_of(**columns).encode(), "outcomes.csv", {}, id_column="who")


@pytest.mark.parametrize(
    ("cell", "label", "value"),
    [
        ("withdrew", "Make it missing", None),
        ("999", "Make it missing", None),
        ("999", "It is a real value", 999),
        ("<5", 'Read "<5" as 5', 5),
    ],
)
def test_one_odd_cell_is_named_with_its_id_and_must_be_settled(cell, label, value):
    table = read(who=IDS, score=[*SCORES, cell])
    (question,) = check_outcome(table.frame["score"], IDS).questions
    assert not cautions(table.notes) and cell in question and "(ID P-10)" in question and "P-09" not in question
    checked = check_outcome(table.frame["score"], IDS, [answer for answer in question.answers if answer.label == label])
    assert [None if pd.isna(score) else score for score in checked.values] == [*SCORES, value]
    assert not checked.questions


def test_an_outcome_in_two_units_is_converted_and_one_in_words_is_left():
    weights = pd.Series(["70 kg", "80 kg", "100 lb"], name="weight")
    (question,) = check_outcome(weights, IDS[:3]).questions
    assert check_outcome(weights, IDS[:3], question.answers[:1]).values.tolist() == [70, 80, 45.359237]
    for words in (["Poor", "Good", "Excellent"], ["1 Poor", "2 Fair", "3 Good"]):
        checked = check_outcome(pd.Series(words), IDS[:3])
        assert checked.values.tolist() == words and not checked.questions


def test_cautions_speak_of_outcomes():
    notes = cautions(read(id=IDS[:5] * 2, who=IDS, seen="01/02/2024").notes)
    assert "one row of outcomes" in notes[0] and "cannot be an outcome" in notes[1]
    assert not any(word in note for note in notes for word in (" arm", "covariate", "allocat"))


def test_ids_keep_their_text_and_respelt_ones_are_matched_only_when_that_is_confirmed():
    assert read(who=["101.010", "101.011"], y=[1, 2]).frame["who"].tolist() == ["101.010", "101.011"]
    matched = match_ids(["P-02", "p1", "Q-03"], IDS)
    assert matched.places.tolist() == [1, -1, -1]
    assert match_ids(["P-02", "p1", "Q-03"], IDS, answers=matched.questions[0].answers[:1]).places.tolist() == [
        1,
        0,
        -1,
    ]


@pytest.mark.parametrize(
    ("new", "known", "alike"),
    [
        ("7", "007", True),
        ("7.0", "7", True),
        ("p 1", "P-01", True),
        ("P–01", "P-01", True),
        ("1", "P-01", True),
        ("101005", "101-005", True),
        ("101.01", "101.010", True),
        ("1.23457E+11", "123456789012", True),
        ("zurich", "Zürich", True),
        ("P-10", "P-01", False),
        ("S-01", "P-01", False),
        ("1.1", "1.01", False),
        ("A+", "A-", False),
    ],
)
def test_one_rule_says_which_ids_and_labels_look_alike(new, known, alike):
    assert lookalikes([new], [known]) == ({new: known} if alike else {})
