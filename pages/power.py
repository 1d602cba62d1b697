import math
from functools import partial

import streamlit as st

import rerand_core as rc
from pages.ui.charts.chart import chart
from pages.ui.session import jobs
from pages.ui.session.datasets import active_dataset
from pages.ui.session.plan import current_plan, design_of
from pages.ui.session.state import Setting
from pages.ui.widgets.acceptance import acceptance_slider
from pages.ui.widgets.layout import halves, next_step, open_data_page
from pages.ui.widgets.text import show_error
from rerand_core.analysis import SimulatedPower, baseline_fit, simulate_power
from rerand_core.design import Progress
from rerand_core.figures import power_figure, strictness_figure

open_data_page("Power", "How many units do I need, and how much does rerandomization save?")
plan, frame = current_plan(), active_dataset().table.frame
with st.container():
    design = design_of(plan)
start = (
    (design.n_treated, design.n_units - design.n_treated, max(1, design.rank), design.acceptance or 0.01)
    if design
    else (50, 50, 10, 0.01)
)
word = design.model.structure.unit_word if design else "units"
left, right = halves(1, 2.3)

with left:
    first, second = st.columns(2)
    n1 = first.number_input(
        "Treated (n₁)",
        1,
        10**7,
        step=10,
        help=f"Treated {word}. Starts from the active design.",
        **Setting(f"power-n1-{start}", start[0]).tie(),
    )
    n0 = second.number_input(
        "Control (n₀)", 1, 10**7, step=10, help=f"Control {word}.", **Setting(f"power-n0-{start}", start[1]).tie()
    )
    effect = first.number_input(
        "Effect (τ)",
        -1e9,
        1e9,
        step=0.05,
        format="%g",
        help="The difference worth finding, in the outcome's units.",
        **Setting("power-effect", 0.25).tie(),
    )
    rank = second.number_input(
        "Covariates (r)",
        1,
        5_000,
        help="Independent covariate directions to balance.",
        **Setting(f"power-rank-{start}", start[2]).tie(),
    )
    baseline = st.selectbox(
        "Estimate SD and R² from",
        list(frame.select_dtypes("number")) if design else [],
        index=None,
        placeholder="No column: I will type them",
        help="A baseline measurement of the outcome. It is predicted from the other covariates.",
        **Setting(f"power-baseline-{active_dataset().origin}", None).tie(),
    )
    fit = None
    if design and baseline is not None:
        try:
            fit = baseline_fit(design, frame[baseline])
        except rc.InputError as error:
            show_error(error)
    if fit:
        sd, r_squared = fit
        st.markdown(f"Estimated: SD **{sd:.4g}**, adjusted R² **{r_squared:.2f}**.")
    else:
        first, second = st.columns(2)
        sd = first.number_input(
            "Outcome SD (σ)",
            1e-9,
            1e12,
            step=0.1,
            format="%g",
            help="Within an arm. In a cluster trial, of cluster means.",
            **Setting("power-sd", 1.0).tie(),
        )
        r_squared = second.number_input(
            "Explained (R²)",
            0.0,
            0.99,
            step=0.05,
            help="The share of the outcome's variance that the covariates explain.",
            **Setting("power-r2", 0.4).tie(),
        )
    acceptance = acceptance_slider(Setting(f"power-acceptance-{start}", start[3]))
    first, second = st.columns(2)
    alpha = first.number_input(
        "Level (α)",
        0.0001,
        0.4,
        step=0.01,
        format="%g",
        help="Of the two-sided test.",
        **Setting("power-alpha", 0.05).tie(),
    )
    target = second.number_input(
        "Target power",
        0.5,
        0.999,
        step=0.05,
        format="%g",
        help="The sample sizes are for this power.",
        **Setting("power-target", 0.8).tie(),
    )

outcome = {"effect": effect, "sd": sd, "r_squared": r_squared, "alpha": alpha}
result = rc.power(n_treated=n1, n_control=n0, rank=rank, acceptance=acceptance, target_power=target, **outcome)


def whole(size: float) -> str:
    return f"{math.ceil(size):,}" if size < 1e9 else "over a billion"


def simulated(active: rc.Design, progress: Progress) -> SimulatedPower:
    return simulate_power(active, effect=effect, sd=sd, r_squared=r_squared, alpha=alpha, progress=progress)


def show_simulation(simulated: SimulatedPower) -> None:
    formula = rc.power(
        n_treated=start[0],
        n_control=start[1],
        rank=start[2],
        acceptance=start[3] if plan.method.balances else 1,
        **outcome,
    )
    st.markdown(
        f"In {simulated.trials:,} simulated trials of the active design ({start[0]:,} + {start[1]:,} {word}, "
        f"{plan.method.short_label}), the test rejected **{simulated.power:.1%}** ± {simulated.error:.1%} of the time. "
        f"The formula gives {formula.power:.1%} for those sizes."
    )


with right:
    with st.container(horizontal=True, gap="large"):
        st.metric(
            "Power, rerandomized", f"{result.power:.1%}", help="The chance of a significant result.", width="content"
        )
        st.metric(
            "Power, complete",
            f"{result.power_complete:.1%}",
            help="The same under complete randomization.",
            width="content",
        )
        st.metric(
            f"{word.capitalize()} needed, rerandomized",
            whole(result.sample_size),
            help="Both arms together, for the target power.",
            width="content",
        )
        st.metric(
            f"{word.capitalize()} needed, complete",
            whole(result.sample_size_complete),
            help="The same under complete randomization.",
            width="content",
        )
    st.markdown(
        f"Rerandomization removes **{result.variance_reduction:.0%}** of the estimate's variance. "
        "No threshold can remove "
        f"more than {r_squared:.0%}: where the second curve flattens, stricter stops paying."
    )
    first, second = halves(1, 1, "-charts")
    with first:
        chart(
            power_figure(result, n1 + n0, n1 / (n1 + n0), effect / sd, rank, acceptance, r_squared, alpha),
            "power",
            "Power against sample size",
        )
    with second:
        chart(
            strictness_figure(rank, acceptance, r_squared),
            "strictness",
            "Variance removed against acceptance probability",
        )
    st.caption(
        "The formula is asymptotic, and assumes uniform draws, the Mahalanobis metric and a constant effect. "
        "Simulation checks it with your own covariates, method and metric."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        help = "Run the randomization test on simulated trials of the design on the Design page."
        if st.button("Check by simulation", type="primary", disabled=design is None, help=help) and design:
            jobs.start("power", (plan, outcome), partial(simulated, design))
        next_step("design", "Back to the design")
    if (job := jobs.find("power")) and job.signature == (plan, outcome):
        jobs.follow(job, "Simulating trials", show_simulation)
