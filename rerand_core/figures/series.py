"""A study's figure drawn against what was varied, with its error bars."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..studies import OUT_OF_BUDGET, OUT_OF_TIME
from .canvas import curve, dots, panel, whiskers
from .palette import method_colour

TIME = "Time per draw (ms, log scale)"
AXIS_TITLES = {"d": "Covariates (d)", "n": "Units (n)", "acceptance": "Acceptance probability"}
_PREFIXES = {"ms_per_draw": "ms", "median_iterations": "median", "mean_distance": "distance"}


def error_bars(rows: pd.DataFrame, figure_name: str) -> dict[str, Any]:
    """From the table's columns `…_margin`, or `…_low` and `…_high`."""
    values, prefix = rows[figure_name], _PREFIXES.get(figure_name, figure_name)
    if (margin := rows.get(f"{prefix}_margin")) is not None:
        return whiskers(values, values - margin, values + margin)
    return whiskers(values, rows[f"{prefix}_low"], rows[f"{prefix}_high"])


def status_markers(rows: pd.DataFrame, size: float) -> dict[str, Any]:
    """A cross where a method did not finish its draws."""
    short = rows["status"].isin([OUT_OF_BUDGET, OUT_OF_TIME]) if "status" in rows else np.zeros(len(rows), bool)
    return {"symbol": np.where(short, "x", "circle").tolist(), "size": np.where(short, 11, size).tolist()}


def series(
    figure: go.Figure, rows: pd.DataFrame, x: str, y: str, place: int, name: str, *, shift: float = 0, **style: Any
) -> None:
    """`shift` moves it sideways, clear of another's bars. A column `published_…` is laid over it as diamonds."""
    colour = str(style.pop("colour", None) or method_colour(rows["key"].iloc[0]))
    hover = {"customdata": rows[x], "hovertemplate": f"{x} = %{{customdata}}: %{{y:.3g}}"}
    shared = {"legendgroup": name, **hover, **panel(place)}
    style.setdefault("showlegend", place == 1)
    style |= {"mode": "lines+markers", "marker": status_markers(rows, 6), "error_y": error_bars(rows, y)}
    curve(figure, rows[x] + shift, rows[y], name, colour, **shared, **style)
    if (published := rows.get(f"published_{y}")) is not None:
        look: dict[str, Any] = {"size": 12, "symbol": "diamond-open", "showlegend": False}
        dots(figure, rows[x] + shift, published, f"{name}, published", colour, **look, **shared)
