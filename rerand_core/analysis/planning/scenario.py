"""A trial that is being planned, and its power."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ...checks import positive_number, real_number, whole_number
from ...errors import InputError
from ..estimators.estimator import UNITS_A_TERM
from ..outcomes.kind import FEW_EVENTS
from .formula import AdjustedCurve, PowerCurve


@dataclass(frozen=True, kw_only=True)
class Power:
    """Power and sample size, with rerandomization and with complete randomization.

    Attributes
    ----------
    power, power_complete : float
        The chance of a significant result at the sizes given.
    sample_size, sample_size_complete : float
        How many to allocate to the two arms together for `target_power`, in the same ratio. Not rounded.
    target_power : float
    variance_reduction : float
        The share of the estimate's variance that rerandomization removes, with both designs analysed alike.
    notes : tuple of str
        Where the large-sample formula was too hopeful, and what was done about it.
    """

    power: float
    power_complete: float
    sample_size: float
    sample_size_complete: float
    target_power: float
    variance_reduction: float
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The arguments of `power`, checked."""

    n_treated: int = 50
    n_control: int = 50
    effect: float = 0.25
    sd: float | None = 1.0
    rank: int = 10
    acceptance: float = 0.01
    r_squared: float = 0.4
    alpha: float = 0.05
    target_power: float = 0.8
    cluster_size: float = 1.0
    icc: float = 0.0
    n_arms: int = 2
    control_risk: float | None = None
    dropout: float = 0.0

    def __post_init__(self) -> None:
        alpha = real_number(self.alpha, "alpha", 1e-6, 0.5)
        vars(self).update(
            n_treated=whole_number(self.n_treated, "n_treated", 1, 10**15),
            n_control=whole_number(self.n_control, "n_control", 1, 10**15),
            effect=real_number(self.effect, "The effect"),
            rank=whole_number(self.rank, "The number of independent directions (rank)", 1, 100_000),
            acceptance=real_number(self.acceptance, "The acceptance probability", 1e-100, 1),
            r_squared=real_number(self.r_squared, "R²", 0, 0.999),
            alpha=alpha,
            target_power=real_number(self.target_power, "The target power", alpha + 0.001, 0.9999),
            cluster_size=real_number(self.cluster_size, "The cluster size", 1),
            icc=real_number(self.icc, "The intraclass correlation", 0, 1),
            n_arms=whole_number(self.n_arms, "n_arms", 2, 16),
            dropout=real_number(self.dropout, "The share who drop out", 0, 0.9),
        )
        if self.control_risk is None:
            positive_number(self.sd, "The SD")
        elif self.sd is not None:
            raise InputError("The SD of a yes/no outcome follows from its risks. With control_risk, give sd=None.")
        else:
            real_number(self.control_risk, "The risk in the control arm", 1e-6, 1 - 1e-6)
            real_number(self.control_risk + self.effect, "The treated arm's risk (control_risk + effect)", 0, 1)

    @property
    def size(self) -> int:
        return self.n_treated + self.n_control

    @property
    def clustered(self) -> bool:
        return self.cluster_size > 1

    @property
    def word(self) -> str:
        return "clusters" if self.clustered else "units"

    @property
    def risks(self) -> tuple[float, float] | None:
        """In the control arm and in the treated one."""
        return None if self.control_risk is None else (self.control_risk, self.control_risk + self.effect)

    @property
    def _people(self) -> float:
        """In a unit, with outcomes. Dropout shrinks a cluster before it takes whole units."""
        return max(1.0, self.cluster_size * (1 - self.dropout))

    @property
    def unit_dropout(self) -> float:
        """The share of units that are left without any outcome."""
        return 1 - self.cluster_size * (1 - self.dropout) / self._people

    @property
    def _person_sd(self) -> float:
        """For risks, the SD that gives the difference its variance: the smaller arm counts for more."""
        if self.risks is None:
            return float(self.sd or 0)
        control, treated = (risk * (1 - risk) for risk in self.risks)
        return math.sqrt((self.n_treated * control + self.n_control * treated) / self.size)

    @property
    def unit_sd(self) -> float:
        """Of a person's outcome, or of a cluster's mean."""
        return self._person_sd * math.sqrt(self.icc + (1 - self.icc) / self._people)

    def curve(self, *, adjusted: bool = False) -> PowerCurve:
        """Of the rerandomized trial. Its `complete` is the other design's."""
        share = self.n_treated / self.size
        step = 0.0 if self.risks is None else 1 / (self._people * self.unit_sd)
        if adjusted:
            # Adjusted estimates do not tie. But unequal arms skew the test, which in simulations costs as much.
            step *= min(1.0, 2 * abs(1 - 2 * share))
        return (AdjustedCurve if adjusted else PowerCurve)(
            share=share,
            effect=self.effect / self.unit_sd,
            rank=self.rank,
            acceptance=self.acceptance,
            r_squared=self.r_squared,
            alpha=self.alpha,
            n_arms=self.n_arms,
            dropout=self.unit_dropout,
            step=step,
        )

    def power(self, *, adjusted: bool = False) -> Power:
        curve = self.curve(adjusted=adjusted)
        complete, needed = curve.complete, curve.size_for(self.target_power)
        notes = self._adjusted_notes(curve, needed) if adjusted else self._plain_notes(curve, needed)
        return Power(
            power=curve.at(self.size),
            power_complete=complete.at(self.size),
            sample_size=needed,
            sample_size_complete=complete.size_for(self.target_power),
            target_power=self.target_power,
            variance_reduction=curve.variance_reduction(self.size),
            notes=(*self._size_notes(curve), *notes),
        )

    def adjustable(self, size: float) -> bool:
        """Whether `analyse` would adjust a trial of this size without being told to."""
        analysed = size * (1 - self.unit_dropout) * min(self.n_treated, self.n_control) / self.size
        return analysed >= UNITS_A_TERM * (self.rank + 1) and not self._few_events(size)

    def _few_events(self, size: float) -> bool:
        if self.risks is None:
            return False
        people = size / self.size * self.cluster_size * (1 - self.dropout)
        arms = zip((self.n_control, self.n_treated), self.risks, strict=True)
        return any(people * n * min(risk, 1 - risk) < FEW_EVENTS for n, risk in arms)

    def _size_notes(self, curve: PowerCurve) -> Iterator[str]:
        start, plain = f"With {self.size:,} {self.word},", self.curve()
        if not plain.testable(self.size):
            yield f"{start} the design cannot be built or its test cannot reach α, so it has no power."
        elif self.size < plain.fewest:
            yield f"{start} so few assignments are acceptable that the power may be far lower than shown."
        elif not curve.testable(self.size):
            yield f"{start} an arm is too small to fit {self.rank:,} slopes, so the adjusted analysis has no power."
        if self._few_events(self.size):
            yield (
                f"{start} an arm expects under {FEW_EVENTS} events or non-events. The power shown is then rough, and "
                "the analysis will not adjust."
            )

    def _plain_notes(self, curve: PowerCurve, needed: float) -> Iterator[str]:
        size, hoped = self.size, curve.formula_size(self.target_power)
        if size >= curve.fewest and curve.at(size) < curve.formula(size) - 0.005:
            yield f"At {size:,} {self.word} the formula's {curve.formula(size):.0%} is too hopeful, and was lowered."
        if hoped < needed:
            why = "a small trial has less power than it says"
            if needed == curve.fewest:
                why = f"below {curve.fewest:,}, the design may be impossible to build or its test unable to reach α"
            yield (
                f"The formula's size of {hoped:,.1f} {self.word} is too hopeful, and was raised: {why}. "
                "Check it by simulation."
            )

    def _adjusted_notes(self, curve: PowerCurve, needed: float) -> Iterator[str]:
        if math.isfinite(needed) and not self.adjustable(needed):
            few = "events" if self._few_events(needed) else f"{self.word} for their covariates"
            yield (
                f"At the size needed with adjustment, the arms have too few {few} for the analysis to adjust by "
                "default, and that size is rough. Check it by simulation."
            )


