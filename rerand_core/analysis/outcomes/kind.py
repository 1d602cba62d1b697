"""What every kind of outcome does: give the engine numbers, and turn what comes back into effects and words."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from ...arrays import Floats, Mask
from ...checks import real_number
from ...errors import InputError
from ..estimators.estimator import Estimator
from ..estimators.plan import Plan
from ..estimators.response import Response
from ..estimators.wald import Wald
from ..inference.comparison import Comparison, doubted
from ..inference.p_values import overall_p_value
from ..inference.reference_draws import Comparisons
from .results import Effect, OutcomeResult, Ratio, Verdict

FEW_EVENTS = 10  # in an arm; with fewer, a standard error cannot be trusted


def ratio_from_log(measure: str, method: str, log: Wald, p_value: float, alpha: float) -> Ratio:
    estimate, low, high = (math.exp(value) if value < 700 else math.inf for value in (log.estimate, *log.ends(alpha)))
    return Ratio(measure, estimate, low, high, p_value, method, log)


def verdict_on(measure: str, found: Effect | Ratio, margin: float, higher_is_worse: bool, level: float) -> Verdict:
    """`level` is the two-sided alpha at which the interval ends at the margin."""
    worse, bound = (1, found.high) if higher_is_worse else (-1, found.low)
    p_value = level / 2 if worse * found.estimate < worse * margin else 1 - level / 2
    return Verdict(measure, margin, bound, p_value, bool(worse * bound < worse * margin))


class Outcome:
    """One outcome of a trial. The effects are contrasts of the arms' means of its `response`.

    With `subgroup`, all other rows leave the statistic.
    """

    kind, measure = "number", "difference"
    has_score_interval = False  # to use where the test's own is in doubt

    def __init__(self, plan: Plan, name: str, values: Any, subgroup: Mask | None = None) -> None:
        self.plan, self.name, self.response = plan, name, Response(plan, name, values, subgroup)

    @staticmethod
    def accepts(values: Any) -> bool:
        """Whether these values are of this kind."""
        return True

    @property
    def values(self) -> Any:
        """What makes this outcome again, as for a subgroup."""
        return self.response.given

    @property
    def measured(self) -> list[Floats]:
        """Its columns as they were measured, none of which may be adjusted for."""
        return [self.response.by_row]

    def obstacle_to_adjustment(self) -> str | None:
        """It must not depend on the assignment, or else the choice of statistic would."""
        return None

    @cached_property
    def estimator(self) -> Estimator:
        return Estimator(self.plan, self.response, self.obstacle_to_adjustment())

    @property
    def estimators(self) -> list[Estimator]:
        """All that the engine is to test."""
        return [self.estimator]

    def effect(self, comparison: Comparison, contrast: Floats) -> Effect:
        test = comparison.test
        return Effect(test.estimate, test.standard_error or 0.0, *test.interval, contrast, test)

    def effects(self, comparisons: Comparisons) -> dict[str, Effect]:
        own = comparisons[self.response]
        return {label: self.effect(own[label], contrast) for label, contrast in self.plan.contrasts.items()}

    def ratios(self, comparisons: Comparisons, label: str, effect: Effect) -> tuple[Ratio, ...]:
        return ()

    def checked_margin(self, margin: object) -> float:
        label = f'The margin of "{self.name}"'
        if (value := real_number(margin, label)) == 0:
            raise InputError(
                f"{label} cannot be 0. It is the worst acceptable difference: negative if lower values are worse, "
                "and positive if higher ones are."
            )
        return value

    def verdict(self, comparison: Comparison, effect: Effect, ratios: tuple[Ratio, ...], margin: float) -> Verdict:
        return verdict_on(self.measure, effect, margin, margin > 0, comparison.level_at(margin))

    def margin_notes(self, effects: Mapping[str, Effect]) -> Iterator[str]:
        yield from ()

    def notes(self, effects: Mapping[str, Effect], ratios: Mapping[str, tuple[Ratio, ...]]) -> Iterator[str]:
        yield from ()

    def doubt_about_interval(self) -> str | None:
        """Why the test's own interval, and its p-values at effects other than 0, would mislead. None if not."""
        return None

    def arm_summary(self, arm: int) -> tuple[int, int, float, float]:
        """People analysed, people without an outcome, and the mean and SD of those analysed."""
        response, rows = self.response, self.response.arm_of_row == arm
        values = response.by_row[rows & response.analysed]
        sd = 0.0 if response.constant else float((values / response.scale).std(ddof=1)) * response.scale
        return len(values), int(response.missing[rows].sum()), float(values.mean()), sd

    def result(self, comparisons: Comparisons, margin: float | None) -> OutcomeResult:
        own, estimator = comparisons[self.response], self.estimator
        effects, doubt = self.effects(comparisons), self.doubt_about_interval()
        if doubt:
            effects = {
                label: each._replace(test=doubted(each.test, doubt), doubted=True) for label, each in effects.items()
            }
        ratios = {label: self.ratios(comparisons, label, effect) for label, effect in effects.items()}
        notes, verdicts = [*estimator.notes(), *self.notes(effects, ratios)], {}
        for label, effect in effects.items():
            notes += own[label].set_aside_notes()
            if not effect.few_events:
                notes += effect.test.notes
            notes += self._disagreements(label, effect, ratios[label])
            if margin is not None:
                verdicts[label] = self.verdict(own[label], effect, ratios[label], margin)
        if verdicts:
            notes += self.margin_notes(effects)
        return OutcomeResult(
            kind=self.kind,
            on_design_covariates=estimator.on_design_covariates,
            adjusted_for=estimator.adjusted_for,
            within_strata=self.plan.within_strata,
            effects=effects,
            ratios=ratios,
            verdicts=verdicts,
            overall=overall_p_value(list(own.values())),
            notes=tuple(dict.fromkeys(notes)),
        )

    def _disagreements(self, label: str, effect: Effect, ratios: tuple[Ratio, ...]) -> Iterator[str]:
        """An interval that is not the test's own can fall on the other side of "no effect" than the p-value."""
        alpha, shown = effect.test.alpha, [(each.measure, each.low, each.high, 1, each.p_value) for each in ratios]
        if effect.few_events:
            shown.insert(0, (self.measure, effect.low, effect.high, 0, effect.test.p_value))
        for measure, low, high, null, p_value in shown:
            if not math.isnan(low) and (low <= null <= high) == (p_value <= alpha):
                which = f' for "{label}"' if len(self.plan.contrasts) > 1 else ""
                yield (
                    f"The interval of the {measure}{which} {'holds' if p_value <= alpha else 'leaves out'} {null}, "
                    f"though p is {'at most' if p_value <= alpha else 'above'} {alpha:g}. The two come from different "
                    "methods. The p-value is the one that rests on the design."
                )
                break
