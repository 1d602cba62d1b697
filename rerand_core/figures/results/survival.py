"""Kaplan–Meier curves, with their bands and the numbers at risk."""

import textwrap
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from ...analysis import Survival
from ...analysis.outcomes import time_unit
from ...arrays import Floats
from ..canvas import canvas, curve, literal, rule
from ..palette import arm_colour, faded
from .axes import round_ticks

_MOST_STEPS = 800  # about one a pixel
_MOST_MARKS = 250  # of censoring in one arm; more would hide its curve
_PLOT_HEIGHT, _AXIS_HEIGHT, _ROW_HEIGHT = 230, 72, 19


class ArmSteps(NamedTuple):
    """One arm's curve and band in percent, with both corners of every step."""

    name: str
    colour: str
    times: Floats
    survival: Floats
    low: Floats
    high: Floats
    censored: tuple[Floats, Floats]  # times, and the curve's height there
    at_risk: list[int]  # at the ticks


class SurvivalPlot(NamedTuple):
    """What the page's figure and the report's both draw."""

    arms: list[ArmSteps]
    axis: str
    ticks: list[float]
    end: float
    floor: float  # of the upright axis: above 0 only if events are rare
    horizon: float


def survival_plot(survival: Survival, outcome: str) -> SurvivalPlot:
    end = max(float(each.times[-1]) for each in survival.curves.values()) or 1.0
    ticks, arms = round_ticks(0, end, most=8), []
    for arm, (name, each) in enumerate(survival.curves.items()):
        kept = np.arange(len(each.times))
        if len(kept) > _MOST_STEPS:
            grid = np.linspace(0, each.times[-1], _MOST_STEPS)
            kept = np.union1d(0, np.searchsorted(each.times, grid, side="right") - 1)
        times = np.repeat(each.times[kept], 2)[1:]
        heights = (100 * np.repeat(values[kept], 2)[:-1] for values in (each.survival, each.low, each.high))
        marks = np.unique(each.censored)
        if len(marks) > _MOST_MARKS:
            marks = marks[:0]
        at_risk = [int(count) for count in each.at_risk(np.array(ticks))]
        middle, low, high = heights
        arms.append(ArmSteps(name, arm_colour(arm), times, middle, low, high, (marks, 100 * each.at(marks)), at_risk))
    lowest = min(float(arm.low.min()) for arm in arms)
    floor = 10 * ((lowest - 1) // 10) if lowest > 60 else 0.0
    axis = f"{unit.capitalize()} of follow-up" if (unit := time_unit(outcome)) else f"Follow-up ({outcome})"
    return SurvivalPlot(arms, axis, ticks, end, floor, survival.horizon)


def survival_figure(plot: SurvivalPlot) -> go.Figure:
    table_height = _ROW_HEIGHT * (len(plot.arms) + 1)
    whole = _PLOT_HEIGHT + _AXIS_HEIGHT - _ROW_HEIGHT + table_height
    figure = canvas((literal(plot.axis), "Free of the event (%)"), height=whole + 50)
    for place, arm in enumerate(plot.arms, start=1):
        name, silent = literal(arm.name), {"legendgroup": str(place), "showlegend": False, "hoverinfo": "skip"}
        around = {"x": np.append(arm.times, arm.times[::-1]), "y": np.append(arm.low, arm.high[::-1])}
        figure.add_scatter(**around, fill="toself", fillcolor=faded(arm.colour, 0.15), mode="none", **silent)
        curve(figure, arm.times, arm.survival, name, arm.colour, legendgroup=str(place), width=2)
        mark = {"symbol": "line-ns", "size": 5, "line": {"color": arm.colour, "width": 1}}
        figure.add_scatter(x=arm.censored[0], y=arm.censored[1], mode="markers", marker=mark, **silent)
        counts = {"text": [f"{count:,}" for count in arm.at_risk], "mode": "text", "cliponaxis": False}
        figure.add_scatter(x=plot.ticks, y=[place] * len(plot.ticks), yaxis="y2", **counts, **silent)
    rule(figure, x=plot.horizon, label="Horizon", dash="dot")
    names = [literal(textwrap.shorten(arm.name, 24, placeholder="…")) for arm in plot.arms]
    table = {
        "domain": [0, table_height / whole],
        "range": [len(names) + 0.5, -0.5],
        "tickvals": list(range(len(names) + 1)),
        "ticktext": ["<b>At risk</b>", *names],
        "ticklabelstandoff": 12,
        "showgrid": False,
        "fixedrange": True,
    }
    return figure.update_layout(
        xaxis={"range": [-0.02 * plot.end, 1.02 * plot.end], "tickvals": plot.ticks, "tickformat": ",~r"},
        yaxis={"domain": [1 - _PLOT_HEIGHT / whole, 1], "range": [plot.floor, 100.5], "hoverformat": ".1f"},
        yaxis2=table,
        showlegend=True,
    )
