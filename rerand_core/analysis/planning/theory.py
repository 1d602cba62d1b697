"""Large-sample theory for uniform draws (Morgan and Rubin, 2012; Li, Ding and Rubin, 2018)."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, ndtr
from scipy.stats import chi2

from ...arrays import Floats


def variance_kept(rank: int, threshold: float) -> float:
    """v: the share of each balanced direction's variance that remains."""
    if threshold == math.inf or rank == 0:
        return 1.0
    accepted = gammainc(rank / 2, threshold / 2)
    # Deep in the tail the ball is filled evenly, and the ratio has this limit.
    return float(gammainc(rank / 2 + 1, threshold / 2) / accepted if accepted > 1e-290 else threshold / (rank + 2))


def variance_reduction(rank: int, acceptance: float, r_squared: float = 1.0) -> float:
    """The share by which the estimate's variance falls."""
    return (1 - variance_kept(rank, chi2.ppf(acceptance, rank))) * r_squared


def reduction_bound(rank: int, threshold: float, r_squared: float) -> float:
    """The LGR paper's lower bound on that share."""
    return max(0.0, 1 - threshold / rank) * r_squared


def acceptance_for_reduction(rank: int, reduction: float) -> float:
    """The acceptance probability at which each direction loses this share of its variance."""
    threshold = brentq(lambda a: variance_kept(rank, a) - (1 - reduction), 1e-9, 10 * rank + 100)
    return float(chi2.cdf(threshold, rank))


@cache
def _nodes() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(400)


class EstimateLaw:
    """The standardized estimate's limit, √(1 − R²)·ε + √R²·L, with L one coordinate of a truncated normal."""

    def __init__(self, rank: int, acceptance: float, r_squared: float) -> None:
        threshold = chi2.ppf(acceptance, rank)
        angles, weights = _nodes()[0] * np.pi / 2, _nodes()[1]
        points = min(math.sqrt(threshold), 9.0) * np.sin(angles)
        room = chi2.cdf(threshold - points**2, rank - 1) if rank > 1 else 1.0
        weights = weights * np.cos(angles) * np.exp(-(points**2) / 2) * room
        self._weights = weights / weights.sum()
        self._centres, self._spread = math.sqrt(r_squared) * points, math.sqrt(1 - r_squared)

    def cdf(self, value: float) -> float:
        return float(self._weights @ ndtr((value - self._centres) / self._spread))

    def density(self, values: Floats) -> Floats:
        gaps = (values[:, None] - self._centres) / self._spread
        return np.exp(-(gaps**2) / 2) @ self._weights / (self._spread * math.sqrt(2 * math.pi))

    def quantile(self, probability: float) -> float:
        return float(brentq(lambda value: self.cdf(value) - probability, -20, 20))
