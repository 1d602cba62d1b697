"""Lessons on searching: what it costs, and how LGR does it."""

import math
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple, cast

import numpy as np

from ...analysis.planning import acceptance_for_reduction
from ...arrays import Floats, Ints
from ...design import Design, Step
from ...samplers import (
    Brain,
    CompleteRandomization,
    LangevinGradient,
    Method,
    PairSwitching,
    Problem,
    RejectionSampling,
    relax,
)
from ..comparison import head_to_head
from ..measurement import OUT_OF_BUDGET
from ..simulation import paper_setting
from .balance import ellipse_of, mean_differences

SEARCH_STEPS, TIMED_UNITS, LGR_STEPS = 300, 500, 100
_DIMENSIONS = (2, 5, 10, 20, 35, 50)
_BAD_START = 4.0  # an M that one shuffle in seven exceeds


class Paths(NamedTuple):
    """Searches on two covariates, from one assignment."""

    differences: dict[Method, Floats]  # step by step, from step 0
    arrivals: dict[Method, int | None]  # the step that was accepted
    ellipse: Floats

    @property
    def last_step(self) -> int:
        return max(map(len, self.differences.values())) - 1


@lru_cache(maxsize=64)
def search_paths(reduction: float, seed: int) -> Paths:
    x, acceptance = paper_setting(100, 2, 0.5).frame.to_numpy(), acceptance_for_reduction(2, reduction)
    design = Design(x, acceptance=acceptance)
    shuffles = design.with_method(CompleteRandomization()).sample(200, seed=seed)
    start = shuffles.assignments[np.argmax(shuffles.distances > _BAD_START)]
    differences: dict[Method, Floats] = {}
    arrivals: dict[Method, int | None] = {}
    for method in (RejectionSampling(), PairSwitching(), LangevinGradient()):
        # A seed fixes which rows a chain treats first, so the people of `start` are seated in those rows.
        first = next(design.with_method(method).watch(seed=seed)).assignment
        seated = np.empty_like(x)
        seated[first == 1], seated[first == 0] = x[start == 1], x[start == 0]
        steps = list(islice(Design(seated, method=method, acceptance=acceptance).watch(seed=seed), SEARCH_STEPS + 1))
        differences[method] = mean_differences(np.array([step.assignment for step in steps]), seated)
        arrivals[method] = len(steps) - 1 if steps[-1].accepted else None
    return Paths(differences, arrivals, ellipse_of(design))


class SearchTimes(NamedTuple):
    dimensions: tuple[int, ...]
    tries: Floats  # that rejection needs on average, by formula
    rejection: Floats  # seconds a draw: those tries, at the measured time of one
    searches: dict[Method, Floats]  # dimensions × (seconds a draw, its interval's two ends); NaN where it gave up


@cache
def _seconds_a_try(d: int) -> float:
    *_, (result,) = head_to_head(Design(paper_setting(TIMED_UNITS, d).frame), [RejectionSampling()], draws=60)
    return result.seconds / result.iterations


@lru_cache(maxsize=64)
def search_times(reduction: float) -> SearchTimes:
    """Measured once in a process, so that a class sees one picture."""
    methods = (
        PairSwitching(max_iterations=100_000),
        Brain(max_iterations=100_000),
        LangevinGradient(max_iterations=500),
    )
    acceptances = np.array([acceptance_for_reduction(d, reduction) for d in _DIMENSIONS])
    searches: dict[Method, Floats] = {method: np.full((len(_DIMENSIONS), 3), math.nan) for method in methods}
    for place, (d, acceptance) in enumerate(zip(_DIMENSIONS, acceptances, strict=True)):
        design = Design(paper_setting(TIMED_UNITS, d).frame, acceptance=acceptance)
        *_, results = head_to_head(design, methods, draws=120, allowance=0.1)
        for result in results:
            if result.status != OUT_OF_BUDGET:
                row = result.row()
                searches[result.method][place] = np.array([row["ms_per_draw"], row["ms_low"], row["ms_high"]]) / 1e3
    tries = 1 / acceptances
    return SearchTimes(_DIMENSIONS, tries, tries * [_seconds_a_try(d) for d in _DIMENSIONS], searches)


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
