import streamlit as st

from pages.sections.data import sources
from pages.sections.data.locked import show_trial_data, wants_changes
from pages.sections.data.preview import mark_sample, show_notes, show_preview
from pages.sections.data.roles import choose_roles, role_notes, summary_of
from pages.ui.session.datasets import SOURCE, SOURCES, active_dataset
from pages.ui.session.plan import current_plan, design_of
from pages.ui.session.trial import locked_trial, trial_address
from pages.ui.widgets.layout import halves, open_data_page
from pages.ui.widgets.reading import show_file_cautions
from pages.ui.widgets.recommendation import show_weak_strata
from rerand_core.analysis.diagnostics import strata_table
from rerand_core.design import weak_strata
from rerand_core.errors import cautions

open_data_page("Data", "Was the file read correctly, and what is each column for?")
if (trial := locked_trial()) and not wants_changes(trial):
    show_trial_data(trial)
    st.stop()
dataset, upload = active_dataset(), None
left, right = halves(2, 3)

with left:
    help = "Try a public data set, bring your own, or simulate the setting of the LGR paper."
    source = st.segmented_control("Source", SOURCES, required=True, help=help, **SOURCE.tie())
    with st.container():
        if source == "Upload":
            upload = sources.upload_file()
        elif source == "Simulate":
            sources.simulate()
        else:
            sources.pick_sample()
            sources.sample_column_types()
    choose_roles(dataset)
    if st.button(
        "Next: design", type="primary", icon=":material/arrow_forward:", icon_position="right", help="Choose a method."
    ):
        st.switch_page("pages/design.py", query_params=trial_address())

with right:
    plan = current_plan()
    with st.container(gap="xsmall"):
        if dataset.is_sample:
            mark_sample()
        if design := design_of(plan):
            st.markdown(summary_of(design))
            show_weak_strata(design)
    shown = [weak.note for weak in weak_strata(design.model)] if design else []
    notes = [*dataset.table.notes, *(design.notes if design else ()), *role_notes(plan.criterion)]
    notes = [note for note in dict.fromkeys(notes) if note not in shown]
    doubts = cautions(notes)
    with st.container():
        show_file_cautions(upload, doubts)
    show_preview(dataset.table, dataset.about, design.model.frame.get(design.id_column) if design else None)
    if design and design.strata:
        st.subheader("Arm sizes in each stratum", anchor=False)
        st.dataframe(strata_table(design), hide_index=True)
    show_notes(note for note in notes if note not in doubts)
