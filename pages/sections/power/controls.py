"""The trial that is being planned. Its settings start from the active design."""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import rerand_core as rc
from pages.ui.session.datasets import active_dataset
from pages.ui.session.plan import current_plan
from pages.ui.session.state import Setting, remembered
from pages.ui.widgets.acceptance import acceptance_slider
from pages.ui.widgets.layout import next_step
from pages.ui.widgets.text import show_error
from rerand_core.analysis.planning import (
    BaselineFit,
    Scenario,
    baseline_columns,
    baseline_fit,
    has_size,
    people_per_unit,
)
from rerand_core.reports import number

_ICC = Setting("power-icc", 0.05)
_NO_COLUMN = "No column fits"
_ELSEWHERE = (
    "Type them from an earlier trial of this outcome. Its SD is an arm's standard error × √n, or about the "
    "interquartile range ÷ 1.35. R² is at least the squared correlation of the outcome with its baseline value. "
    "If in doubt, take a low R²."
)


def settings_of(design: rc.Design) -> dict[str, Any]:
    """The part of a scenario that a design fixes."""
    sizes, rank = design.arm_sizes, max(1, design.rank)
    if not has_size(design, design.n_units):
        sizes = tuple(design.model.structure.arms.sizes(50 * len(sizes)).tolist())
        rank = max(rank, len(design.covariates))
    return {
        "n_treated": max(1, sizes[1]),
        "n_control": max(1, sizes[0]),
        "n_arms": len(sizes),
        "rank": rank,
        "acceptance": design.acceptance or 0.01,
        "cluster_size": round(people_per_unit(design), 1) if design.n_units else 1.0,
    }


def _fit(design: rc.Design | None) -> BaselineFit | None:
    dataset = active_dataset()
    frame = dataset.table.frame
    columns = baseline_columns(design, frame) if design else []
    column: str | None = _NO_COLUMN
    if columns:
        column = st.selectbox(
            "Estimate SD and R² from",
            [*columns, _NO_COLUMN],
            index=None,
            placeholder="Choose, or type them below",
            help="A baseline measurement of the outcome. It is predicted from the other covariates.",
            **Setting(f"power-baseline-{dataset.origin}", None).tie(),
        )
    if column == _NO_COLUMN:
        st.caption(_ELSEWHERE if columns else f"No column here can give the SD and R². {_ELSEWHERE}")
        next_step("data", "Or bring pilot data")
    if design is None or column in (None, _NO_COLUMN):
        return None
    try:
        fit = remembered("power-fit", (current_plan(), column), lambda: baseline_fit(design, frame[column]))
    except rc.InputError as error:
        show_error(error)
        return None
    icc = f", intraclass correlation **{fit.icc:.3f}**" if design.clusters else ""
    st.markdown(f"Estimated: SD **{number(fit.sd)}**, adjusted R² **{fit.r_squared:.2f}**{icc}.")
    return fit


def _explained(place: DeltaGenerator, setting: Setting[float], more: str) -> float:
    help = f"The share of the outcome's variance that the covariates explain. {more}"
    return place.number_input("Explained (R²)", 0.0, 0.99, step=0.05, help=help, **setting.tie())


def _directions(place: DeltaGenerator, setting: Setting[int]) -> int:
    help = "The independent directions among the covariates: one for a number, and a category's levels less one."
    return place.number_input("Directions (r)", 1, 5_000, help=help, **setting.tie())


def _numeric_outcome(design: rc.Design | None, start: Scenario, rank: Setting[int]) -> dict[str, Any]:
    first, second = _pair()
    help = "The difference worth finding, in the outcome's units."
    effect = first.number_input(
        "Effect (τ)", -1e9, 1e9, step=0.05, format="%g", help=help, **Setting("power-effect", start.effect).tie()
    )
    chosen = {"effect": effect, "rank": _directions(second, rank)}
    if fit := _fit(design):
        return chosen | {
            "sd": fit.sd,
            "r_squared": fit.r_squared,
            "icc": fit.icc if design and design.clusters else None,
        }
    first, second = _pair()
    help = "Among the people of one arm, in the outcome's units."
    sd = first.number_input(
        "Outcome SD (σ)", 1e-9, 1e12, step=0.1, format="%g", help=help, **Setting("power-sd", 1.0).tie()
    )
    r_squared = _explained(second, Setting("power-r2", start.r_squared), "With clusters, that of their means.")
    return chosen | {"sd": sd, "r_squared": r_squared}


def _yes_no_outcome(rank: Setting[int]) -> dict[str, Any]:
    first, second = _pair()
    options: dict[str, Any] = {"min_value": 0.01, "max_value": 99.99, "step": 5.0, "format": "%g"}
    help = "The risk that is worth telling from the control's."
    treated = first.number_input("Treated risk (%)", help=help, **options, **Setting("power-risk-1", 20.0).tie())
    help = "The share of the control arm that has the event."
    control = second.number_input("Control risk (%)", help=help, **options, **Setting("power-risk-0", 30.0).tie())
    first, second = _pair()
    more = "For a yes/no outcome it is far lower than for a number."
    return {
        "control_risk": control / 100,
        "effect": (treated - control) / 100,
        "sd": None,
        "r_squared": _explained(first, Setting("power-r2-risks", 0.1), more),
        "rank": _directions(second, rank),
    }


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


def _dropout() -> float:
    help = "The share of people who will give no outcome, taken to be missing at random. The sizes include them."
    setting = Setting("power-dropout", 0.0)
    return st.number_input("Dropout (%)", 0.0, 90.0, step=5.0, format="%g", help=help, **setting.tie()) / 100


def scenario_controls(design: rc.Design | None) -> Scenario:
    start = Scenario(**settings_of(design)) if design else Scenario()

    def from_design(name: str) -> Setting[Any]:
        return Setting(f"power-{name}-{start}", getattr(start, name))

    help = "A number, such as a score, or an event that happens or does not."
    kind = st.radio(
        "Outcome", ("A number", "Yes/no"), horizontal=True, help=help, **Setting("power-kind", "A number").tie()
    )
    word = "Clusters" if from_design("cluster_size").value > 1 else "Units"
    first, second = _pair()
    help = f"{word} in the arm that is compared with the control. Starts from the active design."
    n1 = first.number_input("Treated (n₁)", 1, 10**7, step=10, help=help, **from_design("n_treated").tie())
    help = f"{word} in the control arm."
    n0 = second.number_input("Control (n₀)", 1, 10**7, step=10, help=help, **from_design("n_control").tie())
    rank = from_design("rank")
    chosen = _yes_no_outcome(rank) if kind == "Yes/no" else _numeric_outcome(design, start, rank)
    chosen["dropout"] = _dropout()
    with st.expander("More settings", expanded=start.clustered):
        chosen["cluster_size"], chosen["icc"] = _clusters(from_design("cluster_size"), chosen.get("icc"))
        chosen["alpha"], chosen["target_power"] = _test(start)
        chosen["acceptance"] = acceptance_slider(from_design("acceptance"))
    return replace(start, n_treated=n1, n_control=n0, **chosen)
