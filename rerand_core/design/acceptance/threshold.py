"""From an acceptance probability to a threshold, and back."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc
from scipy.stats import chi2

from ...arrays import Floats
from ...errors import InputError
from ...runtime import Progress, heartbeat_of
from ...samplers import TIE, AnyProblem, CompleteRandomization
from ..batches import Draws, distances_only
from ..streams import Purpose
from .enumeration import all_assignments, enumerable

CALIBRATIONS = ("chi2", "simulated")
SMALLEST_SIMULATED = 1e-5
_SEED = 0
_FEWEST_DRAWS, _MOST_DRAWS, _DRAWS_IN_TAIL = 20_000, 1_000_000, 100


def chance_distances(problem: AnyProblem, draws: int, progress: Progress | None = None) -> Floats:
    """M under complete randomization: for every assignment if there are few, else for `draws` of them."""
    if not enumerable(problem):
        recipe = Draws(CompleteRandomization(), problem, _SEED, Purpose.CALIBRATION, distances_only)
        return np.concatenate(list(recipe.blocks(draws, progress)))
    blocks, heartbeat = [], heartbeat_of(progress)
    for _, distances in all_assignments(problem):
        heartbeat()
        blocks.append(distances)
    return np.concatenate(blocks)


def chi_squared_threshold(degrees: float, acceptance: float) -> float:
    return float(chi2.ppf(acceptance, degrees))


def variance_kept(degrees: float, threshold: float) -> float:
    """v: the share of each balanced direction's variance that remains (Morgan and Rubin, 2012)."""
    if threshold == math.inf or degrees == 0:
        return 1.0
    accepted = gammainc(degrees / 2, threshold / 2)
    if accepted < 1e-290:  # deep in the tail the ball is filled evenly, and the ratio has this limit
        return threshold / (degrees + 2)
    return float(gammainc(degrees / 2 + 1, threshold / 2) / accepted)


class ChanceLaw(NamedTuple):
    """M by chance, as a multiple of χ² with the same mean and variance. Exact in the limit for Mahalanobis."""

    scale: float
    degrees: float

    @classmethod
    def of(cls, variances: Floats, n_arms: int) -> "ChanceLaw":
        if not len(variances):
            return cls(1.0, 1.0)
        scale = float(variances @ variances / variances.sum())
        return cls(scale, (n_arms - 1) * float(variances.sum()) / scale)

    def threshold(self, acceptance: float) -> float:
        return self.scale * chi_squared_threshold(self.degrees, acceptance)

    def acceptance(self, threshold: float) -> float:
        return max(1e-100, float(chi2.cdf(threshold / self.scale, self.degrees)))

    def matching(self, other: "ChanceLaw", threshold: float) -> float:
        """The threshold at which each direction keeps the variance that `threshold` leaves it under the other law."""
        kept = variance_kept(other.degrees, threshold / other.scale)
        if kept > 1 - 1e-9:
            return math.inf
        # v is never above a / (degrees + 2), which brackets the root from below.
        low = math.log(kept * (self.degrees + 2) / 2)
        log_threshold = brentq(lambda log: variance_kept(self.degrees, math.exp(log)) - kept, low, low + 20, xtol=1e-13)
        return self.scale * math.exp(log_threshold)


def simulated_threshold(problem: AnyProblem, acceptance: float, progress: Progress | None = None) -> float:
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


def calibrated_threshold(
    problem: AnyProblem, rank: int, acceptance: float, calibration: str, progress: Progress | None = None
) -> float:
    if acceptance == 1 or rank == 0:
        return math.inf
    if calibration == "chi2":
        return chi_squared_threshold((problem.n_arms - 1) * rank, acceptance)
    return simulated_threshold(problem, acceptance, progress)


class Share(NamedTuple):
    """How many complete randomizations met the threshold."""

    hits: int
    tried: int
    exact: bool

    @property
    def value(self) -> float | None:
        """None when too few met it to tell."""
        return self.hits / self.tried if self.exact or self.hits >= 5 else None


def quick_chance_distances(problem: AnyProblem, progress: Progress | None = None) -> Floats:
    """As many as a fraction of a second gives."""
    draws = max(200, min(50_000, 300_000_000 // CompleteRandomization().iteration_cost(problem)))
    return chance_distances(problem, draws, progress)


def real_share(problem: AnyProblem, progress: Progress | None = None) -> Share:
    distances = quick_chance_distances(problem, progress)
    return Share(int(np.count_nonzero(distances <= problem.limit)), len(distances), enumerable(problem))
