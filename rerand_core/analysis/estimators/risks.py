"""Score intervals for risks, which hold where events are too few for a standard error."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ...arrays import Arms, Floats
from .wald import two_sided_level, two_sided_score

_MOST_SCORE = 1e4
_MOST_LOG_RATIO = 25.0


@dataclass(frozen=True, eq=False)
class Risks:
    """The plain risks of the arms in one contrast. `n` is each arm's effective number of people."""

    risks: Floats
    n: Floats
    contrast: Floats
    design_effect: float
    degrees: float

    @classmethod
    def of(cls, shares: Floats, people: Floats, weights: Floats, z: Arms, contrast: Floats) -> "Risks":
        """From each unit's share of events among its `people`, and its weight."""
        compared = contrast != 0

        def by_arm(values: Floats) -> Floats:
            return np.bincount(z, values, len(contrast))[compared]

        totals = by_arm(weights)
        risks = by_arm(weights * shares) / totals
        n, units = totals**2 / by_arm(weights**2 / people), totals**2 / by_arm(weights**2)  # Kish's effective sizes
        if people.max() == 1:
            return cls(risks, n, contrast[compared], 1.0, math.inf)
        expected = np.zeros(len(contrast))
        expected[compared] = risks
        between = by_arm((weights * (shares - expected[z])) ** 2) / totals**2 * units / np.maximum(units - 1, 1)
        binomial = float((risks * (1 - risks) / n).sum())
        effect = float(np.clip(between.sum() / binomial, 1, n.sum() / units.sum())) if binomial > 1e-15 else 1.0
        return cls(risks, n / effect, contrast[compared], effect, max(1, int(compared[z].sum() - compared.sum())))

    @property
    def difference(self) -> float:
        return float(self.contrast @ self.risks)

    @property
    def _spreads(self) -> Floats:
        return np.maximum(self.risks * (1 - self.risks), 0)

    @property
    def std_error(self) -> float:
        return math.sqrt(self.contrast**2 @ (self._spreads / np.maximum(self.n - 1, 1)))

    def _ends_at(self, score: float) -> tuple[float, float]:
        risks, reach = self.risks, score**2 / self.n
        centres = (risks + reach / 2) / (1 + reach)
        halves = np.sqrt(reach * self._spreads + reach**2 / 4) / (1 + reach)
        moves = self.contrast * np.array([centres - halves - risks, centres + halves - risks])
        down, up = np.linalg.norm(moves.min(axis=0)), np.linalg.norm(moves.max(axis=0))
        return self.difference - float(down), self.difference + float(up)

    def ends(self, alpha: float) -> tuple[float, float]:
        """Newcombe's interval for the difference, which joins the arms' Wilson intervals."""
        return self._ends_at(two_sided_score(alpha, self.degrees))

    def level_at(self, difference: float) -> float:
        """The alpha at which Newcombe's interval ends at this difference."""

        def clearance(score: float) -> float:
            low, high = self._ends_at(score)
            return max(low - difference, difference - high)

        score = _MOST_SCORE if clearance(_MOST_SCORE) > 0 else float(brentq(clearance, 0, _MOST_SCORE))
        return two_sided_level(score, self.degrees)

    def _sides(self) -> tuple[float, float, float, float]:
        """The risk and the size of the contrast's upper side, and then of its lower side."""
        sides = np.array([self.contrast.clip(0), -self.contrast.clip(None, 0)])
        risks, n = (sides @ self.risks).clip(0, 1), 1 / (sides**2 @ (1 / self.n))
        return risks[0], n[0], risks[1], n[1]

    def risk_ratio(self, alpha: float) -> tuple[float, float, float]:
        """The ratio, with Miettinen and Nurminen's score interval."""
        p, m, q, n = self._sides()

        def score(ratio: float) -> float:
            likeliest = _lesser_root((m + n) * ratio, -(m * ratio + m * p + n + n * q * ratio), m * p + n * q)
            variance = ratio * likeliest * ((1 - ratio * likeliest) / m + ratio * (1 - likeliest) / n)
            return (p - ratio * q) / math.sqrt(max(variance, 1e-300))

        return self._inverted(score, p, q, alpha)

    def odds_ratio(self, alpha: float) -> tuple[float, float, float]:
        """The ratio, with Miettinen and Nurminen's score interval."""
        p, m, q, n = self._sides()
        # The odds ratio of the non-events is that of the events upside down, and rounds better where they are few.
        if m * p + n * q > (m + n) / 2:
            p, m, q, n = 1 - q, n, 1 - p, m
        events = m * p + n * q

        def score(ratio: float) -> float:
            lower = _lesser_root(n * (1 - ratio), -(m * ratio + n + events * (1 - ratio)), events)
            upper = ratio * lower / (1 + lower * (ratio - 1))
            variances = np.maximum([m * upper * (1 - upper), n * lower * (1 - lower)], 1e-300)
            return m * (p - upper) * math.sqrt((1 / variances).sum())

        return self._inverted(score, p * (1 - q), q * (1 - p), alpha)

    def _inverted(
        self, score: Callable[[float], float], above: float, below: float, alpha: float
    ) -> tuple[float, float, float]:
        """`above / below`, and the least and greatest ratio that the score does not reject."""
        if not above and not below:
            return math.nan, 0.0, math.inf
        estimate, people = above / below if below else math.inf, float(self.n.sum())
        limit = two_sided_score(alpha, self.degrees) * math.sqrt(people / max(people - 1, 1))

        def end(side: int) -> float:
            def excess(log_ratio: float) -> float:
                return -side * score(math.exp(log_ratio)) - limit

            inner = float(np.clip(math.log(max(estimate, 1e-300)), -_MOST_LOG_RATIO, _MOST_LOG_RATIO))
            if excess(side * _MOST_LOG_RATIO) <= 0 or inner == side * _MOST_LOG_RATIO:
                return math.inf if side > 0 else 0.0
            return math.exp(brentq(excess, inner, side * _MOST_LOG_RATIO))

        return float(estimate), end(-1), end(1)


def _lesser_root(a: float, b: float, c: float) -> float:
    """(−b − √(b² − 4ac)) / 2a, in the form that also holds where a is 0."""
    return 2 * c / (math.sqrt(max(b * b - 4 * a * c, 0)) - b)
