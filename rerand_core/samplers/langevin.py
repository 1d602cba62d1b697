"""Langevin-Gradient Rerandomization (Ribeiro Junior, 2026), Algorithm 1, with two repairs.

With unequal arms or strata the sigmoid is centred on the cut between the arms, not on 0.
A chain that has not ended after `restart_after` checks starts afresh.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Arms, Floats, Ints
from ..runtime import Rng, fill_normal, in_place_kernel, subroutine, with_generator
from ..runtime.arithmetic import exp_fraction, quotient
from ..runtime.blas import set_product, set_transposed
from .arms.gradients import advance_langevin, new_slope, soft_gradient
from .arms.problem import ArmsProblem
from .arms.scores import new_scores, shown_scores
from .arms.walk import new_arms_walk
from .method import AnyProblem, Rerandomization, Search, age_of, tuning
from .problem import ACCEPTED, Chains, Problem, draw_counts, judge, running, squared_length
from .projection import GRID_PER_NOISE, boundary, project

# If no chain of a block has ended by now, one goes ahead alone, so that an
# unreachable threshold spends one budget and not a whole block's.
_SCOUT_AFTER = 500
_STOPS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10, 30, 100)


class _Batch(NamedTuple):
    """The chains still running fill the first rows of each array."""

    chain: Ints
    scores: Floats
    counts: Ints
    soft: Floats
    work: Floats
    imbalances: Floats
    accepted: Ints  # one element


@subroutine
def _logistic(scores: Floats, cut: float, temperature: float, soft: Floats) -> None:
    rate = quotient(1, temperature)
    for i in range(len(scores)):
        numerator, denominator = exp_fraction((cut - scores[i]) * rate)
        soft[i] = denominator / (denominator + numerator)


@in_place_kernel
def soften(problem: Problem, scores: Floats, z: Arms, temperature: float, soft: Floats) -> None:
    """soft = σ((θ − cut) / δ). Two equal arms without strata keep the paper's cut of 0."""
    bounds = problem.bounds
    as_printed = len(bounds) == 2 and 2 * problem.n_treated == len(scores)
    for s in range(len(bounds) - 1):
        first, end = bounds[s], bounds[s + 1]
        cut = 0.0 if as_printed else boundary(scores[first:end], z[first:end])
        _logistic(scores[first:end], cut, temperature, soft[first:end])


@in_place_kernel
def differentiate(n_treated: int, soft: Floats, imbalance: Floats, temperature: float, pull: Floats) -> float:
    """Turn `pull` from W·u into ∂M/∂θ, where u = Wᵀ·soft. Returns the soft distance."""
    n, treated, control = len(soft), 0.0, 0.0
    for i in range(n):
        treated += soft[i]
        control += 1.0 - soft[i]
    length = squared_length(imbalance)
    if min(treated, control) < 1e-6:  # an empty soft arm has no mean, and only rounding noise for a gradient
        for i in range(n):
            pull[i] = 0.0
        return np.nan
    scale = (n_treated * (n - n_treated) / (treated * control)) ** 2
    shift, factor = length * (1 / treated - 1 / control), quotient(2 * scale, temperature)
    for i in range(n):
        pull[i] = factor * (pull[i] - shift) * soft[i] * (1.0 - soft[i])
    return scale * length


@subroutine
def _move(
    problem: Problem,
    chains: Chains,
    batch: _Batch,
    rng: Rng,
    width: int,
    temperature: float,
    learning_rate: float,
) -> None:
    scores, soft, pull = batch.scores, batch.soft[:width], batch.work[:width]
    imbalances = batch.imbalances[:width]
    for row in range(width):
        soften(problem, scores[row], chains.assignments[batch.chain[row]], temperature, soft[row])
    set_product(imbalances, soft, problem.w)
    set_transposed(pull, imbalances, problem.w)
    # Dividing by the top variance gives η the same meaning under every metric.
    rate, noise = learning_rate / problem.top_variance, math.sqrt(2 * learning_rate * temperature)
    # Cold chains are chaotic: they would blow rounding error up into a different allocation.
    # Steps on a grid far finer than the noise erase that error, and leave the law as it was.
    grid, drift = noise / GRID_PER_NOISE, quotient(rate * GRID_PER_NOISE, noise)
    for row in range(width):
        theta, gradient, kicks = scores[row], pull[row], soft[row]
        differentiate(problem.n_treated, soft[row], imbalances[row], temperature, gradient)
        fill_normal(rng, kicks)
        for i in range(len(theta)):
            theta[i] += grid * np.rint(GRID_PER_NOISE * kicks[i] - drift * gradient[i])


@subroutine
def _check(problem: Problem, chains: Chains, batch: _Batch, width: int) -> None:
    scores, counts, hard, imbalances = (batch.scores, batch.counts, batch.work[:width], batch.imbalances[:width])
    for row in range(width):
        z = chains.assignments[batch.chain[row]]
        project(scores[row], problem.bounds, counts[row], z)
        for i in range(len(z)):
            hard[row, i] = z[i]
    set_product(imbalances, hard, problem.w)
    for row in range(width - 1, -1, -1):
        chain = batch.chain[row]
        chains.iterations[chain] += 1
        if judge(chains, chain, squared_length(imbalances[row]), problem.limit):
            batch.accepted[0] += chains.status[chain] == ACCEPTED
            last = len(scores) - chains.cursor[0]
            batch.chain[row] = batch.chain[last]
            for i in range(scores.shape[1]):
                scores[row, i] = scores[last, i]
            for s in range(counts.shape[1]):
                counts[row, s] = counts[last, s]


