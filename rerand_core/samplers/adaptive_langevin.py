"""Langevin steps that choose their own size. Every step commutes with θ → −θ."""

import math
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..arrays import Arms, Floats
from ..runtime import Rng, fill_normal, in_place_kernel, subroutine, with_generator
from ..runtime.blas import set_transposed
from .arms.gradients import FIRST_GAIN, GROW, NOISE, SHRINK, adaptive_unit_step, advance_adaptive, new_slope
from .arms.problem import ArmsProblem
from .arms.scores import new_scores, shown_scores
from .arms.walk import new_arms_walk
from .method import AnyProblem, Rerandomization, Search, age_of
from .problem import Chains, Problem, draw_counts, running, squared_length
from .projection import project
from .swaps import (
    AGE,
    MIXED,
    NOW,
    UNSTARTED,
    Walk,
    distance_after,
    improves,
    measure,
    new_walk,
    random_pair,
    settle,
    swap,
)

_RESTART_AFTER = 100


class _State(NamedTuple):
    scores: Floats
    z: Arms
    pull: Floats
    kicks: Floats
    gain: Floats  # one element
    unit_step: float  # at gain 1, a step of this size would cancel the imbalance on average


@subroutine
def _follow_scores(problem: Problem, walk: Walk, state: _State) -> None:
    bounds = problem.bounds
    project(state.scores, bounds, walk.counts, state.z)
    for s in range(len(walk.counts)):
        treated, control = bounds[s], bounds[s] + walk.counts[s]
        for unit in range(bounds[s], bounds[s + 1]):
            arm = state.z[unit]
            walk.order[treated if arm else control] = unit
            treated, control = treated + arm, control + 1 - arm
    measure(problem, walk)


@subroutine
def _trade_scores(problem: Problem, walk: Walk, scores: Floats, rng: Rng) -> None:
    """Let n random pairs trade scores where that lowers M: about the work of one gradient step."""
    w, order, imbalance, distances = problem.w, walk.order, walk.imbalance, walk.distances
    for _ in range(len(scores)):
        if distances[NOW] <= problem.limit:
            return
        i, j = random_pair(problem.bounds, walk.counts, walk.mixed, walk.tallies[MIXED], rng)
        treated, control = order[i], order[j]
        if improves(distance_after(w, imbalance, treated, control), distances[NOW]):
            swap(w, order, imbalance, distances, i, j)
            scores[treated], scores[control] = scores[control], scores[treated]


@subroutine
def _step(problem: Problem, walk: Walk, state: _State, rng: Rng) -> None:
    scores, pull, kicks, before = state.scores, state.pull, state.kicks, walk.distances[NOW]
    set_transposed(pull[None], walk.imbalance[None], problem.w)
    rate = state.gain[0] * state.unit_step
    noise = NOISE * rate * math.sqrt(squared_length(pull) / len(pull))  # the pull sums to 0
    fill_normal(rng, kicks)
    for i in range(len(scores)):
        scores[i] += noise * kicks[i] - rate * pull[i]
    _follow_scores(problem, walk, state)
    after = walk.distances[NOW]
    if not improves(after, before):
        state.gain[0] *= SHRINK if improves(before, after) else GROW
        # With outlying units the gradient is too blunt to finish the job.
        _trade_scores(problem, walk, scores, rng)


@in_place_kernel
def _advance(problem: Problem, chains: Chains, walk: Walk, state: _State, rng: Rng, steps: int) -> None:
    while steps > 0 and running(chains):
        if walk.tallies[AGE] == UNSTARTED or walk.tallies[AGE] >= walk.period:
            walk.tallies[AGE], state.gain[0] = 0, FIRST_GAIN
            draw_counts(problem, rng, walk.counts)
            fill_normal(rng, state.scores)
            _follow_scores(problem, walk, state)
        else:
            _step(problem, walk, state, rng)
        steps -= settle(problem, chains, walk, np.int64(1))  # type: ignore[arg-type]


@dataclass(frozen=True, kw_only=True)
class AdaptiveLangevin(Rerandomization):
    """LGR without a temperature or a learning rate, for strict thresholds and skewed covariates.

    Steps choose their own size. After one that gains nothing, random pairs trade scores where that lowers M.
    Its draws are not uniform on the acceptable set.

    Parameters
    ----------
    max_iterations : int, optional
        How many checks one draw may take before `ThresholdNotReached`. Default: a few seconds' worth.

    References
    ----------
    Rerand's own method, after Ribeiro Junior (2026), Langevin-Gradient Rerandomization, arXiv:2604.07524.

    Examples
    --------
    >>> from rerand_core import Design
    >>> design = Design(np.random.default_rng(0).normal(size=(60, 3)), method=AdaptiveLangevin(), acceptance=1e-4)
    >>> design.draw(seed=1).distance <= design.threshold
    True
    """

    key = "adaptive_langevin"
    label = "Adaptive Langevin"
    short_label = "Adaptive Langevin"
    summary = "Follows the gradient like LGR, but sets its own step size. Made for strict thresholds."
    iteration_name = "checks"
    source = "an extension made for Rerand"

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        n, share, normal = problem.n, problem.n_treated / problem.n, NormalDist()
        # The top eigenvalue of WᵀW, from Cov(Wᵀz) = WᵀW·n₁n₀/(n(n − 1)).
        curvature = problem.top_variance * (n - 1) / (n * share * (1 - share))
        unit_step = 1 / (curvature * normal.pdf(normal.inv_cdf(share)))
        state = _State(np.empty(n), np.empty(n, np.int8), np.empty(n), np.empty(n), np.empty(1), unit_step)
        walk = new_walk(problem, _RESTART_AFTER)
        advance = with_generator(_advance, problem, chains, walk, state, rng)
        return Search(advance, scores=lambda: state.scores, state=(walk, state), age=age_of(walk, 1))

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        state = walk, scores, _ = new_arms_walk(problem, _RESTART_AFTER), new_scores(problem), new_slope(problem)
        advance = with_generator(advance_adaptive, problem, chains, *state, rng, adaptive_unit_step(problem))
        return Search(advance, scores=partial(shown_scores, scores), state=state, age=age_of(walk, 1))

    def iteration_cost(self, problem: AnyProblem) -> int:
        return 1_000 + problem.n * (60 + problem.rank) * (problem.n_arms - 1)
