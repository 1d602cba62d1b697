from dataclasses import asdict

import streamlit as st

import rerand_core as rc
from pages.sections.power.controls import scenario_controls
from pages.sections.power.simulation import show_simulation
from pages.ui.charts.chart import chart
from pages.ui.session.plan import current_plan, design_of
from pages.ui.widgets.layout import halves, next_step, open_data_page
from pages.ui.widgets.text import literal
from rerand_core.figures import power_figure, strictness_figure

open_data_page("Power", "How many units do I need, and how much does rerandomization save?")
with st.container():
    design = design_of(current_plan())
left, right = halves(1, 1.9)
with left:
    scenario = scenario_controls(design)
result, curve = rc.power(**asdict(scenario)), scenario.curve
size = result.sample_size if result.sample_size < 1e9 else None


def whole(size: float) -> str:
    return f"{sum(curve.recommended_arms(size)):,}" if size < 1e9 else "–"


def percent(power: float) -> str:
    return f"{power:.1%}" if power < 0.9995 else "over 99.9%"


def show_figure(label: str, rerandomized: str, complete: str, help: str) -> None:
    beside = f"{complete} by complete randomization"
    st.metric(label, rerandomized, beside, "off", delta_arrow="off", help=help, width="content")


def recommendation() -> str:
    if size is None:
        return "No trial can find an effect this small."
    treated, control = curve.recommended_arms(size)
    in_all = control + treated * (scenario.n_arms - 1)
    others = f" With {treated:,} in each further arm, that is **{in_all:,}** in all." if scenario.n_arms > 2 else ""
    return (
        f"For {result.target_power * 100:g}% power to tell one arm from the control, allocate "
        f"**{treated:,} + {control:,} {scenario.word}**.{others}"
    )


with right:
    with st.container(horizontal=True, gap="medium"):
        help = "The chance of a significant result, at the sizes that you gave."
        show_figure("Power, rerandomized", percent(result.power), percent(result.power_complete), help)
        label = f"{scenario.word.capitalize()} needed{' in two arms' * (scenario.n_arms > 2)}"
        help = "Treated and control together, for the target power."
        show_figure(label, whole(result.sample_size), whole(result.sample_size_complete), help)
    st.markdown(
        f"{recommendation()} Rerandomization removes **{result.variance_reduction:.0%}** of the estimate's variance."
    )
    with st.container():
        if result.notes:
            st.warning(literal(" ".join(result.notes)))
    first, second = halves(1, 1, "-charts")
    with first:
        total = scenario.n_treated + scenario.n_control
        chart(power_figure(result, curve, total, scenario.word), "power", "Power against sample size")
        show_simulation(design, scenario, size)
    with second:
        chart(strictness_figure(curve), "strictness", "Variance removed against acceptance probability")
        st.caption(
            f"No threshold can remove more than {scenario.r_squared:.0%}: where this curve flattens, stricter stops "
            "paying. The formula is for the difference in means, and assumes uniform draws, the Mahalanobis metric, "
            "no strata and a constant effect."
        )
        next_step("design", "Back to the design")
