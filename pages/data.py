import streamlit as st

from pages.sections.data import sources
from pages.sections.data.arms import arm_controls
from pages.sections.data.columns import ask_column_kinds
from pages.sections.data.locked import show_trial_data, wants_changes
from pages.sections.data.preview import mark_sample, show_notes, show_preview
from pages.sections.data.roles import ask_when_people_join, choose_groups, choose_roles, role_notes, summary_of
from pages.ui.session.datasets import NOBODY_YET, SOURCE, active_dataset, awaiting_data
from pages.ui.session.plan import current_plan, design_of
from pages.ui.session.trial import locked_trial, trial_address
from pages.ui.widgets.layout import halves, open_data_page
from pages.ui.widgets.reading import show_file_cautions
from pages.ui.widgets.recommendation import show_shifted_chances, show_weak_strata
from pages.ui.widgets.summary import arms_text
from rerand_core.analysis.diagnostics import strata_table
from rerand_core.design import weak_strata
from rerand_core.errors import cautions

open_data_page("Data", "Who is in the trial, and what is known about them?", unless=awaiting_data)
if (trial := locked_trial()) and not wants_changes(trial):
    show_trial_data(trial)
    st.stop()
dataset = active_dataset()
left, right = halves(2, 3)

with left:
    ready, upload = sources.choose_source()
verdict, details = right.container(), right.container()
if SOURCE.value == NOBODY_YET:
    with details:
        ask_column_kinds()
elif not ready:
    with details:
        sources.show_what_is_needed()
if not ready:
    st.stop()

with left:
    choose_roles(dataset)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        arm_controls()
        arms = st.container()
    ask_when_people_join(dataset)
    choose_groups(dataset)

with verdict:
    plan = current_plan()
    with st.container(gap="xsmall"):
        if dataset.is_sample:
            mark_sample()
        if design := design_of(plan):
            arms.caption(arms_text(design))
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(summary_of(design), width="stretch")
                help = "See the design, and then lock it. Nobody is allocated yet."
                label = "Next: start the trial" if design.more_to_come else "Next: get the list"
                if st.button(label, type="primary", icon=":material/arrow_forward:", icon_position="right", help=help):
                    st.switch_page("pages/allocation.py", query_params=trial_address())
            show_shifted_chances(design)
            show_weak_strata(design)
    shown = [weak.note for weak in weak_strata(design.model)] if design else []
    notes = [*dataset.table.notes, *(design.notes if design else ()), *role_notes(plan)]
    notes = [note for note in dict.fromkeys(notes) if note not in shown]
    doubts = cautions(notes)
    with st.container():
        show_file_cautions(upload, doubts)
if not len(dataset.table.frame):
    st.stop()

with details:
    show_preview(dataset.table, dataset.about, design.model.frame.get(design.id_column) if design else None)
    if design and design.strata:
        st.subheader("Arm sizes in each stratum", anchor=False)
        st.dataframe(strata_table(design), hide_index=True)
    show_notes(note for note in notes if note not in doubts)
