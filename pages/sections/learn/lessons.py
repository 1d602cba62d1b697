"""The six lessons: their words and controls. Every control lives in the URL, so a lesson can be shared."""

from collections.abc import Callable
from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from rerand_core import figures, studies
from rerand_core.reports import interval_text, number, rough


class Lesson(NamedTuple):
    title: str
    question: str
    controls: Callable[[], tuple[Any, ...]]
    scene: Callable[..., tuple[go.Figure, str]]  # from the controls' values: a figure, and what it shows
    try_this: str
    takeaway: str
    formulas: str


def _linked(key: str, help: str) -> dict[str, Any]:
    return {"key": key, "help": help, "bind": "query-params"}


def _trial_number(key: str) -> int:
    return st.number_input(
        "Redraw: trial number", 1, 10**6, 1, width=190, **_linked(key, "Press + for another random draw.")
    )


def _explained(key: str, default: float) -> float:
    help = "The share of the outcome's variance that the covariates explain."
    return st.slider("Explained by covariates (R²)", 0.0, 0.95, default, 0.05, **_linked(key, help))


def _chance_controls() -> tuple[int, int]:
    help = "How many things were measured at baseline."
    return st.slider("Covariates (d)", 1, studies.MOST_COVARIATES, 15, **_linked("covariates", help)), _trial_number(
        "trial"
    )


def _chance(covariates: int, trial: int) -> tuple[go.Figure, str]:
    result = studies.chance_imbalance(covariates, trial)
    return figures.chance_figure(result), (
        f"In this trial of {studies.SMALL_TRIAL} people, the arms differ “significantly” on **{result.differing} of "
        f"{covariates}** covariates. At least one differs in **{result.simulated[covariates - 1]:.0%}** of trials."
    )


def _region_controls() -> tuple[float, float]:
    help = "The share of assignments to accept."
    acceptance = st.select_slider(
        "Acceptance probability (pₐ)", (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9), 0.2, **_linked("accept", help)
    )
    return acceptance, st.slider(
        "Correlation (ρ)", -0.9, 0.9, 0.5, 0.1, **_linked("correlation", "Between the two covariates.")
    )


def _region(acceptance: float, correlation: float) -> tuple[go.Figure, str]:
    result = studies.acceptance_region(acceptance, correlation)
    return figures.region_figure(result), (
        f"The threshold is a = **{result.threshold:.3g}**, and **{result.accepted:.1%}** of these "
        f"{len(result.distances):,} assignments fall inside the ellipse."
    )


def _precision_controls() -> tuple[float, int]:
    r_squared = _explained("explained", 0.7)
    return r_squared, st.select_slider(
        "Covariates (d)", (2, 5, 10, 25, 50, 100), 10, **_linked("dimension", "All are balanced, at acceptance 0.01.")
    )


def _precision(r_squared: float, covariates: int) -> tuple[go.Figure, str]:
    result = studies.precision_gained(r_squared, covariates)
    share = f"{result.measured:.0%}" if result.measured > 0.005 else "none"
    return figures.precision_figure(result), (
        f"Over {len(result.balanced):,} trials of {studies.LARGE_TRIAL} people, LGR removes **{share}** of the "
        f"estimate's variance. Theory for uniform draws gives {result.theory:.0%}."
    )


def _search_controls() -> tuple[float, int]:
    help = "The share of each covariate difference's variance to remove."
    return st.slider(
        "Variance to remove", 0.5, 0.9, 0.8, 0.1, format="percent", **_linked("reduction", help)
    ), _trial_number("path")


def _search(reduction: float, trial: int) -> tuple[go.Figure, str]:
    result = studies.search_cost(reduction, trial)
    tries = next(iter(result.iterations.values()))
    return figures.search_figure(result), (
        f"Rejection needs about **{rough(tries[0])}** tries with 2 covariates, and **{rough(tries[-1])}** with "
        f"{result.dimensions[-1]}. A line that ends early gave up. On the right, all head for one small ellipse."
    )


def _langevin_controls() -> tuple[str, int]:
    about = "Too hot: δ = 30. Too small a step: η = 0.001. Stall: the defaults, at acceptance 1e-10 instead of 0.001."
    preset = st.selectbox("Settings", studies.LGR_PRESETS, width=220, **_linked("preset", about))
    return preset, st.number_input(
        "Step", 1, studies.LGR_STEPS, 1, width=190, **_linked("step", "Press + to take the next step.")
    )


def _langevin(preset: str, step: int) -> tuple[go.Figure, str]:
    result = studies.inside_langevin(preset, step)
    here, last = result.chain[result.place], result.chain[-1]
    text = f"Step {here.iteration}: treating the top half of the scores gives M = **{number(here.distance, 3)}**"
    if here.accepted:
        text += f", under the threshold {result.threshold:.3g}. **Accepted:** the chain ends here."
    else:
        ending = (
            f"is accepted at step {last.iteration}"
            if last.accepted
            else f"has not got there after {last.iteration} steps"
        )
        text += f", and it must fall to {result.threshold:.3g}. This chain {ending}."
    return figures.langevin_figure(result), text


