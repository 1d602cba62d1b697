import streamlit as st

from pages.sections.power.controls import scenario_controls
from pages.sections.power.simulation import show_simulation
from pages.ui.charts.chart import chart
from pages.ui.session.plan import current_plan, design_of
from pages.ui.widgets.downloads import download_table
from pages.ui.widgets.layout import halves, next_step, open_data_page
from pages.ui.widgets.text import literal
from rerand_core.figures import power_figure, strictness_figure
from rerand_core.reports.planning import power_caption, power_text, rerandomization_adds, size_advice
from rerand_core.studies import SampleSizes, power_curves, sample_sizes

ASSUMPTIONS = (
    "The formula assumes that everyone is allocated at once, uniformly among the balanced assignments and without "
    "strata, that the effect is constant, and that R² is right."
)
OVER_TIME = (
    "Your people join over time, and the row for rerandomization is for everyone at once. Plan by complete "
    "randomization's row, or see what your rule gains on the Compare page."
)


def size_table(sizes: SampleSizes) -> str:
    complete, balanced, adjusted, both = (
        f"**{f'{option.needed:,}' if option.arms else '–'}** ({power_text(option.power)})" for option in sizes.options
    )
    word, arms = sizes.scenario.word.capitalize(), " in two arms" if sizes.scenario.n_arms > 2 else ""
    return (
        f"| {word} needed{arms} (power with your {sizes.scenario.size:,}) | Unadjusted | Adjusted |\n|---|--:|--:|\n"
        f"| Complete randomization | {complete} | {adjusted} |\n| Rerandomization | {balanced} | {both} |"
    )


open_data_page("Power", "How many units do I need, and what does rerandomization add?")
with st.container():
    design = design_of(current_plan())
left, right = halves(1, 1.9)
with left:
    scenario = scenario_controls(design)
sizes, caption = sample_sizes(scenario), power_caption(scenario)
curves = power_curves(sizes)

with right:
    st.markdown(size_table(sizes))
    st.markdown(f"{size_advice(sizes)} {rerandomization_adds(sizes)}")
    with st.container():
        if design and design.more_to_come:
            st.caption(OVER_TIME)
        if sizes.notes:
            st.warning(literal(" ".join(sizes.notes)))
    with st.container():
        show_simulation(design, sizes)
    first, second = halves(1.3, 1, "-charts")
    with first:
        chart(power_figure(sizes, curves), "power", "Power against sample size", caption)
        download_table("Download CSV", "power.csv", curves.assign(caption=caption))
    with second:
        figure = strictness_figure(sizes.rerandomized.curve)
        chart(figure, "strictness", "Variance removed against acceptance probability", caption)
        st.caption("Where this curve flattens, a stricter threshold stops paying.")
    st.caption(ASSUMPTIONS)
    next_step("compare", "Compare with blocks, minimization and the coin")
