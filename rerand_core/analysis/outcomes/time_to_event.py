"""A time to an event, which may be censored. The engine gets pseudo-values for the effect, and scores for the test."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints, Mask
from ...checks import positive_number
from ...errors import Caution, InputError, listing, quoted
from ..estimators.cox import Cox
from ..estimators.estimator import Estimator
from ..estimators.plan import Plan
from ..estimators.response import Response, outcome_label
from ..estimators.survival import kaplan_meier, log_rank_scores, pseudo_values
from ..inference.comparison import Comparison
from ..inference.p_values import overall_p_value
from ..inference.reference_draws import Comparisons
from .kind import FEW_EVENTS, Outcome, ratio_from_log, verdict_on
from .outcome import outcome_values, whose
from .results import Effect, OutcomeResult, Ratio, Survival, Verdict

_AT_RISK, _SHARE_AT_RISK = 10, 5  # the default horizon leaves every arm ten people at risk, or a fifth of a small arm


@dataclass(frozen=True, eq=False)
class TimeToEvent:
    """An outcome for `analyse` that is the time until something happens, which not everyone was followed to see.

    Parameters
    ----------
    time : Series or array
        From the allocation to the event, or to the end of follow-up. Durations (timedelta) are counted in days.
    event : Series or array
        1 or True where the time ended with the event, and 0 or False where it was censored.
    horizon : float, optional
        The restricted means run up to this time, which every arm's follow-up must reach. Default: the last time at
        which every arm has ten people at risk, or a fifth of a small arm.

    Notes
    -----
    `Analysis.effects` then holds the difference in restricted mean time, `Analysis.ratios` the hazard ratio with the
    log-rank p-value, and `Analysis.overall` the log-rank test of all arms. Censoring must say nothing about a
    person's risk, but it may differ between the arms.

    Examples
    --------
    >>> import numpy as np
    >>> import rerand_core as rc
    >>> design = rc.Design(np.arange(10.0)[:, None], method=rc.CompleteRandomization())
    >>> days, died = [9, 20, 31, 40, 40, 2, 5, 8, 13, 30], [1, 0, 1, 0, 0, 1, 1, 1, 1, 0]
    >>> result = rc.analyse(design, [1] * 5 + [0] * 5, rc.TimeToEvent(days, died, horizon=30))
    >>> result.arms["mean"].round(1).tolist()
    [11.6, 25.8]
    >>> result.ratios[["measure", "estimate"]].round(2).values.tolist()
    [['hazard ratio', 0.15]]
    """

    time: ArrayLike
    event: ArrayLike
    _: KW_ONLY
    horizon: float | None = None

    def __post_init__(self) -> None:
        if self.horizon is not None:
            object.__setattr__(self, "horizon", positive_number(self.horizon, "The horizon"))


def _checked(plan: Plan, name: str, given: TimeToEvent) -> tuple[Floats, Floats]:
    """Times and events in the order of the design's rows. Both are NaN where either is missing."""
    model, label, time = plan.model, outcome_label(name), given.time
    kind = getattr(getattr(time, "dtype", None), "kind", "")
    if kind == "M":
        raise InputError(f"{label} holds dates. Subtract the dates on which follow-up began, to get times.")
    if kind == "m":
        time = time / np.timedelta64(1, "D")  # type: ignore[operator]
    time = outcome_values(model, time, name, plan.choices.missing)
    event = outcome_values(model, given.event, name, plan.choices.missing, label=f'The status of "{name}"')
    if len(negative := np.flatnonzero(time < 0)):
        raise InputError(
            f"{label} is a negative time in {whose(model, negative)}. Follow-up cannot end before it begins: check "
            "the dates, and whether such a number is a code for a missing value."
        )
    if not np.isin(statuses := np.unique(event[~np.isnan(event)]), (0, 1)).all():
        raise InputError(
            f'The status of "{name}" holds {listing(f"{each:g}" for each in statuses)}, but must be 1 for the event '
            f"and 0 for a censored time. Say which is the event, as in status == {statuses[-1]:g}."
        )
    gaps = np.isnan(time + event)
    if not event[~gaps].any():
        raise InputError(
            f"{label} has no events: every time is censored, so there is nothing to compare. Check which status is "
            "the event."
        )
    return np.where(gaps, np.nan, time), np.where(gaps, np.nan, event)


