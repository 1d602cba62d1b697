"""The randomization test, and power."""

import math

import numpy as np
import plotly.graph_objects as go

from ..analysis import Inference, Power, power_by_size, variance_reduction
from .canvas import canvas, curve, dots, histogram, rule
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


def power_figure(
    result: Power,
    total: int,
    share: float,
    effect_in_sd: float,
    rank: int,
    acceptance: float,
    r_squared: float,
    alpha: float,
) -> go.Figure:
    figure = canvas(("Total number of units", "Power"), height=330)
    needed = result.sample_size_complete if math.isfinite(result.sample_size_complete) else total
    sizes = np.linspace(2, 1.4 * max(total, min(needed, 50 * total)), 80)
    for name, colour, chosen, here in (
        ("Rerandomized", ACCENT, acceptance, result.power),
        ("Complete", NEUTRAL, 1.0, result.power_complete),
    ):
        curve(figure, sizes, power_by_size(sizes, share, effect_in_sd, rank, chosen, r_squared, alpha), name, colour)
        dots(figure, [total], [here], "Your size", colour, size=11, showlegend=False)
    rule(figure, y=result.target_power, label="Target")
    return figure.update_layout(yaxis={"range": [0, 1.02], "tickformat": ".0%"})


def strictness_figure(rank: int, acceptance: float, r_squared: float) -> go.Figure:
    figure = canvas(("Acceptance probability (stricter →)", "Variance of the estimate removed"), height=330)
    grid = np.logspace(0, min(-8, math.log10(acceptance) - 1), 80)
    curve(
        figure, grid, [variance_reduction(rank, p, r_squared) for p in grid], "Rerandomized", ACCENT, showlegend=False
    )
    dots(figure, [acceptance], [variance_reduction(rank, acceptance, r_squared)], "Your setting", ACCENT, size=11)
    rule(figure, y=r_squared, label="The most possible (R²)")
    return figure.update_layout(
        xaxis={"type": "log", "autorange": "reversed"},
        yaxis={"range": [0, max(0.05, 1.1 * r_squared)], "tickformat": ".0%"},
        showlegend=True,
    )
