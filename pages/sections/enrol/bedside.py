"""Enrol one person in three steps: type, confirm, see the arm. Nothing here may show another arm or a total."""

import hashlib
import html
from typing import Any

import pandas as pd
import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.drawing import keeping_store, show_failure, start_drawing
from pages.ui.session.privacy import visitors_store
from pages.ui.session.state import Setting
from pages.ui.session.trial import DRAWING, this_tab
from pages.ui.widgets.later_questions import ask, chosen_answers, forget_answers
from pages.ui.widgets.text import literal, show_error
from pages.ui.widgets.values import ask_value
from rerand_core import InputError
from rerand_core.design import NobodyNew
from rerand_core.records import Draw, PendingWave, Trial, pending_wave
from rerand_core.reports import SAMPLE_MARK, moment
from rerand_core.tables import Unsettled, cell_text, id_key

# The receipt goes into the address before the draw starts, so that no reload can lose the arm.
_RECEIPT = "receipt"
_TURN = Setting("bedside-turn", 0)  # each person gets an empty form
_ARM_STYLE = "font-size: clamp(2.5rem, 7vw, 4.5rem); font-weight: 700; line-height: 1.15; overflow-wrap: anywhere"


def _typed(key: str) -> Setting[dict[str, Any] | None]:
    """The values that wait to be confirmed."""
    return Setting(f"{key}-to-confirm", None)


def _awaited(key: str) -> Setting[str | None]:
    """The receipt of a draw whose arm has not been shown yet. Unlike the address, it outlasts a change of page."""
    return Setting(f"{key}-awaited", None)


def _ask_in_pairs(trial: Trial, names: list[str], key: str) -> dict[str, Any]:
    values = {}
    for start in range(0, len(names), 2):
        for place, name in zip(st.columns(2), names[start : start + 2], strict=False):
            with place:
                values[name] = ask_value(trial, name, key)
    return values


def _show_form(trial: Trial, key: str) -> None:
    design = trial.allocation.design
    with st.form(f"{key}-form", enter_to_submit=False):
        values = _ask_in_pairs(trial, list(design.model.frame), key)
        if further := [name for name in trial.table.frame if name not in values]:
            with st.expander("Other columns, which the allocation does not use"):
                values |= _ask_in_pairs(trial, further, key)
        pressed = st.form_submit_button("Check", "See the values once more. Nobody is allocated yet.", type="primary")
    needed = [name for name in (design.id_column, design.clusters, *design.strata) if name is not None]
    if pressed and (empty := [name for name in needed if values[name] is None]):
        show_error(InputError(f'Fill in "{empty[0]}": the allocation needs it.'))
    elif pressed:
        forget_answers(key)
        _typed(key).set(values)
        st.rerun()


def _show_values(values: dict[str, Any]) -> None:
    def text(value: Any) -> str:
        if pd.isna(value):
            return ":orange[not known]"
        return f"**{'Yes' if value else 'No'}**" if pd.api.types.is_bool(value) else f"**{literal(cell_text(value))}**"

    st.markdown("  \n".join(f"{literal(name)}: {text(value)}" for name, value in values.items()))


def _checked(trial: Trial, values: dict[str, Any], key: str) -> PendingWave | None:
    """Shows the values as they would be recorded, and any questions. None while something stands in the way."""
    answers, roles = chosen_answers(key), trial.allocation.design.model.frame.columns

    def check(_: object) -> PendingWave | InputError:
        try:
            return pending_wave(trial, pd.DataFrame([values]), answers=answers)
        except (Unsettled, NobodyNew) as stop:
            return stop

    found = jobs.result_of("bedside", (trial.sha256, key, repr(values), answers), check, "Checking")
    shown = {name: value for name, value in values.items() if name in roles or value is not None}
    if isinstance(found, PendingWave):
        _show_values(shown | {name: found.design.model.frame[name].iloc[-1] for name in roles})
        return found if ask(key, found.enrolment.questions) else None
    _show_values(shown)
    ask(key, found.questions if isinstance(found, Unsettled) else ())
    if isinstance(found, NobodyNew):
        st.error(
            "This person is already in the trial, and keeps the arm that they were given: its coordinator can "
            "look that up. If this is someone else, go back and check the ID.",
            icon=":material/error:",
        )
    return None


