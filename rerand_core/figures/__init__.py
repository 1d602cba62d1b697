"""Plotly figures from results. Backgrounds are clear and colours fixed, so they suit light and dark."""

from .balance import Run, chances_figure, covariate_figure, distance_figure, love_plot, waves_figure
from .chains import Look, Shown, free_look, race_figure, scores_figure, trace_figure
from .designs import designs_figure
from .palette import TREATED, method_colour
from .paper import paper_figure
from .power import power_figure, strictness_figure
from .series import AXIS_TITLES
from .studies import (
    distances_figure,
    reductions_figure,
    scaling_figure,
    time_figure,
    tradeoff_figure,
    tuning_figure,
    uniformity_figure,
)

__all__ = [
    "AXIS_TITLES",
    "TREATED",
    "Look",
    "Run",
    "Shown",
    "chances_figure",
    "covariate_figure",
    "designs_figure",
    "distance_figure",
    "distances_figure",
    "free_look",
    "love_plot",
    "method_colour",
    "paper_figure",
    "power_figure",
    "race_figure",
    "reductions_figure",
    "scaling_figure",
    "scores_figure",
    "strictness_figure",
    "time_figure",
    "trace_figure",
    "tradeoff_figure",
    "tuning_figure",
    "uniformity_figure",
    "waves_figure",
]
