"""The report's figures: forest plots, Kaplan–Meier curves, and the reference draws."""

import math
import textwrap
from collections.abc import Callable, Iterator

import numpy as np
from markupsafe import Markup

from ...analysis import Inference
from ...arrays import Floats
from ...figures import TREATED
from ...figures.results import Forest, SurvivalPlot, round_ticks
from ..numbers import number
from . import svg
from .ratio_wording import ratio_text
from .result_wording import interval_name, rounded

_LINE = 15  # pixels
_DASHES = ("none", "7 3", "2 2", "9 3 2 3")  # so that arms can be told apart in black and white
_MARGIN = "#D55E00"

Scale = Callable[[float], float]


def _scale(low: float, high: float, start: float, end: float, log: bool = False) -> Scale:
    """From values to pixels."""
    form: Scale = math.log if log else float
    return lambda value: start + (end - start) * (form(value) - form(low)) / (form(high) - form(low))


def _axis(across: Scale, ticks: list[float], ends: tuple[float, float], y: float, title: str) -> Iterator[Markup]:
    yield svg.line(ends[0], y, ends[1], y, svg.INK)
    for tick in ticks:
        yield svg.line(across(tick), y, across(tick), y + 4, svg.INK)
        yield svg.text(across(tick), y + 17, number(tick), "middle")
    yield svg.text(sum(ends) / 2, y + 35, title, "middle")


def _numbers(forest: Forest, estimate: float, low: float, high: float) -> str:
    if math.isnan(low):
        return "–"
    left, right = forest.span
    texts = (ratio_text(x) if forest.ratio else rounded(x, right - left) for x in (estimate, low, high))
    return "{} ({} to {})".format(*texts)


def forest_picture(forest: Forest, alpha: float) -> Markup:
    ends = (270.0, 600.0)
    across, drawn = _scale(*forest.span, *ends, log=forest.ratio), dict(forest.drawn())
    parts, top = [svg.text(svg.WIDTH, 14, f"Estimate ({interval_name(alpha)})", "end", font_weight="bold")], 22.0
    for place, row in enumerate(forest.rows):
        lines = textwrap.wrap(row.label, 110 if row.heading else 40) or [""]
        height, weight = _LINE * len(lines) + 9, "bold" if row.heading else "normal"
        middle = top + height / 2
        parts += [svg.text(0, top + 1 + _LINE * at, line, font_weight=weight) for at, line in enumerate(lines, start=1)]
        if not row.heading:
            nothing = across(forest.no_effect)
            parts.append(svg.line(nothing, top, nothing, top + height, stroke_dasharray="3 3"))
            parts.append(svg.text(svg.WIDTH, middle + 4, _numbers(forest, row.estimate, row.low, row.high), "end"))
        if not math.isnan(row.margin):
            parts.append(svg.line(across(row.margin), top, across(row.margin), top + height, _MARGIN, stroke_width=2))
        if place in drawn:
            parts.append(svg.line(across(drawn[place].low), middle, across(drawn[place].high), middle, svg.INK))
            if forest.holds(row.estimate):
                parts.append(svg.element("rect", x=across(row.estimate) - 4, y=middle - 4, width=8, height=8))
        top += height
    if margins := [row.margin for row in forest.rows if not math.isnan(row.margin)]:
        parts.append(svg.text(across(margins[0]), 16, "Margin", "middle", fill=_MARGIN))
    parts += _axis(across, forest.ticks, ends, top, forest.axis)
    return svg.picture(parts, top + 42, f"Forest plot: {forest.axis}")


def _points(across: Scale, up: Scale, times: Floats, heights: Floats) -> str:
    return " ".join(f"{across(time):.1f},{up(height):.1f}" for time, height in zip(times, heights, strict=True))


def survival_picture(plot: SurvivalPlot) -> Markup:
    """The table of numbers at risk is the legend too."""
    left, right, top, bottom = 205.0, svg.WIDTH - 20.0, 20.0, 290.0
    across, up = _scale(0, plot.end, left, right), _scale(plot.floor, 100, bottom, top)
    parts = [svg.line(left, top, left, bottom, svg.INK), *_axis(across, plot.ticks, (left, right), bottom, plot.axis)]
    for tick in round_ticks(plot.floor, 100):
        parts += [
            svg.line(left, up(tick), right, up(tick), svg.FAINT),
            svg.text(left - 7, up(tick) + 4, f"{tick:g}", "end"),
        ]
    turned = f"translate({left - 42} {(top + bottom) / 2}) rotate(-90)"
    parts.append(svg.text(0, 0, "Free of the event (%)", "middle", transform=turned))
    parts.append(svg.line(across(plot.horizon), top, across(plot.horizon), bottom, stroke_dasharray="2 3"))
    parts.append(svg.text(across(plot.horizon), top - 7, "Horizon", "middle", fill=svg.RULE))
    y = bottom + 48
    parts.append(svg.text(0, y, "Number at risk", font_weight="bold"))
    for place, arm in enumerate(plot.arms):
        band = _points(across, up, np.append(arm.times, arm.times[::-1]), np.append(arm.low, arm.high[::-1]))
        style = {"stroke": arm.colour, "stroke_width": 1.8, "stroke_dasharray": _DASHES[place % len(_DASHES)]}
        marks = "".join(
            f"M{across(time):.1f} {up(height) - 3:.1f}v6" for time, height in zip(*arm.censored, strict=True)
        )
        y += _LINE + 3
        parts += [
            svg.element("polygon", points=band, fill=arm.colour, fill_opacity="0.14"),
            svg.element("polyline", points=_points(across, up, arm.times, arm.survival), fill="none", **style),
            svg.element("path", d=marks, stroke=arm.colour, stroke_width=0.7),
            svg.element("line", x1=0, y1=y - 4, x2=22, y2=y - 4, **style),
            *(svg.text(across(at), y, f"{n:,}", "middle") for at, n in zip(plot.ticks, arm.at_risk, strict=True)),
        ]
        for at, line in enumerate(textwrap.wrap(arm.name, 24)):
            y += _LINE if at else 0
            parts.append(svg.text(27, y, line))
    return svg.picture(parts, y + 8, "Kaplan–Meier curves by arm, with the numbers at risk")


def draws_picture(test: Inference) -> Markup:
    counts, edges = np.histogram(np.append(test.null_distribution, test.observed), bins=50)
    ends, bottom = (40.0, 740.0), 140.0
    across = _scale(edges[0], edges[-1], *ends)
    parts = [
        svg.element("rect", x=across(edge), y=bottom - height, width=13, height=height, fill="#b9bec7")
        for edge, height in zip(edges, 115 * counts / counts.max(), strict=False)
    ]
    observed = across(test.observed)
    parts += [
        svg.line(observed, 22, observed, bottom, TREATED, stroke_width=2.5),
        svg.text(observed, 17, "Observed", "middle"),
    ]
    title = "The estimate over its standard error, in the reference draws"
    parts += _axis(across, round_ticks(edges[0], edges[-1]), ends, bottom, title)
    return svg.picture(parts, bottom + 42, "The statistic in the reference draws")
