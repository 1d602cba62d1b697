"""The figures of the lessons on balance."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy.stats import chi2

from ...samplers import LangevinGradient, RejectionSampling
from ...studies.lessons import ChanceImbalance, Precision, Region, TwoAnalyses, in_the_tails
from ..canvas import canvas, curve, dots, histogram, panel, rule
from ..palette import ACCENT, ALERT, NEUTRAL, TREATED, arm_colour, faded, method_colour

LESSON_HEIGHT = 315  # what a projector has left under a lesson's words and controls
ARM_COLOURS = {"Control": arm_colour(0), "Treated": arm_colour(1)}
_LGR, _REJECTION = method_colour(LangevinGradient.key), method_colour(RejectionSampling.key)


def _people(figure: go.Figure, data: ChanceImbalance) -> None:
    """Each person keeps a height and a seat, and changes only sides."""
    seats = (np.argsort(np.argsort(data.first_covariate)) * 0.381966) % 1 * 0.6 - 0.3
    for arm, (name, colour) in enumerate(ARM_COLOURS.items()):
        here = data.assignment == arm
        dots(figure, arm + seats[here], data.first_covariate[here], name, colour, size=9, showlegend=False)
        mean = data.first_covariate[here].mean()
        curve(figure, [arm - 0.45, arm + 0.45], [mean, mean], "Mean", colour, width=3, showlegend=False)
    arms = {"tickvals": [0, 1], "ticktext": list(ARM_COLOURS), "range": [-0.5, 1.5], "showgrid": False}
    figure.update_layout(xaxis=arms, yaxis={"range": [-3.4, 3.4]})


def chance_figure(data: ChanceImbalance) -> go.Figure:
    figure = canvas(
        (f"The people in shuffle {data.shuffle:,}", "Covariate 1, and its mean"),
        ("Covariate, in this shuffle", "Standardized difference"),
        ("Largest difference: a dot a shuffle", "Shuffles"),
        height=LESSON_HEIGHT,
        column_widths=[0.27, 0.33, 0.4],
        horizontal_spacing=0.09,
    )
    _people(figure, data)
    latest, largest = data.differences[-1], np.abs(data.differences).max(axis=1)
    width = data.cutoff / 10  # so that no pile lies across the cutoff
    piles = np.ceil(largest / width)
    across, up = (piles - 0.5) * width, np.tril(piles[:, None] == piles).sum(axis=1)
    for name, differs, colour in (("Similar", False, NEUTRAL), ("Differs at 5%", True, ALERT)):
        bars, shuffles = (np.abs(latest) > data.cutoff) == differs, (data.differing > 0) == differs
        style = {"width": 0.8, "marker": {"color": colour}, "showlegend": False, **panel(2)}
        figure.add_bar(x=np.flatnonzero(bars) + 1, y=latest[bars], name=name, **style)
        # A blank point keeps the name in the legend, so that it holds still.
        dots(figure, [*across[shuffles], None], [*up[shuffles], None], name, colour, size=7, **panel(3))
    dots(figure, across[-1:], up[-1:], "This shuffle", ACCENT, size=14, symbol="circle-open", **panel(3))
    for side in (-1, 1):
        rule(figure, y=side * data.cutoff, place=2)
    rule(figure, x=data.cutoff, place=3)
    return figure.update_layout(
        xaxis2={"tickformat": "d", "range": [0.4, len(latest) + 0.6], "dtick": 1 if len(latest) < 10 else 5},
        yaxis2={"range": [-1.2, 1.2]},
        xaxis3={"range": [0, max(1.2, across.max() + width)]},
        yaxis3={"range": [0, max(36, up.max() + 1)]},
    )


def _cloud(figure: go.Figure, data: Region) -> None:
    inside = data.inside
    dots(
        figure,
        data.differences[~inside, 0],
        data.differences[~inside, 1],
        "Redrawn",
        faded(NEUTRAL, 0.45),
        size=4.5,
        hoverinfo="skip",
    )
    dots(
        figure,
        data.differences[inside, 0],
        data.differences[inside, 1],
        "Accepted",
        _REJECTION,
        size=5,
        hoverinfo="skip",
    )
    curve(figure, data.ellipse[:, 0], data.ellipse[:, 1], "Threshold", _REJECTION, hoverinfo="skip")
    figure.update_layout(xaxis={"range": [-0.7, 0.7]}, yaxis={"range": [-0.7, 0.7]}, legend={"itemsizing": "constant"})


def _count_axis(tallest: float) -> dict[str, Any]:
    """It leaves room above the first few draws, so that they are seen to pile up."""
    return {"range": [0, max(6, 1.15 * tallest)]}


def region_figure(data: Region) -> go.Figure:
    figure = canvas(
        ("Difference in mean of covariate 1", "Difference in mean of covariate 2"),
        ("Distance M", "Assignments"),
        height=LESSON_HEIGHT,
    )
    _cloud(figure, data)
    across, up = data.differences[-1:].T
    dots(figure, across, up, "This draw", ACCENT, size=14, symbol="circle-open")
    edges = np.linspace(0, 10, 51)
    area = len(data.distances) * edges[1]
    histogram(figure, data.distances, edges, "M", NEUTRAL, opacity=0.4, showlegend=False, **panel(2))
    tallest = max(figure.data[-1].y.max(), area * chi2.pdf(0, 2))
    curve(figure, edges, area * chi2.pdf(edges, 2), "χ² curve", NEUTRAL, **panel(2))
    accepted = np.linspace(0, data.threshold, 30)
    style: dict[str, Any] = {"fill": "tozeroy", "showlegend": False, **panel(2)}
    curve(figure, accepted, area * chi2.pdf(accepted, 2), "Accepted", _REJECTION, **style)
    rule(figure, x=data.threshold, place=2, colour=_REJECTION, dash="solid")
    return figure.update_layout(xaxis2={"range": [0, 10]}, yaxis2=_count_axis(tallest))


def precision_figure(data: Precision) -> go.Figure:
    figure = canvas(
        ("Error of the estimate (standard errors)", "Trials"),
        ("Source of the figure", "Variance removed"),
        height=LESSON_HEIGHT,
        column_widths=[0.65, 0.35],
    )
    edges = np.linspace(-3.5, 3.5, 57)
    for name, errors, colour in (("Complete randomization", data.complete, NEUTRAL), ("LGR", data.balanced, _LGR)):
        histogram(figure, errors, edges, name, colour, opacity=0.55)
    expected = data.theory_density * len(data.balanced) * (edges[1] - edges[0])
    curve(figure, data.grid, expected, "Theory for uniform draws", _REJECTION)
    tallest = max(trace.y.max() for trace in figure.data)
    shares = {"LGR": max(0.0, data.measured) if data.measurable else None, "Theory": data.theory, "Bound": data.bound}
    figure.add_bar(
        x=[f"{name}<br><b>{'…' if share is None else format(share, '.0%')}</b>" for name, share in shares.items()],
        y=list(shares.values()),
        marker={"color": [_LGR, _REJECTION, NEUTRAL]},
        error_y={"array": [data.margin] if data.measurable else [], "thickness": 1.2, "color": NEUTRAL},
        name="Variance removed",
        showlegend=False,
        **panel(2),
    )
    return figure.update_layout(yaxis=_count_axis(tallest), yaxis2={"range": [0, 1], "tickformat": ".0%"})


def analyses_figure(data: TwoAnalyses) -> go.Figure:
    figure = canvas(
        ("Estimate if there were no effect", "Reference draws"),
        ("Effect, with 95% interval", "Analysis"),
        height=LESSON_HEIGHT,
        column_widths=[0.6, 0.4],
    )
    reach = abs(data.as_designed.observed)
    width = reach / max(1, round(reach / 0.025))  # so that the tails begin at the edge of a bar
    edges = width * np.arange(-np.ceil(1 / width), np.ceil(1 / width) + 1)
    ends_shown = (-0.5, 1.1)
    tallest = 0
    for row, (name, result, colour) in enumerate(
        (("Ignoring the design", data.ignoring_design, NEUTRAL), ("As designed", data.as_designed, _REJECTION))
    ):
        values, tails = np.clip(result.null_distribution, -1, 1), in_the_tails(result)
        histogram(figure, values[~tails], edges, name, colour, opacity=0.5, legendgroup=name)
        histogram(figure, values[tails], edges, f"{name}: tails", colour, opacity=1, legendgroup=name, showlegend=False)
        tallest = max(tallest, np.histogram(values, edges)[0].max())
        ends = np.clip(result.interval, ends_shown[0] + 0.03, ends_shown[1] - 0.03)
        arrows = {"symbol": ["triangle-left", "triangle-right"], "size": np.where(ends == result.interval, 0, 14)}
        style: dict[str, Any] = {"showlegend": False, "legendgroup": name, **panel(2)}
        curve(figure, ends, [row, row], name, colour, width=5, mode="lines+markers", marker=arrows, **style)
        dots(figure, [result.estimate], [row], name, colour, size=13, **style)
    for side in (-1, 1):
        shade = {"fillcolor": faded(TREATED, 0.13), "line": {"width": 0}, "layer": "below", "showlegend": side > 0}
        figure.add_shape(type="rect", x0=side * reach, x1=side, y0=0, y1=1, yref="y domain", name="Tails", **shade)
    rule(figure, x=data.as_designed.observed, label="Observed", colour=TREATED, dash="solid")
    rule(figure, x=0, label="No effect", place=2)
    rule(figure, x=data.effect, label="True effect", place=2, colour=ACCENT, dash="dot")
    return figure.update_layout(
        xaxis={"range": [-0.8, 0.8]},
        yaxis=_count_axis(tallest),
        xaxis2={"range": ends_shown},
        yaxis2={"tickvals": [0, 1], "ticktext": ["Ignoring", "As<br>designed"], "range": [-0.7, 1.7], "title": ""},
    )
