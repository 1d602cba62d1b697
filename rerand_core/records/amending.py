"""Amend a trial: correct a participant's values, withdraw them, or mark them as allocated in error."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from ..design import CORRECTION, Allocation, find_person, undone
from ..errors import InputError
from ..runtime import Progress
from ..tables import Answer, Question, Unsettled, as_text, cell_text, questions_in
from .events import Amended, Event, amendment_event
from .provenance import following
from .trial import Trial, advanced, events_since, further_frame


def with_value(column: pd.Series, row: int, value: Any) -> pd.Series:
    """A column without a role, with one value changed. It becomes text if the value does not fit its type."""
    text = as_text(column)
    text[row] = "" if pd.isna(value) else cell_text(value).strip()
    text = text.where(text != "")
    try:
        if column.dtype.kind in "iuf":
            return pd.to_numeric(text, dtype_backend="numpy_nullable")
        if column.dtype.kind == "M":
            return pd.to_datetime(text, format="ISO8601")
        if column.dtype.kind == "m":
            return pd.to_timedelta(text)
    except ValueError:
        return text
    if column.dtype.kind == "b" and text.dropna().isin(["True", "False"]).all():
        return (text == "True").astype("boolean").where(text.notna())
    return text.astype("category") if isinstance(column.dtype, pd.CategoricalDtype) else text


def _require_reason(reason: str) -> str:
    if not reason.strip():
        raise InputError("Give the reason for the amendment. It goes into the record and the report.")
    return reason.strip()


def correct(
    trial: Trial,
    corrections: Mapping[str, Mapping[str, Any]],
    reason: str,
    *,
    answers: Iterable[Answer] = (),
    progress: Progress | None = None,
) -> Trial:
    """Correct values in any of a trial's columns, those without a role among them.

    Parameters
    ----------
    trial : Trial
    corrections : dict
        The right values, by ID and then by column.
    reason : str
    answers : list of Answer, optional
        Settle the questions that an earlier call raised. The history notes them.
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Returns
    -------
    Trial
        With one more event for each value.

    Raises
    ------
    Unsettled
        While a doubt about a value is open.
    """
    allocation, further, reason = trial.allocation, further_frame(trial), _require_reason(reason)
    answers, questions, beside = tuple(answers), list[Question](), list[Event]()
    answered: dict[int, tuple[str, ...]] = {}
    for done, (person, values) in enumerate(corrections.items()):
        if progress:
            progress(done, len(corrections))
        row, person = find_person(allocation.design.model, person)
        if with_role := {name: value for name, value in values.items() if name not in further}:
            allocation = allocation.correct(person, with_role, reason=reason, answers=answers)
            questions += questions_in(allocation.notes)
            answered[row] = tuple(answer.note for answer in answers if answer.note in allocation.notes)
        for name in (name for name in values if name in further):
            before, further[name] = further[name].iloc[row], with_value(further[name], row, values[name])
            now = datetime.now(UTC).isoformat(timespec="seconds")
            event = amendment_event(now, CORRECTION, row, person, name, before, further[name].iloc[row], reason)
            if event.before == event.after:
                raise InputError(f'"{person}" is recorded with that "{name}" already, so there is nothing to correct.')
            beside.append(following(trial.saved, event))
    if questions:
        raise Unsettled(" ".join(questions), questions)
    events = [
        replace(event, notes=(*answered.pop(event.row, ()), *event.notes))
        for event in events_since(trial, allocation)
        if isinstance(event, Amended)
    ]
    if not (events or beside):
        raise InputError("There is nothing to correct. Choose at least one value.")
    return advanced(trial, replace(allocation, notes=trial.allocation.notes), [*events, *beside], further)


def _with_status(trial: Trial, allocation: Allocation) -> Trial:
    return advanced(trial, allocation, events_since(trial, allocation), further_frame(trial))


def withdraw(trial: Trial, person: str, reason: str, *, in_error: bool = False) -> Trial:
    """`Allocation.withdraw`, as an event of the trial.

    Parameters
    ----------
    trial : Trial
    person, reason : str
    in_error : bool
        Whether they should never have been allocated.

    Returns
    -------
    Trial
    """
    return _with_status(trial, trial.allocation.withdraw(person, reason=reason, in_error=in_error))


def reinstate(trial: Trial, person: str, reason: str) -> Trial:
    """Undo `withdraw`. Both events stay in the history.

    Parameters
    ----------
    trial : Trial
    person, reason : str

    Returns
    -------
    Trial
    """
    return _with_status(trial, trial.allocation.reinstate(person, reason=reason))


def data_as_enrolled(allocation: Allocation) -> pd.DataFrame:
    """Each participant's values as they stood when their arm was drawn, before any correction.

    Parameters
    ----------
    allocation : Allocation

    Returns
    -------
    DataFrame
        The columns and rows of ``allocation.design.data``.
    """
    model = allocation.design.model
    return undone(model.frame, model.amendments).copy()
