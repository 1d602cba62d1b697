"""The controls that the studies share."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

import rerand_core as rc
from pages.ui.session.datasets import active_dataset
from pages.ui.session.plan import Plan, current_plan
from pages.ui.session.state import Setting
from pages.ui.widgets.acceptance import acceptance_slider
from pages.ui.widgets.text import show_warnings
from rerand_core.analysis.planning import has_size
from rerand_core.design import MOST_ARMS
from rerand_core.reports import SIMULATED, Citation, cite_design
from rerand_core.runtime import Progress
from rerand_core.samplers import BUILT_IN, METHODS, Method
from rerand_core.studies import method_name, paper_setting

DATA = Setting("compare-data", "Active")
SIMULATED_ACCEPTANCE = Setting("compare-acceptance", 0.01)
DRAWS_HELP = "Accepted assignments to draw with each method."
_RULES = {"chi2": "χ² quantile", "simulated": "Simulated quantile"}


@dataclass(frozen=True)
class Subject:
    """The active design, or simulated data."""

    plan: Plan | None
    n: int = 500
    d: int = 10
    acceptance: float = 0.01
    arms: int = 2
    calibration: str = "chi2"
    sites: int = 1

    @property
    def name(self) -> str:
        if not self.plan:
            return SIMULATED
        return self.plan.dataset.name + (" (sample data)" if self.plan.dataset.is_sample else "")

    @property
    def roles(self) -> tuple[list[str], list[str]]:
        """The strata and the covariates."""
        if self.plan:
            return list(self.plan.settings.strata or ()), list(self.plan.settings.covariates or ())
        return ["site"] if self.sites > 1 else [], list(paper_setting(4, self.d).frame)

    def design(self, progress: Progress) -> rc.Design:
        if self.plan:
            return self.plan.at_once.build(progress)
        frame, (strata, covariates) = paper_setting(self.n, self.d).frame, self.roles
        return rc.Design(
            frame.assign(site=frame.index % self.sites),
            covariates=covariates,
            strata=strata,
            arms=self.arms,
            acceptance=self.acceptance,
            calibration=self.calibration,
            progress=progress,
        )

    def cite(self, design: rc.Design, runs: str, seed: int) -> Citation:
        data = self.name
        if self.plan and self.plan.settings.more_to_come:
            data += ", allocated here all at once and not in waves"
        return cite_design(design, data)._replace(runs=runs, seed=seed)

    @property
    def plain(self) -> "Subject":
        """Under the one criterion that carries over to other rows, covariates and acceptances."""
        if not self.plan:
            return self
        acceptance = self.plan.acceptance or 0.01
        return Subject(
            self.plan.but(metric=rc.Mahalanobis(), acceptance=acceptance, threshold=None, calibration="chi2")
        )


def on_active_data(*, needs_rows: bool) -> bool:
    """A trial that has only its first few people gives the methods too little to draw."""
    if DATA.value != "Active":
        return False
    return not needs_rows or has_size(current_plan().settings, len(active_dataset().table.frame))


def active_plan(*, needs_rows: bool) -> Plan | None:
    """None for simulated data."""
    help = "The active data come with the covariates, strata and arms of the Design page."
    st.radio("Data", ("Active", "Simulated"), horizontal=True, help=help, **DATA.tie())
    if on_active_data(needs_rows=needs_rows):
        return current_plan()
    if DATA.value == "Active":
        st.caption("The trial has too few people yet, so the data are simulated.")
    return None


def choose_subject(*, any_rule: bool = True) -> Subject:
    if plan := active_plan(needs_rows=True):
        return Subject(plan.but(method=rc.LangevinGradient()))
    left, right = st.columns(2)
    n = left.number_input("Units (n)", 6, 100_000, step=50, help="In equal arms.", **Setting("compare-n", 500).tie())
    d = right.number_input("Covariates (d)", 1, 2_000, help="Independent and normal.", **Setting("compare-d", 50).tie())
    acceptance, rule = acceptance_slider(SIMULATED_ACCEPTANCE), "chi2"
    with st.expander("Arms and threshold rule" if any_rule else "Arms"):
        arms = st.number_input("Arms", 2, MOST_ARMS, help="Of equal size.", **Setting("compare-arms", 2).tie())
        if any_rule:
            help = (
                "With many covariates the χ² quantile accepts fewer assignments than it says, so rejection needs "
                "more tries. The study of the paper uses the simulated one."
            )
            setting = Setting("compare-rule", rule)
            rule = st.radio("Threshold rule", _RULES, format_func=_RULES.__getitem__, help=help, **setting.tie())
    return Subject(None, n, d, acceptance, arms, rule)


def choose_methods(subject: Subject | None = None) -> tuple[Method, ...]:
    """Other people's methods are offered, but run only when chosen."""
    plan = subject and subject.plan
    keys = st.pills(
        "Methods",
        METHODS,
        selection_mode="multi",
        format_func=lambda key: method_name(METHODS[key](), plan.settings) if plan else METHODS[key].short_label,
        wrap=True,
        help="Each runs at its default settings, so none is tuned harder than another.",
        **Setting("compare-methods", [key for key, method in BUILT_IN.items() if method.balances]).tie(),
    )
    show_warnings(METHODS.failures())
    return tuple(method() for key, method in METHODS.items() if key in keys)


def choose_seed(help: str = "The same seed gives the same draws; only their times vary.") -> int:
    return st.number_input("Seed", 0, 10**15, help=help, **Setting("compare-seed", 1).tie())


def choose_effort(key: str, draws: int, seconds: float) -> dict[str, Any]:
    help = "A method that has used this much computing time drops out, so that it holds up nothing."
    left, right = st.columns(2)
    return {
        "draws": left.number_input(
            "Draws", 10, 1_000_000, step=500, help=DRAWS_HELP, **Setting(f"draws-{key}", draws).tie()
        ),
        "allowance": right.number_input(
            "Seconds each", 0.1, 600.0, step=1.0, format="%g", help=help, **Setting(f"seconds-{key}", seconds).tie()
        ),
        "seed": choose_seed(),
    }