@in_place_kernel
def _advance(
    problem: Problem,
    chains: Chains,
    batch: _Batch,
    rng: Rng,
    temperature: float,
    learning_rate: float,
    restart_after: int,
    steps: int,
) -> None:
    while steps > 0 and running(chains):
        age = chains.iterations[batch.chain[0]]  # the chains that move together are equally old
        scouting = age >= _SCOUT_AFTER and batch.accepted[0] == 0
        width = 1 if scouting else len(batch.chain) - chains.cursor[0]
        if age % restart_after:
            _move(problem, chains, batch, rng, width, temperature, learning_rate)
        else:
            for row in range(width):
                draw_counts(problem, rng, batch.counts[row])
                fill_normal(rng, batch.scores[row])
        _check(problem, chains, batch, width)
        steps -= width


def _rein_in(spread: float, *scores: Floats) -> None:
    """Scores that a hot chain has spread wide leave a cooler one no gradient. Shrinking them changes nobody's arm."""
    for array in scores:
        array /= max(1.0, spread)


class Relaxation(NamedTuple):
    soft: Floats
    distance: float
    gradient: Floats


def relax(problem: Problem, scores: Floats, z: Arms, temperature: float) -> Relaxation:
    """One chain's soft assignment, soft distance and gradient, from the kernels that move it."""
    soft = np.empty_like(scores)
    soften(problem, scores, z, temperature, soft)
    imbalance = soft @ problem.w
    gradient = problem.w @ imbalance
    return Relaxation(soft, differentiate(problem.n_treated, soft, imbalance, temperature, gradient), gradient)


@dataclass(frozen=True, kw_only=True)
class LangevinGradient(Rerandomization):
    """Move latent scores down the gradient of a soft distance, with noise, until their ranking is balanced.

    The default method. Its draws are not uniform on the acceptable set.

    Parameters
    ----------
    temperature : float, default 0.5
        δ: how soft the assignment is, and how much noise each step adds.
    learning_rate : float, default 1
        η: the size of each step.
    restart_after : int, default 500
        A chain starts afresh after this many checks, because scores drift outward until the gradient dies.
    max_iterations : int, optional
        How many checks one draw may take before `ThresholdNotReached`. Default: a few seconds' worth.

    References
    ----------
    Ribeiro Junior (2026), Langevin-Gradient Rerandomization, arXiv:2604.07524.

    Examples
    --------
    >>> from rerand_core import Design
    >>> design = Design(np.random.default_rng(0).normal(size=(60, 3)), method=LangevinGradient(temperature=0.3))
    >>> design.draw(seed=1).distance <= design.threshold
    True
    """

    key = "langevin"
    label = "Langevin gradient (LGR)"
    short_label = "LGR"
    summary = "Gives every unit a score, and nudges all the scores at once toward better balance."
    iteration_name = "checks"
    source = "Ribeiro Junior, 2026"

    temperature: float = tuning(
        0.5,
        "Temperature (δ)",
        "How soft the assignment is, and how much noise each step adds. Too hot, and noise drowns the gradient.",
        1e-9,
        1e6,
        stops=_STOPS,
    )
    learning_rate: float = tuning(
        1.0,
        "Learning rate (η)",
        "The size of each step. Too small, and the chain crawls; too large, and it overshoots.",
        1e-9,
        1e6,
        stops=_STOPS,
    )
    restart_after: int = tuning(
        500,
        "Restart after",
        "Scores drift outward until the gradient dies, so a chain starts afresh after this many checks.",
        1,
        10**12,
        whole=True,
    )

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        count, n = chains.assignments.shape
        batch = _Batch(
            chain=np.arange(count, dtype=np.int64),
            scores=np.empty((count, n)),
            counts=np.empty((count, len(problem.floors)), np.int64),
            soft=np.empty((count, n)),
            work=np.empty((count, n)),
            imbalances=np.empty((count, problem.rank)),
            accepted=np.zeros(1, np.int64),
        )
        settings = self.temperature, self.learning_rate, self.restart_after
        return Search(
            advance=with_generator(_advance, problem, chains, batch, rng, *settings),
            scores=lambda: batch.scores[0],
            soft_distance=lambda: relax(problem, batch.scores[0], chains.assignments[0], self.temperature).distance,
            state=(batch,),
            retuned=lambda: _rein_in(batch.scores.std(), batch.scores),
            age=lambda: int(chains.iterations[0] - 1) % self.restart_after,
        )

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        state = walk, scores, _ = new_arms_walk(problem, self.restart_after), new_scores(problem), new_slope(problem)
        settings = self.temperature, self.learning_rate
        return Search(
            advance=with_generator(advance_langevin, problem, chains, *state, rng, *settings),
            scores=partial(shown_scores, scores),
            soft_distance=partial(soft_gradient, problem, *state, self.temperature),
            state=state,
            retuned=lambda: _rein_in(
                scores.theta.std() * 2**0.5, scores.theta, scores.shifts, scores.shifted, scores.rows[0]
            ),
            age=age_of(walk, 1),
        )

    def iteration_cost(self, problem: AnyProblem) -> int:
        return 1_500 + problem.n * (25 + problem.rank) * (problem.n_arms - 1)
