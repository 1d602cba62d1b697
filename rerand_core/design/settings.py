"""A design's settings, declared once. The constructor, the record, the app's plan and the report derive from these."""

from dataclasses import dataclass, field, fields
from typing import Any

from ..checks import one_of, positive_number
from ..errors import InputError
from ..samplers import LangevinGradient, Method
from .acceptance.metrics import Mahalanobis, Metric
from .acceptance.threshold import CALIBRATIONS
from .inputs import Columns
from .units.arms import ArmsOption
from .waves.rules import NewcomerRule, SequentialRerandomization, WaveRule

DEFAULT_ACCEPTANCE = 0.01


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `Design`, which describes them. What needs no data is checked and completed here."""

    covariates: Columns = None
    id_column: str | None = None
    strata: Columns = None
    clusters: str | None = None
    n_treated: int | None = None
    arms: ArmsOption = field(default=None, hash=False)
    more_to_come: bool = False
    exact_chances: bool = False
    newcomers: NewcomerRule | None = None
    method: Method = field(default_factory=LangevinGradient)
    metric: Metric = field(default_factory=Mahalanobis)
    acceptance: float | None = None
    threshold: float | None = None
    calibration: str = "chi2"

    def __post_init__(self) -> None:
        if not isinstance(self.method, Method):
            raise InputError(f"method must be a method such as LangevinGradient(), not {self.method!r}.")
        if not isinstance(self.metric, Metric):
            raise InputError(f"metric must be a metric such as Mahalanobis(), not {self.metric!r}.")
        if not isinstance(self.newcomers, NewcomerRule | None):
            raise InputError(f"newcomers must be a rule such as BalancingCoin(), not {self.newcomers!r}.")
        if self.acceptance is not None and self.threshold is not None:
            raise InputError("Give an acceptance probability or a threshold, not both.")
        one_of(self.calibration, "calibration", CALIBRATIONS)
        completed: dict[str, Any] = {
            "more_to_come": bool(self.more_to_come) or self.newcomers is not None,
            "exact_chances": bool(self.exact_chances) or self.newcomers is not None,
            "calibration": self.calibration if self.metric.chi_squared else "simulated",
        }
        if self.threshold is None:
            chosen = DEFAULT_ACCEPTANCE if self.acceptance is None else self.acceptance
            completed["acceptance"] = positive_number(chosen, "The acceptance probability", 1)
        vars(self).update(completed)

    @property
    def rule(self) -> WaveRule:
        return self.newcomers or SequentialRerandomization()

    def keywords(self) -> dict[str, Any]:
        """For `Design(data, **keywords)`."""
        return {item.name: getattr(self, item.name) for item in fields(self)}