def _analysis_controls() -> tuple[int, float]:
    stops = (1, 2, 3, 5, 10, 19, 50, 100, 200, 500, 1_000, 2_000)
    draws = st.select_slider(
        "Reference draws (B)", stops, 500, **_linked("draws", "Each is one more replay of the design.")
    )
    return draws, _explained("fit", 0.8)


def _analysis(draws: int, r_squared: float) -> tuple[go.Figure, str]:
    result = studies.analyse_both_ways(draws, r_squared)
    right, wrong = result.as_designed, result.ignoring_design
    return figures.analyses_figure(result), (
        f"The true effect is {result.effect}. As designed: **p = {right.p_value:.3f}**, "
        f"interval {interval_text(right, 2)}. "
        f"Ignoring the design: **p = {wrong.p_value:.3f}**, interval {interval_text(wrong, 2)}."
    )


LESSONS = (
    Lesson(
        "Chance imbalance",
        "Does randomization make the arms alike?",
        _chance_controls,
        _chance,
        "Redraw ten times, and count the trials with no purple bar. Then raise the covariates to 40 and count again.",
        "Randomization balances on average, not in your one trial. With 15 covariates, "
        "some imbalance is more likely than not.",
        r"With $d$ independent covariates, each tested at level $\alpha$, "
        r"at least one differs with chance $1-(1-\alpha)^d$.",
    ),
    Lesson(
        "Acceptance region",
        "Which assignments count as balanced?",
        _region_controls,
        _region,
        "Move the correlation from −0.9 to 0.9. Does the share inside the ellipse change? Does the threshold?",
        "The Mahalanobis distance draws an ellipse shaped like the cloud. "
        "The acceptance probability alone sets the share inside it.",
        r"$M=(\bar X_1-\bar X_0)^\top\,\mathrm{Cov}(\bar X_1-\bar X_0)^{-1}\,(\bar X_1-\bar X_0)$ is about $\chi^2_d$. "
        r"Accept if $M\le a$, where $P(\chi^2_d\le a)=p_a$.",
    ),
    Lesson(
        "What balance buys",
        "How much more precise does the estimate get?",
        _precision_controls,
        _precision,
        "Set R² to 0. Then set it to 0.9, and raise the covariates to 100.",
        "Balance pays as far as the covariates predict the outcome, and less when it is spread over many of them.",
        r"Uniform draws remove the share $(1-v)R^2$ of the variance, with $v=P(\chi^2_{d+2}\le a)/P(\chi^2_d\le a)$. "
        r"The LGR paper's lower bound is $(1-a/d)R^2$. The simulated share is right to about two points.",
    ),
    Lesson(
        "Why search",
        "Why not just redraw until it is balanced?",
        _search_controls,
        _search,
        "Ask for 90%. At a million tries a second, how long would rejection take with 50 covariates?",
        "For a fixed gain in precision, the cost of blind redrawing grows exponentially with the covariates. "
        "A search that keeps its progress needs far fewer steps, though it can stall.",
        r"Rejection needs $1/p_a$ tries on average, where $p_a$ is what keeps $v$ fixed as $d$ grows. "
        r"The other lines are means "
        "of 20 searches with 500 units. A swap costs far less than a check or a try.",
    ),
    Lesson(
        "Inside LGR",
        "How can a gradient find a yes-or-no assignment?",
        _langevin_controls,
        _langevin,
        "Step through the defaults. Then try the other settings, and compare gradient with noise. In the stall, "
        "look at step 100.",
        "Noise pushes each score harder, but only the gradient pushes them all toward balance. Heat drowns it, "
        "a small step crawls, and it fades as the scores spread.",
        r"Soft assignment: $s_i=1/(1+e^{-\theta_i/\delta})$. Step: "
        r"$\theta\leftarrow\theta-\eta\,\nabla_\theta M(s)+\sqrt{2\eta\delta}\,\xi$, "
        r"with $\xi$ standard normal. Projection: treat the $n_1$ highest scores, and stop if $M\le a$.",
    ),
    Lesson(
        "Analyse as designed",
        "What if the analysis forgets the rerandomization?",
        _analysis_controls,
        _analysis,
        "Build the test up from 1 draw: why is the interval endless below 19? Then set R² to 0.",
        "A test that ignores the design compares you with trials you would never have run. "
        "Its p-value is too large and its interval too wide, so the gain is lost.",
        r"$p=\dfrac{1+\#\{b:|T_b|\ge|T_\text{obs}|\}}{B+1}$, over $B$ draws of the same design. "
        r"The interval holds every "
        r"constant effect with $p>\alpha$.",
    ),
)
