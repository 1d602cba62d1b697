"""Which method suits a design. Decided by counts of iterations, so the same on every machine."""

from dataclasses import replace
from typing import NamedTuple

from ..analysis import variance_kept
from ..design import Design, Progress, Share, allocate, real_share
from ..errors import ThresholdNotReached
from ..samplers import AdaptiveLangevin, Method, RejectionSampling, UniformWalk

# Work that one draw may take, so that a test of 9,999 draws stays within seconds.
_WORK_PER_DRAW = 2_000_000


class Advice(NamedTuple):
    method: Method
    reason: str


def _walks_freely(design: Design, progress: Progress | None) -> bool:
    walk = UniformWalk()
    affordable = _WORK_PER_DRAW // walk.iteration_cost(design.model.problem)
    if walk.proposals_per_unit * design.n_units > affordable:
        return False
    pilot = design.with_method(replace(walk, max_iterations=affordable))
    try:
        return not any(allocate(pilot, seed, progress).notes for seed in range(5))
    except ThresholdNotReached:
        return False


def recommend(design: Design, share: Share, progress: Progress | None = None) -> Advice:
    """The most nearly uniform method that is fast enough. `share` is the design's real acceptance."""
    rejection = RejectionSampling()
    if share.value and rejection.iteration_cost(design.model.problem) / share.value <= _WORK_PER_DRAW:
        return Advice(
            rejection, f"It is exactly uniform, and needs only about {1 / share.value:,.0f} tries a draw here."
        )
    if _walks_freely(design, progress):
        return Advice(UniformWalk(), "Rejection sampling would be slow here; the walk is fast and nearly uniform.")
    return Advice(
        AdaptiveLangevin(), "The uniform methods would be slow or stuck here; this one is fast and needs no tuning."
    )


class Outlook(NamedTuple):
    """What a threshold implies for the data at hand."""

    share: Share
    variance_reduction: float | None  # of each balanced direction, where theory gives it
    advice: Advice | None  # None if no method can reach the threshold


def outlook(design: Design, progress: Progress | None = None) -> Outlook:
    share = real_share(design.model.problem, progress)
    reduction = 1 - variance_kept(design.rank, design.threshold) if design.metric.chi_squared else None
    try:
        design.with_method(RejectionSampling()).model.require_reachable()
    except ThresholdNotReached:
        return Outlook(share, reduction, None)
    hopeless = design.rank == 0 or (share.exact and share.hits == 0)
    return Outlook(share, reduction, None if hopeless else recommend(design, share, progress))


def after_stall(design: Design, recommended: Advice | None = None) -> Advice | None:
    """What to switch to when a search stalls; None if the method is already the most persistent."""
    persistent = Advice(AdaptiveLangevin(), "It sets its own step size, and reaches strict thresholds in few steps.")
    options = (advice for advice in (recommended, persistent) if advice is not None)
    return next((advice for advice in options if advice.method.key != design.method.key), None)
