"""Give a trial another name."""

import streamlit as st

from rerand_core import RerandError
from rerand_core.records import LONGEST_NAME, trial_name

from ..session.privacy import visitors_store
from ..session.trial import this_tab
from .text import show_error


def ask_new_name(name: str, key: str | None) -> None:
    """`key` is the trial's in the store, or None for an open trial that is not kept."""
    held, store = this_tab(), visitors_store()
    help = "List the trial and name its files otherwise. Its record does not change."
    with (
        st.popover("Rename", type="tertiary", help=help, key=f"rename-{key}-{name}"),
        st.form(f"rename-form-{key}-{name}", border=False),
    ):
        typed = st.text_input("New name", name, LONGEST_NAME, help="No two kept trials can share a name.")
        if not st.form_submit_button("Save the name"):
            return
        try:
            if store and key:
                store.rename(key, typed)
            if held.trial and held.key == key:
                held.trial = held.trial.named(trial_name(typed))
        except RerandError as error:
            show_error(error)
            return
    st.rerun()
