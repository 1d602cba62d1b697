"""A trial with its outcomes, on the way to being analysed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session.state import remembered
from rerand_core.analysis import looks_censored, status_candidates
from rerand_core.records import Attachment
from rerand_core.reports.results import FixedPlan

from .answers import Answers

SAMPLE_MARK = "Sample data: these are not the results of your own trial."


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """Its tables are in the order of the design's rows."""

    design: rc.Design
    assignment: np.ndarray
    allocation: rc.Allocation | None = None
    table: pd.DataFrame | None  # all that came with the outcomes; None until they arrive
    chosen: list[str]  # the outcomes
    baseline: pd.DataFrame  # what is known to precede the allocation
    file_rows: np.ndarray | None = None  # where the outcomes stand in their file
    statuses: Mapping[str, str] = field(default_factory=dict)  # of a sample's times; 1 is the event
    name: str
    file_name: Callable[[str], str]
    mark: str = ""
    provenance: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    contradictions: tuple[str, ...] = ()
    answers: Answers  # about these outcomes
    options: Answers  # about the analysis, whichever file the outcomes come in
    fixed: FixedPlan | None = None
    earlier: tuple[Attachment, ...] = ()  # analyses
    is_open_trial: bool = False  # and so keeps what is done here
    signature: object

    @property
    def arm_names(self) -> tuple[str, ...]:
        return (self.allocation or self.design).arm_names


@dataclass(frozen=True, eq=False)
class Outcome:
    """One outcome as numbers, once every question about it is answered."""

    label: str  # says what 1 means, where the column's name does not
    values: pd.Series
    events: pd.Series | None = None  # of a time to an event
    sources: tuple[str, ...] = ()  # the further columns that it is made from
    uncensored: bool = False  # it looked like a time to an event, and is none
    fill: float | None = None
    filled: Sequence[int] = ()  # the gaps that got that value, by arm

    @property
    def kind(self) -> str:
        if self.events is not None:
            return "time to event"
        return "yes/no" if self.values.dropna().isin([0, 1]).all() else "number"


def _likeliest(table: pd.DataFrame, suggested: str | None) -> list[str]:
    """Where the suggested outcome is the status of a time, the time is the better guess."""
    if len(table.columns) == 1:
        return list(table.columns)
    for name in table:
        statuses = status_candidates(table, name) if looks_censored(table, name) else []
        if statuses and suggested in (None, name, statuses[0]):
            return [name]
    return [suggested] if suggested is not None and suggested in table else []


def choose_outcomes(
    table: pd.DataFrame, answers: Answers, suggested: str | None, planned: Sequence[str] = ()
) -> list[str]:
    columns = list(table.columns)
    guess = remembered("likeliest-outcome", (answers.topic, columns), lambda: _likeliest(table, suggested))
    first = [name for name in planned if name in columns] if planned else guess
    help = (
        "Numbers, two values such as Alive and Dead, a scale in words, or the time or date of an event. "
        "Several outcomes are tested against the same draws."
    )
    return st.multiselect("Outcomes", columns, help=help, **answers.about(first).tie("outcomes", first, columns))
