"""A locked trial: its lists, its files and its history."""

from functools import partial

import pandas as pd
import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.drawing import keeping_store
from pages.ui.session.plan import current_plan
from pages.ui.session.state import Setting, remembered
from pages.ui.session.trial import DRAWING, close_trial, list_columns, this_tab, trial_address, wave_key
from pages.ui.widgets.downloads import download, download_table
from pages.ui.widgets.layout import halves, next_step
from pages.ui.widgets.renaming import ask_new_name
from pages.ui.widgets.text import bullets, literal, show_facts, show_warnings
from rerand_core.analysis.diagnostics import strata_table
from rerand_core.records import RECORD_NAME, Amended, Trial
from rerand_core.reports import count_of, design_facts, moment, waves_text
from rerand_core.reports.trial import Bundle, amendment_text, attachments_table, further_columns, history_table
from rerand_core.samplers import MissingMethod

ADDING, AMENDING, REPLACING = "adding", "amending", "replacing"
_FILES = {
    "allocation.csv": ("Allocation (CSV)", "Each participant's arm."),
    "allocation.xlsx": ("Allocation (Excel)", "The same, with Table 1, the balance table and the history."),
    "clusters.csv": ("Clusters (CSV)", "Each cluster's arm."),
    RECORD_NAME: ("Design record", "Everything needed to verify the allocation and to analyse the trial."),
    "report.html": ("Report", "A methods paragraph, the flow of participants, Table 1 and the history. It prints."),
    "reproduce.py": ("Python script", "Draws the allocation again. Keep it beside the design record."),
}
_EVENTS_SHOWN = 100
_LEFT_AT = Setting("task-left-at", "")  # the record's checksum, so that the next task does not report an earlier save


def task_setting(trial: Trial) -> Setting[str | None]:
    """What the visitor has set out to do. It lapses with the next draw, so a stale click is void."""
    return Setting(f"task-{wave_key(trial)}", None)


def _leave_task(trial: Trial) -> None:
    task_setting(trial).set(None)
    _LEFT_AT.set(trial.sha256)


