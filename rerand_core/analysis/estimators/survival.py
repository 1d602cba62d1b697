"""Censored times: who is at risk when, Kaplan–Meier curves, and the two scores that the engine takes as outcomes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints, Mask
from .wald import two_sided_score


class RiskSets:
    """One step for each time at which a stratum has an event. `events` and `at_risk` are steps × arms."""

    def __init__(self, time: Floats, event: Mask, arm: Ints | None = None, strata: Ints | None = None) -> None:
        arm = np.zeros(len(time), int) if arm is None else arm
        distinct, ranks = np.unique(time, return_inverse=True)
        # One key orders people by stratum and then by time.
        offsets = np.zeros_like(ranks) if strata is None else strata * len(distinct)
        keys = offsets + ranks
        steps = np.unique(keys[event])
        self.times: Floats = distinct[steps % len(distinct)]
        # A person is at risk in the steps from `first` up to, but without, `after`.
        self.first, self.after = np.searchsorted(steps, offsets), np.searchsorted(steps, keys, side="right")
        self.events, changes = np.zeros((len(steps), arm.max() + 1)), np.zeros((len(steps) + 1, arm.max() + 1))
        np.add.at(self.events, (self.after[event] - 1, arm[event]), 1)
        np.add.at(changes, (self.first, arm), 1)
        np.add.at(changes, (self.after, arm), -1)
        self.at_risk: Floats = changes.cumsum(axis=0)[:-1]

    def while_at_risk(self, by_step: Floats) -> Floats:
        """For each person, the sum over the steps at which they were at risk."""
        totals = np.concatenate([np.zeros((1, *by_step.shape[1:])), by_step.cumsum(axis=0)])
        return totals[self.after] - totals[self.first]


def log_rank_scores(time: Floats, event: Mask, arm: Ints, strata: Ints, pooled: Mask) -> Floats:
    """Each person's observed less expected events, under the hazard of the `pooled` arms in their stratum."""
    sets = RiskSets(time, event, arm, strata)
    return event - sets.while_at_risk(sets.events @ pooled / np.maximum(sets.at_risk @ pooled, 1))


def pseudo_values(time: Floats, event: Mask, horizon: float) -> Floats:
    """The jackknife's values for the restricted mean, which is their mean. Someone must be at risk at the horizon."""
    event = event & (time < horizon)
    sets, n = RiskSets(time, event), len(time)
    # Step 0 is the start, at which nothing happens.
    events, at_risk = np.append(0, sets.events), np.append(n + 1, sets.at_risk)
    widths, curve = np.diff([0, *sets.times, horizon]), np.cumprod(1 - events / at_risk)
    # Leaving a person out thins the steps up to their own, and only rescales the rest of the curve.
    thinned, step = np.cumprod(1 - events / (at_risk - 1)), sets.after
    before = (np.cumsum(widths * thinned) - widths * thinned)[step]
    own = np.append(1, thinned)[step] * (1 - (events[step] - event) / (at_risk[step] - 1))
    rest = (np.cumsum((widths * curve)[::-1])[::-1] / curve)[step]
    return n * (widths @ curve) - (n - 1) * (before + own * rest)


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """One arm's Kaplan–Meier curve.

    Attributes
    ----------
    times : ndarray
        0, each time with an event, and the end of follow-up.
    survival, low, high : ndarray
        The share without the event from each of those times on, and its pointwise band: Greenwood's variance, on the
        log-log scale. The band takes people to be independent.
    followed, censored : ndarray
        Everyone's times, and those that ended without the event, in rising order.
    """

    times: Floats
    survival: Floats
    low: Floats
    high: Floats
    followed: Floats
    censored: Floats
    restricted_mean: float

    @property
    def n(self) -> int:
        return len(self.followed)

    @property
    def events(self) -> int:
        return self.n - len(self.censored)

    @property
    def median(self) -> float:
        """Infinite if it was not reached, as are the ends of its interval."""
        return self._halfway(self.survival)

    @property
    def median_low(self) -> float:
        return self._halfway(self.low)

    @property
    def median_high(self) -> float:
        return self._halfway(self.high)

    def _halfway(self, heights: Floats) -> float:
        """Where a curve falls to a half. If it stays at a half for a while, the middle of that stretch."""
        reached, passed = (self.times[heights <= 0.5 + slack] for slack in (1e-9, -1e-9))
        if not len(reached):
            return math.inf
        return float(reached[0] + (passed[0] if len(passed) else self.times[-1])) / 2

    def at(self, times: ArrayLike) -> Floats:
        """The curve's height at these times."""
        return self.survival[np.searchsorted(self.times, np.asarray(times), side="right") - 1]

    def at_risk(self, times: ArrayLike) -> Ints:
        """How many people were followed for at least these times."""
        return self.n - np.searchsorted(self.followed, np.asarray(times))


def kaplan_meier(time: Floats, event: Mask, horizon: float, alpha: float) -> Curve:
    sets = RiskSets(time, event)
    events, at_risk = sets.events[:, 0], sets.at_risk[:, 0]
    survival = np.cumprod(1 - events / at_risk)
    open_ended = survival > 0  # false only at the last step, if it leaves nobody
    greenwood = np.cumsum(events / (at_risk * np.maximum(at_risk - events, 1)))[open_ended]
    power = np.exp(two_sided_score(alpha, math.inf) * np.sqrt(greenwood) / -np.log(survival[open_ended]))
    low, high = np.zeros(len(survival)), np.ones(len(survival))
    low[open_ended], high[open_ended] = survival[open_ended] ** power, survival[open_ended] ** (1 / power)
    if len(high) > 1 and not open_ended[-1]:
        high[-1] = high[-2]

    def from_start_to_end(steps: ArrayLike) -> Floats:
        heights = np.append(1.0, steps)
        return np.append(heights, heights[-1])

    times, survival = np.concatenate([[0], sets.times, [time.max()]]), from_start_to_end(survival)
    return Curve(
        times=times,
        survival=survival,
        low=from_start_to_end(low),
        high=from_start_to_end(high),
        followed=np.sort(time),
        censored=np.sort(time[~event]),
        restricted_mean=float(np.diff(np.minimum(times, horizon)) @ survival[:-1]),
    )
