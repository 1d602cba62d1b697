"""One figure for each lesson."""

import numpy as np
import plotly.graph_objects as go
from scipy.stats import chi2

from ..samplers import LangevinGradient, RejectionSampling
from ..studies import ChanceImbalance, LangevinStep, Precision, Region, SearchCost, TwoAnalyses
from .canvas import canvas, curve, dots, histogram, log_axis, panel, rule
from .palette import ACCENT, CONTROL, NEUTRAL, TREATED, faded, method_colour

_HEIGHT = 400
_GAPS = ("Difference in mean of covariate 1", "Difference in mean of covariate 2")
_LGR, _REJECTION = method_colour(LangevinGradient.key), method_colour(RejectionSampling.key)


def chance_figure(data: ChanceImbalance) -> go.Figure:
    figure = canvas(
        ("Covariate, in this one trial", "Standardized difference"),
        ("Number of covariates", "Chance that at least one differs"),
        height=_HEIGHT,
    )
    values, counts = data.differences.to_numpy(), np.arange(1, len(data.formula) + 1)
    large = np.abs(values) > data.cutoff
    for name, chosen, colour in (("Similar", ~large, NEUTRAL), ("Differs at 5%", large, TREATED)):
        figure.add_bar(x=np.flatnonzero(chosen) + 1, y=values[chosen], width=0.8, name=name, marker={"color": colour})
    for side in (-1, 1):
        rule(figure, y=side * data.cutoff)
    curve(figure, counts, data.formula, "1 − 0.95ᵈ", NEUTRAL, dash="dot", **panel(2))
    curve(figure, counts, data.simulated, "In 4,000 trials", ACCENT, **panel(2))
    dots(
        figure,
        [len(values)],
        [data.simulated[len(values) - 1]],
        "Your setting",
        ACCENT,
        size=13,
        showlegend=False,
        **panel(2),
    )
    return figure.update_layout(
        yaxis={"range": [-1, 1]},
        xaxis={"tickformat": "d", "range": [0.4, len(values) + 0.6], "dtick": 1 if len(values) < 10 else 5},
        yaxis2={"range": [0, 1], "tickformat": ".0%"},
    )


def _cloud(figure: go.Figure, data: Region) -> None:
    inside = data.distances <= data.threshold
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


def idea_figure(data: Region) -> go.Figure:
    figure = canvas(("Difference between the arms in age (SDs)", "Difference in weight (SDs)"), height=350)
    _cloud(figure, data)
    return figure


def region_figure(data: Region) -> go.Figure:
    figure = canvas(_GAPS, ("Distance M", "Density"), height=_HEIGHT)
    _cloud(figure, data)
    edges = np.linspace(0, 10, 51)
    histogram(
        figure,
        data.distances,
        edges,
        "M",
        NEUTRAL,
        divisor=len(data.distances) * edges[1],
        opacity=0.4,
        showlegend=False,
        **panel(2),
    )
    curve(figure, edges, chi2.pdf(edges, 2), "χ² curve", NEUTRAL, **panel(2))
    accepted = np.linspace(0, data.threshold, 30)
    curve(figure, accepted, chi2.pdf(accepted, 2), "Accepted", _REJECTION, fill="tozeroy", showlegend=False, **panel(2))
    return figure


def precision_figure(data: Precision) -> go.Figure:
    figure = canvas(
        ("Error of the estimate (standard errors)", "Density"),
        ("Source of the figure", "Variance removed"),
        height=_HEIGHT,
        column_widths=[0.65, 0.35],
    )
    edges = np.linspace(-3.5, 3.5, 57)
    for name, errors, colour in (("Complete randomization", data.complete, NEUTRAL), ("LGR", data.balanced, _LGR)):
        histogram(figure, errors, edges, name, colour, divisor=len(errors) * (edges[1] - edges[0]), opacity=0.55)
    curve(figure, data.grid, data.theory_density, "Theory for uniform draws", _REJECTION)
    figure.add_bar(
        x=["LGR", "Theory", "Paper's<br>bound"],
        y=[data.measured, data.theory, data.bound],
        marker={"color": [_LGR, _REJECTION, NEUTRAL]},
        texttemplate="%{y:.0%}",
        textposition="outside",
        showlegend=False,
        **panel(2),
    )
    return figure.update_layout(yaxis2={"range": [-0.08, 1.05], "tickformat": ".0%"})


