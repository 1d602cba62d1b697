import streamlit as st

import rerand_core as rc
from pages.sections.design import controls
from pages.sections.design.runs import run_panel
from pages.ui.session.plan import ACCEPTANCE, SEED, THRESHOLD, current_plan, design_of, outlook_of, treated_setting
from pages.ui.widgets.acceptance import acceptance_slider
from pages.ui.widgets.layout import halves, next_step, open_data_page
from pages.ui.widgets.recommendation import show_recommendation
from rerand_core.analysis import strata_table
from rerand_core.reports import number
from rerand_core.studies import Outlook


def threshold_caption(design: rc.Design, view: Outlook | None) -> str:
    if not design.method.balances:
        return "Complete randomization ignores the threshold."
    text = f"Threshold a = **{number(design.threshold, 3)}**."
    if view and view.variance_reduction is not None:
        share = f"{view.variance_reduction:.0%}" if view.variance_reduction < 0.99 else "over 99%"
        text += f" In theory it removes **{share}** of the variance of each covariate's difference."
    if view and view.share.value is not None:
        text += f" On these data, {number(100 * view.share.value, 2)}% of assignments pass."
    return text


open_data_page("Design", "Which method, and how strict? Runs here are previews.")
left, right = halves(1, 2.3)
with left:
    method = controls.method_select()
    advice = st.container()
    acceptance_slider(ACCEPTANCE.setting, disabled=not method.balances or THRESHOLD.value is not None)
    implications = st.container()
    with st.container():
        controls.tuning_controls(method, main=True)
    first, second = st.columns(2)
    help = "How many units get the treatment; in a cluster trial, how many clusters. Empty: half."
    first.number_input("Treated (n₁)", 1, value=None, placeholder="Half", help=help, **treated_setting().tie())
    help = "The same seed gives the same preview. The real allocation gets a seed of its own."
    second.number_input("Seed", 0, 10**15, help=help, **SEED.tie())
    arms = st.container()
    with st.expander("More settings"):
        controls.metric_controls()
        controls.threshold_controls()
        controls.tuning_controls(method, main=False)

plan = current_plan()
with right:
    with st.container():
        design = design_of(plan)
    if design is None:
        st.page_link("pages/data.py", label="Change the covariates on the Data page", icon=":material/table:")
        st.stop()
    run_panel(plan, design)
    next_step("balance", "Next: check the balance")

with arms:
    word = design.model.structure.unit_word
    st.caption(f"{design.n_treated:,} treated and {design.n_units - design.n_treated:,} control {word}.")
    if design.strata:
        st.expander("Arm sizes in each stratum").dataframe(strata_table(design), hide_index=True)
with advice:
    view = outlook_of(plan, design)
    show_recommendation(plan, view)
implications.caption(threshold_caption(design, view))
