"""The Data page once a trial is locked: that trial's data come first."""

import streamlit as st

from pages.ui.session.plan import current_plan
from pages.ui.session.state import Setting
from pages.ui.session.trial import this_tab
from pages.ui.widgets.layout import halves, next_step
from pages.ui.widgets.text import literal, show_cautions, show_facts
from rerand_core.analysis.diagnostics import strata_table
from rerand_core.errors import cautions, listing
from rerand_core.records import Trial

from .preview import mark_sample, show_notes, show_preview


def wants_changes(trial: Trial) -> bool:
    """Say that the trial is locked, and ask whether to work on other data or roles beside it."""
    setting = Setting(f"change-data-{trial.sha256}", False)
    shown = "Nothing below changes it." if setting.value else "These are the data that it was drawn with."
    st.info(f"**Locked: {literal(trial.name)}.** {shown}", icon=":material/lock:")
    help = "To replace this allocation, to prepare another trial, or to explore. The locked trial keeps its own."
    return st.toggle("Change the data or roles", help=help, **setting.tie())


def show_trial_data(trial: Trial) -> None:
    allocation, design = trial.allocation, trial.allocation.design
    left, right = halves(2, 3)
    with left:
        facts = {
            "File": trial.provenance.file,
            "ID column": design.id_column,
            "Covariates": listing(design.covariates, most=30),
            "Strata": listing(design.strata),
            "Clusters": design.clusters,
        }
        show_facts({name: text for name, text in facts.items() if text})
        held = this_tab().plan
        if held and held.criterion != current_plan().criterion:
            st.caption("The data or roles on the other pages have been changed since. The switch above shows them.")
        st.caption("Newcomers are added on the Allocation page. To start another trial, close this one there.")
        next_step("allocation", "See the allocation")
    with right:
        if trial.sample:
            mark_sample()
        notes = list(dict.fromkeys([*trial.table.notes, *design.notes]))
        doubts = cautions(notes)
        show_cautions(doubts, "Still open at the lock")
        show_preview(trial.table, "")
        if design.strata:
            st.subheader("Arm sizes in each stratum", anchor=False)
            st.dataframe(strata_table(design, allocation.assignment, arm_names=allocation.arm_names), hide_index=True)
        show_notes(note for note in notes if note not in doubts)
