import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import rerand_core as rc
from pages.sections.design import controls
from pages.sections.design.rules import rule_controls, show_recommended_rule
from pages.sections.design.runs import run_panel
from pages.ui.session.newcomers import people_join, rule_uses_method
from pages.ui.session.plan import ACCEPTANCE, DESIGNED, THRESHOLD, Plan, current_plan, design_of, outlook_of
from pages.ui.session.trial import locked_trial, trial_address
from pages.ui.widgets.acceptance import acceptance_slider
from pages.ui.widgets.forecast import forecast_of, show_figures, show_forecast
from pages.ui.widgets.layout import halves, next_step, open_data_page
from pages.ui.widgets.recommendation import show_obstacle, show_recommendation, show_shifted_chances, show_weak_strata
from pages.ui.widgets.summary import arms_text, who
from pages.ui.widgets.text import literal
from rerand_core.reports import number
from rerand_core.studies import Outlook, is_searched


def threshold_caption(design: rc.Design, view: Outlook | None) -> str:
    if not design.method.balances:
        return "Complete randomization ignores the threshold."
    if not is_searched(design):
        return "A large wave gets its threshold when it is drawn."
    text = f"Threshold a = **{number(design.threshold, 3)}**{', for the slots' if design.model.slots else ''}."
    if view and view.variance_reduction is not None:
        share = f"{view.variance_reduction:.0%}" if view.variance_reduction < 0.99 else "over 99%"
        between = " between two arms" if len(design.arm_sizes) > 2 else ""
        text += f" In theory it removes **{share}** of the variance of each covariate's difference{between}."
    if view and view.share.value is not None and not design.model.slots:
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


def search_controls() -> DeltaGenerator:
    """The method and its threshold. Returns the place for what the threshold implies."""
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
    return implications


def show_what_to_expect(plan: Plan, design: rc.Design) -> None:
    st.subheader("What to expect", anchor=False)
    with st.container():
        if found := forecast_of(plan, design):
            show_figures(found)
            show_forecast(found)


open_data_page("Design", "Which method, and how strict? Runs here are previews.")
DESIGNED.set(True)
with st.container():
    show_lock()
# Of a fixed height, or new advice would move the sliders from under the pointer.
advice = st.container(height=46, border=False, vertical_alignment="center")
left, right = halves(1, 2.1)
method_advice, implications = advice, None
with left:
    if people_join():
        with st.container():
            rule_controls()
        with advice:
            show_recommended_rule()
        if rule_uses_method():
            with st.expander("When many join at once"):
                method_advice, implications = st.container(), search_controls()
    else:
        implications = search_controls()

plan = current_plan()
with right:
    notices = st.container()
    with notices:
        design = design_of(plan)
    if design is None:
        label = "Change the covariates or the arms on the Data page"
        st.page_link("pages/data.py", label=label, icon=":material/table:", query_params=trial_address())
        st.stop()
    if design.more_to_come:
        show_what_to_expect(plan, design)
    if is_searched(design):
        if design.more_to_come:
            st.subheader(f"The table's {who(design)}, drawn together", anchor=False)
        run_panel(plan, design)
    if not design.more_to_come:
        next_step("balance", "Next: check the balance")
    elif not locked_trial():
        next_step("allocation", "Next: start the trial")

with left:
    st.caption(f"Arms, from the Data page: {arms_text(design)}.")
    view = outlook_of(plan, design)
with method_advice:
    show_recommendation(plan, view)
    if view and view.obstacle:
        st.caption("No method is recommended until the warning is settled.")
with notices:
    show_obstacle(view)
    show_shifted_chances(design)
    show_weak_strata(design)
if implications:
    implications.caption(threshold_caption(design, view))