def search_figure(data: SearchCost) -> go.Figure:
    figure = canvas(("Number of covariates", "Iterations for one draw (log scale)"), _GAPS, height=_HEIGHT)
    curve(
        figure,
        data.ellipse[:, 0],
        data.ellipse[:, 1],
        "Threshold",
        NEUTRAL,
        fill="toself",
        fillcolor=faded(NEUTRAL, 0.2),
        **panel(2),
    )
    for method, iterations in data.iterations.items():
        name, colour, path = method.short_label, method_colour(method), data.paths[method]
        curve(figure, data.dimensions, iterations, name, colour, mode="lines+markers", legendgroup=name)
        shared = {"showlegend": False, "legendgroup": name, **panel(2)}
        mode = "markers" if method.uniform else "lines+markers"
        figure.add_scatter(
            x=path[:, 0],
            y=path[:, 1],
            name=name,
            mode=mode,
            line={"color": colour, "width": 1.6},
            marker={"color": colour, "size": 6},
            **shared,
        )
        figure.add_scatter(
            x=path[-1:, 0],
            y=path[-1:, 1],
            name="Accepted",
            mode="markers",
            marker={"color": colour, "size": 14, "symbol": "star"},
            **shared,
        )
    return figure.update_layout(yaxis=log_axis(value for values in data.iterations.values() for value in values))


def langevin_figure(data: LangevinStep) -> go.Figure:
    figure = canvas(
        ("1. Score θ", "2. Soft assignment"),
        ("Score θ", "3. Next move"),
        ("Step", "4. Distance M of the projection"),
        height=_HEIGHT,
        horizontal_spacing=0.1,
    )
    for arm, name, colour in ((0, "Control", CONTROL), (1, "Treated", TREATED)):
        dots(figure, data.scores[data.assignment == arm], data.soft[data.assignment == arm], name, colour, size=6)
    dots(figure, data.scores, data.noise, "Noise", faded(NEUTRAL, 0.55), size=5, **panel(2))
    dots(figure, data.scores, data.drift, "Gradient", ACCENT, size=5, **panel(2))
    distances, steps = [step.distance for step in data.chain], [step.iteration for step in data.chain]
    curve(figure, steps, distances, "Still to come", faded(_LGR, 0.22), showlegend=False, **panel(3))
    curve(figure, steps[: data.place + 1], distances[: data.place + 1], "Distance", _LGR, showlegend=False, **panel(3))
    symbol = "star" if data.chain[data.place].accepted else "circle"
    dots(figure, [steps[data.place]], [distances[data.place]], "This step", _LGR, size=14, symbol=symbol, **panel(3))
    rule(figure, y=data.threshold, label="Threshold", place=3)
    return figure.update_layout(yaxis={"range": [-0.03, 1.03]}, yaxis3=log_axis([*distances, data.threshold]))


def analyses_figure(data: TwoAnalyses) -> go.Figure:
    figure = canvas(
        ("Estimate if there were no effect", "Reference draws"),
        ("Effect, with 95% interval", "Analysis"),
        height=_HEIGHT,
        column_widths=[0.6, 0.4],
    )
    edges = np.linspace(-1, 1, 81)
    for name, result, colour in (
        ("Ignoring the design", data.ignoring_design, NEUTRAL),
        ("As designed", data.as_designed, _REJECTION),
    ):
        histogram(figure, result.null_distribution, edges, name, colour, opacity=0.6)
        ends, row = np.clip(result.interval, -2, 2), name.split()[0]
        curve(figure, ends, [row, row], name, colour, width=5, showlegend=False, **panel(2))
        dots(figure, [result.estimate], [row], name, colour, size=13, showlegend=False, **panel(2))
    rule(figure, x=data.as_designed.estimate, label="Observed", colour=TREATED, dash="solid")
    rule(figure, x=0, label="No effect", place=2)
    return figure.update_layout(xaxis2={"range": [-0.5, 1.1]}, yaxis2={"showticklabels": False, "range": [-0.7, 1.7]})
