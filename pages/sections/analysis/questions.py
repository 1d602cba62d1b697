"""What the visitor must settle before a test. Nothing here has a default, for each answer can decide the result."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from pages.ui.session.state import Setting
from pages.ui.widgets.text import literal, show_warnings
from rerand_core.analysis.outcomes import (
    EXCLUSION_ASSUMPTION,
    as_events,
    event_candidates,
    filling_note,
    gaps_by_arm,
    outcome_values,
)
from rerand_core.errors import Caution, cautions
from rerand_core.reports import count_of
from rerand_core.tables import is_quantity

from .trials import Case

_NUMBERS, _NOBODY = "Neither: these are measurements", "None: nobody had the event"


class Unanswered(Exception):
    """Says what the visitor must do first."""


def _with(case: Case, outcomes: pd.DataFrame, notes: list[str], answers: object = None) -> Case:
    return replace(
        case, outcomes=outcomes, assumptions=(*case.assumptions, *notes), signature=(case.signature, answers)
    )


def _acknowledge(case: Case) -> Case:
    if not case.contradictions:
        return case
    advice = "The test uses the allocation, and means nothing if these outcomes arose under another one."
    setting = Setting(f"acknowledged-{case.source}-{hash(case.contradictions)}", False)
    if setting.value:
        st.caption(literal(" ".join(case.contradictions)))
    else:
        show_warnings([" ".join((*case.contradictions, advice))])
    help = "Right if some people did not get the arm that they were allocated. The report records this."
    if not st.checkbox("I have checked this: analyse everyone as allocated", help=help, **setting.tie()):
        raise Unanswered("First check the arms in the outcome file.")
    notes: list[str] = [
        Caution(f"{each} This was acknowledged, and the allocation is used.") for each in case.contradictions
    ]
    return _with(case, case.outcomes, notes)


def _event_of(column: pd.Series, source: str) -> tuple[str, pd.Series] | None:
    """The outcome as 1 and 0, under a name that says what 1 means. None until that is known."""
    if not (values := event_candidates(column)):
        return str(column.name), column
    other = [_NUMBERS] if is_quantity(column) else [_NOBODY] * (len(values) == 1)
    event = st.selectbox(
        f"Which value of “{literal(column.name)}” is the event?",
        [*values, *other],
        index=None,
        help="The results count the people with this value, and compare the arms' risks of it.",
        **Setting(f"event-{source}-{column.name}-{values}", None).tie(),
    )
    if event is None:
        return None
    if event == _NUMBERS:
        return str(column.name), column
    return f"{column.name} = {event}" if event in values else f"{column.name} ≠ {values[0]}", as_events(column, [event])


def _name_events(case: Case) -> Case:
    answers = [_event_of(column, case.source) for _, column in case.outcomes.items()]
    if len(outcomes := dict(filter(None, answers))) < len(answers):
        raise Unanswered("First say which value is the event.")
    return _with(case, pd.DataFrame(outcomes), [], list(outcomes))


def _as_numbers(case: Case) -> Case:
    """Refuses a stray cell now, before any question about the gaps."""
    numbers = {
        name: outcome_values(case.design.model, cells.array, str(name), "exclude", case.file_rows)
        for name, cells in case.outcomes.items()
    }
    return replace(case, outcomes=pd.DataFrame(numbers))


def _settle_missing(case: Case) -> Case:
    gaps = case.outcomes.isna()
    if not (rows := int(gaps.any(axis=1).sum())):
        return case
    choice = st.radio(
        f"Outcomes are missing in {count_of(rows, 'row')}",
        ("Leave them out", "Give them a fixed value"),
        index=None,
        horizontal=True,
        help=f"Either choice is an assumption, and the report states it. Leaving them out: {EXCLUSION_ASSUMPTION}",
        **Setting(f"missing-choice-{case.source}", None).tie(),
    )
    if choice is None:
        raise Unanswered("First say what to do about missing outcomes.")
    if choice == "Leave them out":
        return case
    outcomes, notes, values, names = case.outcomes.copy(), [], [], gaps.columns[gaps.any()]
    with st.container(horizontal=True):
        for name in names:
            value = st.number_input(
                f"Value for “{literal(name)}”",
                value=None,
                format="%g",
                width=220,
                help="Everyone without this outcome gets it. For a yes/no outcome, 1 is the event and 0 is none.",
                **Setting(f"fill-{case.source}-{name}", None).tie(),
            )
            if value is not None:
                notes.append(filling_note(outcomes[name], value))
                values.append(value)
                outcomes[name] = outcomes[name].fillna(value)
    show_warnings(cautions(notes))
    if len(notes) < len(names):
        raise Unanswered("First give a value for each outcome that has gaps.")
    filled = {name: gaps_by_arm(case.outcomes[name].isna(), case.assignment, len(case.arm_names)) for name in names}
    return _with(replace(case, filled=filled), outcomes, notes, values)


def settled(case: Case | None) -> Case:
    """The case with numbers for outcomes, and every answer among its assumptions."""
    if case is None:
        raise Unanswered("First give the trial's allocation and outcomes.")
    case = _acknowledge(case)
    if not len(case.outcomes.columns):
        raise Unanswered("First choose an outcome.")
    return _settle_missing(_as_numbers(_name_events(case)))