def power(
    *,
    n_treated: int,
    n_control: int,
    effect: float,
    sd: float | None,
    rank: int,
    acceptance: float = 0.01,
    r_squared: float,
    alpha: float = 0.05,
    target_power: float = 0.8,
    cluster_size: float = 1,
    icc: float = 0.0,
    n_arms: int = 2,
    adjusted: bool = False,
    control_risk: float | None = None,
    dropout: float = 0.0,
) -> Power:
    """Two-sided power and sample size for one arm against the control, given uniform draws and a constant effect.

    Parameters
    ----------
    n_treated, n_control : int
        How many are allocated to the two arms: people, or clusters. Further arms are left out.
    effect : float
        The difference worth finding, in the outcome's units. With `control_risk`, the difference in risks.
    sd : float or None
        The outcome's SD among the people of one arm. None with `control_risk`.
    rank : int
        The number of independent directions among the covariates.
    acceptance : float
    r_squared : float
        The share of the outcome's variance that the covariates explain. With clusters, that of their means.
    alpha, target_power : float
    cluster_size, icc : float
        The people in a cluster (the harmonic mean, if it varies), and their intraclass correlation.
    n_arms : int
    adjusted : bool
        Analyse both designs with Lin's regression on the covariates, not by the difference in means.
    control_risk : float, optional
        For a yes/no outcome, the share of the control arm that has the event.
    dropout : float
        The share of people whose outcome will be missing, completely at random.

    Returns
    -------
    Power
        A size in it is never one at which the design cannot be built, or its test cannot reach `alpha`.

    References
    ----------
    Branson, Li and Ding (2024). Power and sample size calculations for rerandomization.

    Examples
    --------
    >>> trial = dict(n_treated=50, n_control=50, effect=2, sd=4, rank=10, r_squared=0.3)
    >>> result = power(**trial)
    >>> round(result.power_complete, 2), round(result.power, 2)
    (0.71, 0.82)
    >>> result = power(**trial, adjusted=True)
    >>> round(result.power_complete, 2), round(result.power, 2)
    (0.79, 0.83)
    """
    scenario = Scenario(
        n_treated=n_treated,
        n_control=n_control,
        effect=effect,
        sd=sd,
        rank=rank,
        acceptance=acceptance,
        r_squared=r_squared,
        alpha=alpha,
        target_power=target_power,
        cluster_size=cluster_size,
        icc=icc,
        n_arms=n_arms,
        control_risk=control_risk,
        dropout=dropout,
    )
    return scenario.power(adjusted=adjusted)
