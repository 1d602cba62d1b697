"""The live trace, the latent scores and the race."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from ..arrays import Floats
from ..design import Step
from ..samplers import Method
from ..studies import Cost, Trace, method_name
from .canvas import canvas, curve, dots, histogram, literal, log_axis, rule
from .palette import NEUTRAL, arm_colour, faded, method_colour, method_shades

_SMALLEST_SHOWN = 1e-12  # a perfect balance has no place on a log axis
_LINEAR_UNTIL = 32
_MARKERS = ("circle", "diamond", "square", "triangle-up", "triangle-down", "pentagon")


class Look(NamedTuple):
    colour: str
    symbol: str = "circle"


def free_look(method: Method, taken: Collection[Look]) -> Look:
    """For a new run: its method's colour, or a shade of it if a run on the same chart has that."""
    colours, symbols = {look.colour for look in taken}, {look.symbol for look in taken}
    return Look(
        next(colour for colour in method_shades(method) if colour not in colours),
        next(symbol for symbol in _MARKERS if symbol not in symbols),
    )


class Shown(NamedTuple):
    """A run on the chart."""

    label: str
    trace: Trace
    look: Look


class _Ruler:
    """Where iterations lie across the chart.

    Short runs get a plain scale. Beyond that it is logarithmic, so that a short run can be read beside a long one,
    and begins anew where the chain was steered, so that the next few steps can be seen.
    """

    def __init__(self, traces: Sequence[Trace], changes: Sequence[int]) -> None:
        longest = max([8, *changes, *(trace.iterations[-1] for trace in traces)])
        self.linear, self._starts = longest <= _LINEAR_UNTIL, sorted({0, *changes})
        # The axis grows in jumps, so that the picture holds still between them.
        latest = 0 if self.linear else self._starts[-1]
        room = max(8, longest - latest)
        self._end = latest + (room if all(trace.ended for trace in traces) else 2 ** math.ceil(math.log2(room)))

    def __call__(self, iterations: Sequence[int]) -> list[float]:
        at = np.array(iterations, float)
        if self.linear:
            return at.tolist()
        stretches = pairwise([*self._starts, math.inf])
        return np.sum([np.log10(1 + np.clip(at, start, end) - start) for start, end in stretches], axis=0).tolist()

    @property
    def note(self) -> str:
        if self.linear:
            return ""
        return "log scale, anew at each change" if len(self._starts) > 1 else "log scale"

    def axis(self) -> dict[str, Any]:
        (width,) = self([self._end])
        axis = {"range": [-0.02 * width, 1.04 * width], "tickformat": ",d"}
        if self.linear:
            return axis
        rounds = [digit * 10**power for digit in (1, 3) for power in range(len(str(self._end)))]
        later = [start + ahead for ahead in rounds for start in self._starts if start + ahead <= self._end]
        ticks: dict[int, float] = {}
        for tick, place in zip([*self._starts, *later], self([*self._starts, *later]), strict=True):
            if all(abs(place - other) > width / 10 for other in ticks.values()):
                ticks[tick] = place
        return axis | {"tickvals": list(ticks.values()), "ticktext": [f"{tick:,}" for tick in ticks], "tickangle": 0}


def _positive(values: Sequence[float | None]) -> list[float | None]:
    return [None if value is None or math.isnan(value) else max(value, _SMALLEST_SHOWN) for value in values]


def _hover(iterations: Sequence[int]) -> dict[str, Any]:
    return {"customdata": list(iterations), "hovertemplate": "M = %{y:.3g} at iteration %{customdata:,}"}


def _draw_chain(figure: go.Figure, trace: Trace, x: Sequence[float], name: str, look: Look, **style: Any) -> None:
    y = _positive(trace.distances)
    marker = {"size": 5 if look.symbol == "circle" else 7, "symbol": look.symbol}
    mode = "lines+markers" if len(y) <= 60 else "lines"
    curve(figure, x, y, name, look.colour, mode=mode, marker=marker, **_hover(trace.iterations), **style)
    if trace.ended:
        symbol, ending = ("star", "Accepted") if trace.last.accepted else ("x", "Gave up")
        options = {"showlegend": False, "zorder": 1, "opacity": style.get("opacity"), **_hover(trace.iterations[-1:])}
        dots(figure, x[-1:], y[-1:], ending, look.colour, size=15, symbol=symbol, **options)


def _draw_events(figure: go.Figure, trace: Trace, ruler: _Ruler, colour: str) -> None:
    """The soft distance, the restarts and the changes of the chain that is being watched."""
    if trace.last.soft_distance is not None:
        known = [place for place, soft in enumerate(trace.soft_distances) if soft is not None]
        x, y = [trace.iterations[i] for i in known], _positive([trace.soft_distances[i] for i in known])
        curve(figure, ruler(x), y, "Soft distance", faded(colour, 0.6), dash="dot", width=1.8, **_hover(x))
    if trace.restarts:
        top = [1.5 * max(trace.distances)] * len(trace.restarts)
        hover = _hover(trace.restarts) | {"hovertemplate": "At iteration %{customdata:,}"}
        dots(figure, ruler(trace.restarts), top, "Restart", NEUTRAL, size=9, symbol="triangle-down", **hover)
    for change in trace.changes:
        (x_at,) = ruler([change.iteration])
        rule(figure, x=x_at, dash="dot")
        place = {"x": x_at, "xanchor": "right", "y": 0, "yref": "y domain", "yanchor": "bottom", "textangle": -90}
        figure.add_annotation(text=f"<b>{change.label}</b>", showarrow=False, **place)


