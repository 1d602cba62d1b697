"""The kept trials: open, rename, delete or import one. This is the way to Enrol, so it shows no total."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import streamlit as st

from pages.ui.session import jobs
from pages.ui.session.privacy import visitors_store
from pages.ui.session.state import Setting, remembered
from pages.ui.session.trial import close_trial, this_tab, trial_address
from pages.ui.widgets.renaming import ask_new_name
from pages.ui.widgets.text import literal, show_error, show_warnings
from rerand_core.errors import quoted
from rerand_core.records import DamagedStore, Entry, Fork, Imported, Store, StoreError, Trial, import_trial
from rerand_core.runtime import Progress

from .backups import NEWS, offer_restore

_DELETING: Setting[str | None] = Setting("deleting", None)
_LISTED = Setting("import-listed", "")  # the last imported file that the list of trials has caught up with
_ROWS_IN_VIEW = 4
_FIRST_DOWNLOAD = "First download the files of the trial that is open: this tab holds the only copy."


def _confirm_deletion(store: Store, entry: Entry) -> None:
    st.warning(
        f"Delete **{literal(entry.name)}** for good, with its data, allocation, history and outcomes? It goes from "
        "the backups too. Only a zip or record that you have downloaded can bring it back."
    )
    with st.container(horizontal=True):
        confirmed = st.button("Delete for good", icon=":material/delete:", help="Erase it from this computer's store.")
        st.button("Keep it", on_click=_DELETING.set, args=[None], help="Delete nothing.")
    if confirmed:
        left = store.delete(entry.key)
        if this_tab().key == entry.key:
            close_trial()
        NEWS.set([f'"{path}" could not be cleaned, and may still hold the trial. Delete that file.' for path in left])
        st.rerun()


def _offer_pages(entry: Entry, place: str) -> None:
    pages = [("Open", "allocation", "Its lists, with everyone's arm, and its files and analysis.")]
    if entry.enrolling:
        pages.insert(0, ("Enrol", "enrol", "The bedside view: it shows one newcomer's arm, and no other."))
    held = this_tab()
    for label, page, help in pages:
        key = f"{place}-{page}-{entry.key}"
        if st.button(label, key, _FIRST_DOWNLOAD if held.at_risk else help, disabled=held.at_risk):
            held.hold(entry.key)
            st.switch_page(f"pages/{page}.py", query_params=trial_address())


def _show_entry(store: Store, entry: Entry, damaged: bool) -> None:
    facts = f":gray[{'Sample data · ' if entry.sample else ''}last changed {literal(entry.changed[:10])}]"
    with st.container(horizontal=True, vertical_alignment="center", key=f"trial-{entry.key}"):
        st.markdown(f"**{literal(entry.name)}** &nbsp; {':red[Damaged]' if damaged else facts}", width="stretch")
        if not damaged:
            _offer_pages(entry, "listed")
            ask_new_name(entry.name, entry.key)
        help = "You will be asked to confirm."
        st.button("Delete…", f"delete-{entry.key}", help, on_click=_DELETING.set, args=[entry.key], type="tertiary")
    if _DELETING.value == entry.key:
        _confirm_deletion(store, entry)


def _show_entries(store: Store) -> None:
    entries = store.entries()
    state = store.path.stat().st_mtime_ns if store.path.exists() else None
    damaged, lost, trouble = remembered(
        "store-check", state, lambda: (store.damaged_trials(), store.lost_trials(), store.backup_trouble())
    )
    if entries:
        help = f"Kept on this computer, in {literal(store.path)}, and backed up beside it after each change."
        st.subheader("Your trials", anchor=False, help=help)
        with st.container(border=True, height=250 if len(entries) > _ROWS_IN_VIEW else "content"):
            for entry in entries:
                _show_entry(store, entry, entry.key in damaged)
    if damaged:
        st.error("A kept trial is damaged, and cannot be opened. The others are not affected.", icon=":material/error:")
    if lost:
        st.error(
            f"The backups hold more of {literal(quoted(entry.name for entry in lost))} than the store does. "
            "An old copy of the store may have been put in its place.",
            icon=":material/error:",
        )
    if damaged or lost:
        offer_restore(store)
    show_warnings([trouble] if trouble else [])


def show_trials() -> None:
    """Nothing, until there is a trial to show."""
    if (store := visitors_store()) is None:
        return
    with st.container():
        for line in NEWS.value:
            st.warning(literal(line))
        if NEWS.value:
            st.button("Dismiss", on_click=NEWS.set, args=[[]], help="Hide these messages.", type="tertiary")
    with st.container():
        try:
            _show_entries(store)
        except StoreError as error:
            show_error(error)
            if isinstance(error, DamagedStore):
                offer_restore(store, whole=True)


def _importer(content: bytes, name: str, store: Store | None) -> Callable[[Progress], Imported | Fork | Trial]:
    def work(progress: Progress) -> Imported | Fork | Trial:
        trial = import_trial(content, name, progress)
        try:
            return store.take_in(trial) if store else trial
        except Fork as fork:
            return fork

    return work


def _show_fork(fork: Fork) -> None:
    show_error(fork)
    if len(fork.people):
        people = fork.people.set_axis(["ID", "Arm in the kept copy", "Arm in this file"], axis="columns")
        st.dataframe(people, hide_index=True, height=250 if len(people) > 6 else "auto")


def _show_imported(imported: Imported, store: Store, file_id: str) -> None:
    """The trial is not opened unasked: this may be the computer of someone who recruits."""
    if _LISTED.value != file_id:
        _LISTED.set(file_id)
        st.rerun()
    with suppress(StoreError):  # the list above says what is wrong
        for entry in store.entries():
            if entry.key == imported.key:
                note = literal(imported.note or f'"{entry.name}" was imported, and is kept on this computer.')
                if imported.behind:
                    st.warning(note, icon=":material/history:")
                else:
                    st.success(note)
                if not imported.note:  # the longer list may have pushed this out of view
                    remembered("import-toast", file_id, partial(st.toast, note))
                with st.container(horizontal=True):
                    _offer_pages(entry, "imported")


def show_import() -> None:
    held, store = this_tab(), visitors_store()
    with st.expander("Import a trial", icon=":material/upload:"):
        fate = "kept on this computer" if store else "opened in this tab only, since this server keeps no trials"
        help = _FIRST_DOWNLOAD if held.at_risk else f"As downloaded from Rerand. It is verified, and {fate}."
        file = st.file_uploader("Design record or zip", help=help, disabled=held.at_risk)
        if file is None:
            return
        work = _importer(file.getvalue(), file.name, store)
        result = jobs.result_of("import", file.file_id, work, "Replaying the record")
        if isinstance(result, Fork):
            _show_fork(result)
        elif isinstance(result, Imported) and store:
            _show_imported(result, store, file.file_id)
        elif isinstance(result, Trial):
            jobs.forget("import")
            held.hold(None, result)
            held.downloaded = True
            st.switch_page("pages/allocation.py")
