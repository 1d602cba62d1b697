"""Add participants to a locked trial. A wave has no preview: its arms are first seen once they are kept."""

from datetime import date
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.privacy import visitors_store
from pages.ui.session.state import Setting
from pages.ui.session.trial import this_tab
from pages.ui.widgets.layout import halves
from pages.ui.widgets.reading import Upload, reading_options, show_file_cautions, uploaded
from pages.ui.widgets.text import bullets, literal, show_cautions
from rerand_core.errors import cautions
from rerand_core.records import PendingWave, Trial, pending_wave
from rerand_core.reports import WAVE_CAUTIONS, count_of
from rerand_core.tables import as_text, pointing_at, read_later

from .drawing import show_failure, start_drawing
from .lists import task_setting

_FILE, _TYPED = "From a file", "Type in one person"
_Found = tuple[PendingWave, tuple[str, ...]]  # with the reader's notes


class _Asked(NamedTuple):
    signature: object
    find: jobs.Work[_Found]
    upload: Upload | None = None


def _from_file(trial: Trial) -> _Asked | None:
    help = "The newcomers alone, or everyone so far, with the same columns as the trial's first file."
    upload = uploaded(f"newcomers-{trial.sha256}", "File with the newcomers", help)
    if upload is None:
        return None
    with st.expander("How the file is read"):
        st.caption("As the trial's first file was, but for what you set here.")
        own = reading_options(upload)

    def read(_: object) -> _Found:
        table = read_later(upload.content, upload.name, trial.provenance.options, like=trial.table.frame, own=own)
        with pointing_at(table.rows):
            return pending_wave(trial, table.frame, upload.name), table.notes

    return _Asked((upload.token, repr(own)), read, upload)


def _ask_value(trial: Trial, column: pd.Series) -> Any:
    design, name = trial.allocation.design, str(column.name)
    label, options = literal(name), dict[str, Any](key=f"typed-{trial.sha256}-{name}")
    if name == design.id_column:
        return st.text_input(label, help="The newcomer's ID.", **options).strip() or None
    is_group = name in (design.clusters, *design.strata)
    options["help"] = "Needed for the allocation." if is_group else "Leave it empty if it is not known."
    if column.dtype.kind == "b":
        return st.selectbox(label, (True, False), None, lambda yes: "Yes" if yes else "No", **options)
    if column.dtype.kind in "iuf" and (name in design.covariates or not is_group):
        return st.number_input(label, value=None, step=1.0, format="%.15g", **options)
    if column.dtype.kind == "M":
        day = st.date_input(label, None, date(1850, 1, 1), date(2200, 1, 1), format="YYYY-MM-DD", **options)
        return day and pd.Timestamp(day)
    if column.dtype.kind == "m":
        days = st.number_input(f"{label}, in days", value=None, step=1.0, format="%.15g", **options)
        return None if days is None else pd.Timedelta(days=days)
    levels = sorted(set(as_text(column)) - {""})
    return st.selectbox(label, levels, None, placeholder="Choose or type", accept_new_options=True, **options)


def _typed_in(trial: Trial) -> _Asked | None:
    frame, values = trial.allocation.design.model.frame, {}
    for start in range(0, frame.shape[1], 2):
        for place, (name, column) in zip(st.columns(2), frame.iloc[:, start : start + 2].items(), strict=False):
            with place:
                values[name] = _ask_value(trial, column)
    if values[trial.allocation.design.id_column] is None:
        return None
    return _Asked(repr(values), lambda _: (pending_wave(trial, pd.DataFrame([values])), ()))


def _review(found: PendingWave, notes: tuple[str, ...]) -> None:
    design, count = found.design, len(found.newcomers)
    known, changes = found.enrolment.known, found.enrolment.changes
    already = f" Already in the trial, and not allocated again: {known:,}." * bool(known)
    st.markdown(f"**{count_of(count, 'newcomer')}**, for wave {design.n_waves:,}.{already}")
    rows = design.model.frame.tail(count)
    st.dataframe(rows, hide_index=True, height=180 if count > 4 else "auto", placeholder="")
    if found.news:
        st.caption(literal(" ".join(found.news)))
    if len(changes):
        st.warning(
            f"The file changes {count_of(len(changes), 'value')} of earlier participants. The recorded ones stay."
        )
        shown = changes.set_axis(["ID", "Column", "Recorded", "In this file"], axis="columns")
        st.dataframe(shown, hide_index=True, height=145 if len(shown) > 3 else "auto")
    if repairs := [note for note in notes if note not in cautions(notes)]:
        st.expander(f"Notes on the file ({len(repairs)})").markdown(bullets(repairs))


def _accepted(found: PendingWave) -> bool:
    """False while there are doubts that nobody has checked."""
    show_failure(found)
    show_cautions(found.doubts, "Check before you allocate")
    help = "Values cannot be corrected once the arms are drawn."
    return not found.doubts or st.checkbox("I have checked: these are right", key=f"right-{id(found)}", help=help)


def show_enrolment(trial: Trial) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"Add participants to {literal(trial.name)}", anchor=False)
        help = "Return to the lists, and add nobody."
        st.button("Back", on_click=task_setting(trial).set, args=[None], icon=":material/arrow_back:", help=help)
    if trial.allocation.design.id_column is None:
        st.error(
            "This trial was locked without an ID column, so newcomers cannot be told from earlier participants. "
            "Allocate them as a trial of their own, with IDs.",
            icon=":material/error:",
        )
        return
    left, right = halves(1, 1)
    with left:
        help = "A file for several people, or a form for one."
        way = st.segmented_control(
            "Newcomers", (_FILE, _TYPED), required=True, help=help, **Setting("newcomers-way", _FILE).tie()
        )
        with st.container():
            asked = _from_file(trial) if way == _FILE else _typed_in(trial)
    found, notes = None, tuple[str, ...]()
    with right:
        if asked is None:
            st.info("Those who are new will be listed here, before anyone is allocated.")
        elif result := jobs.result_of("pending_wave", (trial, asked.signature), asked.find, "Looking for newcomers"):
            found, notes = result
            _review(found, notes)
    with left:
        with st.container():
            if asked and asked.upload:
                show_file_cautions(asked.upload, cautions(notes))
            ready = found is not None and _accepted(found)
        help = "Draw the newcomers' arms, for good." if ready else "First give the newcomers, and check any doubts."
        pressed = st.button("Lock and allocate", type="primary", icon=":material/lock:", disabled=not ready, help=help)
        if pressed and found and ready:
            start_drawing(found, found.draw, visitors_store() if this_tab().key else None)
        st.caption(f"No earlier arm changes, and there is no preview.\n{bullets(WAVE_CAUTIONS)}")
