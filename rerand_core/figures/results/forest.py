"""Forest plots: effects, ratios and subgroups, each estimate with its interval."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...analysis import Analysis
from ...analysis.outcomes import time_unit
from ..canvas import canvas, curve, dots, literal, log_axis, rule
from ..palette import ACCENT, ALERT
from .axes import round_ticks


class ForestRow(NamedTuple):
    """A row without an estimate is a heading, or a comparison that could not be made."""

    label: str
    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    margin: float = math.nan
    heading: bool = False


class Forest(NamedTuple):
    """What the page's figure and the report's both draw."""

    rows: list[ForestRow]
    axis: str
    ratio: bool = False  # on a log scale

    @property
    def no_effect(self) -> float:
        return 1.0 if self.ratio else 0.0

    @property
    def span(self) -> tuple[float, float]:
        values = np.array([self.no_effect, *(value for row in self.rows for value in row[1:5])])
        if self.ratio:
            low, high = log_axis(values)["range"]
            return 10**low, 10**high
        values = values[np.isfinite(values)]
        room = 0.08 * float(np.ptp(values)) or 1.0
        return float(values.min()) - room, float(values.max()) + room

    @property
    def ticks(self) -> list[float]:
        low, high = self.span
        if not self.ratio:
            return round_ticks(low, high)
        axis = log_axis([low, high])
        ticks = axis.get("tickvals") or [10.0**power for power in range(-30, 30, axis["dtick"])]
        return [tick for tick in ticks if low <= tick <= high]

    def drawn(self) -> list[tuple[int, ForestRow]]:
        """The rows that have an interval, with their places. An unbounded interval ends at the edge of the plot."""
        low, high = self.span
        return [
            (place, row._replace(low=max(row.low, low), high=min(row.high, high)))
            for place, row in enumerate(self.rows)
            if not math.isnan(row.low)
        ]

    def holds(self, value: float) -> bool:
        """False for a ratio of 0 or infinity, which has no place on the axis."""
        low, high = self.span
        return low <= value <= high


def _effect_axis(result: Analysis, outcome: str) -> tuple[str, float]:
    """An outcome's axis title, and the size of one unit on it."""
    outcome_result = result.by_outcome[outcome]
    if outcome_result.survival is not None:
        return f"Difference in restricted mean ({time_unit(outcome) or outcome})", 1.0
    if outcome_result.yes_no:
        return "Risk difference (percentage points)", 0.01
    return f"Effect on {outcome}", 1.0


def _rows(table: pd.DataFrame, labels: Sequence[str], units: float | pd.Series = 1.0) -> list[ForestRow]:
    values = table.reindex(columns=["estimate", "low", "high", "margin"]).to_numpy(float) / np.reshape(units, (-1, 1))
    return [ForestRow(label, *row) for label, row in zip(labels, values.tolist(), strict=True)]


def _labels(table: pd.DataFrame) -> list[str]:
    """What tells the rows apart. One comparison alone keeps its name."""
    varying = [name for name in ("outcome", "contrast", "measure") if name in table and table[name].nunique() > 1]
    if varying in ([], ["measure"]):
        varying.insert(0, "contrast")
    return table[varying].agg(": ".join, axis=1).tolist()


def effects_forest(result: Analysis) -> Forest | None:
    """The differences on one axis, in SDs if their units differ. Times to an event have `ratios_forest` instead."""
    names = [name for name, outcome_result in result.by_outcome.items() if outcome_result.survival is None]
    if not names:
        return None
    effects = result.effects[result.effects["outcome"].isin(names)]
    if len(axes := {_effect_axis(result, name) for name in names}) == 1:
        ((axis, unit),) = axes
        return Forest(_rows(effects, _labels(effects), unit), axis)
    spreads = result.arms.groupby("outcome")["sd"].agg(lambda sds: math.hypot(*sds) / math.sqrt(len(sds)) or 1.0)
    return Forest(_rows(effects, _labels(effects), spreads[effects["outcome"]]), "Effect, in SDs of each outcome")


def ratios_forest(ratios: pd.DataFrame) -> Forest:
    """For some rows of `Analysis.ratios`."""
    measures = " or ".join(ratios["measure"].unique())
    return Forest(_rows(ratios, _labels(ratios)), f"{measures.capitalize()} (log scale)", ratio=True)


def subgroups_forest(result: Analysis, outcome: str, contrast: str, headings: dict[str, str]) -> Forest:
    """One comparison in everyone, and then in each level. `headings` has a "title: test" for each column."""
    axis, unit = _effect_axis(result, outcome)
    effect, table = result.by_outcome[outcome].effects[contrast], result.subgroups
    rows = [ForestRow("Everyone", effect.estimate / unit, effect.low / unit, effect.high / unit)]
    for by, levels in table[(table["outcome"] == outcome) & (table["contrast"] == contrast)].groupby("by", sort=False):
        labels = [f"{level} (n = {n:,})" for level, n in zip(levels["level"], levels["n"], strict=True)]
        rows += [ForestRow(headings[str(by)], heading=True), *_rows(levels, labels, unit)]
    return Forest(rows, axis)


def _wrapped(label: str) -> str:
    return "<br>".join(map(literal, textwrap.wrap(label, 32)))


def _tick_label(row: ForestRow) -> str:
    if not row.heading:
        return _wrapped(row.label)
    title, _, test = row.label.rpartition(": ")
    return f"<b>{_wrapped(title)}</b><br>{literal(test)}"


def forest_figure(forest: Forest, alpha: float) -> go.Figure:
    labels, drawn = [_tick_label(row) for row in forest.rows], forest.drawn()
    pitch = 12 + 15 * (1 + max(label.count("<br>") for label in labels))
    figure = canvas((literal(forest.axis), ""), height=120 + pitch * len(labels))
    across = [end for _, row in drawn for end in (row.low, row.high, None)]
    up = [end for place, _ in drawn for end in (place, place, None)]
    curve(figure, across, up, f"{100 * (1 - alpha):g}% interval", ACCENT, hoverinfo="x")
    estimates = [row.estimate if forest.holds(row.estimate) else None for _, row in drawn]
    dots(figure, estimates, up[::3], "Estimate", ACCENT, size=10, hoverinfo="x", showlegend=False)
    rule(figure, x=forest.no_effect)
    if margins := [(place, row.margin) for place, row in enumerate(forest.rows) if not math.isnan(row.margin)]:
        across = [end for _, margin in margins for end in (margin, margin, None)]
        edges = [end for place, _ in margins for end in (place - 0.5, place + 0.5, None)]
        curve(figure, across, edges, "Margin", ALERT, hoverinfo="x")
    axis: dict[str, object] = {"range": forest.span, "hoverformat": ".3~g"}
    if forest.ratio:
        ticks = {"tickvals": forest.ticks, "ticktext": [f"{tick:,g}" for tick in forest.ticks]}
        axis |= {"type": "log", "range": np.log10(forest.span), **ticks}
    rows = {"tickvals": list(range(len(labels))), "ticktext": labels, "range": [len(labels) - 0.5, -0.5]}
    return figure.update_layout(xaxis=axis, yaxis=rows, showlegend=True)
