"""Figures for planning a trial's size."""

import math

import numpy as np
import plotly.graph_objects as go

from ..analysis import Power, power_by_size, variance_reduction
from .canvas import canvas, curve, dots, rule
from .palette import ACCENT, NEUTRAL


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
