"""The formula, checked on simulated trials: of the active design, or of the recommended size."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.plan import current_plan
from rerand_core.analysis.planning import Scenario, has_size, stand_in_design
from rerand_core.reports.planning import power_text
from rerand_core.runtime import Progress
from rerand_core.studies import SampleSizes, simulated_options

from .controls import settings_of


def _described(table: pd.DataFrame, scenario: Scenario, what: str) -> str:
    rows = (
        f"| {row.design} | {power_text(row.formula)} | **{row.simulated:.1%}** ± {row.margin:.1%} | {row.trials:,} |"
        for row in table.itertuples()
    )
    return "\n".join(
        [
            f"Simulated trials of {what}, {scenario.n_treated:,} + {scenario.n_control:,} {scenario.word}:\n",
            "| Power | By formula | Simulated ± 95% margin | Trials |\n|---|--:|--:|--:|",
            *rows,
        ]
    )


def _of_design(design: rc.Design, scenario: Scenario, progress: Progress) -> Iterator[str]:
    scenario = replace(scenario, **settings_of(design))
    what = "the active design" if design.more_to_come else f"the active design ({design.method.short_label})"
    return (_described(table, scenario, what) for table in simulated_options(design, scenario, progress))


def _of_size(like: rc.Design | None, scenario: Scenario, arms: tuple[int, int], progress: Progress) -> Iterator[str]:
    n1, n0 = arms
    design = stand_in_design(like, (n0, *[n1] * (scenario.n_arms - 1)), scenario.rank, scenario.acceptance)
    scenario = replace(scenario, n_treated=n1, n_control=n0)
    what = f"the recommended size, with normal covariates ({design.method.short_label})"
    return (_described(table, scenario, what) for table in simulated_options(design, scenario, progress))


def show_simulation(design: rc.Design | None, sizes: SampleSizes) -> None:
    works: dict[str, jobs.Work[str]] = {}
    if arms := sizes.recommended.arms:
        works["Recommended size"] = partial(_of_size, design, sizes.scenario, arms)
    if design and has_size(design, design.n_units) and design.rank and (design.method.balances or design.newcomers):
        works["My design"] = partial(_of_design, design, sizes.scenario)
    with st.container(horizontal=True, vertical_alignment="center"):
        help = (
            "Run the randomization test on simulated trials: of the size needed, with normal covariates, or of the "
            "design on the Design page, with its own size, covariates, strata and metric."
        )
        pressed = st.button("Check by simulation", type="primary", disabled=not works, help=help)
        chosen = st.radio("Trial to simulate", works, horizontal=True, label_visibility="collapsed")
    signature = (current_plan(), sizes.scenario, chosen)
    if pressed and chosen:
        jobs.start("power", signature, works[chosen])
    if (job := jobs.find("power")) and job.signature == signature:
        jobs.follow(job, "Simulating trials", st.write)
