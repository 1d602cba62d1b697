"""From an acceptance probability to a threshold, and back."""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import chi2

from ..arrays import Floats
from ..errors import InputError
from ..samplers import TIE, CompleteRandomization, Problem
from .drawing import Draws, distances_only
from .enumeration import all_assignments, enumerable
from .parallel import Progress, heartbeat_of
from .streams import Purpose

CALIBRATIONS = ("chi2", "simulated")
SMALLEST_SIMULATED = 1e-5
_SEED = 0
_FEWEST_DRAWS, _MOST_DRAWS, _DRAWS_IN_TAIL = 20_000, 1_000_000, 100


def chance_distances(problem: Problem, draws: int, progress: Progress | None = None) -> Floats:
    """M under complete randomization: for every assignment if there are few, else for `draws` of them."""
    if not enumerable(problem):
        recipe = Draws(CompleteRandomization(), problem, _SEED, Purpose.CALIBRATION, distances_only)
        return np.concatenate(list(recipe.blocks(draws, progress)))
    blocks, heartbeat = [], heartbeat_of(progress)
    for _, distances in all_assignments(problem):
        heartbeat()
        blocks.append(distances)
    return np.concatenate(blocks)


def chi_squared_threshold(rank: int, acceptance: float) -> float:
    return float(chi2.ppf(acceptance, rank))


def simulated_threshold(problem: Problem, acceptance: float, progress: Progress | None = None) -> float:
    if acceptance < SMALLEST_SIMULATED and not enumerable(problem):
        raise InputError(
            f"An acceptance probability of {acceptance:g} is too rare to simulate. Use at least "
            f"{SMALLEST_SIMULATED:g}, give the threshold itself, or use the χ² rule with a metric that has one."
        )
    draws = round(min(_MOST_DRAWS, max(_FEWEST_DRAWS, _DRAWS_IN_TAIL / acceptance)))
    distances = np.sort(chance_distances(problem, draws, progress))
    quantile = distances[max(0, math.ceil(acceptance * len(distances) - 1e-9) - 1)]
    # M takes this very value, so lift the threshold clear of its rounding error.
    return float(max(quantile * (1 + TIE / 10), 1e-20))


class Share(NamedTuple):
    """How many complete randomizations met the threshold."""

    hits: int
    tried: int
    exact: bool

    @property
    def value(self) -> float | None:
        """None when too few met it to tell."""
        return self.hits / self.tried if self.exact or self.hits >= 5 else None


def quick_chance_distances(problem: Problem, progress: Progress | None = None) -> Floats:
    """As many as a fraction of a second gives."""
    draws = max(200, min(50_000, 300_000_000 // CompleteRandomization().iteration_cost(problem)))
    return chance_distances(problem, draws, progress)


def real_share(problem: Problem, progress: Progress | None = None) -> Share:
    distances = quick_chance_distances(problem, progress)
    return Share(int(np.count_nonzero(distances <= problem.limit)), len(distances), enumerable(problem))
