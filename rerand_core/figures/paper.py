"""The four figures of the LGR paper, from our own runs."""

import pandas as pd
import plotly.graph_objects as go

from ..samplers import Brain, LangevinGradient
from .canvas import canvas, dots, log_axis, rule
from .palette import DASHES, NEUTRAL
from .series import AXIS_TITLES, TIME, series

_SHADES = ("#F0A35E", "#E8822B", "#B8470B", "#A8552F")
_SHIFT = 0.016  # between neighbouring methods, as a share of the axis


def _by_method(table: pd.DataFrame, panels: dict[str, str]) -> go.Figure:
    figure = canvas(*((AXIS_TITLES["d"], title) for title in panels.values()), height=380)
    methods, step = table.groupby("method", sort=False), _SHIFT * (table["d"].max() - table["d"].min())
    for order, (name, rows) in enumerate(methods):
        shift = step * (order - (methods.ngroups - 1) / 2)
        for place, y in enumerate(panels, start=1):
            series(figure, rows, "d", y, place, str(name), shift=shift)
        if "bias" in rows:
            series(figure, rows, "d", "bias", 2, str(name), shift=shift, dash="dot")
    return figure


def _sensitivity_figure(table: pd.DataFrame) -> go.Figure:
    rows_of_panels = {"ms_per_draw": "ms per draw", "median_iterations": "Median checks", "sd": "SD of the estimate"}
    titles = [(AXIS_TITLES["d"], f"{title}, by {symbol}") for title in rows_of_panels.values() for symbol in "δη"]
    figure = canvas(*titles, columns=2, height=780, vertical_spacing=0.1)
    default, langevin = LangevinGradient(), table[table["key"] == LangevinGradient.key]
    for column, (varied, fixed) in enumerate((("temperature", "learning_rate"), ("learning_rate", "temperature")), 1):
        others = iter(zip(_SHADES, DASHES, strict=False))
        for value, rows in langevin[langevin[fixed] == getattr(default, fixed)].groupby(varied):
            usual = value == getattr(default, varied)
            colour, dash = (None, "solid") if usual else next(others)
            name = "LGR, δ 0.5, η 1" if usual else rows["tuning"].iloc[0]
            for row, y in enumerate(rows_of_panels):
                listed = row == 0 and (column == 1 or not usual)
                series(figure, rows, "d", y, column + 2 * row, name, colour=colour, dash=dash, showlegend=listed)
        for place, y in ((column, "ms_per_draw"), (column + 4, "sd")):
            series(figure, table[table["key"] == Brain.key], "d", y, place, Brain.short_label)
    times = log_axis(table["ms_per_draw"])
    checks = log_axis(langevin.filter(like="median_iterations").to_numpy().ravel())
    return figure.update_layout(yaxis=times, yaxis2=times, yaxis3=checks, yaxis4=checks)


def paper_figure(preset: str, table: pd.DataFrame) -> go.Figure:
    """One of the paper's figures, from a `paper_study`."""
    if preset == "sensitivity":
        figure = _sensitivity_figure(table)
    elif preset == "inference":
        figure = _by_method(table, {"coverage": "Coverage of the 95% interval", "power": "Power"})
        rule(figure, y=0.95, label="95%")
        figure.update_layout(
            yaxis={"range": [min(0.8, table["coverage_low"].min()), 1.005], "tickformat": ".0%"},
            yaxis2={"range": [0, 1.02], "tickformat": ".0%"},
        )
    else:
        figure = _by_method(table, {"ms_per_draw": TIME, "sd": "Estimate's SD (solid) and bias (dotted)"})
        figure.update_layout(yaxis=log_axis(table["ms_per_draw"]))
    if table.columns.str.startswith("published_").any():
        dots(figure, [None], [None], "Published", NEUTRAL, size=12, symbol="diamond-open")
    return figure.update_layout(showlegend=True)
