"""Intervals and tests that rest on a standard error, and not on the reference draws."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtr, stdtrit

from ...arrays import Arms, Floats


def two_sided_score(alpha: float, degrees: float) -> float:
    """The quantile of t, or of the normal law if `degrees` is infinite."""
    return -float(stdtrit(degrees, alpha / 2))


def two_sided_level(score: float, degrees: float) -> float:
    return 2 * float(stdtr(degrees, -abs(score)))


class Wald(NamedTuple):
    """An estimate whose variance is the sum of the squares of `errors`, which has one entry for each unit."""

    estimate: float
    errors: Floats
    degrees: float

    @classmethod
    def of(cls, estimate: float, errors: Floats, z: Arms, most_degrees: float) -> "Wald":
        """With Satterthwaite's degrees of freedom, so that a small arm widens the interval."""
        parts, sizes = np.bincount(z, errors**2), np.bincount(z, errors != 0)
        doubt = float((parts**2 / np.maximum(sizes - 1, 1)).sum())
        degrees = float(parts.sum()) ** 2 / doubt if doubt else most_degrees
        return cls(estimate, errors, max(1.0, min(degrees, most_degrees)))

    @property
    def std_error(self) -> float:
        return float(np.linalg.norm(self.errors))

    def ends(self, alpha: float) -> tuple[float, float]:
        reach = two_sided_score(alpha, self.degrees) * self.std_error
        return self.estimate - reach, self.estimate + reach

    def level_at(self, value: float) -> float:
        """The alpha at which the interval ends at `value`."""
        return two_sided_level((self.estimate - value) / max(self.std_error, 1e-300), self.degrees)


def equality_p_value(estimates: Sequence[Wald]) -> float:
    """Wald's test that all estimate the same thing, with Welch's allowance for variances that are estimated too."""
    count, errors = len(estimates), np.array([each.errors for each in estimates])
    if count < 2 or not errors.any(axis=1).all():
        return math.nan
    covariance, differences = errors @ errors.T, np.diff(np.eye(count), axis=0)
    gaps = differences @ [each.estimate for each in estimates]
    statistic = gaps @ np.linalg.pinv(differences @ covariance @ differences.T) @ gaps / (count - 1)
    degrees = np.array([each.degrees for each in estimates])
    if np.count_nonzero(errors, axis=0).max() > 1:
        # The estimates share clusters, so their degrees of freedom do not add up. This is Hotelling's test.
        left = degrees.min() - count + 2
        return float(fdtrc(count - 1, left, statistic * left / degrees.min())) if left >= 1 else math.nan
    weights = 1 / covariance.diagonal()
    doubt = ((1 - weights / weights.sum()) ** 2 / degrees).sum() / (count**2 - 1)
    return float(fdtrc(count - 1, 1 / (3 * doubt), statistic / (1 + 2 * (count - 2) * doubt)))
