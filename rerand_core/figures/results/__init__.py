"""Figures of a trial's results."""

from .axes import round_ticks
from .forest import Forest, effects_forest, forest_figure, ratios_forest, subgroups_forest
from .inference import arms_figure, null_figure, p_curve_figure
from .survival import SurvivalPlot, survival_figure, survival_plot

__all__ = [
    "Forest",
    "SurvivalPlot",
    "arms_figure",
    "effects_forest",
    "forest_figure",
    "null_figure",
    "p_curve_figure",
    "ratios_forest",
    "round_ticks",
    "subgroups_forest",
    "survival_figure",
    "survival_plot",
]
