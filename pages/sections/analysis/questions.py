"""What the visitor must settle before a test. Nothing here has a default, for each answer can decide the result."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from pages.ui.widgets.text import literal, show_warnings
from rerand_core.analysis import looks_censored
from rerand_core.analysis.outcomes import EXCLUSION_ASSUMPTION, as_subgroups, filling_note, gaps_by_arm, outcome_values
from rerand_core.errors import Caution, InputError, cautions, quoted
from rerand_core.reports import count_of
from rerand_core.reports.results import AnalysisPlan, OutcomePlan
from rerand_core.tables import is_quantity

from .answers import Unanswered
from .case import Case, Outcome
from .cells import checked, checked_column, plain_outcome, without_absences
from .times import time_to_event

_LEAVE_OUT, _FILL = "Leave them out", "Give them a fixed value"


def _acknowledge(case: Case, notes: list[str]) -> None:
    if not case.contradictions:
        return
    advice = "The test uses the allocation, and means nothing if these outcomes arose under another one."
    setting = case.answers.about(case.contradictions).setting("acknowledged", False)
    if setting.value:
        st.caption(literal(" ".join(case.contradictions)))
    else:
        show_warnings([" ".join((*case.contradictions, advice))])
    help = "Right if some people did not get the arm that they were allocated. The report records this."
    if not st.checkbox("I have checked this: analyse everyone as allocated", help=help, **setting.tie()):
        raise Unanswered("First check the arms in the outcome file.")
    notes += [Caution(f"{each} This was acknowledged, and the allocation is used.") for each in case.contradictions]


def _planned(case: Case, name: str) -> OutcomePlan | None:
    return case.fixed.plan.outcomes.get(name) if case.fixed else None


def _may_be_a_time(case: Case, column: pd.Series, asked_for: bool) -> bool:
    assert case.table is not None
    name = str(column.name)
    if column.dtype.kind == "M" or ((planned := _planned(case, name)) and planned.kind == "time to event"):
        return True
    if not is_quantity(column) or column.nunique() <= 2:
        return False
    return asked_for or looks_censored(case.table.assign(**{name: column}), name)


def _outcome(case: Case, name: str, times: bool, notes: list[str]) -> Outcome:
    column, outcome = checked_column(case, name, notes), None
    if asked := _may_be_a_time(case, column, times):
        with st.container(horizontal=True):
            outcome = time_to_event(case, column, notes)
    outcome = outcome or replace(plain_outcome(case, column, notes), uncensored=asked)
    # What is still no number is refused now, before any question about the gaps.
    values = outcome_values(case.design.model, outcome.values.array, name, "exclude", case.file_rows)
    return replace(outcome, values=pd.Series(values, name=outcome.label))


def _gaps(case: Case, outcome: Outcome) -> pd.Series:
    gaps = outcome.values.isna()
    if outcome.events is not None:
        gaps |= outcome.events.isna()
    return gaps & ~case.design.model.in_error


def _filled(case: Case, name: str, outcome: Outcome, notes: list[str]) -> Outcome | None:
    """None until a value is given, unless the plan leaves this outcome's gaps out."""
    planned = _planned(case, name)
    value = st.number_input(
        f"Value for “{literal(outcome.label)}”",
        value=None,
        format="%g",
        width=220,
        help="Everyone without this outcome gets it. For a yes/no outcome, 1 is the event and 0 is none.",
        **case.answers.tie(f"fill-{outcome.label}", planned and planned.fill),
    )
    if value is None:
        return outcome if planned and planned.fill is None else None
    notes.append(filling_note(outcome.values, value))
    gaps = _gaps(case, outcome)
    filled = gaps_by_arm(gaps, case.assignment, len(case.arm_names))
    return replace(outcome, values=outcome.values.mask(gaps, value), fill=value, filled=filled)


def _settle_missing(case: Case, outcomes: dict[str, Outcome], notes: list[str]) -> dict[str, Outcome]:
    gaps = pd.DataFrame({name: _gaps(case, outcome) for name, outcome in outcomes.items()})
    if not (rows := int(gaps.any(axis=1).sum())):
        return outcomes
    lacking = [name for name in outcomes if gaps[name].any()]
    # No one value can stand for a time and its status.
    fillable = [name for name in lacking if outcomes[name].events is None]
    options, default = (_LEAVE_OUT, _FILL) if fillable else (_LEAVE_OUT,), None
    if all(plans := [_planned(case, name) for name in lacking]):
        default = _FILL if fillable and any(plan and plan.fill is not None for plan in plans) else _LEAVE_OUT
    choice = st.radio(
        f"Outcomes are missing in {count_of(rows, 'row')}",
        options,
        index=None,
        horizontal=True,
        help=f"Either choice is an assumption, and the report states it. Leaving them out: {EXCLUSION_ASSUMPTION}",
        **case.answers.tie("missing-choice", default, options),
    )
    if choice is None:
        raise Unanswered("First say what to do about missing outcomes.")
    if choice == _LEAVE_OUT:
        return outcomes
    said: list[str] = []
    with st.container(horizontal=True):
        filled = {name: each for name in fillable if (each := _filled(case, name, outcomes[name], said))}
    show_warnings(cautions(said))
    if len(filled) < len(fillable):
        raise Unanswered("First give a value for each outcome that has gaps.")
    notes += said
    return outcomes | filled


def settled_outcomes(case: Case, times: bool, notes: list[str]) -> dict[str, Outcome]:
    """The chosen outcomes as numbers, by column. Every answer joins `notes`. With `times`, any number may be one."""
    _acknowledge(case, notes)
    if not case.chosen:
        raise Unanswered("First choose an outcome.")
    outcomes = {name: _outcome(case, name, times, notes) for name in case.chosen}
    if len({outcome.label for outcome in outcomes.values()}) < len(outcomes):
        raise InputError(f"Two of {quoted(outcomes)} would get the same name. Rename one of them in the file.")
    return _settle_missing(case, outcomes, notes)


def _from_before(case: Case, name: str, notes: list[str]) -> pd.Series:
    if name in (*case.design.covariates, *case.design.strata):
        return case.baseline[name]
    if name in case.baseline:
        # The design made no use of it, so a code for "missing" may have gone unnoticed.
        column = case.baseline[name].where(~case.design.model.in_error)
        return checked(case, column.rename(f"{name} at baseline"), notes).rename(name)
    column = without_absences(case, checked_column(case, name, notes), notes)
    help = "Anything measured later may be an effect of the treatment, and using it can bias the result."
    if not st.checkbox(
        f"“{literal(name)}” was known before allocation", help=help, **case.answers.tie(f"before-{name}", False)
    ):
        raise Unanswered(f"“{name}” came with the outcomes. First confirm that it was known before allocation.")
    notes.append(f'"{name}" came with the outcomes, and was said to be known before allocation.')
    return column


def baseline_columns(case: Case, plan: AnalysisPlan, notes: list[str]) -> dict[str, pd.DataFrame]:
    """The tables to adjust for and to make subgroups of, as arguments of the analysis."""
    columns = {name: _from_before(case, name, notes) for name in dict.fromkeys([*plan.adjust_for, *plan.subgroups])}
    counted = ~case.design.model.in_error
    tables = {
        "adjust_for": {name: columns[name] for name in plan.adjust_for},
        "subgroups": {name: as_subgroups(columns[name].where(counted), cut) for name, cut in plan.subgroups.items()},
    }
    return {argument: pd.DataFrame(table) for argument, table in tables.items() if table}
