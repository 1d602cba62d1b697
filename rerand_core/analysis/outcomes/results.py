"""What an analysis finds for one outcome. The tables of `Analysis`, the figures and the report are made from these."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...arrays import Floats
from ..estimators.risks import Risks
from ..estimators.survival import Curve
from ..estimators.wald import Wald
from ..inference.comparison import Inference


class Effect(NamedTuple):
    """One contrast of the arms' means.

    Attributes
    ----------
    estimate, std_error, low, high : float
        In the outcome's units.
    weights : ndarray
        Of the arms.
    test : Inference
        The randomization test, which gives the p-value.
    risks : Risks or None
        Where events are few, the plain risks. The estimate and the interval then come from them, not from the test.
    p_raised : bool
        Whether the p-value was raised to the one that their interval implies.
    doubted : bool
        Whether the test's p-values at effects other than 0 would mislead, so that `test.p_value_at` warns.
    """

    estimate: float
    std_error: float
    low: float
    high: float
    weights: Floats
    test: Inference
    risks: Risks | None = None
    p_raised: bool = False
    doubted: bool = False

    @property
    def few_events(self) -> bool:
        return self.risks is not None


class Ratio(NamedTuple):
    """One contrast as a ratio.

    Attributes
    ----------
    measure : {"risk ratio", "odds ratio", "hazard ratio"}
    estimate, low, high : float
        They may be 0 or infinite, and are NaN where the data say nothing.
    p_value : float
        The randomization test's: that of the difference in risk, or the log-rank test.
    method : {"delta method", "score interval", "Cox"}
    log : Wald or None
        The ratio's logarithm, where the interval comes from a standard error.
    """

    measure: str
    estimate: float
    low: float
    high: float
    p_value: float
    method: str
    log: Wald | None = None


class Verdict(NamedTuple):
    """One contrast, set against a margin of non-inferiority.

    Attributes
    ----------
    measure : {"difference", "risk difference", "hazard ratio"}
    margin, bound : float
        The worst acceptable value, and the worse end of the interval.
    p_value : float
        The one-sided level at which that end touches the margin.
    non_inferior : bool
        Whether the whole interval is better than the margin.
    """

    measure: str
    margin: float
    bound: float
    p_value: float
    non_inferior: bool


class Survival(NamedTuple):
    """What only a time to an event has.

    Attributes
    ----------
    curves : dict of Curve
        By the arm's name.
    horizon : float
        The time up to which the means are restricted.
    horizon_given : bool
        False if the default rule chose it.
    log_rank : dict of Inference
        By contrast.
    """

    curves: dict[str, Curve]
    horizon: float
    horizon_given: bool
    log_rank: dict[str, Inference]


@dataclass(frozen=True, eq=False, kw_only=True)
class OutcomeResult:
    """All that was found for one outcome.

    Attributes
    ----------
    kind : {"number", "yes/no", "time to event"}
    on_design_covariates : bool
        Whether it was adjusted for the covariates that the design balanced.
    adjusted_for : tuple of str
        The further columns that it was adjusted for.
    within_strata : bool
    effects, ratios, verdicts : dict
        By contrast. Only an outcome with a margin has verdicts.
    overall : float
        The p-value for "no arm differs".
    survival : Survival or None
    notes : tuple of str
    """

    kind: str
    on_design_covariates: bool
    adjusted_for: tuple[str, ...]
    within_strata: bool
    effects: dict[str, Effect] = field(repr=False)
    ratios: dict[str, tuple[Ratio, ...]] = field(repr=False)
    verdicts: dict[str, Verdict] = field(repr=False)
    overall: float
    survival: Survival | None = field(default=None, repr=False)
    notes: tuple[str, ...]

    @property
    def adjusted(self) -> bool:
        return self.on_design_covariates or bool(self.adjusted_for)

    @property
    def yes_no(self) -> bool:
        """Coded 0 and 1, so that its means are risks."""
        return self.kind == "yes/no"
