"""The figures on how much is left to chance: by a strict threshold, and by a split made by hand."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...arrays import Floats
from ...samplers import LangevinGradient, RejectionSampling
from ...studies.lessons import Costs, Replays
from ..canvas import canvas, curve, dots, histogram, log_axis, panel, rule
from ..palette import ACCENT, ALERT, TREATED, method_colour
from .balance import LESSON_HEIGHT

_GAIN, _LGR = method_colour(RejectionSampling.key), method_colour(LangevinGradient.key)


def costs_figure(costs: Costs, halvings: int) -> go.Figure:
    panels: tuple[tuple[str, Floats, str], ...] = (
        ("Variance removed", costs.removed, _GAIN),
        ("Arms guessed right", costs.guessed, ALERT),
        ("Smallest p-value", costs.smallest_p, ALERT),
    )
    figure = canvas(*(("Assignments left", name) for name, *_ in panels), height=LESSON_HEIGHT, horizontal_spacing=0.11)
    x = costs.remaining[: halvings + 1]
    for place, (name, values, colour) in enumerate(panels, start=1):
        y = values[: halvings + 1]
        style: dict[str, Any] = {"showlegend": place < 3, **panel(place)}
        curve(figure, x, y, "Gain" if place == 1 else "Cost", colour, mode="lines+markers", **style)
        dots(figure, x[-1:], y[-1:], name, colour, size=14, showlegend=False, **panel(place))
    rule(figure, y=0.05, label="p = 0.05", place=3)
    # Fewer assignments lie to the right, as stricter settings do everywhere.
    across = {"type": "log", "range": log_axis([costs.remaining[0], 2])["range"][::-1], "dtick": 1, "tickformat": "~s"}
    return figure.update_xaxes(across).update_layout(
        yaxis={"range": [-0.04, 1.05], "tickformat": ".0%"},
        yaxis2={"range": [0.48, 1.025], "tickformat": ".0%"},
        yaxis3={"range": [-0.04, 1.05]},
    )


def replays_figure(data: Replays) -> go.Figure:
    figure = canvas(
        ("Person", "Chance of being treated"),
        ("Estimate if no effect", "Replays of LGR"),
        ("Estimate if no effect", "Replays of you"),
        height=LESSON_HEIGHT,
        horizontal_spacing=0.11,
    )
    people, test = np.arange(len(data.by_hand)) + 1, data.lgr_test
    dots(figure, people, data.lgr_chances, "LGR", _LGR, size=8)
    dots(figure, people, data.by_hand, "You", ACCENT, size=8, symbol="diamond")
    reach = 1.2 * max(abs(test.observed), abs(data.hand_estimate), np.abs(test.null_distribution).max())
    edges = np.linspace(-reach, reach, 36)
    histogram(figure, test.null_distribution, edges, "LGR", _LGR, showlegend=False, **panel(2))
    style: dict[str, Any] = {"marker": {"color": ACCENT}, "opacity": 0.7, "showlegend": False, **panel(3)}
    figure.add_bar(x=[data.hand_estimate], y=[test.draws], width=reach / 8, name="You", **style)
    rule(figure, x=test.observed, label="Observed", place=2, colour=TREATED, dash="solid")
    rule(figure, x=data.hand_estimate, place=3, colour=TREATED, dash="solid")
    across = {"range": [-reach, reach]}
    return figure.update_layout(yaxis={"range": [-0.06, 1.06], "tickformat": ".0%"}, xaxis2=across, xaxis3=across)
