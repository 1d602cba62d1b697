"""What every kind of outcome does: give the engine numbers, and turn what comes back into effects and words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ...arrays import Floats
from ..estimators.estimator import Estimator
from ..estimators.plan import Plan
from ..estimators.response import Response
from ..inference.comparison import Comparison, Inference
from ..inference.p_values import overall_p_value
from ..inference.reference_draws import Comparisons

FEW_EVENTS = 10  # in an arm; with fewer, a standard error cannot be trusted


class Effect(NamedTuple):
    estimate: float
    std_error: float
    low: float
    high: float
    weights: Floats  # of the arms
    test: Inference
    few_events: bool = False  # so the estimate and interval are Newcombe's, not the test's
    p_raised: bool = False  # to the one that Newcombe's interval implies


@dataclass(frozen=True, eq=False, kw_only=True)
class OutcomeResult:
    kind: str
    adjusted: bool
    within_strata: bool
    effects: dict[str, Effect] = field(repr=False)  # by contrast
    overall: float
    notes: tuple[str, ...]

    @property
    def yes_no(self) -> bool:
        """Coded 0 and 1, so that its means are risks."""
        return self.kind == "yes/no"


class Outcome:
    """One outcome of a trial. The effects are contrasts of the arms' means of its `response`."""

    kind = "number"

    def __init__(self, plan: Plan, name: str, values: Any) -> None:
        self.plan, self.name, self.response = plan, name, Response(plan, name, values)

    @staticmethod
    def accepts(values: Any) -> bool:
        """Whether these checked values are of this kind."""
        return True

    def obstacle_to_adjustment(self) -> str | None:
        """It must not depend on the assignment, or else the choice of statistic would."""
        return None

    @cached_property
    def estimators(self) -> list[Estimator]:
        """All that the engine is to test, the response first."""
        return [Estimator(self.plan, self.response, self.obstacle_to_adjustment())]

    def effect(self, comparison: Comparison, contrast: Floats) -> Effect:
        test = comparison.test
        return Effect(test.estimate, test.standard_error or 0.0, *test.interval, contrast, test)

    def notes(self, effects: Mapping[str, Effect]) -> Iterator[str]:
        yield from ()

    def doubt_about_single_test(self) -> str | None:
        """Why the interval for a constant effect would mislead, if it would."""
        return None

    def arm_summary(self, arm: int) -> tuple[int, int, float, float]:
        """People analysed, people without an outcome, and the mean and SD of those analysed."""
        response, rows = self.response, self.response.arm_of_row == arm
        values = response.by_row[rows & response.analysed]
        sd = 0.0 if response.constant else float((values / response.scale).std(ddof=1)) * response.scale
        return len(values), int(response.missing[rows].sum()), float(values.mean()), sd

    def result(self, comparisons: Comparisons) -> OutcomeResult:
        own, estimator = comparisons[self.response], self.estimators[0]
        effects = {label: self.effect(own[label], contrast) for label, contrast in self.plan.contrasts.items()}
        notes = [*estimator.notes(), *self.notes(effects)]
        for label, effect in effects.items():
            notes += own[label].set_aside_notes()
            if not effect.few_events:
                notes += effect.test.notes
        return OutcomeResult(
            kind=self.kind,
            adjusted=estimator.adjusted,
            within_strata=self.plan.within_strata,
            effects=effects,
            overall=overall_p_value(list(own.values())),
            notes=tuple(dict.fromkeys(notes)),
        )
