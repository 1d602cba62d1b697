"""A locked trial: its lists, its files and its history."""

import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.plan import current_plan
from pages.ui.session.state import Setting, remembered
from pages.ui.session.trial import list_columns, this_tab
from pages.ui.widgets.downloads import download, download_table
from pages.ui.widgets.layout import halves, next_step
from pages.ui.widgets.text import bullets, literal, show_facts, show_warnings
from rerand_core.analysis.diagnostics import strata_table
from rerand_core.records import RECORD_NAME, Trial
from rerand_core.reports import count_of, design_facts, number
from rerand_core.reports.trial import Bundle, further_columns, history_table, moment

ADDING, REPLACING = "adding", "replacing"
_FILES = {
    "allocation.csv": ("Allocation (CSV)", "Each participant's arm."),
    "allocation.xlsx": ("Allocation (Excel)", "The same, with Table 1, the balance table and the history."),
    "clusters.csv": ("Clusters (CSV)", "Each cluster's arm."),
    RECORD_NAME: ("Design record", "Everything needed to verify the allocation and to analyse the trial."),
    "report.html": ("Report", "A methods paragraph, Table 1, balance and the history. Opens offline and prints."),
    "reproduce.py": ("Python script", "Draws the allocation again. Keep it beside the design record."),
}


def task_setting(trial: Trial) -> Setting[str | None]:
    """What the visitor has set out to do. It belongs to one state of the trial, so a stale click is void."""
    return Setting(f"task-{trial.sha256}", None)


def _note_download() -> None:
    this_tab().downloaded = True


def _show_downloads(bundle: Bundle) -> None:
    trial = bundle.trial
    if package := jobs.result_of("files", (trial, bundle.columns), bundle.package, "Writing the files"):
        # Only a file that holds the record can bring the trial back.
        noted = {"on_click": _note_download} if this_tab().at_risk else {}
        name, help = trial.file_name("files.zip"), "Every file below, in one archive."
        download("Download all files (zip)", name, package.archive, help, type="primary", **noted)
        with st.container(horizontal=True, gap="xsmall"):
            for ending, content in package.files.items():
                label, help = _FILES[ending]
                download(label, trial.file_name(ending), content, help, **(noted if ending == RECORD_NAME else {}))
        show_warnings(package.left_out)


def _show_state(trial: Trial) -> None:
    held, allocation, waves = this_tab(), trial.allocation, trial.allocation.design.n_waves
    st.success(
        f"**Locked: {literal(trial.name)}.** {'**Sample data, not a real trial.** ' * trial.sample}"
        f"{count_of(len(allocation.assignment), 'participant')}{f' in {waves:,} waves, the last' * (waves > 1)} "
        f"drawn {moment(allocation.created)}, with distance M = {number(allocation.distance, 3)}."
        + " Kept on this computer: the Start page lists it."
        * (held.key is not None),
        icon=":material/lock:",
    )
    if held.key is None:
        advice = "Keep the downloaded record safe" if held.downloaded else "Download the files now"
        st.warning(
            f"**This trial is not saved.** {advice}: closing or reloading this tab discards it.",
            icon=":material/warning:",
        )
    if trial.differences:
        st.error(f"**This trial fails verification.**\n{bullets(trial.differences)}", icon=":material/error:")
    if held.plan != current_plan():
        st.info("The data or settings have changed since. This trial keeps its own; close it to lock a new one.")
    show_warnings(allocation.notes)


def _show_wave(bundle: Bundle, waves: int) -> None:
    trial = bundle.trial
    with st.container(horizontal=True, vertical_alignment="bottom"):
        setting = Setting(f"wave-{trial.sha256}", waves)
        wave = st.number_input("Wave", 1, waves, help="Show those who joined in this wave.", width=140, **setting.tie())
        table = bundle.wave_list(wave)
        download_table(f"Wave {wave} (CSV)", trial.file_name(f"wave-{wave}.csv"), table)
    st.dataframe(table, hide_index=True, height=375 if len(table) > 10 else "auto", placeholder="")


def _show_history(trial: Trial) -> None:
    history = history_table(trial)
    with st.container(height=380 if len(history) > 3 else "content", border=False):
        st.markdown(
            "\n\n".join(
                f"**{literal(event)}** · {when} · checksum {literal(checksum[:12])}  \n{literal(details)}"
                for event, when, details, checksum, _ in history[::-1].itertuples(index=False)
            )
        )
    st.caption(f"The record's SHA-256 is {literal(trial.sha256)}.")


def _show_lists(bundle: Bundle) -> None:
    allocation, waves = bundle.trial.allocation, bundle.trial.allocation.design.n_waves
    design = allocation.design
    tables = {"Participants": bundle.whole_list}
    if design.clusters:
        tables["Clusters"] = bundle.cluster_list
    if design.strata:
        tables["Strata"] = strata_table(design, allocation.assignment, arm_names=allocation.arm_names)
    names = [*["By wave"] * (waves > 1), *tables, "History"]
    tabs = dict(zip(names, st.tabs(names), strict=True))
    for name, table in tables.items():
        tabs[name].dataframe(table, hide_index=True, height=375 if len(table) > 10 else "auto", placeholder="")
    if waves > 1:
        with tabs["By wave"]:
            _show_wave(bundle, waves)
    with tabs["History"]:
        _show_history(bundle.trial)


def _show_actions(trial: Trial) -> None:
    held, task = this_tab(), task_setting(trial)
    with st.container(horizontal=True, gap="xsmall"):
        help = "Allocate newcomers so as to balance the whole trial. No earlier arm changes."
        st.button("Add participants", on_click=task.set, args=[ADDING], icon=":material/person_add:", help=help)
        help = "For a mistake in the data or design. You will be asked for the reason."
        st.button("Replace this allocation…", on_click=task.set, args=[REPLACING], help=help)
        help = "First download its files." if held.at_risk else "Put it away, to lock a new trial. Nothing is deleted."
        st.button("Close this trial", on_click=held.hold, disabled=held.at_risk, help=help)


def show_locked(trial: Trial) -> None:
    with st.container():
        _show_state(trial)
    _show_actions(trial)
    columns = list_columns(trial)
    chosen = tuple(columns.value)
    bundle = remembered("bundle", (trial, chosen), lambda: Bundle(trial, chosen))
    left, right = halves(1, 1)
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
        show_facts(design_facts(trial.allocation.design, trial.allocation))
        next_step("analysis", "When outcomes are in: analyse")
    with right:
        _show_lists(bundle)
