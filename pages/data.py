import streamlit as st

from pages.sections.data import sources
from pages.ui.session.datasets import SOURCE, SOURCES, active_dataset, role_settings
from pages.ui.session.plan import current_plan, design_of
from pages.ui.session.state import remembered
from pages.ui.widgets.layout import halves, open_data_page
from pages.ui.widgets.text import bullets, literal, show_cautions
from rerand_core.analysis import strata_table
from rerand_core.errors import Caution, cautions
from rerand_core.tables import column_kind

PREVIEW_ROWS, PREVIEW_COLUMNS = 500, 100

open_data_page("Data", "Was the file read correctly, and what is each column for?")
dataset = active_dataset()
frame, roles = dataset.table.frame, role_settings(dataset)
columns = list(frame.columns)
left, right = halves(2, 3)

with left:
    help = "Try a public data set, bring your own, or simulate the setting of the LGR paper."
    source = st.segmented_control("Source", SOURCES, required=True, help=help, **SOURCE.tie())
    with st.container():
        {"Sample": sources.pick_sample, "Upload": sources.upload_file, "Simulate": sources.simulate}[source]()
        if source == "Sample":
            sources.sample_column_types()

    help = "The columns to balance. Text categories become one indicator for each level."
    st.multiselect("Covariates", columns, help=help, wrap=True, **roles.covariates.tie())
    st.caption("Only variables measured **before treatment** belong here: never an ID, the arm or an outcome.")
    first, second = st.columns(2)
    help = "Names each participant. Needed to join outcomes later, and makes the order of the rows irrelevant."
    first.selectbox("ID column", columns, index=None, placeholder="None", help=help, **roles.id_column.tie())
    help = "If whole groups, such as villages or schools, get the same arm: the column that names them."
    second.selectbox("Clusters", columns, index=None, placeholder="None", help=help, **roles.clusters.tie())
    help = "Groups, such as sites, that must each be split between the arms in the same ratio."
    st.multiselect("Strata", columns, placeholder="None", help=help, **roles.strata.tie())
    if st.button(
        "Next: design", type="primary", icon=":material/arrow_forward:", icon_position="right", help="Choose a method."
    ):
        st.switch_page("pages/design.py")

with right:
    plan = current_plan()
    with st.container():
        design = design_of(plan)
        if design:
            st.markdown(
                f"**{design.n_units:,} {design.model.structure.unit_word}** will be balanced on "
                f"**{len(design.covariates):,} covariates**, which hold {design.rank:,} independent directions."
            )
    chosen, reasons = plan.criterion, dataset.suggested.left_out
    used = {*chosen.covariates, *chosen.strata, chosen.id_column, chosen.clusters}
    notes = [*dataset.table.notes, *(design.notes if design else ()), *dataset.suggested.hints]
    for name, reason in reasons.items():
        if name in chosen.covariates:
            notes.append(Caution(f'"{name}" is a covariate, but was not suggested as one: {reason}.'))
        elif name not in used:
            notes.append(f'"{name}" is not suggested as a covariate: {reason}.')
    doubts = cautions(notes)
    show_cautions(doubts, "Check these" + (", and settle them under “How the file is read”" * (source == "Upload")))

    shown = frame.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    if design and design.id_column in shown:
        shown = shown.assign(**{str(design.id_column): design.model.frame[design.id_column]})
    kinds = remembered("kinds", dataset, lambda: {name: column_kind(frame[name]) for name in shown})
    config = {name: st.column_config.Column(help=f"Read as: {kind}") for name, kind in kinds.items()}
    for name, dates in shown.select_dtypes("datetime").items():
        if dates.dt.normalize().equals(dates):
            config[name] = st.column_config.DateColumn(help="Read as: date", format="D MMM YYYY")
    st.dataframe(shown.set_axis(range(1, len(shown) + 1)), height=300, column_config=config, placeholder="")
    part = f" The preview shows {len(shown):,} rows and {shown.shape[1]} columns." if shown.shape != frame.shape else ""
    st.caption(f"{len(frame):,} rows and {len(columns):,} columns.{part} {literal(dataset.about)}")

    if design and design.strata:
        st.subheader("Arm sizes in each stratum", anchor=False)
        st.dataframe(strata_table(design), hide_index=True)
    st.subheader("Notes on what was done", anchor=False)
    with st.container(key="notes"):
        st.markdown(bullets(note for note in dict.fromkeys(notes) if note not in doubts) or "No repairs were needed.")
