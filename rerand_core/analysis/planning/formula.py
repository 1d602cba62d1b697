"""Power against size by formula (Branson, Li and Ding, 2024), held to what a small trial can do."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property

from scipy.optimize import brentq
from scipy.special import betainc, betaln, ndtr, ndtri, stdtrit
from scipy.stats import chi2, nct

from .theory import EstimateLaw, variance_reduction

_LEEWAY = 0.015  # the formula stands while a small trial would lose less power than this
_SPARE_ASSIGNMENTS = 5  # how many pass depends on the covariates, so ask for this many times what α needs
_LARGEST_SHIFT = 1_000  # SciPy's non-central t fails far beyond this, where power is 1 anyway


@dataclass(frozen=True, kw_only=True)
class PowerCurve:
    """Two-sided power of the difference in means, against the number allocated to two arms together."""

    share: float  # treated, of the two arms
    effect: float  # in SDs of a unit's outcome
    rank: int
    acceptance: float
    r_squared: float
    alpha: float
    n_arms: int = 2
    dropout: float = 0.0  # the share of units that give no outcome
    step: float = 0.0  # one event more in a unit, in SDs of its outcome; 0 for a number

    @property
    def degrees(self) -> int:
        """One threshold is spread over all the contrasts between the arms."""
        return (self.n_arms - 1) * self.rank

    @property
    def complete(self) -> "PowerCurve":
        return replace(self, acceptance=1.0, r_squared=0.0)

    @property
    def balanced_share(self) -> float:
        """The share of the variance that balance can reach. Those who drop out take their part of it with them."""
        return self.r_squared * (1 - self.dropout)

    @cached_property
    def _law(self) -> tuple[EstimateLaw, float]:
        law = EstimateLaw(self.degrees, self.acceptance, self.balanced_share)
        return law, law.quantile(1 - self.alpha / 2)

    @cached_property
    def _removed(self) -> float:
        return variance_reduction(self.degrees, self.acceptance)

    @property
    def imbalance_kept(self) -> float:
        """The share of a covariate's chance imbalance, as a variance, that is left among those with outcomes."""
        return 1 - self._removed * (1 - self.dropout)

    def variance_reduction(self, size: float) -> float:
        """What rerandomization removes of the estimate's variance."""
        return self._removed * self.balanced_share

    def arms(self, size: float) -> tuple[int, int]:
        """Whole numbers of treated and controls that make up at least `size`."""
        treated = round(math.ceil(size) * self.share)
        return treated, math.ceil(size) - treated

    def recommended_arms(self, size: float) -> tuple[int, int]:
        """The same, but arms that differ only because a total was odd are made equal."""
        return (math.ceil(size / 2),) * 2 if abs(self.share - 0.5) < 0.025 else self.arms(size)

    def _information(self, size: float) -> float:
        """1 / (1/n₁ + 1/n₀), of the units with outcomes."""
        return size * (1 - self.dropout) * self.share * (1 - self.share)

    def _signal(self, size: float) -> float:
        """The effect in standard errors. An exact test of counts loses half a step: the continuity correction."""
        root = math.sqrt(self._information(size))
        return max(0.0, abs(self.effect) * root - self.step / (2 * root))

    def _at_signal(self, signal: float) -> float:
        law, critical = self._law
        return law.cdf(signal - critical) + law.cdf(-signal - critical)

    def formula(self, size: float) -> float:
        """Power in the limit of large samples."""
        return self._at_signal(self._signal(size))

    def formula_size(self, target: float) -> float:
        if abs(self.effect) < 1e-100:
            return math.inf
        signal = float(brentq(lambda signal: self._at_signal(signal) - target, 0, 40))
        root = (signal + math.sqrt(signal**2 + 2 * abs(self.effect) * self.step)) / (2 * abs(self.effect))
        return root**2 / self._information(1)

    def _loss(self, size: float) -> float:
        """What a t-test loses to a z-test, when each well-balanced direction has used up a degree of freedom."""
        freedom = max(1.0, size * (1 - self.dropout) - 2 - self.rank * min(1.0, 2 * self._removed))
        shift = min(self._signal(size) / math.sqrt(1 - self._removed * self.balanced_share), _LARGEST_SHIFT)
        by_t = float(nct.sf(stdtrit(freedom, 1 - self.alpha / 2), freedom, shift))
        return float(ndtr(shift + ndtri(self.alpha / 2))) - by_t

    def _smallest_p(self, treated: int, control: int) -> float:
        """With the number of acceptable assignments that normal covariates give on average."""
        size, passing = treated + control, 1.0
        if self.acceptance < 1:
            if size < self.rank + 2:
                return 1.0
            reach = min(1.0, chi2.ppf(self.acceptance, self.rank) / (size - 1))
            passing = float(betainc(self.rank / 2, (size - 1 - self.rank) / 2, reach))
        log_count = math.log(max(passing, 1e-300) / (size + 1)) - betaln(treated + 1, control + 1)
        return (1 + (treated == control)) * math.exp(-log_count)

    def testable(self, size: float) -> bool:
        """Whether the design can be built, and its test can reach α."""
        return self._smallest_p(*self.arms(size * (1 - self.dropout))) <= self.alpha * (1 + 1e-9)

    def _arms_suffice(self, size: int) -> bool:
        return min(self.arms(size * (1 - self.dropout))) >= 2

    @cached_property
    def fewest(self) -> int:
        """The size from which on a trial is `testable` with room to spare, and has enough units in each arm."""
        needed = self.alpha / (_SPARE_ASSIGNMENTS if self.acceptance < 1 else 1)

        def enough(size: int) -> bool:
            treated, control = self.arms(size * (1 - self.dropout))
            # As if every assignment tied with its mirror image, or a size could fail after a smaller one had passed.
            smallest_p = self._smallest_p(treated, control) * (1 + (treated != control))
            return self._arms_suffice(size) and smallest_p <= needed

        return bisect_left(range(2**62), True, lo=self.rank + 2, key=enough)

    def _corrected(self, size: float) -> float:
        loss = self._loss(size)  # phased in, so that the curve has no step
        return max(0.0, self.formula(size) - max(0.0, min(loss, 2 * (loss - _LEEWAY))))

    def at(self, size: float) -> float:
        return self._corrected(size) if self.testable(size) else 0.0

    def size_for(self, target: float) -> float:
        low = float(max(self.formula_size(target), self.fewest))
        if low > 1e15 or self._corrected(low) >= target - 1e-9:
            return low
        high = 4 * low + 1_000
        while self._corrected(high) < target:
            high *= 4
        return float(brentq(lambda size: self._corrected(size) - target, low, high))


