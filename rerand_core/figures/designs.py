"""Designs side by side: what each buys in precision, against what it gives away to a guesser."""

import plotly.graph_objects as go

from ..studies import RERANDOMIZATION, DesignComparison
from .canvas import canvas, curve, dots, rule
from .palette import NEUTRAL, design_colour, faded
from .series import error_bars

_SYMBOLS = {"permuted_blocks": "square", "minimization": "triangle-up", "balancing_coin": "diamond"}


def designs_figure(result: DesignComparison) -> go.Figure:
    """Each design's standard error against how often its next arm is guessed.

    Parameters
    ----------
    result : DesignComparison

    Returns
    -------
    plotly.graph_objects.Figure
        A filled mark is the unadjusted estimate and an open one the adjusted. Bars are 95% simulation intervals.
    """
    figure = canvas(("Next arm guessed", "Standard error (outcome SDs)"), height=360)
    table = result.table.dropna(subset="error")
    for key, rows in table.groupby("key", sort=False):
        is_family = key == RERANDOMIZATION
        name = "Rerandomized" if is_family else rows["design"].iloc[0]
        colour, symbol = design_colour(str(key), result.method), _SYMBOLS.get(str(key), "circle")
        shared = {"legendgroup": name, "customdata": rows["design"], "cliponaxis": False}
        for row in rows.itertuples():
            ends = [row.error, row.adjusted_error]
            curve(
                figure,
                [row.guessed] * 2,
                ends,
                name,
                faded(colour, 0.3),
                width=5,
                showlegend=False,
                hoverinfo="skip",
                legendgroup=name,
            )
        for column, ending, analysis in (("adjusted_error", "-open", "adjusted"), ("error", "", "unadjusted")):
            dots(
                figure,
                rows["guessed"],
                rows[column],
                name,
                colour,
                size=11,
                symbol=symbol + ending,
                showlegend=not ending,
                mode="markers+text" if is_family and not ending else "markers",
                text=[f" {acceptance:g}" for acceptance in rows["acceptance"]],
                textposition="top right",
                textfont={"color": colour, "size": 12},
                error_x=error_bars(rows, "guessed"),
                error_y=error_bars(rows, column),
                hovertemplate=f"%{{customdata}}, {analysis}: %{{y:.3g}}, guessed %{{x:.0%}}<extra></extra>",
                **shared,
            )
    dots(figure, [None], [None], "Open: adjusted", NEUTRAL, size=11, symbol="circle-open")
    blind = float(result.cohort.shares.max())
    rule(figure, x=blind, label="Blind guess")
    across = {"tickformat": ".0%", "range": [blind - 0.015, max([blind + 0.05, *table["guessed"]]) + 0.025]}
    return figure.update_layout(xaxis=across, showlegend=True)
