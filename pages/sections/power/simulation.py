"""The formula, checked on simulated trials: of the active design, or of the recommended size."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial

import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.plan import current_plan
from rerand_core.analysis.planning import simulate_power, stand_in_design
from rerand_core.runtime import Progress

from .controls import Scenario, settings_of


def _simulate(design: rc.Design, scenario: Scenario, what: str, progress: Progress) -> str:
    found = simulate_power(
        design,
        effect=scenario.effect,
        sd=scenario.unit_sd,
        r_squared=scenario.r_squared,
        alpha=scenario.alpha,
        progress=progress,
    )
    return (
        f"In {found.trials:,} simulated trials of {what} ({scenario.n_treated:,} + {scenario.n_control:,} "
        f"{scenario.word}, {design.method.short_label}), the test rejected **{found.power:.1%}** ± {found.error:.1%} "
        f"of the time. The calculation gives {rc.power(**asdict(scenario)).power:.1%}."
    )


def _of_design(design: rc.Design, scenario: Scenario, progress: Progress) -> str:
    settings = settings_of(design) | ({} if design.method.balances else {"acceptance": 1})
    return _simulate(design, replace(scenario, **settings), "the active design", progress)


def _of_size(like: rc.Design | None, scenario: Scenario, size: float, progress: Progress) -> str:
    n1, n0 = scenario.curve.recommended_arms(size)
    design = stand_in_design(like, (n0, *[n1] * (scenario.n_arms - 1)), scenario.rank, scenario.acceptance)
    what = "the recommended size, with normal covariates"
    return _simulate(design, replace(scenario, n_treated=n1, n_control=n0), what, progress)


def show_simulation(design: rc.Design | None, scenario: Scenario, size: float | None) -> None:
    """`size` is the recommended one, if any size will do."""
    works: dict[str, Callable[[Progress], str]] = {}
    if size is not None:
        works["Recommended size"] = partial(_of_size, design, scenario, size)
    if design is not None:
        works["My design"] = partial(_of_design, design, scenario)
    with st.container(horizontal=True, vertical_alignment="center"):
        help = (
            "Run the randomization test on simulated trials: of the size needed, with normal covariates, or of the "
            "design on the Design page, with its own size, covariates, strata and metric."
        )
        pressed = st.button("Check by simulation", type="primary", disabled=not works, help=help)
        chosen = st.radio("Trial to simulate", works, horizontal=True, label_visibility="collapsed")
    signature = (current_plan(), scenario, chosen)
    if pressed and chosen:
        jobs.start("power", signature, works[chosen])
    if (job := jobs.find("power")) and job.signature == signature:
        jobs.follow(job, "Simulating trials", st.write)
