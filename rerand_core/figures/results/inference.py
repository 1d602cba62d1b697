"""Figures of one randomization test, and of the outcome that it tests."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...analysis import Inference
from ...arrays import Ints
from ..canvas import canvas, curve, histogram, literal, rule
from ..palette import ACCENT, NEUTRAL, TREATED, arm_colour, faded


def arms_figure(outcome: pd.Series, assignment: Ints, arm_names: Sequence[str]) -> go.Figure:
    """A box plot of the outcome in each arm, with its mean dashed."""
    figure = canvas((literal(outcome.name), ""), height=120 + 55 * len(arm_names))
    for arm, name in enumerate(arm_names):
        values = outcome.to_numpy()[assignment == arm]
        figure.add_box(x=values, name=literal(name), marker={"color": arm_colour(arm)}, boxmean=True, hoverinfo="skip")
    return figure.update_layout(yaxis={"autorange": "reversed", "type": "category"}, showlegend=False)


def null_figure(result: Inference) -> go.Figure:
    """For a studentized test, as those of `analyse` are."""
    figure = canvas(("Estimate ÷ standard error", "Reference draws"), height=260)
    reach = 1.1 * max(float(np.abs(result.null_distribution).max(initial=0)), abs(result.observed)) or 1.0
    histogram(figure, result.null_distribution, np.linspace(-reach, reach, 62), "If no effect", NEUTRAL)
    rule(figure, x=result.observed, label="Observed", colour=TREATED, dash="solid")
    return figure.update_layout(xaxis={"range": [-reach, reach]}, showlegend=True)


def p_curve_figure(result: Inference, yes_no: bool) -> go.Figure:
    axis, unit = ("Hypothesized effect (points)", 100) if yes_no else ("Hypothesized effect", 1)
    figure = canvas((axis, "p-value"), height=260)
    gaps = [abs(end - result.estimate) for end in result.interval if math.isfinite(end)]
    reach = 1.8 * max(gaps, default=0) or 3 * (result.standard_error or abs(result.estimate) or 1)
    effects = result.estimate + reach * np.linspace(-1, 1, 161)
    p_values = np.array([result.p_value_at(effect) for effect in effects])
    curve(figure, unit * effects, p_values, "p-value", ACCENT, showlegend=False)
    low, high = unit * np.clip(result.interval, effects[0], effects[-1])
    band = {"fill": "toself", "fillcolor": faded(ACCENT, 0.15), "mode": "none", "hoverinfo": "skip"}
    figure.add_scatter(x=[low, high, high, low], y=[0, 0, 1, 1], name="Interval", **band)
    rule(figure, y=result.alpha, label=f"α = {result.alpha:g}")
    return figure.update_layout(yaxis={"range": [0, 1.03]}, showlegend=True)
