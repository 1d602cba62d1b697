"""The trial that is being planned. Its settings start from the active design."""

from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import rerand_core as rc
from pages.ui.session.datasets import active_dataset
from pages.ui.session.plan import current_plan
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.acceptance import acceptance_slider
from pages.ui.widgets.text import show_error
from rerand_core.analysis.planning import BaselineFit, PowerCurve, baseline_fit, cluster_sd, people_per_unit
from rerand_core.reports import number

_ICC = Setting("power-icc", 0.05)


@dataclass(frozen=True)
class Scenario:
    """The arguments of `rc.power`."""

    n_treated: int = 50
    n_control: int = 50
    effect: float = 0.25
    sd: float = 1.0
    rank: int = 10
    acceptance: float = 0.01
    r_squared: float = 0.4
    alpha: float = 0.05
    target_power: float = 0.8
    cluster_size: float = 1.0
    icc: float = 0.0
    n_arms: int = 2

    @property
    def word(self) -> str:
        return "clusters" if self.cluster_size > 1 else "units"

    @property
    def unit_sd(self) -> float:
        return cluster_sd(self.sd, self.cluster_size, self.icc)

    @property
    def curve(self) -> PowerCurve:
        return PowerCurve(
            share=self.n_treated / (self.n_treated + self.n_control),
            effect=self.effect / self.unit_sd,
            rank=self.rank,
            acceptance=self.acceptance,
            r_squared=self.r_squared,
            alpha=self.alpha,
            n_arms=self.n_arms,
        )


def settings_of(design: rc.Design) -> dict[str, Any]:
    """The part of a scenario that a design fixes."""
    sizes = design.arm_sizes
    return {
        "n_treated": max(1, sizes[1]),
        "n_control": max(1, sizes[0]),
        "rank": max(1, design.rank),
        "acceptance": design.acceptance or 0.01,
        "cluster_size": round(people_per_unit(design), 1),
        "n_arms": len(sizes),
    }


def _fit(design: rc.Design | None) -> BaselineFit | None:
    dataset = active_dataset()
    frame = dataset.table.frame
    column = st.selectbox(
        "Estimate SD and R² from",
        list(frame.select_dtypes("number")) if design else [],
        index=None,
        placeholder="No column: I will type them",
        help="A baseline measurement of the outcome. It is predicted from the other covariates.",
        **Setting(f"power-baseline-{dataset.origin}", None).tie(),
    )
    if design is None or column is None:
        return None
    try:
        fit = remembered("power-fit", (current_plan().criterion, column), lambda: baseline_fit(design, frame[column]))
    except rc.InputError as error:
        show_error(error)
        return None
    icc = f", intraclass correlation **{fit.icc:.3f}**" if design.clusters else ""
    st.markdown(f"Estimated: SD **{number(fit.sd)}**, adjusted R² **{fit.r_squared:.2f}**{icc}.")
    return fit


def _spread(start: Scenario) -> tuple[float, float]:
    first, second = _pair()
    help = "Among the people of one arm, in the outcome's units."
    sd = first.number_input(
        "Outcome SD (σ)", 1e-9, 1e12, step=0.1, format="%g", help=help, **Setting("power-sd", start.sd).tie()
    )
    help = "The share of the outcome's variance that the covariates explain. With clusters, that of their means."
    return sd, second.number_input(
        "Explained (R²)", 0.0, 0.99, step=0.05, help=help, **Setting("power-r2", start.r_squared).tie()
    )


def _clusters(size: Setting[float], estimated: float | None) -> tuple[float, float]:
    first, second = _pair()
    help = (
        "People in a cluster, or 1 if people are allocated singly. Above 1, all sizes on this page count clusters. "
        "If clusters differ in size, give the harmonic mean."
    )
    people = first.number_input("Cluster size", 1.0, 1e7, step=1.0, format="%g", help=help, **size.tie())
    if estimated is not None:
        return people, estimated
    help = "The intraclass correlation: the share of the outcome's variance that lies between clusters."
    return people, second.number_input(
        "Intraclass correlation", 0.0, 1.0, step=0.01, format="%g", help=help, disabled=people == 1, **_ICC.tie()
    )


def _test(start: Scenario) -> tuple[float, float]:
    first, second = _pair()
    level, target = Setting("power-alpha", start.alpha), Setting("power-target", start.target_power)
    alpha = first.number_input(
        "Level (α)", 0.0001, 0.4, step=0.01, format="%g", help="Of the two-sided test.", **level.tie()
    )
    help = "The sizes needed are for this power."
    return alpha, second.number_input("Target power", 0.5, 0.999, step=0.05, format="%g", help=help, **target.tie())


def _pair() -> list[DeltaGenerator]:
    return list(st.columns(2, vertical_alignment="bottom"))


def scenario_controls(design: rc.Design | None) -> Scenario:
    start = Scenario(**settings_of(design)) if design else Scenario()

    def from_design(name: str) -> Setting[Any]:
        return Setting(f"power-{name}-{start}", getattr(start, name))

    word = "clusters" if from_design("cluster_size").value > 1 else "units"
    first, second = _pair()
    help = f"{word.capitalize()} in the arm that is compared with the control. Starts from the active design."
    n1 = first.number_input("Treated (n₁)", 1, 10**7, step=10, help=help, **from_design("n_treated").tie())
    help = f"{word.capitalize()} in the control arm."
    n0 = second.number_input("Control (n₀)", 1, 10**7, step=10, help=help, **from_design("n_control").tie())
    first, second = _pair()
    help = "The difference worth finding, in the outcome's units."
    effect = first.number_input(
        "Effect (τ)", -1e9, 1e9, step=0.05, format="%g", help=help, **Setting("power-effect", start.effect).tie()
    )
    help = "The independent directions among the covariates: one for a number, and a category's levels less one."
    rank = second.number_input("Directions (r)", 1, 5_000, help=help, **from_design("rank").tie())
    fit = _fit(design)
    sd, r_squared = (fit.sd, fit.r_squared) if fit else _spread(start)
    acceptance = acceptance_slider(from_design("acceptance"))
    alpha, target = _test(start)
    clustered = bool(design and design.clusters)
    with st.container() if clustered else st.expander("Clusters"):
        cluster_size, icc = _clusters(from_design("cluster_size"), fit.icc if fit and clustered else None)
    return Scenario(n1, n0, effect, sd, rank, acceptance, r_squared, alpha, target, cluster_size, icc, start.n_arms)
