"""Add participants from a file. A wave has no preview: its arms are first seen once they are kept."""

from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.drawing import keeping_store, show_failure, start_drawing
from pages.ui.session.trial import wave_key
from pages.ui.widgets.later_questions import ask, chosen_answers
from pages.ui.widgets.layout import halves, next_step
from pages.ui.widgets.reading import Upload, reading_options, show_file_cautions, uploaded
from pages.ui.widgets.text import bullets, literal
from rerand_core.design import NobodyNew
from rerand_core.errors import cautions
from rerand_core.records import Amended, PendingWave, Trial, pending_wave
from rerand_core.reports import count_of, design_cautions
from rerand_core.tables import Question, Unsettled, pointing_at, read_later

from .amending import offer_corrections
from .lists import show_task_heading


class _Read(NamedTuple):
    found: PendingWave | Unsettled | NobodyNew
    notes: tuple[str, ...]  # the reader's

    @property
    def questions(self) -> tuple[Question, ...]:
        if isinstance(self.found, PendingWave):
            return self.found.enrolment.questions
        return self.found.questions if isinstance(self.found, Unsettled) else ()


def _read(trial: Trial, upload: Upload, own: dict[str, Any]) -> _Read | None:
    answers, id_column = chosen_answers(upload.token), trial.allocation.design.id_column

    def read(_: object) -> _Read:
        options, like = trial.provenance.options, trial.table.frame
        table = read_later(upload.content, upload.name, options, like=like, own=own, id_column=id_column)
        try:
            with pointing_at(table.rows):
                return _Read(pending_wave(trial, table.frame, upload.name, answers), table.notes)
        except (Unsettled, NobodyNew) as stop:
            return _Read(stop, table.notes)

    return jobs.result_of("newcomers", (trial.sha256, upload.token, repr(own), answers), read, "Looking for newcomers")


def _show_newcomers(found: PendingWave) -> None:
    count, known = len(found.newcomers), found.enrolment.known
    already = f" Already in the trial, and not allocated again: {known:,}." if known else ""
    st.markdown(f"**{count_of(count, 'newcomer')}**, for wave {found.design.n_waves:,}.{already}")
    rows = found.design.model.frame.tail(count)
    st.dataframe(rows, hide_index=True, height=180 if count > 4 else "auto", placeholder="")
    if found.news:
        st.caption(literal(" ".join(found.news)))


def _look_like_corrections(trial: Trial, changes: pd.DataFrame) -> list[bool]:
    """A gap does not, nor a value that has been corrected already: the file may be an old copy."""
    ids = trial.allocation.design.model.structure.ids or []
    old = {(ids[each.row], each.column, each.before) for each in trial.provenance.current if isinstance(each, Amended)}
    return [bool(given) and (person, column, given) not in old for person, column, _, given in changes.to_numpy()]


def _offer_changes(trial: Trial, changes: pd.DataFrame, upload: Upload) -> None:
    """The file's values for earlier participants, as corrections."""
    key = f"changes-{trial.sha256[:16]}-{upload.token}"
    st.markdown(f"**The file changes {count_of(len(changes), 'recorded value')}.** Tick those that are corrections.")
    headings = ["ID", "Column", "Recorded", "In this file"]
    shown = changes.set_axis(headings, axis="columns").assign(Correct=_look_like_corrections(trial, changes))
    ticked = st.data_editor(
        shown,
        hide_index=True,
        disabled=headings,
        height=145 if len(shown) > 3 else "auto",
        key=f"{key}-{hash(tuple(changes.itertuples(index=False)))}",
    )["Correct"]
    corrections: dict[str, dict[str, Any]] = {}
    for person, column, _, given in changes[ticked].itertuples(index=False):
        corrections.setdefault(person, {})[column] = given
    offer_corrections(trial, corrections, key, f"Correct {count_of(int(ticked.sum()), 'value')}")


def _review(trial: Trial, read: _Read, upload: Upload) -> None:
    found = read.found
    if isinstance(found, Unsettled):
        st.info("Who is new depends on your answers to the questions.")
        return
    if isinstance(found, PendingWave):
        _show_newcomers(found)
    else:
        st.info(literal(found))
    changes = found.enrolment.changes if isinstance(found, PendingWave) else found.changes
    if len(changes):
        with st.container(border=True):
            _offer_changes(trial, changes, upload)
    if repairs := [note for note in read.notes if note not in cautions(read.notes)]:
        st.expander(f"Notes on the file ({len(repairs)})").markdown(bullets(repairs))


def show_enrolment(trial: Trial) -> None:
    show_task_heading(trial, f"Add participants to {literal(trial.name)}")
    if trial.allocation.design.id_column is None:
        st.error(
            "This trial was locked without an ID column, so newcomers cannot be told from earlier participants. "
            "Allocate them as a trial of their own, with IDs.",
            icon=":material/error:",
        )
        return
    left, right = halves(1, 1)
    with left:
        help = "The newcomers alone, or everyone so far, with the same columns as the trial's first file."
        upload, own = uploaded(f"newcomers-{wave_key(trial)}", "File with the newcomers", help), {}
        with st.container():
            if upload is None:
                next_step("enrol", "Or type in one person")
            else:
                with st.expander("How the file is read"):
                    st.caption("As the trial's first file was, but for what you set here.")
                    own = reading_options(upload)
    read = None
    with right:
        if upload is None:
            st.info("Those who are new will be listed here, before anyone is allocated.")
        elif read := _read(trial, upload, own):
            _review(trial, read, upload)
    with left:
        found = None
        with st.container():
            if upload and read:
                show_file_cautions(upload, cautions(read.notes))
            if upload and ask(upload.token, read.questions if read else ()) and read:
                found = read.found if isinstance(read.found, PendingWave) else None
            show_failure(wave_key(trial))
        help = "Draw the newcomers' arms, for good." if found else "First give the newcomers, and settle any question."
        # On the right, where a double click on an answer cannot land.
        with st.container(horizontal=True, horizontal_alignment="right"):
            label, key = "Lock and allocate", f"allocate-{wave_key(trial)}"
            pressed = st.button(label, key, help, type="primary", icon=":material/lock:", disabled=not found)
        if pressed and found:
            start_drawing(wave_key(trial), found.draw, keeping_store())
        st.caption(
            f"No earlier arm changes, and there is no preview.\n{bullets(design_cautions(trial.allocation.design))}"
        )
