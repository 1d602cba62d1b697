"""The controls that the studies share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.plan import Plan, current_plan
from pages.ui.session.state import Setting
from pages.ui.widgets.acceptance import acceptance_slider
from pages.ui.widgets.downloads import download_table
from rerand_core.design import Progress
from rerand_core.samplers import METHODS, Method
from rerand_core.studies import paper_setting

STUDY = Setting("study", "Head to head")
DRAWS_HELP = "Accepted assignments to draw with each method."
LEGEND = (
    "Bands are 95% bootstrap intervals. A cross marks a method that ran out of budget or time; "
    "a missing point, one that finished no draw."
)


class Study(NamedTuple):
    signature: object
    work: jobs.Work[Any]
    show: Callable[[Any], None]


@dataclass(frozen=True)
class Subject:
    """The active design, or simulated data."""

    plan: Plan | None
    n: int = 500
    d: int = 10
    acceptance: float = 0.01

    def design(self, progress: Progress) -> rc.Design:
        if self.plan:
            return self.plan.build(progress)
        return rc.Design(paper_setting(self.n, self.d).frame, acceptance=self.acceptance)


def choose_subject() -> Subject:
    help = "The active data come with the covariates, arm sizes and threshold of the Design page."
    source = Setting("compare-data", "Active")
    if st.radio("Data", ("Active", "Simulated"), horizontal=True, help=help, **source.tie()) == "Active":
        return Subject(replace(current_plan(), method=rc.LangevinGradient()))
    left, right = st.columns(2)
    n = left.number_input("Units (n)", 6, 100_000, step=50, help="Half are treated.", **Setting("compare-n", 500).tie())
    d = right.number_input("Covariates (d)", 1, 2_000, help="Independent and normal.", **Setting("compare-d", 50).tie())
    return Subject(None, n, d, acceptance_slider(Setting("compare-acceptance", 0.01)))


def choose_methods() -> tuple[Method, ...]:
    keys = st.pills(
        "Methods",
        METHODS,
        selection_mode="multi",
        format_func=lambda key: METHODS[key].short_label,
        wrap=True,
        help="Each runs at its default settings, so none is tuned harder than another.",
        **Setting("compare-methods", [key for key, method in METHODS.items() if method.balances]).tie(),
    )
    return tuple(method() for key, method in METHODS.items() if key in keys)


def choose_effort(key: str, draws: int, seconds: float) -> dict[str, Any]:
    left, right = st.columns(2)
    help = "A method that has used this much computing time drops out, so that it holds up nothing."
    return {
        "draws": left.number_input(
            "Draws", 10, 1_000_000, step=500, help=DRAWS_HELP, **Setting(f"draws-{key}", draws).tie()
        ),
        "allowance": right.number_input(
            "Seconds each", 0.1, 600.0, step=1.0, format="%g", help=help, **Setting(f"seconds-{key}", seconds).tie()
        ),
    }


def job_name() -> str:
    """Of the study on show. Each has its own job, so that its results outlast a look at another."""
    return f"compare-{STUDY.value}"


def csv_button(name: str, table: pd.DataFrame) -> None:
    job = jobs.find(job_name())
    download_table("Download CSV", f"{name}.csv", table, growing=job is not None and job.running)
