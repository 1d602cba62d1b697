"""Power and sample size by formula (Branson, Li and Ding, 2024), held to what a small trial can do."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from scipy.optimize import brentq
from scipy.special import betainc, betaln, ndtr, ndtri, stdtrit
from scipy.stats import chi2, nct

from ...checks import positive_number, real_number, whole_number
from .theory import EstimateLaw, variance_reduction

_LEEWAY = 0.015  # the formula stands while a small trial would lose less power than this
_SPARE_ASSIGNMENTS = 5  # how many pass depends on the covariates, so ask for this many times what α needs


@dataclass(frozen=True, kw_only=True)
class Power:
    """Power, and the total size that gives `target_power`, with rerandomization and with complete randomization.

    Sizes keep the ratio of the arms and are not rounded. `variance_reduction` is the estimate's. `notes` say where the
    large-sample formula was too hopeful, and what was done about it.
    """

    power: float
    power_complete: float
    sample_size: float
    sample_size_complete: float
    target_power: float
    variance_reduction: float
    notes: tuple[str, ...] = ()


def cluster_sd(sd: float, cluster_size: float, icc: float) -> float:
    """The SD of a cluster's mean, from that of its people."""
    return sd * math.sqrt(icc + (1 - icc) / cluster_size)


@dataclass(frozen=True, kw_only=True)
class PowerCurve:
    """Two-sided power against the size of two arms together."""

    share: float  # treated, of the two arms
    effect: float  # in SDs of a unit's outcome
    rank: int
    acceptance: float
    r_squared: float
    alpha: float
    n_arms: int = 2

    @property
    def degrees(self) -> int:
        """One threshold is spread over all the contrasts between the arms."""
        return (self.n_arms - 1) * self.rank

    @property
    def complete(self) -> "PowerCurve":
        return replace(self, acceptance=1.0, r_squared=0.0)

    @cached_property
    def _law(self) -> tuple[EstimateLaw, float]:
        law = EstimateLaw(self.degrees, self.acceptance, self.r_squared)
        return law, law.quantile(1 - self.alpha / 2)

    @cached_property
    def _removed(self) -> float:
        return variance_reduction(self.degrees, self.acceptance)

    def arms(self, size: float) -> tuple[int, int]:
        """Whole numbers of treated and controls that make up at least `size`."""
        treated = round(math.ceil(size) * self.share)
        return treated, math.ceil(size) - treated

    def recommended_arms(self, size: float) -> tuple[int, int]:
        """The same, but arms that differ only because a total was odd are made equal."""
        return (math.ceil(size / 2),) * 2 if abs(self.share - 0.5) < 0.025 else self.arms(size)

    def _signal(self, size: float) -> float:
        return abs(self.effect) * math.sqrt(size * self.share * (1 - self.share))

    def _at_signal(self, signal: float) -> float:
        law, critical = self._law
        return law.cdf(signal - critical) + law.cdf(-signal - critical)

    def formula(self, size: float) -> float:
        """Power in the limit of large samples."""
        return self._at_signal(self._signal(size))

    def formula_size(self, target: float) -> float:
        signal = float(brentq(lambda signal: self._at_signal(signal) - target, 0, 40))
        return (signal / self._signal(1)) ** 2 if self._signal(1) > 1e-100 else math.inf

    def _loss(self, size: float) -> float:
        """What a t-test loses to a z-test, when each well-balanced direction has used up a degree of freedom."""
        freedom = max(1.0, size - 2 - self.rank * min(1.0, 2 * self._removed))
        shift = min(self._signal(size) / math.sqrt(1 - self._removed * self.r_squared), 1_000)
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
        return self._smallest_p(*self.arms(size)) <= self.alpha * (1 + 1e-9)

    @cached_property
    def fewest(self) -> int:
        """The size from which on a trial is `testable` with room to spare, and has two units in each arm."""
        needed = self.alpha / (_SPARE_ASSIGNMENTS if self.acceptance < 1 else 1)

        def enough(size: int) -> bool:
            treated, control = self.arms(size)
            # As if every assignment tied with its mirror image, or a size could fail after a smaller one had passed.
            smallest_p = self._smallest_p(treated, control) * (1 + (treated != control))
            return min(treated, control) >= 2 and smallest_p <= needed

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
        return float(brentq(lambda size: self._corrected(size) - target, low, 4 * low + 1_000))


