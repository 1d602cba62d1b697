"""Figures of a trial's results."""

from .inference import forest_figure, forest_of, null_figure, p_curve_figure

__all__ = ["forest_figure", "forest_of", "null_figure", "p_curve_figure"]
