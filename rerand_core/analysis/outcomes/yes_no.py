"""An outcome with two values. Its means are risks, and few events need an interval of their own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import Caution, quoted
from ..estimators.least_squares import unit_weights
from ..estimators.plan import Plan
from ..estimators.regression import Regression
from ..estimators.risks import risk_difference
from ..inference.comparison import Comparison
from .kind import FEW_EVENTS, Effect, Outcome

_FEW = f"fewer than {FEW_EVENTS} events, or non-events"


class TwoValues(Outcome):
    """Any two numbers, such as 1 and 2. They do not say which is the event, so effects stay in their units."""

    def __init__(self, plan: Plan, name: str, values: Floats) -> None:
        super().__init__(plan, name, values)
        self._levels = (0.0, 1.0) if YesNo.accepts(values) else (float(np.nanmin(values)), float(np.nanmax(values)))
        self._few = np.min([self.response.count_by_arm(values == level) for level in self._levels], axis=0) < FEW_EVENTS

    @staticmethod
    def accepts(values: Floats) -> bool:
        return len(np.unique(values[~np.isnan(values)])) == 2

    def obstacle_to_adjustment(self) -> str | None:
        rarer = min((self.response.by_row == level).sum() for level in self._levels)
        return "it has too few events, or non-events" if rarer < FEW_EVENTS * len(self._few) else None

    def effect(self, comparison: Comparison, contrast: Floats) -> Effect:
        plan, response, test = self.plan, self.response, comparison.test
        units = response.compared
        if plan.own_ratios:  # where an arm was not on offer, a stratum would confound the risks
            units = units & response.held[:, contrast != 0].all(axis=1)[plan.strata]
        if not self._few[contrast != 0].any() or not units.any():
            return super().effect(comparison, contrast)
        no, yes = self._levels
        weights = unit_weights(Regression(plan, response).units, plan.z[response.kept])[units[response.kept]]
        events = (response.by_unit[units] - no) / (yes - no)
        risks = risk_difference(events, weights, plan.z[units], contrast, test.alpha)
        estimate, std_error, low, high = (value * (yes - no) for value in risks[:4])
        # With more arms the test spreads the events over all of them, and 3 against 0 would look like evidence.
        if raised := len(contrast) > 2 and risks.p_value > test.p_value:
            test = replace(test, p_value=risks.p_value)
        return Effect(estimate, std_error, low, high, contrast, test, True, raised)

    def notes(self, effects: Mapping[str, Effect]) -> Iterator[str]:
        plan, few = self.plan, [label for label, effect in effects.items() if effect.few_events]
        if few:
            which = "" if len(few) == len(effects) else f" of {quoted(few)}"
            clusters = " Each cluster counts as one observation, which is cautious." if plan.clustered else ""
            estimate, p_value = "plain difference in risk", "is still the randomization test's"
            if plan.strata_by_size:
                estimate = f"difference in risk over strata{' that hold the arms compared' if plan.own_ratios else ''}"
            if len(plan.arm_names) > 2:
                p_value = "is the larger of the randomization test's and the one that this interval implies"
            yield (
                f"An arm has {_FEW}, so the estimate{which} is the {estimate}, with Newcombe's score interval. "
                f"The p-value {p_value}.{clusters}"
            )
        if apart := [name for name, each in effects.items() if self._few[each.weights != 0].any() and name not in few]:
            yield Caution(
                f"No stratum holds all the arms of {quoted(apart)}, and an arm has {_FEW}. The interval can be far "
                "too narrow, and the p-value too small."
            )

    def doubt_about_single_test(self) -> str | None:
        if not self._few.any():
            return None
        return (
            f"An arm has {_FEW}. The p-value holds, but the interval can be far too narrow, and does not rule out a "
            "difference in risk. Use analyse, which gives Newcombe's."
        )


class YesNo(TwoValues):
    """1 for the event, and 0 otherwise."""

    kind = "yes/no"

    @staticmethod
    def accepts(values: Floats) -> bool:
        return bool(((values == 0) | (values == 1) | np.isnan(values)).all())
