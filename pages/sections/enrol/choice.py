"""The Enrol page before a trial is open: the kept trials, by name alone."""

import streamlit as st

from pages.ui.session.privacy import visitors_store
from pages.ui.session.trial import this_tab
from pages.ui.widgets.text import literal, show_error
from rerand_core.records import StoreError


def show_choice() -> None:
    store = visitors_store()
    try:
        entries = [entry for entry in store.entries() if entry.enrolling] if store else []
    except StoreError as error:
        show_error(error)
        return
    if not entries:
        st.info(
            "There is no trial here that people join over time. Set one up on the Data page, "
            "or import one on the Start page."
        )
        return
    st.subheader("Which trial?", anchor=False)
    for entry in sorted(entries, key=lambda entry: entry.name.casefold()):
        label = literal(entry.name) + (" (sample data)" if entry.sample else "")
        st.button(label, f"choose-{entry.key}", "Enrol someone in this trial.", this_tab().hold, [entry.key])
