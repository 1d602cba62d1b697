"""Figures for the results of a trial."""

import math

import numpy as np
import plotly.graph_objects as go

from ..analysis import Inference
from .canvas import canvas, curve, histogram, rule
from .palette import ACCENT, NEUTRAL, TREATED, faded


def null_figure(result: Inference) -> go.Figure:
    title = "Studentized difference" if result.statistic == "studentized" else "Estimate"
    figure = canvas((f"{title} if there were no effect", "Reference draws"), height=290)
    reach = 1.1 * max(float(np.abs(result.null_distribution).max(initial=0)), abs(result.observed)) or 1.0
    histogram(figure, result.null_distribution, np.linspace(-reach, reach, 62), "Reference draws", NEUTRAL)
    rule(figure, x=result.observed, label="Observed", colour=TREATED, dash="solid")
    return figure.update_layout(xaxis={"range": [-reach, reach]}, showlegend=True)


def p_curve_figure(result: Inference) -> go.Figure:
    figure = canvas(("Hypothesized effect", "p-value"), height=290)
    gaps = [abs(end - result.estimate) for end in result.interval if math.isfinite(end)]
    reach = 1.8 * max(gaps, default=0) or 3 * (result.standard_error or abs(result.estimate) or 1)
    effects = result.estimate + reach * np.linspace(-1, 1, 161)
    p_values = np.array([result.p_value_at(effect) for effect in effects])
    curve(figure, effects, p_values, "p-value", ACCENT, showlegend=False)
    low, high = np.clip(result.interval, effects[0], effects[-1])
    band = {"fill": "toself", "fillcolor": faded(ACCENT, 0.15), "mode": "none", "hoverinfo": "skip"}
    figure.add_scatter(x=[low, high, high, low], y=[0, 0, 1, 1], name="Interval", **band)
    rule(figure, y=result.alpha, label=f"α = {result.alpha:g}")
    return figure.update_layout(yaxis={"range": [0, 1.03]}, showlegend=True)
