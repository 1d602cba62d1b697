"""The lessons' figures."""

from .balance import ARM_COLOURS, analyses_figure, chance_figure, idea_figure, precision_figure, region_figure
from .randomness import costs_figure, replays_figure
from .searches import langevin_figure, search_figure

__all__ = [
    "ARM_COLOURS",
    "analyses_figure",
    "chance_figure",
    "costs_figure",
    "idea_figure",
    "langevin_figure",
    "precision_figure",
    "region_figure",
    "replays_figure",
    "search_figure",
]
