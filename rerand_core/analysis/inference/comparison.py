"""From one statistic's sums in the reference draws to its p-value and interval. Every test ends here."""

import math
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..estimators.statistics import Statistic
from .intervals import LEAST_VARIANCE, Reference


@dataclass(frozen=True, eq=False, kw_only=True)
class Inference:
    """The result of a randomization test.

    Attributes
    ----------
    estimate : float
        Treatment less control, in the outcome's units.
    p_value, monte_carlo_error : float
        For the hypothesis that the treatment changed nobody's outcome; and p's standard error, 0 if `exact`.
    interval : (float, float)
        The constant effects that the test does not reject at `alpha`. An end may be infinite.
    observed, null_distribution
        The statistic for the real assignment, and for each reference draw.
    standard_error : float or None
        HC2, which is Neyman's without strata or adjustment. It is conservative. None if an arm has one outcome.
    n_analysed : int
        Units with an outcome, in strata where both arms have one.
    draws, undefined_draws : int
        Reference draws used, and those set aside because the statistic was undefined.
    """

    estimate: float
    p_value: float
    interval: tuple[float, float]
    exact: bool
    null_distribution: Floats = field(repr=False)
    observed: float
    standard_error: float | None
    monte_carlo_error: float
    draws: int
    undefined_draws: int
    n_analysed: int
    statistic: str
    alternative: str
    alpha: float
    seed: int
    notes: tuple[str, ...]
    _reference: Reference = field(repr=False)
    _scale: float = field(repr=False)
    _doubt: str | None = field(default=None, repr=False)

    def p_value_at(self, effect: float) -> float:
        """The p-value for the hypothesis that the treatment adds `effect` to everyone's outcome.

        Parameters
        ----------
        effect : float
            In the outcome's units.

        Returns
        -------
        float

        Warns
        -----
        UserWarning
            Where that hypothesis says little about the average effect, as with few events. To test non-inferiority,
            give `analyse` a margin.
        """
        if effect != 0 and self._doubt:
            warnings.warn(f"The p-value at an effect other than 0 can be far too small. {self._doubt}", stacklevel=2)
        return self._reference.p_value((self.estimate - effect) / self._scale)


def doubted(test: Inference, doubt: str | None) -> Inference:
    """The same test, which gives this reason when it is asked about an effect other than 0."""
    return replace(test, _doubt=doubt)


class Replayed(NamedTuple):
    """What the tests of one call share."""

    exact: bool
    alternative: str
    alpha: float
    seed: int
    notes: tuple[str, ...]


class Comparison:
    """One contrast of one response, set against the reference draws. `estimate` is in the response's SDs."""

    def __init__(self, statistic: Statistic, place: tuple[int, int], sums: Floats, replayed: Replayed) -> None:
        self.statistic, self.response, self.replayed = statistic, statistic.responses[place[0]], replayed
        self.estimate, self._variance = float(statistic.estimates[place]), float(statistic.variances[place])
        self.observed, self.defined = statistic.observed[place], ~np.any(np.isnan(sums), axis=1)
        error = math.sqrt(max(self._variance, LEAST_VARIANCE)) if statistic.studentized else 1.0
        tolerance = statistic.tolerance + self.response.rounding
        self._drawn = sums, error, tolerance

    # A statistic gives every contrast of every response, and only some are asked for.
    @cached_property
    def reference(self) -> Reference:
        sums, error, tolerance = self._drawn
        return Reference(sums[self.defined], error, self.replayed.alternative, self.replayed.exact, tolerance)

    @property
    def p_value(self) -> float:
        return self.reference.p_value(self.estimate)

    def level_at(self, effect: float) -> float:
        """The alpha at which the interval ends at this effect."""
        return self.reference.level_at(self.estimate - effect / self.response.scale)

    @cached_property
    def test(self) -> Inference:
        reference, scale = self.reference, self.response.scale
        exact, alternative, alpha, seed, _ = self.replayed
        p_value, draws = self.p_value, len(reference.sums)

        def effect_at(gap: float) -> float:
            effect = self.estimate - gap
            return 0.0 if abs(effect) <= reference.tolerance else effect * scale

        high, low = map(effect_at, reference.accepted_gaps(alpha))
        low = -math.inf if alternative == "less" else low
        high = math.inf if alternative == "greater" else high
        if p_value > alpha:
            low, high = min(low, 0.0), max(high, 0.0)
        notes = []
        if (low == -math.inf and alternative != "less") or (high == math.inf and alternative != "greater"):
            notes.append(f"The interval is unbounded: {self._why_unbounded(alpha)}")
        if p_value <= alpha and low < 0 < high:
            notes.append("The effects that the test does not reject leave a gap around 0; the interval spans that gap.")
        units = 1.0 if self.statistic.studentized else scale
        return Inference(
            estimate=effect_at(0.0),
            p_value=p_value,
            interval=(low, high),
            exact=exact,
            null_distribution=reference.statistics(self.estimate) * units,
            observed=self.estimate / reference.observed_error * units,
            standard_error=None if math.isnan(self._variance) else math.sqrt(self._variance) * scale,
            monte_carlo_error=0.0 if exact else math.sqrt(p_value * (1 - p_value) / (draws + 1)),
            draws=draws,
            undefined_draws=len(self.defined) - draws,
            n_analysed=int(self.response.compared.sum()),
            statistic=self.statistic.name,
            alternative=alternative,
            alpha=alpha,
            seed=seed,
            notes=tuple(notes),
            _reference=reference,
            _scale=scale,
        )

    def _why_unbounded(self, alpha: float) -> str:
        if self.reference.repeats_exceed(alpha):
            return (
                f"there are too few distinct reference assignments to rule out large effects at the {alpha:g} "
                "level. More draws help only if the design allows more assignments."
            )
        if self.statistic.name == "adjusted":
            return (
                "the regression has almost as many covariates as an arm has outcomes, so its estimate swings "
                "wildly from draw to draw. Leave out the adjustment."
            )
        return f"too few outcomes can be compared to rule out large effects at the {alpha:g} level."

    def set_aside_notes(self) -> list[str]:
        note = (
            f"In {self.test.undefined_draws:,} of {len(self.defined):,} reference draws "
            f"{self.statistic.undefined_when}. They were set aside, which keeps the test valid."
        )
        return [note] if self.test.undefined_draws else []