def _show_confirmation(trial: Trial, values: dict[str, Any], key: str) -> None:
    with st.container(border=True):
        st.subheader(f"Enrol this person in {literal(trial.name)}?", anchor=False)
        with st.container():
            found = _checked(trial, values, key)
            show_failure(key)
        # No other step has a button on the right, so a double click can neither draw nor hide an arm.
        with st.container(horizontal=True, horizontal_alignment="distribute"):
            help = "Return to the form. Nobody is allocated."
            st.button("Change something", on_click=_typed(key).set, args=[None], help=help)
            help = "Draw this person's arm, for good." if found else "First settle what is asked above."
            pressed = st.button(
                "Confirm and allocate",
                f"{key}-confirm",
                help,
                type="primary",
                icon=":material/lock:",
                disabled=not found,
            )
    if pressed and found:
        st.query_params[_RECEIPT] = receipt = _receipt(trial.sha256, found.enrolment.new_ids[0])
        _awaited(key).set(receipt)
        start_drawing(key, found.draw, keeping_store())


def _receipt(record: str, person: str) -> str:
    """Names one person's draw on one state of the trial. Unlike an ID, it cannot be guessed."""
    return hashlib.sha256(f"{record} {id_key(person)}".encode()).hexdigest()[:16]


def _drawn_for(trial: Trial, receipt: str) -> tuple[int, Draw] | None:
    """The row and the draw that a receipt names, if that draw was kept."""
    ids, row = trial.allocation.design.model.enrolled_ids or [], 0
    for event in trial.provenance.current:
        if isinstance(event, Draw):
            if event.participants == 1 and event.follows and _receipt(event.follows, ids[row]) == receipt:
                return row, event
            row += event.participants
    return None


def _next_person() -> None:
    st.query_params.pop(_RECEIPT, None)
    _TURN.set(_TURN.value + 1)


def _show_arm(trial: Trial, row: int, draw: Draw) -> None:
    allocation, model = trial.allocation, trial.allocation.design.model
    arm, person = allocation.arm_names[allocation.assignment[row]], (model.structure.ids or [])[row]
    with st.container(border=True):
        st.markdown(f"#### {literal(person)} is allocated to")
        st.html(f'<div id="arm" role="status" style="{_ARM_STYLE}">{html.escape(arm)}</div>')
        st.caption(f"Drawn {moment(draw.created)}. Note it down before you go on.")
        if model.in_error[row] or model.withdrawn[row]:
            status = "allocated in error" if model.in_error[row] else "withdrawn"
            st.warning(f"This person has since been marked as {status}.")
        st.button("Next person", on_click=_next_person, type="primary", help="Hide this arm, and start afresh.")


def _may_enrol(trial: Trial) -> bool:
    """Says what stands in the way, and what a recruiter should know first."""
    if trial.allocation.design.id_column is None:
        st.error("This trial was locked without an ID column, so nobody can be added to it.", icon=":material/error:")
        return False
    if this_tab().key is None and visitors_store():
        st.error(
            "This trial is not kept on this computer, so an arm drawn here could be lost. Its coordinator should "
            "download its zip, and import that on the Start page.",
            icon=":material/error:",
        )
        return False
    if trial.sample:
        st.info(f"**{SAMPLE_MARK}.**")
    if this_tab().key is None:
        st.warning(
            "**This trial is not saved.** Download its files on the Allocation page before you close this tab.",
            icon=":material/warning:",
        )
    if trial.differences:
        st.error("**This trial fails verification.** Ask its coordinator before you enrol anyone.")
    return True


def show_bedside(trial: Trial) -> None:
    with st.container():
        if not _may_enrol(trial):
            return
    key, job = f"bedside-{trial.origin[:12]}-{trial.provenance.replacements}-{_TURN.value}", jobs.find(DRAWING)
    if job and job.running:
        jobs.follow(job, "Drawing")
        return
    receipt = _awaited(key).value or st.query_params.get(_RECEIPT)
    if receipt and (drawn := _drawn_for(trial, receipt)):
        if st.query_params.get(_RECEIPT) != receipt:
            st.query_params[_RECEIPT] = receipt
        if _typed(key).value:
            _TURN.set(_TURN.value + 1)
        _show_arm(trial, *drawn)
    elif values := _typed(key).value:
        _show_confirmation(trial, values, key)
    else:
        with st.container():
            if receipt:
                st.info(
                    "No arm has been kept for the last person so far. Reload once more to be sure, or type them in "
                    "again: nobody can be allocated twice."
                )
        _show_form(trial, key)
