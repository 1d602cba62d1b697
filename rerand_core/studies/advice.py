"""Which method suits a design, and which setting would help a slow search."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..analysis.planning import variance_kept
from ..design import Design, Share, real_share
from ..errors import listing
from ..runtime import Progress
from ..samplers import AdaptiveLangevin, Method, RejectionSampling, UniformWalk
from .obstacles import PERSISTENT, Obstacle, out_of_reach, too_few_pass
from .pilots import WORK_PER_DRAW, is_quick, pilots

_WORTH_A_CHANGE = 3  # times as fast


class Advice(NamedTuple):
    method: Method
    reason: str


def recommend(design: Design, share: Share, progress: Progress | None = None) -> Advice:
    """The most nearly uniform method that is fast enough. `share` is the design's real acceptance."""
    problem, rejection, walk = design.model.problem, RejectionSampling(), UniformWalk()
    if share.value and rejection.iteration_cost(problem) / share.value <= WORK_PER_DRAW:
        return Advice(rejection, f"Exactly uniform, and fast here: about {1 / share.value:,.0f} tries a draw.")
    walk_work = walk.proposals_per_unit * design.n_units * walk.iteration_cost(problem)
    if walk_work <= WORK_PER_DRAW and is_quick(design, walk, progress):
        return Advice(walk, "Nearly uniform, and fast where rejection sampling is slow.")
    for method in PERSISTENT:
        if is_quick(design, method, progress, 10 * WORK_PER_DRAW):
            return Advice(method, "Fast where the uniform methods are slow or stuck.")
    return Advice(AdaptiveLangevin(), "Every method is slow here; a higher acceptance probability would help more.")


class Outlook(NamedTuple):
    """What a threshold implies for the data at hand."""

    share: Share
    variance_reduction: float | None  # of each balanced direction, where theory gives it
    advice: Advice | None  # None if the choice of method is not what matters
    obstacle: Obstacle | None = None
    reachable: bool = True


def outlook(design: Design, progress: Progress | None = None) -> Outlook:
    if design.more_to_come and math.isinf(design.threshold):  # so small a wave is drawn alike by every method
        return Outlook(Share(0, 0, exact=False), None, None)
    share = real_share(design.model.problem, progress)
    reduction = 1 - variance_kept(design.model.degrees, design.threshold) if design.metric.chi_squared else None
    if not design.method.balances:
        balanced = outlook(design.with_method(RejectionSampling()), progress) if design.rank else None
        return Outlook(share, reduction, balanced and balanced.advice, too_few_pass(design, share, progress))
    if obstacle := out_of_reach(design, progress, share):
        return Outlook(share, None, None, obstacle, reachable=False)
    obstacle = too_few_pass(design, share, progress)
    return Outlook(share, reduction, None if obstacle else recommend(design, share, progress), obstacle)


def _other_tunings(method: Method) -> Iterator[Method]:
    """The likeliest cures first: one setting back at its default, all of them, then one slider moved."""
    default, specs = type(method)(), method.tunings()
    yield from (replace(method, **{name: getattr(default, name)}) for name in specs)
    yield default
    for shift in (-2, 2, -4, 4):
        for name, spec in specs.items():
            place = sum(stop < getattr(method, name) for stop in spec.stops) + shift
            if 0 <= place < len(spec.stops):
                yield replace(method, **{name: spec.stops[place]})


def _changes(before: Method, after: Method) -> str:
    steps = []
    for name, spec in before.tunings().items():
        old, new = getattr(before, name), getattr(after, name)
        if old != new:
            verb = "set" if old is None or new is None else "lower" if new < old else "raise"
            steps.append(f"{verb} {spec.label} to {'automatic' if new is None else format(new, 'g')}")
    text = listing(steps)
    return f"{text[0].upper()}{text[1:]}."


def retuning(design: Design, progress: Progress | None = None) -> Advice | None:
    """A tuning of the design's own method that is far faster in trial searches. Its reason names what to change."""

    def iterations(method: Method, bar: float = math.inf) -> int:
        total = 0
        for pilot in pilots(design, method, 25 * WORK_PER_DRAW, 5, progress):
            if (total := total + pilot.iterations) > bar:
                break
        return total

    bar = iterations(design.method) / _WORTH_A_CHANGE
    for other in dict.fromkeys(_other_tunings(design.method)):
        if other != design.method and iterations(other, bar) <= bar:
            return Advice(other, _changes(design.method, other))
    return None


def after_stall(design: Design, recommended: Advice | None = None) -> Method | None:
    """What to switch to when a search stalls; None if the method is already the most persistent."""
    options = [recommended.method, AdaptiveLangevin()] if recommended else [AdaptiveLangevin()]
    return next((method for method in options if method.key != design.method.key), None)
