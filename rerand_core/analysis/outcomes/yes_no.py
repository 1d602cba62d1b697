"""An outcome with two values. Its means are risks, and few events need an interval of their own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.special import logit

from ...arrays import Floats, Mask
from ...errors import Caution, InputError, quoted
from ..estimators.plan import Plan
from ..estimators.risks import Risks
from ..inference.comparison import Comparison
from ..inference.reference_draws import Comparisons
from .kind import FEW_EVENTS, Outcome, ratio_from_log, verdict_on
from .results import Effect, Ratio, Verdict

_FEW = f"fewer than {FEW_EVENTS} events, or non-events"


class TwoValues(Outcome):
    """Any two numbers, such as 1 and 2. They do not say which is the event, so effects stay in their units."""

    has_score_interval = True

    def __init__(self, plan: Plan, name: str, values: Floats, subgroup: Mask | None = None) -> None:
        super().__init__(plan, name, values, subgroup)
        self._levels = (0.0, 1.0) if YesNo.accepts(values) else (float(np.nanmin(values)), float(np.nanmax(values)))
        self._few = np.min([self.response.count_by_arm(values == level) for level in self._levels], axis=0) < FEW_EVENTS

    @staticmethod
    def accepts(values: Floats) -> bool:
        return len(np.unique(values[~np.isnan(values)])) == 2

    def obstacle_to_adjustment(self) -> str | None:
        rarer = min((self.response.by_row == level).sum() for level in self._levels)
        return "it has too few events, or non-events" if rarer < FEW_EVENTS * len(self._few) else None

    @property
    def _span(self) -> float:
        return self._levels[1] - self._levels[0]

    def _risks(self, contrast: Floats) -> Risks | None:
        """None if no stratum holds all the contrast's arms."""
        plan, response, units = self.plan, self.response, self.response.compared
        if plan.own_ratios:  # where an arm was not on offer, a stratum would confound the risks
            units = units & np.all(response.held[:, contrast != 0], axis=1)[plan.strata]
        if not units.any():
            return None
        weights = self.estimator.regression.weights(plan.z)[units[response.kept]]
        shares = (response.by_unit[units] - self._levels[0]) / self._span
        return Risks.of(shares, response.people[units], weights, plan.z[units], contrast)

    def effect(self, comparison: Comparison, contrast: Floats) -> Effect:
        risks = self._risks(contrast) if self._few[contrast != 0].any() else None
        if risks is None:
            effect, most = super().effect(comparison, contrast), self._span * contrast.clip(0).sum()
            estimate, low, high = np.clip([effect.estimate, effect.low, effect.high], -most, most).tolist()
            return effect._replace(estimate=estimate, low=low, high=high)
        test = comparison.test
        numbers = risks.difference, risks.std_error, *risks.ends(test.alpha)
        estimate, std_error, low, high = (value * self._span for value in numbers)
        # With more arms the test spreads the events over all of them, and 3 against 0 would look like evidence.
        if raised := len(contrast) > 2 and risks.level_at(0) > test.p_value:
            test = replace(test, p_value=risks.level_at(0))
        return Effect(estimate, std_error, low, high, contrast, test, risks, raised)

    def checked_margin(self, margin: object) -> float:
        if abs(value := super().checked_margin(margin)) >= self._span:
            raise InputError(
                f'The margin of "{self.name}" must be between {-self._span:g} and {self._span:g}, as its differences '
                f"are, not {value:g}. Five percentage points are {0.05 * self._span:g}."
            )
        return value

    def verdict(self, comparison: Comparison, effect: Effect, ratios: tuple[Ratio, ...], margin: float) -> Verdict:
        if effect.risks is None:
            return super().verdict(comparison, effect, ratios, margin)
        return verdict_on(self.measure, effect, margin, margin > 0, effect.risks.level_at(margin / self._span))

    def margin_notes(self, effects: Mapping[str, Effect]) -> Iterator[str]:
        if self.plan.clustered and any(effect.risks for effect in effects.values()):
            yield Caution(
                "With few events in clusters, the interval misses more often on one side than on the other, so the "
                "p-value for the margin may be too small. Do not rely on a close verdict."
            )

    def _cluster_notes(self, few: list[Risks]) -> Iterator[str]:
        least, most = (f"{pick(each.design_effect for each in few):.1f}" for pick in (min, max))
        yield (
            "To allow for the clusters, that interval divides the number of people by the design effect, "
            f"{least if least == most else f'{least} to {most}'}."
        )
        if min((self.response.by_row == level).sum() for level in self._levels) < FEW_EVENTS:
            yield Caution(
                f"The whole trial has {_FEW}, too few to show how much they gather in clusters. If they gather more "
                "than it seems, the interval is too narrow."
            )

    def notes(self, effects: Mapping[str, Effect], ratios: Mapping[str, tuple[Ratio, ...]]) -> Iterator[str]:
        plan, few = self.plan, {label: effect.risks for label, effect in effects.items() if effect.risks}
        if few:
            which = "" if len(few) == len(effects) else f" of {quoted(few)}"
            estimate, p_value = "plain difference in risk", "is still the randomization test's"
            if plan.strata_by_size:
                estimate = f"difference in risk over strata{' that hold the arms compared' if plan.own_ratios else ''}"
            if len(plan.arm_names) > 2:
                p_value = "is the larger of the randomization test's and the one that this interval implies"
            yield (
                f"An arm has {_FEW}, so the estimate{which} is the {estimate}, with Newcombe's score interval. "
                f"The p-value {p_value}."
            )
            if plan.clustered:
                yield from self._cluster_notes(list(few.values()))
        if apart := [name for name, each in effects.items() if self._few[each.weights != 0].any() and name not in few]:
            yield Caution(
                f"No stratum holds all the arms of {quoted(apart)}, and an arm has {_FEW}. The interval can be far "
                "too narrow, and the p-value too small."
            )

    def doubt_about_interval(self) -> str | None:
        if not self._few.any():
            return None
        return (
            f"An arm has {_FEW}. The p-value holds, but the interval can be far too narrow, and does not rule out a "
            "difference in risk. Use analyse, which gives Newcombe's, and takes a margin."
        )


