"""Questions about a column's cells: stray words, codes for "missing", scales, and which value is the event."""

import pandas as pd
import streamlit as st

from pages.ui.widgets.text import literal
from rerand_core.analysis.outcomes import (
    as_events,
    as_scores,
    event_candidates,
    row_ids,
    scale_points,
    scores_of,
    words_for_missing,
)
from rerand_core.errors import quoted
from rerand_core.tables import as_text, check_outcome, is_quantity

from .answers import Unanswered, ask_all
from .case import Case, Outcome

_NUMBERS, _NOBODY = "Neither: these are measurements", "None: nobody had the event"


def checked(case: Case, column: pd.Series, notes: list[str]) -> pd.Series:
    """The column, once its stray words and flagged codes are settled."""
    name, ids = column.name, row_ids(case.design).tolist()
    first = f"First settle the doubtful cells of “{name}”."
    found = ask_all(lambda chosen: check_outcome(column, ids, chosen), case.answers, first)
    notes += found.answered
    return found.values.rename(name)


def checked_column(case: Case, name: str, notes: list[str]) -> pd.Series:
    """`checked`, for a column that came with the outcomes."""
    assert case.table is not None
    return checked(case, case.table[name], notes)


def without_absences(case: Case, column: pd.Series, notes: list[str]) -> pd.Series:
    """Among words, "withdrew" is no stray. It would become a point of the scale, or an outcome without the event."""
    for word in words_for_missing(column):
        rows = as_text(column) == word
        who = quoted(row_ids(case.design)[rows], most=3)
        choice = st.radio(
            literal(f'"{column.name}" has "{word}" for {who}.'),
            ("Make it missing", "It is an outcome like the others"),
            index=None,
            horizontal=True,
            help="The test waits for this, and the report states your answer.",
            **case.answers.tie(f"absent-{column.name}-{word}"),
        )
        if choice is None:
            raise Unanswered(f"First say what “{word}” means.")
        if choice == "Make it missing":
            column = column.mask(rows)
            notes.append(f'In "{column.name}", "{word}" was read as missing, for {who}.')
    return column


def _scored(case: Case, column: pd.Series, points: list[str], notes: list[str]) -> Outcome:
    name, answers = str(column.name), case.answers.about(column.name, points)
    help = "Choose every value, the lowest first. The results are then differences in the mean score."
    order = st.multiselect(
        f"Put the values of “{literal(name)}” in order, from lowest to highest",
        points,
        help=help,
        **answers.tie("order", [], points),
    )
    if len(order) < len(points):
        raise Unanswered(f"First put all {len(points)} values of “{name}” in order.")
    typed = st.text_input(
        f"Scores of “{literal(name)}”",
        placeholder="; ".join(str(place + 1) for place in range(len(order))),
        help="One number for each value in that order, with semicolons between. Only 0 and 1 make a yes/no outcome.",
        **answers.tie("scores", ""),
    )
    scores = scores_of(order, typed)
    notes.append(f'"{name}" was scored: {", ".join(f"{word} = {score:g}" for word, score in scores.items())}.')
    return Outcome(name, as_scores(column, scores))


def plain_outcome(case: Case, column: pd.Series, notes: list[str]) -> Outcome:
    """A number, a scale in words, or a yes/no outcome under a name that says what 1 means."""
    name, column = str(column.name), without_absences(case, column, notes)
    if points := scale_points(column):
        return _scored(case, column, points, notes)
    if not (values := event_candidates(column)):
        return Outcome(name, column)
    options = list(values)
    if is_quantity(column):
        options.append(_NUMBERS)
    elif len(values) == 1:
        options.append(_NOBODY)
    event = st.selectbox(
        f"Which value of “{literal(name)}” is the event?",
        options,
        index=None,
        help="The results count the people with this value, and compare the arms' risks of it.",
        **case.answers.about(name, values).tie("event"),
    )
    if event is None:
        raise Unanswered("First say which value is the event.")
    if event == _NUMBERS:
        return Outcome(name, column)
    return Outcome(f"{name} = {event}" if event in values else f"{name} ≠ {values[0]}", as_events(column, [event]))
