"""Which method suits a design, and which setting would help a slow search."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..analysis.diagnostics import randomness_check
from ..analysis.planning import variance_kept
from ..design import Design, Share, real_share
from ..errors import ExactChancesUnavailable, InputError, listing
from ..runtime import Progress
from ..samplers import AdaptiveLangevin, LangevinGradient, Method, RejectionSampling, UniformWalk
from .obstacles import PERSISTENT, Obstacle, out_of_reach, too_few_pass
from .pilots import WORK_PER_DRAW, is_quick, pilots

_WORTH_A_CHANGE = 3  # times as fast
_SMALL_TRIAL = 300  # units. Up to here a randomness check is quick enough to try on several designs
_LOOSER = (0.05, 0.2, 0.5)


class Advice(NamedTuple):
    method: Method
    reason: str


def usable_with(design: Design, method: Method) -> Design:
    """The design under this method. Raises an `InputError` if the method cannot draw its arms or its slots."""
    method.require_arms(len(design.arm_names))
    try:
        design = design.with_method(method)
    except InputError:
        raise ExactChancesUnavailable(
            f"Exact chances split people into {design.model.problem.n_arms} equal slots, and {method.label} draws two "
            "groups only. Use another method, or go on without exact chances.",
            method=LangevinGradient(),
        ) from None
    design.model.require_fast_enough()
    return design


def _rejection_suits(design: Design, share: Share) -> bool:
    rejection = RejectionSampling()
    if not share.value or rejection.iteration_cost(design.model.problem) / share.value > WORK_PER_DRAW:
        return False
    # A wave gets the tries that the stated acceptance needs, and the slots' threshold needs far more.
    return not (design.model.slots and design.more_to_come)


def recommend(design: Design, share: Share, progress: Progress | None = None) -> Advice:
    """The most nearly uniform method that is fast enough. `share` is the design's real acceptance."""
    problem, walk = design.model.problem, UniformWalk()
    if share.value and _rejection_suits(design, share):
        return Advice(
            RejectionSampling(),
            f"Every balanced split is equally likely, and one takes only about {1 / share.value:,.0f} tries. "
            "LGR is better when a stricter threshold makes that too slow.",
        )
    walk_work = walk.proposals_per_unit * design.n_units * walk.iteration_cost(problem)
    if walk_work <= WORK_PER_DRAW and is_quick(design, walk, progress):
        return Advice(
            walk,
            "Balanced splits are nearly equally likely, and rejection sampling is too slow here. "
            "LGR is better when the trial is too large for the walk.",
        )
    if is_quick(design, LangevinGradient(), progress, 10 * WORK_PER_DRAW):
        return Advice(LangevinGradient(), "It is fast here, where the methods that favour no split are slow or stuck.")
    for method in PERSISTENT:
        if is_quick(design, method, progress, 10 * WORK_PER_DRAW):
            return Advice(method, "It is fast here, where LGR stalls. LGR is better at a looser threshold.")
    return Advice(AdaptiveLangevin(), "Every method is slow here; a higher acceptance probability would help more.")


class Outlook(NamedTuple):
    """What a threshold implies for the data at hand."""

    share: Share
    variance_reduction: float | None  # of each balanced direction, where theory gives it
    advice: Advice | None  # None if the choice of method is not what matters
    obstacle: Obstacle | None = None
    reachable: bool = True


def is_searched(design: Design) -> bool:
    """Whether the design's method draws the people in the table. A small first wave goes by its rule alone."""
    return design.model.waves is None or design.model.waves.last.has_threshold


def outlook(design: Design, progress: Progress | None = None) -> Outlook:
    if not is_searched(design):  # every method would draw it alike
        return Outlook(Share(0, 0, exact=False), None, None)
    share = real_share(design.model.problem, progress)
    degrees = (design.model.problem.n_arms - 1) * design.rank  # of the slots, if there are any
    reduction = 1 - variance_kept(degrees, design.threshold) if design.metric.chi_squared else None
    if not design.method.balances:
        balanced = outlook(design.with_method(LangevinGradient()), progress) if design.rank else None
        return Outlook(share, reduction, balanced and balanced.advice, too_few_pass(design, share, progress))
    # A wave takes the best that it finds, so no threshold stands in its way.
    if not design.more_to_come and (obstacle := out_of_reach(design, progress, share)):
        return Outlook(share, None, None, obstacle, reachable=False)
    obstacle = too_few_pass(design, share, progress)
    return Outlook(share, reduction, None if obstacle else recommend(design, share, progress), obstacle)


def _advised(design: Design, progress: Progress | None) -> tuple[Design, Outlook]:
    """With the remedy for any obstacle taken, and then the recommended method."""
    view = outlook(design, progress)
    remedy = view.obstacle.remedy if view.obstacle else None
    if isinstance(remedy, Method):
        design = design.with_method(remedy)
        return design, outlook(design, progress)
    if remedy is not None:
        design = design.with_acceptance(remedy, progress)
        view = outlook(design, progress)
    return (design.with_method(view.advice.method) if view.advice else design), view


def recommended_design(design: Design, progress: Progress | None = None) -> tuple[Design, Outlook]:
    """The design for someone who leaves the choice to Rerand, and its outlook.

    It has the recommended method. Its acceptance probability is the design's own, unless that is out of reach, or
    leaves a small trial too little to chance and a higher one does not.
    """
    strictest, view = _advised(design, progress)
    small = design.n_units <= _SMALL_TRIAL and not design.more_to_come
    if not small or not strictest.method.balances or randomness_check(strictest, progress=progress).passed:
        return strictest, view
    for acceptance in _LOOSER:
        if acceptance > (strictest.acceptance or 0):
            looser, its_view = _advised(design.with_acceptance(acceptance, progress), progress)
            if randomness_check(looser, progress=progress).passed:
                return looser, its_view
    return strictest, view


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