class YesNo(TwoValues):
    """1 for the event, and 0 otherwise."""

    kind, measure = "yes/no", "risk difference"

    @staticmethod
    def accepts(values: Floats) -> bool:
        return bool(((values == 0) | (values == 1) | np.isnan(values)).all())

    def ratios(self, comparisons: Comparisons, label: str, effect: Effect) -> tuple[Ratio, ...]:
        """Of the risks on the contrast's two sides. An interaction has no two sides, and so no ratio."""
        sides = np.array([effect.weights.clip(0), -effect.weights.clip(None, 0)])
        if not np.allclose(sides.sum(axis=1), 1):
            return ()
        alpha, p_value, risks = effect.test.alpha, effect.test.p_value, sides @ self.estimator.arm_means
        if effect.few_events or not ((risks > 0) & (risks < 1)).all():
            if (plain := effect.risks or self._risks(effect.weights)) is None:
                return ()
            found = {"risk ratio": plain.risk_ratio(alpha), "odds ratio": plain.odds_ratio(alpha)}
            return tuple(Ratio(measure, *numbers, p_value, "score interval") for measure, numbers in found.items())
        ratios = []
        for measure, logs, slopes in (
            ("risk ratio", np.log(risks), 1 / risks),
            ("odds ratio", logit(risks), 1 / (risks * (1 - risks))),
        ):
            linear = self.estimator.wald(slopes[0] * sides[0] - slopes[1] * sides[1])
            log = linear._replace(estimate=float(logs[0] - logs[1]))
            ratios.append(ratio_from_log(measure, "delta method", log, p_value, alpha))
        return tuple(ratios)