def show_task_heading(trial: Trial, title: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(title, anchor=False)
        st.button("Back", on_click=_leave_task, args=[trial], icon=":material/arrow_back:", help="Return to the lists.")
    job = jobs.find(DRAWING)
    with st.container():
        if job and job.result and job.result.sha256 == trial.sha256 != _LEFT_AT.value:
            made = [each for each in trial.history if each.follows == trial.history[-1].follows]
            if texts := [amendment_text(each) for each in made if isinstance(each, Amended)]:
                saved = literal(texts[0]) if len(texts) == 1 else f"{count_of(len(texts), 'value')} corrected."
                st.success(f"**Saved.** {saved}", icon=":material/check:")


def _note_download() -> None:
    this_tab().downloaded = True


def _show_downloads(bundle: Bundle) -> None:
    trial = bundle.trial
    if package := jobs.result_of("files", (trial, bundle.columns), bundle.package, "Writing the files"):
        # Only a file that holds the record can bring the trial back.
        noted = {"on_click": _note_download} if this_tab().at_risk else {}
        help = "Every file below, and all else that is kept of the trial. Import it to go on elsewhere."
        download(
            "Download all files (zip)", trial.file_name("files.zip"), package.archive, help, type="primary", **noted
        )
        with st.container(horizontal=True, gap="xsmall"):
            for ending, content in package.files.items():
                label, help = _FILES[ending]
                download(label, trial.file_name(ending), content, help, **(noted if ending == RECORD_NAME else {}))
        show_warnings(package.left_out)


def _summary(trial: Trial) -> str:
    allocation, model = trial.allocation, trial.allocation.design.model
    if not len(allocation.assignment):
        return "Nobody is enrolled yet."
    several = allocation.wave[0] < model.n_waves
    when = f" in {waves_text(allocation.design)}, the last drawn" if several else ", drawn"
    sentences = [f"{count_of(trial.size, 'participant')}{when} {moment(allocation.created)}."]
    if model.withdrawn.any():
        sentences.append(f"Of those, {model.withdrawn.sum():,} withdrew.")
    if model.in_error.any():
        sentences.append(f"Another {model.in_error.sum():,} allocated in error.")
    return " ".join(sentences)


def _show_state(trial: Trial) -> None:
    held, store = this_tab(), keeping_store()
    sample = "**Sample data, not a real trial.** " if trial.sample else ""
    kept = " Kept on this computer: the Start page lists it." if store else ""
    st.success(f"**Locked: {literal(trial.name)}.** {sample}{_summary(trial)}{kept}", icon=":material/lock:")
    if store is None:
        advice = "Keep the downloaded record safe" if held.downloaded else "Download the files now"
        st.warning(
            f"**This trial is not saved.** {advice}: closing or reloading this tab discards it.",
            icon=":material/warning:",
        )
    elif trouble := remembered("backup-trouble", trial, store.backup_trouble):
        show_warnings([trouble])
    if trial.differences:
        st.error(f"**This trial fails verification.**\n{bullets(trial.differences)}", icon=":material/error:")
    if isinstance(method := trial.allocation.design.method, MissingMethod):
        st.warning(f"**This trial cannot be verified here.** {literal(method.needed)}", icon=":material/warning:")
    if held.plan != current_plan():
        st.info("The data or settings have changed since. This trial keeps its own; close it to lock a new one.")
    show_warnings(trial.allocation.notes)


def _show_table(table: pd.DataFrame) -> None:
    st.dataframe(table, hide_index=True, height=375 if len(table) > 10 else "auto", placeholder="")


def _show_wave(bundle: Bundle) -> None:
    trial, waves = bundle.trial, bundle.trial.allocation.wave
    first, last = int(waves[0]), int(waves[-1])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help, setting = "Show those who joined in this wave.", Setting(f"wave-{wave_key(trial)}", last)
        wave = st.number_input("Wave", first, last, help=help, width=140, **setting.tie())
        table = bundle.wave_list(wave)
        download_table(f"Wave {wave} (CSV)", trial.file_name(f"wave-{wave}.csv"), table)
    _show_table(table)


def _show_history(trial: Trial) -> None:
    history = pd.concat([history_table(trial), attachments_table(trial)]).sort_values("Time", kind="stable")
    with st.container(height=380 if len(history) > 4 else "content", border=False):
        latest = history[["Event", "Time", "Details"]][::-1].head(_EVENTS_SHOWN).itertuples(index=False)
        st.markdown("\n\n".join(f"**{literal(event)}** · {when}  \n{literal(text)}" for event, when, text in latest))
        if len(history) > _EVENTS_SHOWN:
            st.caption("The report and the Excel file go back to the beginning.")
    st.caption(f"The record's SHA-256 is {literal(trial.sha256)}.")
    for sha256, record in trial.replaced_records.items():
        draw, help = trial.draw_number(sha256), "Its design record, for an audit."
        name = trial.file_name(f"replaced-{draw}-{sha256[:8]}-not-for-use.json")
        download(f"Replaced draw {draw}, not for use", name, record, help, type="tertiary")


def _show_lists(bundle: Bundle) -> None:
    allocation, design, views = bundle.trial.allocation, bundle.trial.allocation.design, {}
    if len(allocation.assignment):
        if allocation.wave[0] < design.n_waves:
            views["By wave"] = partial(_show_wave, bundle)
        views["Participants"] = partial(_show_table, bundle.whole_list)
        if design.clusters:
            views["Clusters"] = partial(_show_table, bundle.cluster_list)
        if design.strata:
            strata = strata_table(design, allocation.assignment, arm_names=allocation.arm_names)
            views["Strata"] = partial(_show_table, strata)
    views["History"] = partial(_show_history, bundle.trial)
    for tab, show in zip(st.tabs(list(views)), views.values(), strict=True):
        with tab:
            show()


def _show_actions(trial: Trial) -> None:
    held, task = this_tab(), task_setting(trial)
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        help = "The bedside view: type one person in, and see their arm alone."
        if trial.can_enrol and st.button("Enrol one person", icon=":material/person_add:", help=help):
            st.switch_page("pages/enrol.py", query_params=trial_address())
        help = "Allocate newcomers so as to balance the whole trial. No earlier arm changes."
        st.button("Add participants", on_click=task.set, args=[ADDING], icon=":material/group_add:", help=help)
        if len(trial.allocation.assignment):
            help = "Correct a value or an ID, or record that someone withdrew or was allocated in error."
            st.button("Correct or withdraw", on_click=task.set, args=[AMENDING], icon=":material/edit_note:", help=help)
        with st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
            ask_new_name(trial.name, held.key)
            help = "Gives everyone a new arm, for a mistake in the design. You will be asked for the reason."
            st.button("Replace this allocation…", on_click=task.set, args=[REPLACING], help=help, type="tertiary")
            help = "First download its files." if held.at_risk else "Put it away. Nothing is deleted."
            if st.button("Close this trial", disabled=held.at_risk, help=help, type="tertiary") and not held.at_risk:
                close_trial()
                st.switch_page("pages/start.py")


def show_locked(trial: Trial) -> None:
    with st.container():
        _show_state(trial)
    _show_actions(trial)
    columns = list_columns(trial)
    chosen = tuple(columns.value)
    bundle = remembered("bundle", (trial, chosen), lambda: Bundle(trial, chosen))
    left, right = halves(1, 1)
    with right:  # first, so that the arms do not wait for the files
        _show_lists(bundle)
    with left:
        with st.container():
            _show_downloads(bundle)
        if choices := further_columns(trial):
            help = "Columns of your file, such as the site or a name, to show beside each arm here and in the files."
            st.multiselect("Further columns in the list", choices, placeholder="None", help=help, **columns.tie())
        st.caption(
            ":material/shield: The design record holds participants' data and every arm. Keep a copy safe, "
            "and **away from those who recruit**."
        )
        with st.expander("How it was drawn"):
            show_facts(design_facts(trial.allocation.design, trial.allocation))
        next_step("analysis", "When outcomes are in: analyse")
