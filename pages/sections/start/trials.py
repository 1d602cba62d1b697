"""The kept trials: open one, delete one, or import one."""

from collections.abc import Callable

import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.datasets import active_dataset
from pages.ui.session.privacy import visitors_store
from pages.ui.session.state import Setting
from pages.ui.session.trial import this_tab, trial_address
from pages.ui.widgets.text import literal, show_error
from rerand_core.records import Entry, Store, StoreError, Trial, import_trial
from rerand_core.reports import count_of
from rerand_core.runtime import Progress

_DELETING: Setting[str | None] = Setting("deleting", None)
_ROWS_IN_VIEW = 4
_FIRST_DOWNLOAD = "First download the files of the trial that is open: this tab holds the only copy."


def _go_to_trial() -> None:
    st.switch_page("pages/allocation.py", query_params=trial_address())


def _confirm_deletion(store: Store, entry: Entry) -> None:
    st.warning(
        f"Delete **{literal(entry.name)}** for good, with its data, allocation and history? "
        "Only a record that you have downloaded can bring it back."
    )
    with st.container(horizontal=True):
        confirmed = st.button("Delete for good", icon=":material/delete:", help="Erase it from this computer's store.")
        st.button("Keep it", on_click=_DELETING.set, args=[None], help="Delete nothing.")
    if confirmed:
        store.delete(entry.key)
        if (held := this_tab()).key == entry.key:
            if held.plan and held.plan.criterion.dataset is active_dataset():
                st.session_state.clear()  # which holds the trial's data too
            this_tab().hold()
        st.rerun()


def _show_entry(store: Store, entry: Entry) -> None:
    held = this_tab()
    facts = [
        "Sample data" * entry.sample,
        count_of(entry.participants, "participant") + f" in {entry.waves:,} waves" * (entry.waves > 1),
        f"last drawn {entry.changed[:10]}",
    ]
    with st.container(horizontal=True, vertical_alignment="center", key=f"trial-{entry.key}"):
        st.markdown(f"**{literal(entry.name)}** &nbsp; :gray[{' · '.join(filter(None, facts))}]", width="stretch")
        help = _FIRST_DOWNLOAD if held.at_risk else "Bring back its data, design, files and analysis."
        if st.button("Open", key=f"open-{entry.key}", help=help, disabled=held.at_risk):
            held.hold(entry.key)
            _go_to_trial()
        help = "You will be asked to confirm."
        st.button("Delete…", f"delete-{entry.key}", help, on_click=_DELETING.set, args=[entry.key], type="tertiary")
    if _DELETING.value == entry.key:
        _confirm_deletion(store, entry)


def show_trials() -> None:
    """Nothing, until there is a trial to show."""
    if (store := visitors_store()) is None:
        return
    try:
        if entries := store.entries():
            st.subheader("Your trials", anchor=False, help=f"Kept on this computer, in {literal(store.path)}")
            with st.container(border=True, height=250 if len(entries) > _ROWS_IN_VIEW else "content"):
                for entry in entries:
                    _show_entry(store, entry)
    except StoreError as error:
        show_error(error)


def _importer(content: bytes, name: str, store: Store | None) -> Callable[[Progress], tuple[str | None, Trial | None]]:
    def work(progress: Progress) -> tuple[str | None, Trial | None]:
        trial = import_trial(content, name, progress)
        return (store.take_in(trial).key, None) if store else (None, trial)

    return work


def show_import() -> None:
    held, store = this_tab(), visitors_store()
    with st.expander("Import a trial", icon=":material/upload:"):
        fate = "kept on this computer" if store else "opened in this tab only, since this server keeps no trials"
        help = _FIRST_DOWNLOAD if held.at_risk else f"As downloaded from Rerand. It is verified, and {fate}."
        file = st.file_uploader("Design record or zip", help=help, disabled=held.at_risk)
        if file is None:
            return
        work = _importer(file.getvalue(), file.name, store)
        if imported := jobs.result_of("import", file.file_id, work, "Replaying the record"):
            jobs.forget("import")
            held.hold(*imported)
            held.downloaded = True
            _go_to_trial()
