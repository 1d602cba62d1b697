"""Love plot, one covariate by arm, M against chance and wave by wave, and each unit's chance of each arm."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.stats import chi2

from ..analysis.diagnostics import RandomnessCheck
from ..arrays import Floats
from ..design import Design, Wave
from ..samplers import Method
from ..tables import counted, shortened
from .canvas import canvas, curve, dots, histogram, literal, rule
from .palette import ACCENT, NEUTRAL, SYMBOLS, arm_colour, faded, method_colour

MOST_NAMED = 30


class Run(NamedTuple):
    label: str
    method: Method
    table: pd.DataFrame
    distance: float


def love_plot(runs: Sequence[Run]) -> go.Figure:
    """The first run is the one in hand. With many covariates, each run's are ranked instead of named."""
    names = runs[0].table.index
    named = len(names) <= MOST_NAMED
    size_title = f"Standardized difference<br>(absolute{', worst pair of arms' if 'pair' in runs[0].table else ''})"
    axes = (size_title, "Covariate") if named else ("Covariates, from most to least imbalanced in each run", size_title)
    figure = canvas(axes, height=max(380, 120 + 17 * len(names)) if named else 420)
    for place, run in enumerate(runs):
        sizes = run.table["smd"].abs() if named else run.table["smd"].abs().sort_values(ascending=False)
        positions = np.arange(1, len(sizes) + 1)
        pairs = run.table["pair"].dropna().map(" ({})".format) if "pair" in run.table else {}
        x, y = (sizes, positions) if named else (positions, sizes)
        dots(
            figure,
            x,
            y,
            name=run.label,
            colour=method_colour(run.method),
            size=(11 if place == 0 else 9) if named else 6,
            symbol=SYMBOLS[place % len(SYMBOLS)] + ("-open" if place else ""),
            text=[literal(f"{name}: {size:.3f}{pairs.get(name, '')}") for name, size in sizes.items()],
            hoverinfo="text+name",
            cliponaxis=False,
        )
    if named:
        rule(figure, x=0.1, label="0.1, a usual limit")
        ticks = {
            "ticklabelstandoff": 10,
            "tickvals": positions,
            "ticktext": [literal(shortened(name, 24)) for name in names],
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


def _arm_label(name: str) -> str:
    return literal(shortened(name, 40))


def _legend_room(names: Sequence[str]) -> int:
    """Extra height, as the legend of many arms takes several lines."""
    return 20 * min(len(names) - 2, sum(min(len(name), 40) + 8 for name in names) // 40)


def covariate_figure(name: str, by_arm: Sequence[Floats], arm_names: Sequence[str]) -> go.Figure:
    """Few values get bars, two arms' histograms overlap, and more arms get a box each."""
    title, values = literal(shortened(name, 60)), np.unique(np.concatenate(by_arm))
    arms = [(_arm_label(arm_names[arm]), held, arm_colour(arm)) for arm, held in enumerate(by_arm) if len(held)]
    if len(values) > 12 and len(by_arm) > 2:
        figure = canvas((title, "Arm"), height=max(360, 100 + 26 * len(arms)))
        for place, (label, held, colour) in enumerate(arms):
            summary = zip(
                ("lowerfence", "q1", "median", "q3", "upperfence"), np.quantile(held, np.arange(5) / 4), strict=True
            )
            box = {part: [value] for part, value in summary}
            figure.add_box(y=[place], mean=[held.mean()], name=label, orientation="h", marker={"color": colour}, **box)
        ticks = {"tickvals": list(range(len(arms))), "ticktext": [label for label, *_ in arms], "autorange": "reversed"}
        return figure.update_layout(showlegend=False, yaxis=ticks)
    figure = canvas((title, "Share of the arm"), height=360 + _legend_room(arm_names))
    for label, held, colour in arms:
        if len(values) <= 12:
            shares = [np.mean(held == value) for value in values]
            figure.add_bar(x=[f"{value:.6g}" for value in values], y=shares, name=label, marker={"color": colour})
            figure.update_layout(barmode="group", xaxis={"type": "category"})
        else:
            histogram(figure, held, _bin_edges(values), label, colour, divisor=len(held), opacity=0.55)
    return figure.update_layout(yaxis={"tickformat": ".0%"}, showlegend=True)


def distance_figure(design: Design, runs: Sequence[Run], by_chance: Floats) -> go.Figure:
    """Each run's M on its distribution under complete randomization."""
    figure = canvas(("Distance M", "Density"), height=360)
    edges = np.linspace(0, 1.05 * max(np.quantile(by_chance, 0.999), *(run.distance for run in runs), 1e-9), 81)
    histogram(figure, by_chance, edges, "By chance", NEUTRAL, divisor=len(by_chance) * edges[1], opacity=0.35)
    if design.metric.chi_squared and (degrees := design.model.degrees):
        grid = np.linspace(edges[1] / 2, edges[-1], 300)
        curve(figure, grid, chi2.pdf(grid, degrees), f"χ² with {counted(degrees, 'degree')} of freedom", NEUTRAL)
    # Each wave has a threshold of its own, and that of slots is not on the arms' scale.
    if design.threshold < math.inf and design.model.fixed_counts:
        rule(figure, x=design.threshold, label="Threshold")
    for place, run in enumerate(runs):
        symbol = SYMBOLS[place % len(SYMBOLS)]
        dots(
            figure, [run.distance], [0], run.label, method_colour(run.method), size=14, symbol=symbol, cliponaxis=False
        )
    return figure


def waves_figure(waves: Sequence[Wave], method: Method) -> go.Figure:
    """The whole trial's M after each wave, and its mean had everyone so far been completely randomized."""
    figure = canvas(("Participants enrolled", "Distance M of everyone so far"), height=360)
    enrolled = np.cumsum([wave.rows for wave in waves])
    style: dict[str, Any] = {
        "mode": "lines+markers" if len(waves) <= 60 else "lines",
        "text": [wave.created[:10] for wave in waves],
        "hovertemplate": "%{text}, %{x:,} enrolled: %{y:.3g}",
        "cliponaxis": False,
    }
    curve(figure, enrolled, [wave.distance for wave in waves], "This trial", method_colour(method), **style)
    by_chance = [wave.by_chance for wave in waves]
    curve(figure, enrolled, by_chance, "Complete randomization, on average", NEUTRAL, dash="dash", **style)
    whole_people = {"dtick": 1} if enrolled[-1] < 8 else {}
    return figure.update_layout(xaxis={"rangemode": "tozero"} | whole_people, yaxis={"rangemode": "tozero"})


def chances_figure(check: RandomnessCheck, design: Design, arm_names: Sequence[str]) -> go.Figure:
    two, rows, shares = len(arm_names) == 2, len(check.chances), design.model.structure.shares
    axes = ("Participants, from least to most likely", "Chance of treatment" if two else "Chance of the arm")
    figure = canvas(axes, height=300 + _legend_room(arm_names))
    ranks, ends = np.unique(np.linspace(0, rows - 1, 3_000 // len(shares)).round().astype(int)), [0, rows + 1]
    band = {"fill": "toself", "fillcolor": faded(NEUTRAL, 0.25), "mode": "none", "hoverinfo": "skip"}
    arms = range(1 if two else 0, len(shares))
    for place, arm in enumerate({shares[arm].round(2): arm for arm in arms}.values()):
        (low, high), name = check.arm_bounds[arm], "Monte Carlo bounds"
        figure.add_scatter(x=[*ends, *ends[::-1]], y=[low, low, high, high], name=name, showlegend=not place, **band)
        rule(figure, y=shares[arm], label="" if place else "Intended")
    for arm in arms:
        label, colour = ("A participant", ACCENT) if two else (_arm_label(arm_names[arm]), arm_colour(arm))
        dots(figure, ranks + 1, np.sort(check.arm_chances[:, arm])[ranks], label, colour, size=5)
    return figure.update_layout(yaxis={"tickformat": ".0%"})
