"""Before the lock of a trial whose people join over time: the balance to expect, and how guessable its arms are."""

from functools import partial
from typing import Any

import streamlit as st

import rerand_core as rc
from rerand_core.limits import MAX_ROWS
from rerand_core.reports.planning import forecast_caption, forecast_sentence
from rerand_core.studies import Forecast, forecast

from ..session import jobs
from ..session.plan import Plan
from ..session.state import Setting
from .text import literal

_USUAL_SIZE = 120


def _ask(label: str, help: str, setting: Setting[int], low: int, high: int = MAX_ROWS) -> int:
    setting.set(min(max(setting.value, low), high))
    return st.number_input(label, low, high, help=help, width=170, **setting.tie())


def forecast_of(plan: Plan, design: rc.Design) -> Forecast | None:
    """Ask how large the trial will grow, and simulate it. None until that is done."""
    known, source, options = design.n_units, plan.dataset.origin, dict[str, Any]()
    with st.container(horizontal=True):
        label = "Clusters in the end" if design.clusters else "People in the end"
        help = "For this simulation only. The trial itself takes as many as join."
        size_setting = Setting(f"expected-{source}-{design.clusters}", max(_USUAL_SIZE, 2 * known))
        size = _ask(label, help, size_setting, max(known, 2 * len(design.arm_names)))
        if design.strata:
            column = design.model.frame[design.strata[0]]
            seen = len(column.cat.categories) if column.dtype == "category" else column.nunique()
            help = "How many there will be in the end, for this simulation only."
            setting = Setting(f"expected-{source}-{column.name}-{seen}", max(seen, 2))
            options["strata_count"] = _ask(f"Values of {literal(column.name)}", help, setting, max(seen, 1))
        if design.newcomers is None:
            help = "How many join together, for this simulation only."
            options["wave_size"] = _ask("Size of a wave", help, Setting(f"expected-wave-{source}", min(known, 20)), 1)
    work = partial(forecast, design, size, **options)
    return jobs.result_of("forecast", (plan, size, options), lambda progress: work(progress=progress), "Simulating")


def show_figures(found: Forecast) -> None:
    design, chance = found.design, found.chance
    figures = [
        ("Sizes off by", "{:.1f}", "stray", "How far the arms end from their planned sizes."),
        ("Next arm guessed", "{:.0%}", "guessed", "By someone who knows the covariates and every earlier arm."),
    ]
    if found.cohort.basis.size:
        help = "Between two arms' means at the end, for the least balanced covariate, in standard deviations."
        figures.insert(0, ("Largest gap", "{:.2f} SD", "difference", help))
    for column, (label, style, name, help) in zip(st.columns(len(figures)), figures, strict=True):
        with column.container(border=True, gap=None):
            st.metric(label, style.format(getattr(design, name).value), help=help)
            st.caption(f"By chance: {style.format(getattr(chance, name).value)}")


def show_forecast(found: Forecast) -> None:
    st.markdown(forecast_sentence(found))
    st.caption(forecast_caption(found))