class CensoredTime(Outcome):
    kind, measure = "time to event", "hazard ratio"

    def __init__(self, plan: Plan, name: str, values: TimeToEvent, subgroup: Mask | None = None) -> None:
        self._columns, self._horizon_given = _checked(plan, name, values), values.horizon is not None
        times = Response(plan, name, self._columns[0], subgroup)
        times.require_two_in_each_arm(plan)
        # Those with nobody to be compared with are in no curve either.
        self._rows, self._arm = times.analysed, times.arm_of_row[times.analysed].astype(np.int64)
        self._time, self._event = self._columns[0][self._rows], self._columns[1][self._rows] == 1
        self._strata = plan.strata[plan.model.structure.unit_of_row]  # by row
        self._arms = {arm: self._arm == place for place, arm in enumerate(plan.arm_names)}
        self.horizon = self._checked_horizon(name, values.horizon)
        # Without events, rounding would be all that the values differ by.
        pseudo = np.full(len(self._time), self.horizon)
        if self._early_events.any():
            for own in self._arms.values():
                pseudo[own] = pseudo_values(self._time[own], self._event[own], self.horizon)
        by_row = np.where(np.isnan(times.by_row), np.nan, pseudo.mean())
        by_row[self._rows] = pseudo
        super().__init__(plan, name, by_row, subgroup)

    @staticmethod
    def accepts(values: object) -> bool:
        return isinstance(values, TimeToEvent)

    @property
    def values(self) -> TimeToEvent:
        return TimeToEvent(*self._columns, horizon=self.horizon)

    @property
    def measured(self) -> list[Floats]:
        return list(self._columns)

    def _checked_horizon(self, name: str, horizon: float | None) -> float:
        times = {arm: np.sort(self._time[own]) for arm, own in self._arms.items()}
        if horizon is None:
            horizon = min(own[-min(_AT_RISK, math.ceil(len(own) / _SHARE_AT_RISK))] for own in times.values())
        if horizon == 0:
            raise InputError(f"{outcome_label(name)} is 0 for nearly all of an arm. Give the times in a finer unit.")
        shortest = min(times, key=lambda arm: times[arm][-1])
        if horizon > times[shortest][-1]:
            raise InputError(
                f'The horizon of "{name}", {horizon:,.10g}, is beyond the follow-up of "{shortest}", which ends at '
                f"{times[shortest][-1]:,.10g}. Nothing is known of that arm from then on: choose an earlier horizon."
            )
        return float(horizon)

    @cached_property
    def _early_events(self) -> Ints:
        """By arm: the events before the horizon, on which the restricted means rest."""
        return np.bincount(self._arm, self._event & (self._time < self.horizon)).astype(np.int64)

    def obstacle_to_adjustment(self) -> str | None:
        events = self._columns[1][~np.isnan(self.response.by_row)].sum()
        return "it has too few events" if events < FEW_EVENTS * len(self._arms) else None

    @cached_property
    def _scores(self) -> dict[tuple[bool, ...], Response]:
        """Log-rank scores by the arms that are pooled: all of them first, and then those of each contrast.

        With a third arm's hazard pooled in, unequal dropout would make two equal arms differ.
        """
        pools = [(True,) * len(self._arms), *(tuple(each != 0) for each in self.plan.contrasts.values())]
        (time, event), rows, responses = self._columns, ~np.isnan(self.response.by_row), {}
        people = time[rows], event[rows] == 1, self.response.arm_of_row[rows].astype(np.int64), self._strata[rows]
        for pool in dict.fromkeys(pools):
            scores = np.full(len(rows), np.nan)
            scores[rows] = log_rank_scores(*people, np.array(pool))
            responses[pool] = Response(self.plan, self.name, scores)
        return responses

    @cached_property
    def estimators(self) -> list[Estimator]:
        obstacle = self.obstacle_to_adjustment()
        return [self.estimator, *(Estimator(self.plan, each, obstacle) for each in self._scores.values())]

    def _log_rank(self, comparisons: Comparisons, label: str) -> Comparison:
        return comparisons[self._scores[tuple(self.plan.contrasts[label] != 0)]][label]

    @cached_property
    def _cox(self) -> Cox:
        clusters = self.plan.model.structure.unit_of_row[self._rows] if self.plan.clustered else None
        return Cox(self._time, self._event, self._arm, self._strata[self._rows], clusters)

    def ratios(self, comparisons: Comparisons, label: str, effect: Effect) -> tuple[Ratio, ...]:
        p_value = self._log_rank(comparisons, label).p_value
        if (log := self._cox.log_ratio(effect.weights)) is None:
            return (Ratio(self.measure, self._cox.limit(effect.weights), math.nan, math.nan, p_value, "Cox"),)
        return (ratio_from_log(self.measure, "Cox", log, p_value, self.plan.choices.alpha),)

    def checked_margin(self, margin: object) -> float:
        label = f'The margin of "{self.name}" is a hazard ratio, such as 1.3, and'
        if (value := positive_number(margin, label)) == 1:
            raise InputError(f"{label} cannot be 1. It is above 1 if an early event is worse, and below 1 otherwise.")
        return value

    def verdict(self, comparison: Comparison, effect: Effect, ratios: tuple[Ratio, ...], margin: float) -> Verdict:
        (ratio,) = ratios
        level = math.nan if ratio.log is None else ratio.log.level_at(math.log(margin))
        return verdict_on(self.measure, ratio, margin, margin > 1, level)

    def doubt_about_interval(self) -> str | None:
        if not self._early_events.any():
            return Caution("Nobody had the event before the horizon, so the restricted means say nothing.")
        if self._early_events.min() < FEW_EVENTS:
            p_values = ", and the p-values too small" if len(self._arms) > 2 else ", and their p-value too small"
            return Caution(
                f"An arm has fewer than {FEW_EVENTS} events before the horizon. The interval of the restricted means "
                f"can be too narrow{p_values}."
            )
        return None

    def notes(self, effects: Mapping[str, Effect], ratios: Mapping[str, tuple[Ratio, ...]]) -> Iterator[str]:
        rule = "" if self._horizon_given else ", the last at which every arm has enough people at risk"
        yield f"The means are restricted to the time up to {self.horizon:,.6g}{rule}."
        if doubt := self.doubt_about_interval():
            yield doubt
        if endless := [label for label, (ratio,) in ratios.items() if ratio.log is None]:
            cause = "one arm's events all came when the other had nobody at risk"
            if without := [arm for arm, own in self._arms.items() if not self._event[own].any()]:
                cause = f"nobody in {quoted(without)} had the event"
            yield f"There is no finite hazard ratio for {quoted(endless)}: {cause}. The log-rank test needs none."
        if len(endless) < len(ratios):
            plain = " It is not adjusted, though the log-rank test is." if self.estimator.adjusted else ""
            yield f"The hazard ratio and its interval rest on Cox's model, in which the ratio is constant.{plain}"
        if self.plan.clustered:
            yield (
                "The curves and the hazard ratio count people. The curves' bands, and the medians' intervals, do not "
                "allow for the clusters."
            )

    def arm_summary(self, arm: int) -> tuple[int, int, float, float]:
        """The mean is the restricted mean. The spread of pseudo-values is nobody's, so there is no SD."""
        return *super().arm_summary(arm)[:3], math.nan

    def result(self, comparisons: Comparisons, margin: float | None) -> OutcomeResult:
        alpha, pooled = self.plan.choices.alpha, next(iter(self._scores.values()))
        curves = {
            arm: kaplan_meier(self._time[own], self._event[own], self.horizon, alpha) for arm, own in self._arms.items()
        }
        log_rank = {label: self._log_rank(comparisons, label).test for label in self.plan.contrasts}
        return replace(
            super().result(comparisons, margin),
            overall=overall_p_value(list(comparisons[pooled].values())),
            survival=Survival(curves, self.horizon, self._horizon_given, log_rank),
        )