class AdjustedCurve(PowerCurve):
    """The same for Lin's regression, which gives each arm its own slopes.

    In large samples it removes all of R², whatever the design. In small ones, the error of each arm's slopes comes
    back in proportion to the imbalance that they correct, and that is the part which rerandomization saves.
    """

    @property
    def complete(self) -> "AdjustedCurve":
        return replace(self, acceptance=1.0)

    def _at_signal(self, signal: float) -> float:
        shift, critical = signal / math.sqrt(1 - self.r_squared), -ndtri(self.alpha / 2)
        return float(ndtr(shift - critical) + ndtr(-shift - critical))

    def _analysed(self, size: float) -> tuple[float, float]:
        return size * (1 - self.dropout) * self.share, size * (1 - self.dropout) * (1 - self.share)

    def _arms_suffice(self, size: float) -> bool:
        return min(self._analysed(size)) >= self.rank + 3

    def testable(self, size: float) -> bool:
        return self._arms_suffice(size) and super().testable(size)

    def variances(self, size: float) -> list[float]:
        """Of the two arms' adjusted means, with normal covariates, in units of the outcome's variance."""
        treated, control = self._analysed(size)
        everyone, imbalance = control + (self.n_arms - 1) * treated, self.rank * self.imbalance_kept
        return [
            (1 - self.r_squared) * (1 / n + imbalance * (1 / n - 1 / everyone) / (n - self.rank - 2))
            for n in (treated, control)
        ]

    def variance_reduction(self, size: float) -> float:
        if not self._arms_suffice(size):
            return 0.0
        return 1 - sum(self.variances(size)) / sum(self.complete.variances(size))

    def _corrected(self, size: float) -> float:
        """A t-test with Welch's degrees of freedom."""
        variances = self.variances(size)
        spare = [n - self.rank - 1 for n in self._analysed(size)]
        freedom = sum(variances) ** 2 / sum(variance**2 / n for variance, n in zip(variances, spare, strict=True))
        shift = min(self._signal(size) / math.sqrt(self._information(size) * sum(variances)), _LARGEST_SHIFT)
        critical = stdtrit(freedom, 1 - self.alpha / 2)
        wrong_way = nct.sf(critical, freedom, -shift) if shift < 5 else 0.0
        return float(nct.sf(critical, freedom, shift) + wrong_way)
