"""The p-value for any constant effect, and the interval, from each draw's sums. No grid."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from .statistics import Q0, Q1, Q2, A, C

# An arm with no spread would divide by zero. With this floor its statistic is huge, and ties stay ties.
LEAST_VARIANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Reference:
    """The reference draws of one test. A `gap` is the estimate less a hypothesized effect."""

    sums: Floats
    observed_error: float  # the observed statistic's denominator
    alternative: str
    exact: bool
    tolerance: float

    @property
    def _observed_draws(self) -> int:
        """A random sample must count the observed assignment too; an enumeration already holds it."""
        return 0 if self.exact else 1

    def statistics(self, gap: float | Floats) -> Floats:
        s = self.sums
        variance = s[:, Q0] + gap * (2 * s[:, Q1] + gap * s[:, Q2])
        return (s[:, A] + gap * s[:, C]) / np.sqrt(np.maximum(variance, LEAST_VARIANCE))

    def _as_extreme(self, gap: float | Floats) -> Mask:
        drawn = self.statistics(gap) * self.observed_error
        if self.alternative == "two-sided":
            excess = np.abs(drawn) - np.abs(gap)
        else:
            excess = drawn - gap if self.alternative == "greater" else gap - drawn
        return excess >= -self.tolerance * (1 + np.abs(gap))

    def p_value(self, gap: float) -> float:
        extra = self._observed_draws
        return (extra + int(self._as_extreme(gap).sum())) / (extra + len(self.sums))

    def _crossings(self) -> Floats:
        """For each draw, gaps that include all at which it meets the observed statistic. Extra ones are harmless."""
        a, c, error = self.sums[:, A], self.sums[:, C], self.observed_error
        # With a constant denominator the equation is linear. That includes one held at its floor.
        ratio = error / np.sqrt(np.maximum(self.sums[:, Q0], LEAST_VARIANCE))
        slopes = np.stack([1 - c * ratio, -1 - c * ratio])
        crossings = a * ratio / np.where(np.abs(slopes) > 1e-9, slopes, np.inf)
        curved = self.sums[:, Q2] > LEAST_VARIANCE
        if not curved.any():
            return np.sort(crossings, axis=0)
        # δ²·(Q₀ + 2δQ₁ + δ²Q₂) = error²·(A + δC)², solved by the companion matrix.
        a, c, q0, q1, q2 = self.sums[curved][:, [A, C, Q0, Q1, Q2]].T
        a, c = a * error, c * error
        companion = np.tile(np.eye(4, k=-1), (len(a), 1, 1))
        companion[:, 0] = np.stack([-2 * q1, c * c - q0, 2 * a * c, a * a], axis=1) / q2[:, None]
        crossings = np.vstack([crossings, crossings])
        crossings[:, curved] = np.linalg.eigvals(companion).real.T
        return np.sort(crossings, axis=0)

    def accepted_gaps(self, alpha: float) -> tuple[float, float]:
        """The smallest and largest gap with p > alpha, by a sweep over where each draw starts or stops counting."""
        extra = self._observed_draws
        needed = math.floor(alpha * (extra + len(self.sums)) + 1e-9) + 1 - extra
        crossings = self._crossings()
        reach = 1 + np.abs(crossings).max(axis=0)
        between = [crossings[0] - reach, *(crossings[1:] + crossings[:-1]) / 2, crossings[-1] + reach]
        counting = np.array([self._as_extreme(gap) for gap in between], np.int8)
        changes = np.diff(counting, axis=0)
        places, changes = crossings[changes != 0], changes[changes != 0]
        # Where draws tie, those that start counting do so before any stops.
        order = np.argsort(places - changes * self.tolerance * (1 + np.abs(places)), kind="stable")
        totals = counting[0].sum() + np.concatenate([[0], np.cumsum(changes[order])])
        edges = np.concatenate([[-np.inf], places[order], [np.inf]])
        enough = np.flatnonzero(totals >= needed)
        return (float(edges[enough[0]]), float(edges[enough[-1] + 1])) if len(enough) else (0.0, 0.0)
