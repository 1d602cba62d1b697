"""What all figures share."""

import html
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ..arrays import Floats
from .palette import GRID, NEUTRAL

_AXIS = {
    "gridcolor": GRID,
    "linecolor": GRID,
    "zeroline": False,
    "automargin": True,
    "exponentformat": "power",
    "title": {"standoff": 8},
}
_TEMPLATE = go.layout.Template(
    layout={
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"size": 13},
        "margin": {"l": 10, "r": 14, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
        "barmode": "overlay",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
)


def literal(text: object) -> str:
    """Plotly reads labels as pseudo-HTML, with %{…} as a placeholder and $…$ as mathematics."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def canvas(*axes: tuple[str, str], height: int = 380, columns: int | None = None, **options: Any) -> go.Figure:
    """A figure with one panel for each pair of axis titles, side by side unless `columns` wraps them."""
    columns = columns or len(axes)
    figure = go.Figure(layout={"template": _TEMPLATE, "height": height})
    if len(axes) > 1:
        options.setdefault("horizontal_spacing", 0.14)
        make_subplots(math.ceil(len(axes) / columns), columns, figure=figure, **options)
        if not figure.layout.annotations:  # titles would not follow their panels
            figure.update_layout(meta={"panels": len(axes)})  # lets a narrow screen stack them
    for place, (across, up) in enumerate(axes, start=1):
        figure.update_layout({f"xaxis{place}": {"title": across}, f"yaxis{place}": {"title": up}})
    return figure


def panel(place: int) -> dict[str, str]:
    """Put a trace in the panel with this number, counted from 1."""
    suffix = str(place) if place > 1 else ""
    return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}


def log_axis(values: Iterable[float]) -> dict[str, Any]:
    """A log axis that holds `values`, with ticks that read as whole numbers at any span."""
    shown = [value for value in values if 0 < value < math.inf] or [1.0]
    low, high = math.log10(min(shown)), math.log10(max(shown))
    margin = max(0.12, 0.05 * (high - low))
    axis: dict[str, Any] = {"type": "log", "range": [low - margin, high + margin]}
    if high - low > 3:
        return axis | {"dtick": math.ceil((high - low) / 7)}
    leading = (1, 2, 5) if high - low > 0.7 else (1, 1.5, 2, 3, 5, 7)
    ticks = [digit * 10.0**power for power in range(math.floor(low) - 1, math.ceil(high) + 1) for digit in leading]
    return axis | {"tickvals": ticks, "ticktext": [f"{tick:,g}" for tick in ticks]}


def rule(
    figure: go.Figure,
    *,
    x: float | None = None,
    y: float | None = None,
    label: str = "",
    place: int = 1,
    colour: str = NEUTRAL,
    dash: str = "dash",
) -> None:
    """A vertical or horizontal reference line across one panel, named in the legend."""
    across, up = panel(place).values()
    if x is not None:
        ends = {"xref": across, "x0": x, "x1": x, "yref": f"{up} domain", "y0": 0, "y1": 1}
    else:
        ends = {"yref": up, "y0": y, "y1": y, "xref": f"{across} domain", "x0": 0, "x1": 1}
    line = {"color": colour, "dash": dash, "width": 2}
    figure.add_shape(type="line", line=line, name=label, showlegend=bool(label), **ends)


def histogram(
    figure: go.Figure, values: Floats, edges: Floats, name: str, colour: str, *, divisor: Any = 1, **style: Any
) -> None:
    """Binned here, so that a figure's size never depends on the number of values."""
    heights = np.histogram(values, edges)[0] / divisor
    marker = {"color": colour, "line": {"width": 0}}
    style.setdefault("opacity", 0.7)
    figure.add_bar(x=(edges[1:] + edges[:-1]) / 2, y=heights, width=np.diff(edges), name=name, marker=marker, **style)


def curve(figure: go.Figure, x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", **style: Any) -> None:
    style.setdefault("mode", "lines")
    line = {"color": colour, "dash": dash, "width": style.pop("width", 2.2), "shape": style.pop("shape", "linear")}
    figure.add_scatter(x=x, y=y, name=name, line=line, **style)


def dots(figure: go.Figure, x: Any, y: Any, name: str, colour: str, *, size: float = 7, **style: Any) -> None:
    marker = {"color": colour, "size": size, "symbol": style.pop("symbol", "circle")}
    style.setdefault("mode", "markers")
    figure.add_scatter(x=x, y=y, name=name, marker=marker, **style)


def whiskers(values: Any, low: Any, high: Any) -> dict[str, Any]:
    """Error bars from `low` to `high`, for a trace's `error_x` or `error_y`."""
    values = np.asarray(values, float)
    return {"array": np.asarray(high) - values, "arrayminus": values - np.asarray(low), "thickness": 1.2, "width": 3}
