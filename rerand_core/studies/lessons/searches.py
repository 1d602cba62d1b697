"""Lessons on searching: what it costs, and how LGR does it."""

import math
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple, cast

import numpy as np
from scipy.stats import chi2

from ...analysis.planning import acceptance_for_reduction
from ...arrays import Floats, Ints
from ...design import Chain, Design, Step
from ...samplers import (
    AdaptiveLangevin,
    Brain,
    CompleteRandomization,
    LangevinGradient,
    Method,
    PairSwitching,
    Problem,
    RejectionSampling,
    Rerandomization,
    relax,
)
from ..comparison import head_to_head
from ..measurement import OUT_OF_BUDGET
from ..simulation import paper_setting

RACE_PEOPLE, LGR_STEPS = 500, 100
RACE_WORK = 10_000  # what every method may spend on one draw, counted in shuffles
RACE_COVARIATES = (2, 5, 10, 20, 35, 50)
_SEARCHES = (PairSwitching, Brain, LangevinGradient, AdaptiveLangevin)
_BAD_START = 0.15  # the share of shuffles that are at least as badly balanced as the race's start


def _race_design(reduction: float, covariates: int) -> Design:
    acceptance = acceptance_for_reduction(covariates, reduction)
    return Design(paper_setting(RACE_PEOPLE, covariates).frame, acceptance=acceptance)


def _step_work(method: Method, design: Design) -> float:
    """The work of one step, in shuffles. It comes from a formula, so a race ends alike on every computer."""
    problem = design.model.problem
    return method.iteration_cost(problem) / RejectionSampling().iteration_cost(problem)


def with_equal_work(kind: type[Rerandomization], design: Design) -> Rerandomization:
    """The method at its defaults, with as many steps as `RACE_WORK` buys."""
    return kind(max_iterations=int(RACE_WORK / _step_work(kind(), design)))


class Runner(NamedTuple):
    """One method's search. Its work is counted in shuffles, from 1 for the shuffle that all start from."""

    method: Method
    step_work: float
    work: Floats
    lowest: Floats  # M so far, at each amount of work
    arrived: bool

    def arrived_by(self, work: float) -> bool:
        return self.arrived and self.work[-1] <= work


class Race(NamedTuple):
    runners: tuple[Runner, ...]
    covariates: int
    threshold: float


def _run(method: Method, design: Design, start: Ints, seed: int) -> Runner:
    # A seed fixes which rows a chain treats first, so the people of `start` are seated in those rows.
    x, first = design.data.to_numpy(), next(design.with_method(method).watch(seed=seed)).assignment
    seated = np.empty_like(x)
    seated[first == 1], seated[first == 0] = x[start == 1], x[start == 0]
    chain = Chain(Design(seated, method=method, acceptance=design.acceptance).model, seed)
    chain.advance()
    step_work, begun = _step_work(method, design), chain.iteration
    allowed = int((RACE_WORK - 1) / step_work)
    steps, lowest = [0], [chain.best]
    while not chain.accepted and steps[-1] < allowed:
        # The figure's axis is logarithmic, so later points can lie further apart.
        chain.advance(min(1 + steps[-1] // 8, allowed - steps[-1]))
        steps.append(chain.iteration - begun)
        lowest.append(chain.best)
    return Runner(method, step_work, 1 + step_work * np.array(steps), np.array(lowest), chain.accepted)


@lru_cache(maxsize=64)
def search_race(reduction: float, covariates: int, seed: int) -> Race:
    design = _race_design(reduction, covariates)
    shuffles = design.with_method(CompleteRandomization()).sample(200, seed=seed)
    start = shuffles.assignments[np.argmax(shuffles.distances > chi2.isf(_BAD_START, covariates))]
    runners = tuple(_run(kind(), design, start, seed) for kind in (RejectionSampling, *_SEARCHES))
    return Race(runners, covariates, design.threshold)


class SearchTimes(NamedTuple):
    dimensions: tuple[int, ...]
    tries: Floats  # that rejection needs on average, by formula
    rejection: Floats  # seconds a draw: those tries, at the measured time of one
    searches: dict[Method, Floats]  # dimensions × (seconds a draw, its interval's two ends); NaN where it gave up


@cache
def _seconds_a_try(d: int) -> float:
    *_, (result,) = head_to_head(Design(paper_setting(RACE_PEOPLE, d).frame), [RejectionSampling()], draws=60)
    return result.seconds / result.iterations


@lru_cache(maxsize=64)
def search_times(reduction: float) -> SearchTimes:
    """Measured once in a process, so that a class sees one picture."""
    searches: dict[Method, Floats] = {kind(): np.full((len(RACE_COVARIATES), 3), math.nan) for kind in _SEARCHES}
    for place, d in enumerate(RACE_COVARIATES):
        design = _race_design(reduction, d)
        methods = [with_equal_work(kind, design) for kind in _SEARCHES]
        *_, results = head_to_head(design, methods, draws=60, allowance=0.06)
        for seconds, result in zip(searches.values(), results, strict=True):
            if result.status != OUT_OF_BUDGET:
                row = result.row()
                seconds[place] = np.array([row["ms_per_draw"], row["ms_low"], row["ms_high"]]) / 1e3
    tries = np.array([1 / acceptance_for_reduction(d, reduction) for d in RACE_COVARIATES])
    return SearchTimes(RACE_COVARIATES, tries, tries * [_seconds_a_try(d) for d in RACE_COVARIATES], searches)


LGR_PRESETS = {
    "Defaults": (LangevinGradient(), 0.001),
    "Too hot": (LangevinGradient(temperature=30), 0.001),
    "Too small a step": (LangevinGradient(learning_rate=0.001), 0.001),
    "Stall": (LangevinGradient(), 1e-10),
}


class LangevinStep(NamedTuple):
    iteration: int
    distance: float
    accepted: bool
    scores: Floats
    assignment: Ints
    soft: Floats
    drift: Floats  # the gradient's part of the next move
    noise: Floats | None  # the rest of it; an accepted chain makes no move, so it draws none


class LangevinChain(NamedTuple):
    steps: tuple[LangevinStep, ...]  # up to LGR_STEPS
    threshold: float


def lesson_design(method: LangevinGradient, acceptance: float) -> Design:
    return Design(paper_setting(200, 10).frame, method=method, acceptance=acceptance)


@lru_cache(maxsize=32)
def inside_langevin(method: LangevinGradient, acceptance: float) -> LangevinChain:
    design = lesson_design(method, acceptance)
    problem = cast(Problem, design.model.problem)  # two arms
    chain = list(islice(design.watch(seed=1), LGR_STEPS + 1))

    def opened(here: Step, after: Step | None) -> LangevinStep:
        scores = np.asarray(here.scores)
        soft, _, gradient = relax(problem, scores, here.assignment.astype(np.int8), method.temperature)
        drift = -method.learning_rate * gradient
        noise = None if after is None else np.asarray(after.scores) - scores - drift
        return LangevinStep(here.iteration, here.distance, here.accepted, scores, here.assignment, soft, drift, noise)

    return LangevinChain(tuple(map(opened, chain[:LGR_STEPS], [*chain[1:], None])), design.threshold)
