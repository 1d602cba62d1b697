"""Love plot, one covariate by arm, M against chance, and each unit's chance of treatment."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.stats import chi2

from ..analysis import RandomnessCheck
from ..arrays import Floats
from ..design import Design
from ..samplers import Method
from ..tables import shortened
from .canvas import canvas, curve, dots, histogram, literal, rule
from .palette import ACCENT, CONTROL, NEUTRAL, SYMBOLS, TREATED, faded, method_colour

MOST_NAMED = 30


class Run(NamedTuple):
    label: str
    method: Method
    table: pd.DataFrame
    distance: float


def love_plot(runs: Sequence[Run]) -> go.Figure:
    """The first run is the one in hand. With many covariates, each run's are ranked instead of named."""
    names = runs[0].table.index
    named, size_title = len(names) <= MOST_NAMED, "Absolute standardized difference"
    axes = (size_title, "Covariate") if named else ("Covariates, from most to least imbalanced in each run", size_title)
    figure = canvas(axes, height=max(380, 120 + 17 * len(names)) if named else 420)
    for place, run in enumerate(runs):
        sizes = run.table["smd"].abs() if named else run.table["smd"].abs().sort_values(ascending=False)
        positions = np.arange(1, len(sizes) + 1)
        x, y = (sizes, positions) if named else (positions, sizes)
        dots(
            figure,
            x,
            y,
            name=run.label,
            colour=method_colour(run.method),
            size=(11 if place == 0 else 9) if named else 6,
            symbol=SYMBOLS[place % len(SYMBOLS)] + ("-open" if place else ""),
            text=[f"{literal(name)}: {size:.3f}" for name, size in sizes.items()],
            hoverinfo="text+name",
            cliponaxis=False,
        )
    if named:
        rule(figure, x=0.1, label="0.1, a usual limit")
        ticks = {
            "ticklabelstandoff": 10,
            "tickvals": positions,
            "ticktext": [literal(shortened(name, 28)) for name in names],
        }
        return figure.update_layout(yaxis=ticks | {"range": [len(names) + 0.6, 0.4]}, xaxis={"rangemode": "tozero"})
    rule(figure, y=0.1, label="0.1, a usual limit")
    return figure.update_layout(yaxis={"rangemode": "tozero"})


def _bin_edges(values: Floats) -> Floats:
    """Whole numbers get bins of whole width, or some bins would hold more values than others."""
    low, high = values[0], values[-1]
    if high - low > 1_000 or (values != np.round(values)).any():
        return np.linspace(low, high, 26)
    width = math.ceil((high - low + 1) / 25)
    return np.arange(low - 0.5, high + width, width)


def covariate_figure(name: str, control: Floats, treated: Floats) -> go.Figure:
    figure = canvas((literal(shortened(name, 60)), "Share of the arm"), height=360)
    values = np.unique(np.concatenate([control, treated]))
    for label, arm, colour in (("Control", control, CONTROL), ("Treated", treated, TREATED)):
        if len(values) <= 12:
            shares = [np.mean(arm == value) for value in values]
            figure.add_bar(x=[f"{value:.6g}" for value in values], y=shares, name=label, marker={"color": colour})
            figure.update_layout(barmode="group", xaxis={"type": "category"})
        else:
            histogram(figure, arm, _bin_edges(values), label, colour, divisor=len(arm), opacity=0.55)
    return figure.update_layout(yaxis={"tickformat": ".0%"})


def distance_figure(design: Design, runs: Sequence[Run], by_chance: Floats) -> go.Figure:
    """Each run's M on its distribution under complete randomization."""
    figure = canvas(("Distance M", "Density"), height=360)
    edges = np.linspace(0, 1.05 * max(np.quantile(by_chance, 0.999), *(run.distance for run in runs), 1e-9), 81)
    histogram(figure, by_chance, edges, "By chance", NEUTRAL, divisor=len(by_chance) * edges[1], opacity=0.35)
    if design.metric.chi_squared and design.rank:
        grid = np.linspace(edges[1] / 2, edges[-1], 300)
        curve(figure, grid, chi2.pdf(grid, design.rank), f"χ² with {design.rank} degrees of freedom", NEUTRAL)
    if design.threshold < math.inf:
        rule(figure, x=design.threshold, label="Threshold")
    for place, run in enumerate(runs):
        symbol = SYMBOLS[place % len(SYMBOLS)]
        dots(
            figure, [run.distance], [0], run.label, method_colour(run.method), size=14, symbol=symbol, cliponaxis=False
        )
    return figure


def chances_figure(check: RandomnessCheck, share: float) -> go.Figure:
    figure = canvas(("Rows, from least to most often treated", "Chance of treatment"), height=300)
    ranks = np.unique(np.linspace(0, len(check.chances) - 1, 1_500).round().astype(int))
    low, high = check.chance_bounds
    ends = [0, len(check.chances) + 1]
    band = {"fill": "toself", "fillcolor": faded(NEUTRAL, 0.25), "mode": "none", "hoverinfo": "skip"}
    figure.add_scatter(x=[*ends, *ends[::-1]], y=[low, low, high, high], name="Monte Carlo bounds", **band)
    dots(figure, ranks + 1, np.sort(check.chances)[ranks], "A participant", ACCENT, size=5)
    rule(figure, y=share, label="Intended")
    return figure.update_layout(yaxis={"tickformat": ".0%"})
