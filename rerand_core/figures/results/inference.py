"""Figures for the results of a trial."""

import math
import textwrap
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from ...analysis import Analysis, Inference
from ..canvas import canvas, curve, dots, histogram, literal, rule
from ..palette import ACCENT, NEUTRAL, TREATED, faded


def null_figure(result: Inference) -> go.Figure:
    """For a studentized test, as those of `analyse` are."""
    figure = canvas(("Estimate ÷ standard error", "Reference draws"), height=260)
    reach = 1.1 * max(float(np.abs(result.null_distribution).max(initial=0)), abs(result.observed)) or 1.0
    histogram(figure, result.null_distribution, np.linspace(-reach, reach, 62), "If no effect", NEUTRAL)
    rule(figure, x=result.observed, label="Observed", colour=TREATED, dash="solid")
    return figure.update_layout(xaxis={"range": [-reach, reach]}, showlegend=True)


def p_curve_figure(result: Inference, yes_no: bool) -> go.Figure:
    figure, unit = canvas(("Hypothesized effect" + " (points)" * yes_no, "p-value"), height=260), 100 if yes_no else 1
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


class ForestRow(NamedTuple):
    label: str
    estimate: float
    low: float  # an unbounded interval ends at the edge of the plot
    high: float


class Forest(NamedTuple):
    rows: list[ForestRow]
    axis: str
    span: tuple[float, float]

    def place(self, value: float) -> float:
        """From 0 at the left edge to 1 at the right."""
        return (value - self.span[0]) / (self.span[1] - self.span[0])


def forest_of(result: Analysis) -> Forest:
    """All the effects on one axis. Outcomes in different units are put in their SDs within the arms."""
    effects, arms = result.effects, result.arms
    if all(finding.yes_no for finding in result.by_outcome.values()):
        axis, units = "Risk difference (percentage points)", np.full(len(effects), 0.01)
    elif len(result.by_outcome) == 1:
        axis, units = f"Effect on {effects['outcome'][0]}", np.ones(len(effects))
    else:
        spreads = arms.groupby("outcome")["sd"].agg(lambda sds: math.hypot(*sds) / math.sqrt(len(sds)) or 1.0)
        axis, units = "Effect, in SDs of each outcome", spreads[effects["outcome"]].to_numpy()
    values = effects[["estimate", "low", "high"]].to_numpy() / units[:, None]
    finite = np.append(values[np.isfinite(values)], 0.0)
    margin = 0.08 * float(np.ptp(finite)) or 1.0
    span = float(finite.min()) - margin, float(finite.max()) + margin
    varying = [name for name in ("outcome", "contrast") if effects[name].nunique() > 1] or ["outcome"]
    labels = effects[varying].agg(": ".join, axis=1)
    rows = [ForestRow(label, *row) for label, row in zip(labels, values.clip(*span).tolist(), strict=True)]
    return Forest(rows, axis, span)


def forest_figure(result: Analysis) -> go.Figure:
    rows, axis, span = forest_of(result)
    labels = ["<br>".join(map(literal, textwrap.wrap(row.label, 30))) for row in rows]
    pitch = 14 + 15 * (1 + max(label.count("<br>") for label in labels))
    figure, places = canvas((literal(axis), ""), height=100 + pitch * len(rows)), list(range(len(rows)))
    across = [end for row in rows for end in (row.low, row.high, None)]
    up = [end for place in places for end in (place, place, None)]
    curve(figure, across, up, f"{100 * (1 - result.alpha):g}% interval", ACCENT, hoverinfo="x")
    dots(figure, [row.estimate for row in rows], places, "Estimate", ACCENT, size=10, hoverinfo="x", showlegend=False)
    rule(figure, x=0)
    ticks = {"tickvals": places, "ticktext": labels, "range": [len(rows) - 0.5, -0.5]}
    return figure.update_layout(xaxis={"range": span, "hoverformat": ".3~g"}, yaxis=ticks, showlegend=True)
