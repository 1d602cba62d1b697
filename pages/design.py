import math

import streamlit as st

import rerand_core as rc
from pages.sections.design import controls
from pages.sections.design.runs import run_panel
from pages.ui.session.plan import ACCEPTANCE, DESIGNED, THRESHOLD, current_plan, design_of, outlook_of
from pages.ui.session.trial import locked_trial, trial_address
from pages.ui.widgets.acceptance import acceptance_slider
from pages.ui.widgets.layout import halves, next_step, open_data_page
from pages.ui.widgets.recommendation import show_obstacle, show_recommendation, show_weak_strata
from pages.ui.widgets.summary import arms_text
from pages.ui.widgets.text import literal
from rerand_core.reports import number
from rerand_core.studies import Outlook


def threshold_caption(design: rc.Design, view: Outlook | None) -> str:
    if not design.method.balances:
        return "Complete randomization ignores the threshold."
    if design.more_to_come and math.isinf(design.threshold):
        return "A wave this small has no threshold: it takes the best of a few random assignments."
    text = f"Threshold a = **{number(design.threshold, 3)}**."
    if view and view.variance_reduction is not None:
        share = f"{view.variance_reduction:.0%}" if view.variance_reduction < 0.99 else "over 99%"
        between = " between two arms" if len(design.arm_sizes) > 2 else ""
        text += f" In theory it removes **{share}** of the variance of each covariate's difference{between}."
    if view and view.share.value is not None:
        text += f" On these data, {number(100 * view.share.value, 2)}% of assignments pass."
    return text


def show_lock() -> None:
    if trial := locked_trial():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.info(
                f"**{literal(trial.name or 'The trial')} is locked.** Runs here are only previews, "
                "and no setting changes its allocation.",
                icon=":material/lock:",
            )
            next_step("allocation", "See the allocation")


open_data_page("Design", "Which method, and how strict? Runs here are previews.")
DESIGNED.set(True)
with st.container():
    show_lock()
# Of a fixed height, or new advice would move the sliders from under the pointer.
advice = st.container(height=46, border=False, vertical_alignment="center")
left, right = halves(1, 2.1)
with left:
    with st.container(gap="xsmall"):
        method = controls.method_select()
    with st.container(gap="xxsmall"):
        acceptance_slider(ACCEPTANCE.setting, disabled=not method.balances or THRESHOLD.value is not None)
        implications = st.container()
    with st.container():
        controls.tuning_controls(method, main=True)
    with st.expander("More settings"):
        controls.metric_controls()
        controls.threshold_controls()
        controls.tuning_controls(method, main=False)

plan = current_plan()
with right:
    notices = st.container()
    with notices:
        design = design_of(plan)
    if design is None:
        label = "Change the covariates or the arms on the Data page"
        st.page_link("pages/data.py", label=label, icon=":material/table:", query_params=trial_address())
        st.stop()
    run_panel(plan, design)
    next_step("balance", "Next: check the balance")

with left:
    st.caption(f"Arms, from the Data page: {arms_text(design)}.")
    view = outlook_of(plan, design)
with advice:
    show_recommendation(plan, view)
    if view and view.obstacle:
        st.caption("No method is recommended until the warning is settled.")
with notices:
    show_obstacle(view)
    show_weak_strata(design)
implications.caption(threshold_caption(design, view))
