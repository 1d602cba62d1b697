"""Figures for method comparisons."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..studies import OUT_OF_BUDGET, OUT_OF_TIME, Frequencies, Measurement
from ..tables import shortened
from .canvas import canvas, curve, dots, literal, log_axis, panel, rule, whiskers
from .palette import NEUTRAL, SYMBOLS, faded, method_colour
from .series import AXIS_TITLES, TIME, error_bars, series, status_markers

_MOST_DOTS = 1_500  # a browser draws one line far faster than thousands of dots


def time_figure(table: pd.DataFrame) -> go.Figure:
    """Each method's time for a draw, with its 95% interval, from a `summary_table`."""
    figure = canvas(("ms a draw (log scale)", "Method"), height=270)
    for (name, key), rows in table.groupby(["method", "key"], sort=False):
        bars = error_bars(rows, "ms_per_draw")
        dots(figure, rows["ms_per_draw"], [name], str(name), method_colour(str(key)), size=11, error_x=bars)
    return figure.update_layout(
        showlegend=False, xaxis=log_axis([*table["ms_per_draw"], *table["ms_high"]]), yaxis={"autorange": "reversed"}
    )


def distances_figure(results: Sequence[Measurement], threshold: float) -> go.Figure:
    """A box of each method's distances, against the threshold."""
    figure = canvas(("Distance M (5% to 95%)", "Method"), height=270)
    for result in results:
        if len(result.distances):
            low, q1, median, q3, high = np.quantile(result.distances, [0.05, 0.25, 0.5, 0.75, 0.95])[:, None]
            name, marker = result.name, {"color": method_colour(result.method)}
            figure.add_box(
                y=[name],
                lowerfence=low,
                q1=q1,
                median=median,
                q3=q3,
                upperfence=high,
                marker=marker,
                name=name,
                orientation="h",
                showlegend=False,
            )
    if np.isfinite(threshold):
        rule(figure, x=threshold, label="Threshold")
    return figure.update_layout(yaxis={"autorange": "reversed"}, showlegend=True)


def reductions_figure(results: Sequence[Measurement], names: Sequence[str]) -> go.Figure:
    """The share of each covariate's variance that each method removes."""
    figure = canvas(("Covariate", "Variance removed, 95% interval"), height=330)
    positions, labels = np.arange(1, len(names) + 1), [literal(shortened(name, 20)) for name in names]
    for place, result in enumerate(results):
        if len(result.distances):
            values, margins = result.variance_reductions, result.reduction_margins
            dots(
                figure,
                positions + 0.6 * ((place + 0.5) / len(results) - 0.5),  # side by side, so that the bars show
                values,
                result.name,
                method_colour(result.method),
                symbol=SYMBOLS[place % len(SYMBOLS)],
                size=7 if len(names) <= 30 else 4,
                text=labels,
                hoverinfo="y+text+name",
                error_y=whiskers(values, values - margins, values + margins) | {"width": 0},
            )
    ticks = {"tickvals": positions, "ticktext": labels} if len(names) <= 30 else {}
    return figure.update_layout(xaxis=ticks, yaxis={"tickformat": ".0%"}, showlegend=True)


def tradeoff_figure(table: pd.DataFrame) -> go.Figure:
    """A line joins one method's tunings, in the order of the table."""
    figure = canvas((TIME, "Mean distance M"), height=400)
    for (name, key), rows in table.dropna(subset="ms_per_draw").groupby(["method", "key"], sort=False):
        labels = rows["tuning"] if len(rows) > 1 else rows["tuning"].replace("default", "")
        curve(
            figure,
            rows["ms_per_draw"],
            rows["mean_distance"],
            str(name),
            method_colour(str(key)),
            width=1,
            mode="lines+markers+text",
            marker=status_markers(rows, 9),
            text=labels,
            textposition="bottom right",
            textfont={"color": method_colour(str(key))},
            cliponaxis=False,
            error_x=error_bars(rows, "ms_per_draw"),
            error_y=error_bars(rows, "mean_distance"),
        )
    return figure.update_layout(
        xaxis=log_axis([*table["ms_per_draw"] / 1.3, *table["ms_per_draw"] * 1.5]), showlegend=True
    )


def scaling_figure(table: pd.DataFrame) -> go.Figure:
    """Time for a draw against what was varied, which is in the table's first column."""
    axis = str(table.columns[0])
    figure = canvas((AXIS_TITLES[axis], TIME), height=400)
    for name, rows in table.groupby("method", sort=False):
        series(figure, rows, axis, "ms_per_draw", 1, str(name))
    across = log_axis(table[axis])
    across["range"] = across["range"][::-1] if axis == "acceptance" else across["range"]
    return figure.update_layout(xaxis=across, yaxis=log_axis(table["ms_per_draw"]), showlegend=True)


def _cell_label(row: dict[str, Any]) -> str:
    if not row["draws"] or row["status"] == OUT_OF_BUDGET:
        return str(row["status"])
    detail = OUT_OF_TIME if row["status"] == OUT_OF_TIME else f"checks: {row['median_iterations']:,.0f}"
    margin = (row["ms_high"] - row["ms_low"]) / 2 / row["ms_per_draw"]
    return f"{row['ms_per_draw']:.2g} ms{f'<br>± {margin:.0%}' if margin >= 0 else ''}<br>{detail}"


def tuning_figure(table: pd.DataFrame) -> go.Figure:
    """A map of LGR's time for a draw, from a `tuning_grid`."""
    figure = canvas(("Learning rate (η)", "Temperature (δ)"), height=400)
    labels = [_cell_label(row) for row in table.to_dict("records")]
    logs = np.log10(table["ms_per_draw"])
    figure.add_heatmap(
        x=[f"{value:g}" for value in table["learning_rate"]],
        y=[f"{value:g}" for value in table["temperature"]],
        z=logs.fillna(logs.max() if logs.notna().any() else 0),
        text=labels,
        texttemplate="%{text}",
        textfont={"size": 12},
        hoverinfo="x+y+text",
        colorscale="Cividis_r",
        showscale=False,
        xgap=2,
        ygap=2,
    )
    return figure.update_layout(
        xaxis={"type": "category", "showgrid": False}, yaxis={"type": "category", "showgrid": False}
    )


def uniformity_figure(results: Sequence[Frequencies]) -> go.Figure:
    """One panel a method, on one scale."""
    columns, count = min(3, len(results)), len(results)
    titles = [
        ("Distance M" if place >= count - columns else "", "" if place % columns else "Frequency ÷ uniform")
        for place in range(count)
    ]
    rows = -(-count // columns)
    figure = canvas(*titles, columns=columns, height=80 + 170 * rows, horizontal_spacing=0.05, vertical_spacing=0.1)
    ratios = [result.counts / result.counts.mean() for result in results]
    for place, (result, ratio) in enumerate(zip(results, ratios, strict=True), start=1):
        name, colour = result.method.short_label, method_colour(result.method)
        if len(ratio) <= _MOST_DOTS:
            dots(figure, result.distances, ratio, name, faded(colour, 0.7), size=3.5, **panel(place))
        else:
            curve(figure, result.distances, ratio, name, colour, width=0.6, **panel(place))
        for end, label in zip(result.chance_range, ("95% range by chance" if place == 1 else "", ""), strict=True):
            rule(figure, y=end, place=place, colour=NEUTRAL, label=label)
    figure.update_yaxes(range=[0, 1.05 * max(ratio.max() for ratio in ratios)])
    return figure.update_layout(showlegend=True, legend={"itemsizing": "constant"})
