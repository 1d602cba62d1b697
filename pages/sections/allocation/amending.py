"""Correct a participant's values, or record a withdrawal. No arm is shown, since none may bear on an amendment."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.drawing import keeping_store, show_failure, start_drawing
from pages.ui.session.state import Setting
from pages.ui.widgets.later_questions import ask, chosen_answers
from pages.ui.widgets.layout import halves
from pages.ui.widgets.text import literal, show_error
from pages.ui.widgets.values import ask_value
from rerand_core import InputError
from rerand_core.design import find_person
from rerand_core.records import Amended, Trial, correct, reinstate, withdraw
from rerand_core.reports import moment
from rerand_core.reports.trial import amendment_text
from rerand_core.runtime import Progress
from rerand_core.tables import Question, Unsettled, as_text

from .lists import show_task_heading

_CORRECT, _WITHDRAWN, _IN_ERROR, _REINSTATE = "Correct a value", "Withdrawn", "Allocated in error", "Reinstate"
_EFFECTS = {
    _CORRECT: "Later newcomers, Table 1 and the analysis use the new value. The old one stays in the history.",
    _WITHDRAWN: "They still count, and are analysed in the arm that they were given. Their outcome may be missing.",
    _IN_ERROR: "For someone who should never have been allocated. They stay in the list, but no longer count.",
    _REINSTATE: "Undoes a withdrawal, or a mark of “allocated in error”. Both stay in the history.",
}
_MOST_IN_A_MENU = 5_000


def _ask_reason(key: str) -> str:
    help = "It goes into the record and the report."
    return st.text_input("Reason", max_chars=500, help=help, **Setting(f"{key}-reason", "").tie()).strip()


def _pressed(label: str, key: str, ready: bool, reason: str, **options: Any) -> bool:
    """The button does not wait for the reason, which is sent only when its field is left."""
    with st.container():
        show_failure(key)
    help = "No arm changes, and nothing is erased." if ready else "First give a new value, and settle any question."
    pressed = (
        st.button(label, f"{key}-save", icon=":material/edit_note:", disabled=not ready, help=help, **options) and ready
    )
    if pressed and not reason:
        show_error(InputError("Give the reason. It goes into the record and the report."))
    return pressed and bool(reason)


def offer_corrections(
    trial: Trial,
    corrections: Mapping[str, Mapping[str, Any]],
    key: str,
    label: str,
    **options: Any,
) -> None:
    """Ask about any doubtful value and for the reason, then offer the button that makes the corrections."""
    answers = chosen_answers(key)

    def questions(progress: Progress) -> tuple[Question, ...]:
        try:
            correct(trial, corrections, "Not yet given", answers=answers, progress=progress)
        except Unsettled as stop:
            return stop.questions
        return ()

    with st.container():
        signature = (trial.sha256, repr(corrections), answers)
        found = jobs.result_of("corrections", signature, questions, "Checking") if corrections else None
        ready = found is not None and ask(key, found)
    reason = _ask_reason(key)
    if _pressed(label, key, ready, reason, **options):
        start_drawing(key, lambda p: correct(trial, corrections, reason, answers=answers, progress=p), keeping_store())


def _ask_correction(trial: Trial, row: int, person: str, key: str) -> None:
    design, frame = trial.allocation.design, trial.table.frame
    left, right = st.columns(2)
    help, columns = "The ID can be corrected too.", list(dict.fromkeys([*design.model.frame, *frame]))
    name = left.selectbox("Column", columns, None, help=help, **Setting(f"{key}-column", None).tie())
    corrections = {}
    if name is not None:
        with right:
            value = ask_value(trial, name, f"{key}-value", label="Right value", row=row)
        if as_text(pd.Series([value]))[0] != as_text(frame[name].iloc[[row]])[0]:
            corrections = {person: {name: value}}
        if name in (design.clusters, *design.strata):
            st.caption("Lists will show the new one. The test keeps the person where they were allocated.")
    offer_corrections(trial, corrections, key, "Save the amendment", type="primary")


def _ask_status(trial: Trial, person: str, what: str, key: str) -> None:
    reason = _ask_reason(key)

    def amend(_: Progress) -> Trial:
        if what == _REINSTATE:
            return reinstate(trial, person, reason)
        return withdraw(trial, person, reason, in_error=what == _IN_ERROR)

    if _pressed("Save the amendment", key, True, reason, type="primary"):
        start_drawing(key, amend, keeping_store())


def _ask_person(trial: Trial, key: str) -> tuple[int, str] | None:
    model = trial.allocation.design.model
    help = "Their ID." if model.structure.ids else "Their row's number, as in the list."
    if len(model.frame) > _MOST_IN_A_MENU:
        given = st.text_input("Participant", help=help, **Setting(key, "").tie())
    else:
        ids = model.structure.ids or [str(row + 1) for row in range(len(model.frame))]
        given = st.selectbox(
            "Participant", ids, None, help=help, placeholder="Choose or type", **Setting(key, None).tie()
        )
    try:
        return find_person(model, given) if given else None
    except InputError as error:
        show_error(error)
        return None


def _show_person(trial: Trial, row: int) -> None:
    frame = trial.table.frame
    values = pd.DataFrame(
        {"Column": frame.columns, "Recorded": [as_text(frame[name].iloc[[row]])[0] for name in frame]}
    )
    st.dataframe(values, hide_index=True, height=320 if len(values) > 8 else "auto")
    for event in trial.provenance.current:
        if isinstance(event, Amended) and event.row == row:
            st.caption(f"{moment(event.created)}. {literal(amendment_text(event))}")


def show_amending(trial: Trial) -> None:
    show_task_heading(trial, f"Correct or withdraw in {literal(trial.name)}")
    model, key = trial.allocation.design.model, f"amend-{trial.sha256[:16]}"
    left, right = halves(1, 1)
    with left:
        chosen = _ask_person(trial, key)
    if chosen is None:
        right.info("Choose someone to see what is recorded. No amendment changes an arm, and each can be undone.")
        return
    row, person = chosen
    with right:
        _show_person(trial, row)
    present = _IN_ERROR if model.in_error[row] else _WITHDRAWN if model.withdrawn[row] else _REINSTATE
    with left:
        choices, setting = [what for what in _EFFECTS if what != present], Setting(f"{key}-{row}-what", _CORRECT)
        what = st.pills("Amendment", choices, required=True, wrap=True, help="What has happened.", **setting.tie())
        st.caption(_EFFECTS[what])
        if what == _CORRECT:
            _ask_correction(trial, row, person, f"{key}-{row}")
        else:
            _ask_status(trial, person, what, f"{key}-{row}")
