"""Figures for planning a trial's size."""

import math

import numpy as np
import plotly.graph_objects as go

from ..analysis.planning import Power, PowerCurve, variance_reduction
from .canvas import canvas, curve, dots, rule
from .palette import ACCENT, NEUTRAL

_HEIGHT = 300


def power_figure(result: Power, balanced: PowerCurve, total: int, word: str) -> go.Figure:
    """Each curve starts at the smallest trial that can be run."""
    figure = canvas((f"{word.capitalize()} in the two arms", "Power"), height=_HEIGHT)
    needed = max(result.sample_size, result.sample_size_complete)
    largest = 1.4 * max(total, balanced.fewest, min(needed, 50 * total) if math.isfinite(needed) else 0)
    for name, colour, shown, here in (
        ("Rerandomized", ACCENT, balanced, result.power),
        ("Complete", NEUTRAL, balanced.complete, result.power_complete),
    ):
        sizes = np.unique(np.linspace(shown.fewest, largest, 60).round())
        curve(figure, sizes, [shown.at(size) for size in sizes], name, colour)
        dots(figure, [total], [here], "Your size", colour, size=11, showlegend=False, cliponaxis=False)
    rule(figure, y=result.target_power, label="Target")
    return figure.update_layout(xaxis={"range": [0, largest]}, yaxis={"range": [0, 1.02], "tickformat": ".0%"})


def strictness_figure(balanced: PowerCurve) -> go.Figure:
    def removed(acceptance: float) -> float:
        return variance_reduction(balanced.degrees, acceptance, balanced.r_squared)

    figure = canvas(("Acceptance probability (stricter →)", "Variance of the estimate removed"), height=_HEIGHT)
    grid = np.logspace(0, min(-8, math.log10(balanced.acceptance) - 1), 80)
    curve(figure, grid, [removed(p) for p in grid], "Rerandomized", ACCENT, showlegend=False)
    dots(figure, [balanced.acceptance], [removed(balanced.acceptance)], "Your setting", ACCENT, size=11)
    rule(figure, y=balanced.r_squared, label="The most possible (R²)")
    return figure.update_layout(
        xaxis={"type": "log", "autorange": "reversed"},
        yaxis={"range": [0, max(0.05, 1.1 * balanced.r_squared)], "tickformat": ".0%"},
        showlegend=True,
    )