def _notes(curve: PowerCurve, size: int, target: float, word: str) -> Iterator[str]:
    if not curve.testable(size):
        yield f"With {size:,} {word}, the design cannot be built or its test cannot reach α, so it has no power."
    elif size < curve.fewest:
        yield f"With {size:,} {word}, so few assignments are acceptable that the power may be far lower than shown."
    elif curve.at(size) < curve.formula(size) - 0.005:
        yield f"At {size:,} {word} the formula's {curve.formula(size):.0%} is too hopeful, and was lowered."
    hoped, needed = curve.formula_size(target), curve.size_for(target)
    if hoped < needed:
        why = "a small trial has less power than it says"
        if needed == curve.fewest:
            why = f"below {curve.fewest:,}, the design may be impossible to build or its test unable to reach α"
        yield (
            f"The formula's size of {hoped:,.1f} {word} is too hopeful, and was raised: {why}. Check it by simulation."
        )


def power(
    *,
    n_treated: int,
    n_control: int,
    effect: float,
    sd: float,
    rank: int,
    acceptance: float = 0.01,
    r_squared: float,
    alpha: float = 0.05,
    target_power: float = 0.8,
    cluster_size: float = 1,
    icc: float = 0.0,
    n_arms: int = 2,
) -> Power:
    """Two-sided power and sample size for one arm against the control, given uniform draws and a constant effect.

    `sd` is the outcome's within an arm, and `r_squared` the share of its variance that the covariates explain. A size
    is never one at which the design cannot be built, or its test cannot reach `alpha`.

    In a cluster trial, give the people in a cluster as `cluster_size` (the harmonic mean, if it varies) and their
    intraclass correlation as `icc`. All sizes then count clusters, `sd` is among people, and `r_squared` is that of
    the clusters' means. With `n_arms` above 2, the sizes leave out the other arms.

    Examples
    --------
    >>> result = power(n_treated=50, n_control=50, effect=2, sd=4, rank=10, r_squared=0.3)
    >>> round(result.power_complete, 2), round(result.power, 2)
    (0.71, 0.82)
    """
    n1, n0 = whole_number(n_treated, "n_treated", 1, 10**15), whole_number(n_control, "n_control", 1, 10**15)
    cluster_size = real_number(cluster_size, "The cluster size", 1)
    sd = cluster_sd(positive_number(sd, "The SD"), cluster_size, real_number(icc, "The intraclass correlation", 0, 1))
    curve = PowerCurve(
        share=n1 / (n1 + n0),
        effect=real_number(effect, "The effect") / sd,
        rank=whole_number(rank, "The number of independent directions (rank)", 1, 100_000),
        acceptance=real_number(acceptance, "The acceptance probability", 1e-100, 1),
        r_squared=real_number(r_squared, "R²", 0, 0.999),
        alpha=real_number(alpha, "alpha", 1e-6, 0.5),
        n_arms=whole_number(n_arms, "n_arms", 2, 16),
    )
    target, complete = real_number(target_power, "The target power", curve.alpha + 0.001, 0.9999), curve.complete
    return Power(
        power=curve.at(n1 + n0),
        power_complete=complete.at(n1 + n0),
        sample_size=curve.size_for(target),
        sample_size_complete=complete.size_for(target),
        target_power=target,
        variance_reduction=variance_reduction(curve.degrees, curve.acceptance, curve.r_squared),
        notes=tuple(_notes(curve, n1 + n0, target, "clusters" if cluster_size > 1 else "units")),
    )
