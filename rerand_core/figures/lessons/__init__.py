"""The lessons' figures."""

from .balance import analyses_figure, chance_figure, idea_figure, precision_figure, region_figure
from .searches import langevin_figure, search_figure

__all__ = [
    "analyses_figure",
    "chance_figure",
    "idea_figure",
    "langevin_figure",
    "precision_figure",
    "region_figure",
    "search_figure",
]
