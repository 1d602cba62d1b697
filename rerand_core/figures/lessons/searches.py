"""The figures of the lessons on searching. Their axes hold the whole search, so they keep still while it plays."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...samplers import LangevinGradient, RejectionSampling
from ...studies.lessons import RACE_WORK, LangevinChain, Race, SearchTimes
from ..canvas import canvas, curve, dots, log_axis, panel, rule, whiskers
from ..palette import ACCENT, NEUTRAL, faded, method_colour
from .balance import ARM_COLOURS, LESSON_HEIGHT

_LANDMARKS = {
    "1 µs": 1e-6,
    "1 ms": 1e-3,
    "1 second": 1.0,
    "1 hour": 3_600.0,
    "1 year": 3.156e7,
    "10⁶ years": 3.156e13,
    "10¹² years": 3.156e19,
}


def _around_zero(*values: np.ndarray) -> dict[str, list[float]]:
    reach = 1.08 * max(float(np.abs(part).max()) for part in values)
    return {"range": [-reach, reach]}


def _race(figure: go.Figure, race: Race, work: int) -> None:
    for runner in race.runners:
        name, colour, done = runner.method.short_label, method_colour(runner.method), runner.work <= work
        shared: dict[str, Any] = {"showlegend": False, "legendgroup": name}
        x, y = runner.work[done], runner.lowest[done]
        if runner.arrived_by(work):
            marker: dict[str, Any] = {"symbol": "star", "size": 16}
        else:
            x, y, marker = np.append(x, work), np.append(y, y[-1]), {"size": 10}
        curve(figure, x, y, name, colour, shape="hv", **shared)
        dots(figure, x[-1:], y[-1:], f"{name} now", colour, **marker, **shared)
    rule(figure, y=race.threshold, label="Threshold")
    distances = [distance for runner in race.runners for distance in runner.lowest[[0, -1]]]
    figure.update_layout(
        xaxis=log_axis([1, RACE_WORK]) | {"tickformat": ","}, yaxis=log_axis([*distances, race.threshold])
    )


def _times(figure: go.Figure, times: SearchTimes) -> None:
    style: dict[str, Any] = {"mode": "lines+markers", **panel(2)}
    name, colour = RejectionSampling.short_label, method_colour(RejectionSampling.key)
    curve(figure, times.dimensions, times.rejection, name, colour, dash="dash", legendgroup=name, **style)
    for method, seconds in times.searches.items():
        name, bars = method.short_label, whiskers(*seconds.T)
        curve(
            figure,
            times.dimensions,
            seconds[:, 0],
            name,
            method_colour(method),
            error_y=bars,
            legendgroup=name,
            **style,
        )
    # Far beyond a trillion years, rejection's line would flatten the others.
    span = log_axis([1e-6, min(max(1.0, times.rejection.max()), max(_LANDMARKS.values()))])["range"]
    ticks = {"tickvals": list(_LANDMARKS.values()), "ticktext": list(_LANDMARKS)}
    figure.update_layout(yaxis2={"type": "log", "range": span, **ticks})


def search_figure(race: Race, times: SearchTimes, work: int) -> go.Figure:
    figure = canvas(
        ("Work, in shuffles (log scale)", "Lowest M so far"),
        ("Covariates (d)", "Time for one draw (log scale)"),
        height=LESSON_HEIGHT,
        column_widths=[0.58, 0.42],
        horizontal_spacing=0.15,
    )
    _race(figure, race, work)
    _times(figure, times)
    rule(figure, x=race.covariates, place=2, dash="dot")
    return figure


def langevin_figure(chain: LangevinChain, place: int) -> go.Figure:
    figure = canvas(
        ("1. Score θ", "2. Soft assignment"),
        ("Score θ", "3. Next move"),
        ("Step", "4. Distance M"),
        height=LESSON_HEIGHT,
        horizontal_spacing=0.1,
    )
    here, colour = chain.steps[place], method_colour(LangevinGradient.key)
    for arm, (name, shade) in enumerate(ARM_COLOURS.items()):
        dots(figure, here.scores[here.assignment == arm], here.soft[here.assignment == arm], name, shade, size=6)
    if here.noise is not None:
        dots(figure, here.scores, here.noise, "Noise", faded(NEUTRAL, 0.55), size=5, **panel(2))
    dots(figure, here.scores, here.drift, "Gradient", ACCENT, size=5, **panel(2))
    distances, steps = [step.distance for step in chain.steps], [step.iteration for step in chain.steps]
    curve(figure, steps, distances, "Still to come", faded(colour, 0.22), showlegend=False, **panel(3))
    curve(figure, steps[: place + 1], distances[: place + 1], "Distance", colour, showlegend=False, **panel(3))
    symbol = "star" if here.accepted else "circle"
    dots(figure, [here.iteration], [here.distance], "This step", colour, size=14, symbol=symbol, **panel(3))
    rule(figure, y=chain.threshold, label="Threshold", place=3)
    scores = _around_zero(*(step.scores for step in chain.steps))
    return figure.update_layout(
        xaxis=scores,
        yaxis={"range": [-0.03, 1.03]},
        xaxis2=scores,
        yaxis2=_around_zero(*(part for step in chain.steps for part in (step.drift, step.noise) if part is not None)),
        xaxis3={"range": [1 - 0.08 * len(steps), 1.08 * len(steps)], "tickformat": "d", "dtick": -(-len(steps) // 5)},
        yaxis3=log_axis([*distances, chain.threshold]),
    )