def _draw_threshold(figure: go.Figure, threshold: float, earlier: Sequence[tuple[float, float]] = ()) -> None:
    """`earlier` holds the thresholds that a steered chain had before, each with the place where it ended."""
    if threshold == math.inf:
        return
    label, y = f"Threshold a = {threshold:.3g}", max(threshold, _SMALLEST_SHOWN)
    if all(before == threshold for _, before in earlier):
        rule(figure, y=y, label=label)
        return
    ends, levels = zip(*earlier, strict=True)
    x = [0, *ends, ends[-1] + 100]  # to beyond the chart's edge
    curve(figure, x, _positive([*levels, y, y]), label, NEUTRAL, dash="dash", shape="hv", width=2, hoverinfo="skip")


def _frame(figure: go.Figure, traces: Sequence[Trace], extra: Sequence[float]) -> None:
    seen = [value for trace in traces for value in (trace.lowest, max(trace.distances))]
    figure.update_layout(yaxis=log_axis(max(value, _SMALLEST_SHOWN) for value in [*seen, *extra]), showlegend=True)


def trace_figure(
    current: Sequence[Trace],
    earlier: Sequence[Shown],
    threshold: float,
    typical: float,
    look: Look | None = None,
    height: int = 370,
) -> go.Figure:
    """The current chains over earlier runs. `typical` is the mean of M by chance."""
    traces, changes = [*current, *(run.trace for run in earlier)], current[0].changes if current else []
    ruler = _Ruler(traces, [change.iteration for change in changes])
    units = {trace.design.method.iteration_name for trace in traces}
    notes = "; ".join(filter(None, [units.pop() if len(units) == 1 else "", ruler.note]))
    figure = canvas((f"Iteration ({notes})" if notes else "Iteration", "Distance M (log scale)"), height=height)
    extra = [typical * 1.5, threshold / 1.5, *(change.before.threshold / 1.5 for change in changes)]
    if current:
        first, *others = current
        look = look or Look(method_colour(first.design.method))
        name = f"Distance M, {method_name(first.design.method, first.design)}"
        _draw_chain(figure, first, ruler(first.iterations), name, look, width=2.6, zorder=1)
        _draw_events(figure, first, ruler, look.colour)
        for place, trace in enumerate(others):
            style = {"showlegend": place == 0, "opacity": 0.4, "width": 1.4}
            _draw_chain(figure, trace, ruler(trace.iterations), "Other chains", look, **style)
        # A hot chain's soft distance is near 0, and would flatten the distance that counts.
        extra += [max(soft, first.lowest / 5) for soft in _positive(first.soft_distances) if soft is not None]
        if first.restarts:
            extra.append(1.5 * max(first.distances))
    for run in earlier:
        _draw_chain(figure, run.trace, ruler(run.trace.iterations), run.label, run.look, opacity=0.75, width=1.5)
    _draw_threshold(figure, threshold, [(ruler([each.iteration])[0], each.before.threshold) for each in changes])
    _frame(figure, traces, extra)
    figure.update_layout(xaxis=ruler.axis())
    if not traces:
        figure.add_scatter(x=[], y=[], showlegend=False)  # Plotly draws no axes without a trace
    return figure


def _leads(step: Step) -> Floats:
    """How far each row's score for its own arm is above its best other one."""
    scores, rows = np.array(step.scores), np.arange(len(step.assignment))
    own = scores[rows, step.assignment]
    scores[rows, step.assignment] = -np.inf
    return own - scores.max(axis=1)


def scores_figure(step: Step, arm_names: Sequence[str] = ("Control", "Treatment"), height: int = 170) -> go.Figure:
    if np.asarray(step.scores).ndim == 1:
        scores, across = np.asarray(step.scores), "Latent score θ (the highest are treated)"
    else:
        scores, across = _leads(step), "Latent score θ: own arm less the best other"
    figure = canvas((across, "Rows"), height=height + 20 * ((len(arm_names) - 1) // 2))
    reach = 4 * 2 ** math.ceil(math.log2(max(1, np.quantile(np.abs(scores), 0.99) / 4)))
    low = -reach if np.asarray(step.scores).ndim == 1 else -reach / 2
    edges = np.linspace(low, reach, 49)
    for arm, name in enumerate(arm_names):
        values = np.clip(scores[step.assignment == arm], low, reach)
        histogram(figure, values, edges, literal(name), arm_colour(arm), opacity=0.85)
    return figure.update_layout(barmode="stack", xaxis={"range": [low, reach]})


def race_figure(traces: Sequence[Trace], costs: Sequence[Cost] | None) -> go.Figure:
    """Against compute time if `costs` are given."""
    across = "Compute time (µs, log scale)" if costs else "Iteration (log scale)"
    figure, ends = canvas((across, "Distance M (log scale)"), height=420), []
    for place, trace in enumerate(traces):
        x = [1e6 * costs[place].until(step) if costs else max(step, 1) for step in trace.iterations]
        method = trace.design.method
        _draw_chain(figure, trace, x, method_name(method, trace.design), Look(method_colour(method)))
        ends += [x[0], 10 ** math.ceil(math.log10(x[-1]) + 1e-9)]
    _draw_threshold(figure, traces[0].design.threshold)
    _frame(figure, traces, [traces[0].design.threshold / 1.5])
    return figure.update_layout(xaxis=log_axis(ends))
