"""Figures for planning a trial's size."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..analysis.planning import PowerCurve, variance_reduction
from ..studies import SampleSizes
from .canvas import canvas, curve, dots, rule
from .palette import ACCENT, NEUTRAL

_HEIGHT = 320


def power_figure(sizes: SampleSizes, curves: pd.DataFrame) -> go.Figure:
    """`curves` is from `power_curves`. A dot marks the size that was given."""
    scenario = sizes.scenario
    figure = canvas((f"{scenario.word.capitalize()} in the two arms", "Power"), height=_HEIGHT)
    for option in sizes.options:
        rows, colour = curves[curves["design"] == option.name], ACCENT if option.rerandomized else NEUTRAL
        curve(figure, rows["size"], rows["power"], option.name, colour, dash="solid" if option.adjusted else "dot")
        dots(figure, [scenario.size], [option.power], option.name, colour, size=8, showlegend=False, cliponaxis=False)
    rule(figure, y=scenario.target_power)
    figure.add_annotation(
        text="Target", x=0, xref="x domain", y=scenario.target_power, yanchor="bottom", showarrow=False
    )
    across = {"range": [0, curves["size"].max()]}
    return figure.update_layout(xaxis=across, yaxis={"range": [0, 1.02], "tickformat": ".0%"})


def strictness_figure(balanced: PowerCurve) -> go.Figure:
    """The share of the unadjusted estimate's variance that each acceptance probability removes."""

    def removed(acceptance: float) -> float:
        return variance_reduction(balanced.degrees, acceptance, balanced.balanced_share)

    figure = canvas(("Acceptance probability (stricter →)", "Unadjusted variance removed"), height=_HEIGHT)
    grid = np.logspace(0, min(-8, math.log10(balanced.acceptance) - 1), 80)
    curve(figure, grid, [removed(p) for p in grid], "Rerandomized", ACCENT, showlegend=False)
    dots(figure, [balanced.acceptance], [removed(balanced.acceptance)], "Your setting", ACCENT, size=11)
    rule(figure, y=balanced.balanced_share, label="The most possible")
    return figure.update_layout(
        xaxis={"type": "log", "autorange": "reversed"},
        yaxis={"range": [0, max(0.05, 1.1 * balanced.balanced_share)], "tickformat": ".0%"},
        showlegend=True,
    )
