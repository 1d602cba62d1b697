"""Thresholds that cannot serve, because no assignment passes or too few do, and the setting that would."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..analysis.diagnostics import randomness_check
from ..design import Design, Share, count_acceptable, enumerable, log_assignments, log_roundings, real_share
from ..errors import InputError, ThresholdNotReached
from ..runtime import Progress
from ..samplers import AdaptiveLangevin, Brain, CompleteRandomization, Method
from .pilots import WORK_PER_DRAW, is_quick, pilots

ACCEPTANCES = (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.001, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10, 1e-12, 1e-20, 1e-30, 1e-50)
PERSISTENT = (AdaptiveLangevin(), Brain())

_SEARCH_WORK, _SEARCHES = 200_000_000, 3
_USEFUL_P = 0.01  # as in the randomness check
_LOG_PLENTY = 150  # among so many assignments, even the strictest acceptance leaves enough


class Obstacle(NamedTuple):
    note: str
    remedy: float | Method | None  # the nearest acceptance probability that works, or else complete randomization


def _unreachable(design: Design, share: Share, progress: Progress | None) -> str | None:
    if share.hits:
        return None
    try:
        design.model.require_reachable()
    except ThresholdNotReached as error:
        return str(error)
    if share.exact:
        return f"The threshold {design.threshold:.3g} is out of reach: none of the {share.tried:,} assignments passes."
    lowest = math.inf
    for method in PERSISTENT:
        for pilot in pilots(design, method, _SEARCH_WORK, _SEARCHES, progress):
            if pilot.reached:
                return None
            lowest = min(lowest, pilot.distance)
    digits = next((n for n in range(3, 9) if f"{lowest:.{n}g}" != f"{design.threshold:.{n}g}"), 3)
    return (
        f"The threshold {design.threshold:.{digits}g} is probably out of reach, whatever the method: "
        f"the most persistent searches level off at M = {lowest:.{digits}g}."
    )


def _smallest_p(design: Design) -> float:
    problem = design.model.problem
    if design.more_to_come or log_assignments(problem) - log_roundings(problem) > _LOG_PLENTY:
        return 0.0
    return count_acceptable(design.model, draws=2, repeats=0).smallest_p


def _looser(design: Design, progress: Progress | None) -> Iterator[Design]:
    for acceptance in reversed(ACCEPTANCES):
        if acceptance > (design.acceptance or 0):
            with suppress(InputError):  # too rare to simulate
                if (other := design.with_acceptance(acceptance, progress)).threshold > design.threshold:
                    yield other


def _works(design: Design, progress: Progress | None) -> bool:
    if not is_quick(design, design.method, progress, 5 * WORK_PER_DRAW) or _smallest_p(design) > _USEFUL_P:
        return False
    # Among few assignments, balance also ties pairs of units together, which the lock would then object to.
    return not enumerable(design.model.problem) or randomness_check(design, progress=progress).passed


def _remedy(design: Design, progress: Progress | None) -> float | Method:
    working = (other.acceptance for other in _looser(design, progress) if _works(other, progress))
    return next(working, None) or CompleteRandomization()


def out_of_reach(design: Design, progress: Progress | None = None, share: Share | None = None) -> Obstacle | None:
    """None if some search reaches the threshold. `share` is the design's real acceptance, if already known."""
    if not design.method.balances:
        return None
    note = _unreachable(design, share or real_share(design.model.problem, progress), progress)
    return Obstacle(note, _remedy(design, progress)) if note else None


def too_few_pass(design: Design, share: Share, progress: Progress | None = None) -> Obstacle | None:
    """For a threshold within reach: None if enough assignments pass for a small p-value."""
    smallest_p = _smallest_p(design)
    if smallest_p <= _USEFUL_P:
        return None
    outcome = "could never be significant at 5%" if smallest_p > 0.05 else "has little room to show an effect"
    consequence = f"so no p-value can fall below {smallest_p:.2g}: the trial {outcome}."
    if not design.method.balances or share.hits == share.tried:
        ways_out = f"Add {design.model.structure.unit_word}" + (", or use fewer strata." if design.strata else ".")
        return Obstacle(f"There are few possible assignments, {consequence} {ways_out}", None)
    few = f"Only {share.hits:,} of the {share.tried:,} assignments" if share.exact else "Very few assignments"
    passes = "passes" if share.exact and share.hits == 1 else "pass"
    return Obstacle(f"{few} {passes}, {consequence}", _remedy(design, progress))
