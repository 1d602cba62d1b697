"""Figures for method comparisons."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..samplers import LangevinGradient
from ..studies import OUT_OF_BUDGET, OUT_OF_TIME, Frequencies, Measurement
from ..tables import shortened
from .canvas import canvas, curve, dots, literal, log_axis, panel, rule
from .palette import DASHES, NEUTRAL, SYMBOLS, faded, method_colour

TIME = "Time per draw (ms, log scale)"
_MOST_DOTS = 1_500  # a browser draws one line far faster than thousands of dots
AXIS_TITLES = {"d": "Covariates (d)", "n": "Units (n)", "acceptance": "Acceptance probability"}


def time_figure(table: pd.DataFrame) -> go.Figure:
    figure = canvas(("ms a draw (log scale), 95% interval", "Method"), height=270)
    for row in table.to_dict("records"):
        time = row["ms_per_draw"]
        bars = {"array": [row["ms_high"] - time], "arrayminus": [time - row["ms_low"]]}
        dots(figure, [time], [row["method"]], row["method"], method_colour(row["key"]), size=11, error_x=bars)
    return figure.update_layout(
        showlegend=False, xaxis=log_axis([*table["ms_per_draw"], *table["ms_high"]]), yaxis={"autorange": "reversed"}
    )


def distances_figure(results: Sequence[Measurement], threshold: float) -> go.Figure:
    figure = canvas(("Distance M (5% to 95%)", "Method"), height=270)
    for result in results:
        if len(result.distances):
            low, q1, median, q3, high = np.quantile(result.distances, [0.05, 0.25, 0.5, 0.75, 0.95])[:, None]
            name, marker = result.method.short_label, {"color": method_colour(result.method)}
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
    figure = canvas(("Covariate", "Variance removed"), height=330)
    positions, labels = np.arange(1, len(names) + 1), [literal(shortened(name, 20)) for name in names]
    for place, result in enumerate(results):
        if len(result.distances):
            style: dict[str, Any] = {
                "symbol": SYMBOLS[place % len(SYMBOLS)],
                "text": labels,
                "size": 8 if len(names) <= 30 else 4,
            }
            dots(
                figure,
                positions,
                result.variance_reductions,
                result.method.short_label,
                method_colour(result.method),
                **style,
            )
    ticks = {"tickvals": positions, "ticktext": labels} if len(names) <= 30 else {}
    return figure.update_layout(xaxis=ticks, yaxis={"tickformat": ".0%"}, showlegend=True)


def _series(figure: go.Figure, rows: pd.DataFrame, x: str, y: str, place: int, name: str, **style: Any) -> None:
    colour = str(style.pop("colour", None) or method_colour(rows["key"].iloc[0]))
    shared = {"legendgroup": name, **panel(place)}
    if y == "ms_per_draw":
        known = rows.dropna(subset="ms_low")
        outline = {"x": [*known[x], *known[x][::-1]], "y": [*known["ms_low"], *known["ms_high"][::-1]]}
        figure.add_scatter(
            fill="toself",
            fillcolor=faded(colour, 0.2),
            mode="none",
            hoverinfo="skip",
            showlegend=False,
            **outline,
            **shared,
        )
    marker = {}
    if "status" in rows:
        short = rows["status"].isin([OUT_OF_BUDGET, OUT_OF_TIME])
        marker = {"symbol": np.where(short, "x", "circle").tolist(), "size": np.where(short, 11, 6).tolist()}
    style.setdefault("showlegend", place == 1)
    curve(figure, rows[x], rows[y], name, colour, mode="lines+markers", marker=marker, **shared, **style)


def _by_method(table: pd.DataFrame, x: str, panels: dict[str, str], height: int) -> go.Figure:
    figure = canvas(*((AXIS_TITLES[x], title) for title in panels.values()), height=height)
    for name, rows in table.groupby("method", sort=False):
        for place, y in enumerate(panels, start=1):
            _series(figure, rows, x, y, place, str(name))
    return figure.update_layout(showlegend=True)


def scaling_figure(table: pd.DataFrame) -> go.Figure:
    axis = str(table.columns[0])
    figure = _by_method(table, axis, {"ms_per_draw": TIME}, 420)
    across = log_axis(table[axis])
    across["range"] = across["range"][::-1] if axis == "acceptance" else across["range"]
    return figure.update_layout(xaxis=across, yaxis=log_axis(table["ms_per_draw"]))


def _cell_label(row: dict[str, Any]) -> str:
    if not row["draws"] or row["status"] == OUT_OF_BUDGET:
        return str(row["status"])
    detail = OUT_OF_TIME if row["status"] == OUT_OF_TIME else f"{row['median_iterations']:,.0f} checks"
    return f"{row['ms_per_draw']:.2g} ms<br>{detail}"


def tuning_figure(table: pd.DataFrame) -> go.Figure:
    figure = canvas(("Learning rate (η)", "Temperature (δ)"), height=400)
    labels = [_cell_label(row) for row in table.to_dict("records")]
    logs = np.log10(table["ms_per_draw"])
    ticks = log_axis(table["ms_per_draw"]).get("tickvals") or 10.0 ** np.arange(-4, 6)
    figure.add_heatmap(
        x=[f"{value:g}" for value in table["learning_rate"]],
        y=[f"{value:g}" for value in table["temperature"]],
        z=logs.fillna(logs.max() if logs.notna().any() else 0),
        text=labels,
        texttemplate="%{text}",
        hoverinfo="x+y+text",
        colorscale="Cividis_r",
        colorbar={
            "title": "ms a draw",
            "tickvals": np.log10(ticks),
            "ticktext": [f"{tick:g}" for tick in ticks],
            "thickness": 12,
        },
        xgap=2,
        ygap=2,
    )
    return figure.update_layout(
        xaxis={"type": "category", "showgrid": False}, yaxis={"type": "category", "showgrid": False}
    )


def _sensitivity_figure(table: pd.DataFrame) -> go.Figure:
    panels = [
        (AXIS_TITLES["d"], title)
        for title in ("ms per draw, by δ", "ms per draw, by η", "SD of the estimate", "SD of the estimate")
    ]
    figure = canvas(*panels, columns=2, height=560, vertical_spacing=0.13)
    default, langevin = LangevinGradient(), table[table["key"] == "langevin"]
    shades = ("#F0A35E", "#E8822B", "#B8470B", "#A8552F")
    for column, (varied, symbol, fixed) in enumerate(
        (("temperature", "δ", "learning_rate"), ("learning_rate", "η", "temperature")), start=1
    ):
        others = iter(zip(shades, DASHES, strict=False))
        for value, rows in langevin[langevin[fixed] == getattr(default, fixed)].groupby(varied):
            usual = value == getattr(default, varied)
            colour, dash = (None, "solid") if usual else next(others)
            name = "LGR, δ 0.5, η 1" if usual else f"{symbol} {value:g}"
            _series(
                figure,
                rows,
                "d",
                "ms_per_draw",
                column,
                name,
                colour=colour,
                dash=dash,
                showlegend=column == 1 or not usual,
            )
            _series(figure, rows, "d", "sd", column + 2, name, colour=colour, dash=dash)
        for place, y in ((column, "ms_per_draw"), (column + 2, "sd")):
            _series(figure, table[table["key"] == "brain"], "d", y, place, "BRAIN")
    times = log_axis(table["ms_per_draw"])
    return figure.update_layout(yaxis=times, yaxis2=times)


def paper_figure(preset: str, table: pd.DataFrame) -> go.Figure:
    if preset == "sensitivity":
        return _sensitivity_figure(table)
    if preset == "inference":
        figure = _by_method(table, "d", {"coverage": "Coverage of the 95% interval", "power": "Power"}, 400)
        rule(figure, y=0.95, label="95%")
        return figure.update_layout(
            yaxis={"range": [0.8, 1.005], "tickformat": ".0%"}, yaxis2={"range": [0, 1.02], "tickformat": ".0%"}
        )
    figure = _by_method(table, "d", {"ms_per_draw": TIME, "sd": "SD (solid) and bias (dotted) of the estimate"}, 400)
    for name, rows in table.groupby("method", sort=False):
        _series(figure, rows, "d", "bias", 2, str(name), dash="dot")
    return figure.update_layout(yaxis=log_axis(table["ms_per_draw"]))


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
        rule(figure, y=1, place=place, colour=NEUTRAL)
    figure.update_yaxes(range=[0, 1.05 * max(ratio.max() for ratio in ratios)])
    return figure.update_layout(showlegend=True, legend={"itemsizing": "constant"})
