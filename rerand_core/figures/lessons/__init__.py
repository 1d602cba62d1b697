"""The lessons' figures."""

from .balance import ARM_COLOURS, analyses_figure, chance_figure, precision_figure, region_figure
from .idea import idea_picture
from .randomness import costs_figure, replays_figure
from .searches import langevin_figure, search_figure

__all__ = [
    "ARM_COLOURS",
    "analyses_figure",
    "chance_figure",
    "costs_figure",
    "idea_picture",
    "langevin_figure",
    "precision_figure",
    "region_figure",
    "replays_figure",
    "search_figure",
]
