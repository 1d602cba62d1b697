"""The live trace, the latent scores and the race."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..design import Step
from ..studies import Cost, Trace
from .canvas import canvas, curve, dots, histogram, log_axis, rule
from .palette import CONTROL, DASHES, SYMBOLS, TREATED, faded, method_colour

_SMALLEST_SHOWN = 1e-12  # a perfect balance has no place on a log axis


def _positive(values: Sequence[float | None]) -> list[float | None]:
    return [None if value is None or math.isnan(value) else max(value, _SMALLEST_SHOWN) for value in values]


def _draw_chain(
    figure: go.Figure, trace: Trace, x: Sequence[float], name: str, symbol: str = "circle", **style: Any
) -> None:
    colour, y = method_colour(trace.design.method), _positive(trace.distances)
    marker = {"size": 5} if symbol == "circle" else {"size": 8, "symbol": f"{symbol}-open"}
    mode = "lines+markers" if len(y) <= 60 else "lines"
    curve(figure, x, y, name, colour, mode=mode, marker=marker, **style)
    if trace.ended:
        symbol, ending = ("star", "Accepted") if trace.last.accepted else ("x", "Gave up")
        dots(
            figure,
            x[-1:],
            y[-1:],
            ending,
            colour,
            size=15,
            symbol=symbol,
            showlegend=False,
            zorder=1,
            opacity=style.get("opacity"),
        )


def _frame(figure: go.Figure, traces: Sequence[Trace], threshold: float, extra: Sequence[float] = ()) -> None:
    seen = [max(value, _SMALLEST_SHOWN) for trace in traces for value in (min(trace.distances), max(trace.distances))]
    if threshold < math.inf:
        threshold = max(threshold, _SMALLEST_SHOWN)
        rule(figure, y=threshold, label=f"Threshold a = {threshold:.3g}")
    figure.update_layout(yaxis=log_axis([*seen, *extra, threshold / 1.5]), showlegend=True)


def trace_figure(
    current: Sequence[Trace], earlier: Sequence[tuple[str, Trace]], threshold: float, typical: float, height: int = 370
) -> go.Figure:
    """The current chains over earlier, labelled runs. `typical` is the mean of M by chance."""
    traces = [*current, *(trace for _, trace in earlier)]
    units = {trace.design.method.iteration_name for trace in traces}
    figure = canvas(
        (f"Iteration ({units.pop()})" if len(units) == 1 else "Iteration", "Distance M (log scale)"), height=height
    )
    softs: list[float] = []
    for place, trace in enumerate(current):
        name = "Distance M" if place == 0 else "Other chains"
        _draw_chain(
            figure,
            trace,
            trace.iterations,
            name,
            showlegend=place < 2,
            opacity=0.4 if place else 1,
            width=1.4 if place else 2.6,
        )
        if place == 0 and trace.last.soft_distance is not None:
            soft = _positive(trace.soft_distances)
            curve(
                figure,
                trace.iterations,
                soft,
                "Soft distance",
                faded(method_colour(trace.design.method), 0.6),
                dash="dot",
            )
            softs = [value for value in soft if value is not None]
    for place, (label, trace) in enumerate(earlier):
        dash = [dash for dash in DASHES if dash != "dot"][place % 4]
        symbol = SYMBOLS[1 + place % 4]
        _draw_chain(figure, trace, trace.iterations, label, symbol, dash=dash, opacity=0.55, width=1.6)
    _frame(figure, traces, threshold, [*softs, typical * 1.5])
    longest = max([8, *(trace.iterations[-1] for trace in traces)])
    # The axis grows in jumps, so that the picture holds still between them.
    end = longest if all(trace.ended for trace in traces) else 2 ** math.ceil(math.log2(longest))
    figure.update_layout(xaxis={"range": [-0.02 * end, 1.04 * end], "tickformat": ",d"})
    if not traces:
        figure.add_annotation(
            text="Press Run to watch the search", showarrow=False, xref="paper", yref="paper", x=0.5, y=0.65
        )
        figure.add_scatter(x=[], y=[], showlegend=False)
    return figure


def scores_figure(step: Step, height: int = 170) -> go.Figure:
    scores = np.asarray(step.scores)
    figure = canvas(("Latent score θ (the highest are treated)", "Rows"), height=height)
    reach = 4 * 2 ** max(0, math.ceil(math.log2(np.quantile(np.abs(scores), 0.99) / 4)))
    edges = np.linspace(-reach, reach, 49)
    for arm, name, colour in ((0, "Control", CONTROL), (1, "Treated", TREATED)):
        histogram(figure, np.clip(scores[step.assignment == arm], -reach, reach), edges, name, colour, opacity=0.85)
    return figure.update_layout(barmode="stack", xaxis={"range": [-reach, reach]})


def race_figure(traces: Sequence[Trace], costs: Sequence[Cost] | None) -> go.Figure:
    """Against compute time if `costs` are given."""
    across = "Compute time (µs, log scale)" if costs else "Iteration (log scale)"
    figure, ends = canvas((across, "Distance M (log scale)"), height=420), []
    for place, trace in enumerate(traces):
        x = [1e6 * costs[place].until(step) if costs else max(step, 1) for step in trace.iterations]
        _draw_chain(figure, trace, x, trace.design.method.short_label)
        ends += [x[0], 10 ** math.ceil(math.log10(x[-1]) + 1e-9)]
    _frame(figure, traces, traces[0].design.threshold)
    return figure.update_layout(xaxis=log_axis(ends))
