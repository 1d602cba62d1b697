"""Questions about a time to an event: where its status is, which status is the event, and when follow-up began."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from pages.ui.widgets.text import literal
from rerand_core.analysis import status_candidates
from rerand_core.analysis.outcomes import allocation_dates, as_events, days_between, distinct_values
from rerand_core.errors import quoted
from rerand_core.reports import count_of
from rerand_core.tables import as_text

from .answers import Unanswered
from .case import Case, Outcome
from .cells import checked_column

_MOST_STATUSES = 8
_EVERYONE, _PLAIN, _ALLOCATION = "everyone", "plain", "allocation"


def _choose(case: Case, label: str, options: Mapping[str, str], help: str, first: str, known: str | None = None) -> str:
    setting = case.answers.about(label).tie("time", known if known in options else None, options)
    if choice := st.selectbox(
        literal(label), options, index=None, format_func=options.__getitem__, help=help, **setting
    ):
        return choice
    raise Unanswered(first)


def _dates(frame: pd.DataFrame, but: str) -> list[str]:
    return [str(name) for name, column in frame.items() if column.dtype.kind == "M" and name != but]


def _status_options(table: pd.DataFrame, name: str) -> dict[str, str]:
    few = [str(other) for other in table if other != name and 0 < table[other].nunique() <= _MOST_STATUSES]
    statuses = [other for other in (*status_candidates(table, name), *few) if table[other].dtype.kind != "M"]
    options = {f"status:{status}": f"Column “{status}”" for status in statuses}
    if table[name].dtype.kind == "M":
        options |= {
            f"last:{last}": f"None: without an event it is empty, and “{last}” ends follow-up"
            for last in _dates(table, name)
        }
    options[_EVERYONE] = "None: everyone had the event"
    if table[name].dtype.kind != "M":
        options[_PLAIN] = "None: this is no time to an event"
    return options


def _events(case: Case, status: str, notes: list[str]) -> tuple[pd.Series, str]:
    """Asked even of 0 and 1: in a column called "censored", 1 is no event."""
    column = checked_column(case, status, notes)
    values, counts = distinct_values(column), as_text(column).value_counts()
    label, answers = f"Which “{literal(status)}” is the event?", case.answers.about(status, values)
    help = "Everyone else is censored: still without the event when last seen."

    def counted(value: str) -> str:
        return f"{value} ({count_of(counts[value], 'person', 'people')})"

    if len(values) > 2:
        events = st.multiselect(label, values, format_func=counted, help=help, **answers.tie("events", []))
    else:
        setting = answers.tie("event", "1" if status in case.statuses.values() and "1" in values else None)
        event = st.selectbox(label, values, index=None, format_func=counted, help=help, **setting)
        events = [] if event is None else [event]
    if not events:
        raise Unanswered("First say which status is the event.")
    meaning = f'The event is {quoted(events)} in "{status}"'
    if censored := [value for value in values if value not in events]:
        meaning += f", and {quoted(censored, most=_MOST_STATUSES)} {'is' if len(censored) == 1 else 'are'} censored"
    return as_events(column, events), f"{meaning}."


def _start(case: Case, table: pd.DataFrame, name: str, notes: list[str]) -> tuple[pd.Series, str]:
    options = {f"date:{date}": f"Column “{date}”" for date in (*_dates(case.baseline, name), *_dates(table, name))}
    if case.allocation is not None:
        options[_ALLOCATION] = "The day of allocation (UTC)"
    if not options:
        raise Unanswered(f"“{name}” holds dates, so the file also needs the date on which follow-up began.")
    help = "The time is the number of days from this date. As a rule it is the day of randomization."
    choice = _choose(case, f"When does follow-up for “{name}” begin?", options, help, "First say when follow-up began.")
    if case.allocation is not None and choice == _ALLOCATION:
        return allocation_dates(case.allocation), "the day of allocation"
    date = choice.removeprefix("date:")
    in_baseline = date in _dates(case.baseline, name)
    return case.baseline[date] if in_baseline else checked_column(case, date, notes), f'"{date}"'


def time_to_event(case: Case, column: pd.Series, notes: list[str]) -> Outcome | None:
    """None if the visitor says that it is no such thing."""
    assert case.table is not None
    name = str(column.name)
    help = (
        "A time to an event needs a status, for some people leave, or the trial ends, before they have it. "
        "As plain numbers, such times can show an effect where there is none."
    )
    first = f"“{name}” may be a time to an event. First say whether it is, and where its status is."
    known = f"status:{case.statuses[name]}" if name in case.statuses else None
    choice = _choose(case, f"Where is the status of “{name}”?", _status_options(case.table, name), help, first, known)
    if choice == _PLAIN:
        notes.append(f'"{name}" was said to be no time to an event, and is analysed as it stands.')
        return None
    kind, _, source = choice.partition(":")
    if kind == "status":
        events, meaning = _events(case, source, notes)
    elif kind == "last":
        events, column = column.notna().astype(float), column.fillna(checked_column(case, source, notes))
        meaning = f'A date in "{name}" is an event, and everyone else is censored at "{source}".'
    else:
        events, meaning = pd.Series(1.0, column.index), "Everyone had the event."
    if column.dtype.kind != "M":
        notes.append(f'"{name}" is a time to an event. {meaning}')
        return Outcome(name, column, events, (source,))
    start, since = _start(case, case.table, name, notes)
    notes.append(f'The time to the event is the days from {since} to "{name}". {meaning}')
    return Outcome(f"days to {name}", days_between(start, column), events, (source,))
