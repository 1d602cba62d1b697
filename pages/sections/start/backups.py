"""Restore the store, or some of its trials, from the backups."""

import streamlit as st

from pages.ui.session.state import Setting
from pages.ui.widgets.text import literal, show_error
from rerand_core.errors import listing
from rerand_core.records import Store, StoreError
from rerand_core.reports import moment

NEWS: Setting[list[str]] = Setting("store-news", [])  # at the top of the Start page, until dismissed


def offer_restore(store: Store, *, whole: bool = False) -> None:
    """There is no older backup to choose: it could only forget allocations. `whole` if no trial can be read."""
    label = "Restore from the backups"
    help = "Each trial comes back in its latest sound state. What is damaged is set aside, not deleted."
    try:
        if backups := store.backups():
            names = listing((entry.name for entry in backups[0].entries), most=3) or "no sound trial"
            st.caption(f"The latest backup was made on {moment(backups[0].made)}, and holds {literal(names)}.")
        elif whole:
            st.caption("There is no backup to restore. A trial's latest zip, imported below, brings it back.")
            label, help = "Set the damaged store aside", "Move it to the folder of backups, and begin an empty one."
        if st.button(label, icon=":material/restore:", help=help):
            NEWS.set(store.restore())
            st.rerun()
    except StoreError as error:
        show_error(error)
