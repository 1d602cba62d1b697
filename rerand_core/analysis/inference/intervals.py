"""The interval of a randomization test, and its p-value at any effect, from five sums for each draw. No grid.

Let e be the outcome with the estimated effect removed, and z the observed assignment. Under a hypothesis
that lies δ below the estimate, the untreated outcomes are e + δ·z, and a draw's statistic is

    (A + δ·C) / √(Q₀ + 2δ·Q₁ + δ²·Q₂).

For a contrast c of several arms, c[z]/‖c‖² takes the place of z (Wu and Ding, 2021).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats, Mask
from ...runtime import kernel, subroutine
from ..estimators.least_squares import Q0, Q1, Q2, A, C

# An arm with no spread would divide by zero. With this floor its statistic is huge, and ties stay ties.
LEAST_VARIANCE = 1e-12


@subroutine
def _value_and_slope(coefficients: Floats, degree: int, x: float) -> tuple[float, float]:
    value = slope = 0.0
    for power in range(degree + 1):
        value, slope = value * x + coefficients[power], slope * x + value
    return value, slope


@subroutine
def _nearest_zero(coefficients: Floats, degree: int, low: float, high: float) -> float:
    """Where a polynomial that is monotone from `low` to `high` comes closest to 0: Newton's method, bracketed."""
    at_low, at_high = _value_and_slope(coefficients, degree, low)[0], _value_and_slope(coefficients, degree, high)[0]
    if not at_low * at_high < 0:
        return low if abs(at_low) <= abs(at_high) else high
    x = (low + high) / 2
    for _ in range(200):
        value, slope = _value_and_slope(coefficients, degree, x)
        step = value / slope
        if abs(step) <= 1e-10 * abs(x):
            return x - step
        low, high = (x, high) if (value < 0) == (at_low < 0) else (low, x)
        if value == 0 or high - low <= 1e-15 * abs(x):
            break
        x = x - step if low < x - step < high else (low + high) / 2
    return x


@kernel
def quartic_roots(quartics: Floats) -> Floats:
    """Four sorted points for each monic quartic, among which are all its real roots, the double ones too.

    A polynomial is monotone between the roots of its derivative, so each degree brackets the next.
    """
    roots, derivatives = np.empty((4, len(quartics))), np.empty((5, 5))
    for row in range(len(quartics)):
        bound, derivatives[4, 0] = 0.0, 1.0
        for power in range(1, 5):
            derivatives[4, power] = quartics[row, power - 1]
            bound = max(bound, 2.01 * abs(derivatives[4, power]) ** (1 / power))
        for degree in range(3, 0, -1):
            for power in range(degree + 1):
                derivatives[degree, power] = derivatives[degree + 1, power] * (degree + 1 - power)
        for degree in range(1, 5):
            low = -bound
            for place in range(degree):
                high = roots[place, row] if place < degree - 1 else bound
                roots[place, row], low = _nearest_zero(derivatives[degree], degree, low, high), high
    return roots


@dataclass(frozen=True, eq=False)
class Reference:
    """The reference draws of one test. A `gap` is the estimate less a hypothesized effect."""

    sums: Floats
    observed_error: float  # the observed statistic's denominator
    alternative: str
    exact: bool
    tolerance: float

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

    def share(self, count: Any) -> Any:
        """The p-value when this many draws are as extreme as the real assignment, which an enumeration holds itself."""
        return count / len(self.sums) if self.exact else (1 + count) / (1 + len(self.sums))

    def p_value(self, gap: float) -> float:
        return self.share(int(self._as_extreme(gap).sum()))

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
        # δ²·(Q₀ + 2δQ₁ + δ²Q₂) = error²·(A + δC)²
        a, c, q0, q1, q2 = self.sums[curved][:, [A, C, Q0, Q1, Q2]].T
        a, c = a * error, c * error
        crossings = np.repeat([crossings.min(axis=0), crossings.max(axis=0)], 2, axis=0)
        crossings[:, curved] = quartic_roots(np.stack([2 * q1, q0 - c * c, -2 * a * c, -a * a], axis=1) / q2[:, None])
        return crossings

    def repeats_exceed(self, alpha: float) -> bool:
        """Whether the draws that repeat or mirror the real assignment alone keep every p-value above alpha."""
        slopes = np.abs(self.sums[:, C]) if self.alternative == "two-sided" else self.sums[:, C]
        return self.share(int(((np.abs(slopes - 1) < 1e-6) & (self.sums[:, Q2] < 1e-9)).sum())) > alpha

    def least_as_extreme(self, gap: float) -> float:
        """The smallest size of a draw's statistic that counts as two-sidedly extreme."""
        return (abs(gap) - self.tolerance * (1 + abs(gap))) / self.observed_error

    def _sweep(self) -> tuple[Floats, Floats]:
        """The gaps at which a draw starts or stops counting, from −∞ to ∞, and the p-value between each two."""
        crossings = self._crossings()
        reach = 1 + np.abs(crossings).max(axis=0)
        between = [crossings[0] - reach, *(crossings[1:] + crossings[:-1]) / 2, crossings[-1] + reach]
        counting = np.array([self._as_extreme(gap) for gap in between], np.int8)
        changes = np.diff(counting, axis=0)
        places, changes = crossings[changes != 0], changes[changes != 0]
        # Where draws tie, those that start counting do so before any stops.
        order = np.argsort(places - changes * self.tolerance * (1 + np.abs(places)), kind="stable")
        totals = counting[0].sum() + np.concatenate([[0], np.cumsum(changes[order])])
        return np.concatenate([[-np.inf], places[order], [np.inf]]), self.share(totals)

    def level_at(self, gap: float) -> float:
        """The alpha at which the interval ends at this gap: the greatest p-value there or further out."""
        edges, p_values = self._sweep()
        return float(p_values[edges[1:] >= gap if gap > 0 else edges[:-1] <= gap].max())

    def accepted_gaps(self, alpha: float) -> tuple[float, float]:
        """The smallest and largest gap with p > alpha."""
        edges, p_values = self._sweep()
        enough = np.flatnonzero(p_values > alpha + 1e-12)
        return (float(edges[enough[0]]), float(edges[enough[-1] + 1])) if len(enough) else (0.0, 0.0)
