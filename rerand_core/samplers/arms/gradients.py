"""LGR by the softmax relaxation, and Adaptive Langevin, for any number of arms. Both are Rerand's own extension."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...runtime import Rng, fill_normal, in_place_kernel, subroutine
from ...runtime.arithmetic import exp_fraction, quotient
from ...runtime.blas import set_product, set_transposed
from ..problem import Chains, running
from ..projection import GRID_PER_NOISE
from ..swaps import MIXED, improves
from .problem import ArmsProblem
from .scores import Scores, follow_scores, fresh_scores
from .walk import (
    LIMIT,
    NOW,
    ArmsWalk,
    distance_if_swapped,
    due_to_start,
    random_places,
    settle_arms,
    swap_places,
    take_limit,
)

FIRST_GAIN, SHRINK, GROW, NOISE = 0.35, 0.6, 1.5, 0.5


class Slope(NamedTuple):
    soft: Floats  # arms × n
    imbalance: Floats  # arms × r
    pull: Floats  # arms × n
    gain: Floats  # one element


def new_slope(problem: ArmsProblem) -> Slope:
    arms = problem.n_arms
    return Slope(np.zeros((arms, problem.n)), np.zeros((arms, problem.rank)), np.zeros((arms, problem.n)), np.zeros(1))


@in_place_kernel
def soft_gradient(problem: ArmsProblem, walk: ArmsWalk, scores: Scores, slope: Slope, temperature: float) -> float:
    """Leave ∂M/∂θ in `slope.pull`, for the soft assignment softmax(shifted scores / δ). Returns the soft distance."""
    soft, imbalance, pull, highest, totals = slope.soft, slope.imbalance, slope.pull, scores.rows[0], scores.rows[1]
    (arms, n), rate = soft.shape, quotient(1, temperature)
    totals[:] = 0.0
    for k in range(arms):
        for i in range(n):
            numerator, denominator = exp_fraction((scores.shifted[k, i] - highest[i]) * rate)
            soft[k, i] = numerator / denominator
            totals[i] += soft[k, i]
    for i in range(n):
        totals[i] = 1 / totals[i]
    for k in range(arms):
        for i in range(n):
            soft[k, i] *= totals[i]
    set_product(imbalance, soft, problem.w)
    distance = 0.0
    for k in range(arms):
        for j in range(imbalance.shape[1]):
            total = imbalance[k, j] + walk.base[k, j]
            distance += problem.weights[k] * total * total
            imbalance[k, j] = 2 * problem.weights[k] / temperature * total
    set_transposed(pull, imbalance, problem.w)
    totals[:] = 0.0
    for k in range(arms):
        for i in range(n):
            totals[i] += soft[k, i] * pull[k, i]
    for k in range(arms):
        for i in range(n):
            pull[k, i] = soft[k, i] * (pull[k, i] - totals[i])
    return distance


@in_place_kernel
def advance_langevin(
    problem: ArmsProblem,
    chains: Chains,
    walk: ArmsWalk,
    scores: Scores,
    slope: Slope,
    rng: Rng,
    temperature: float,
    learning_rate: float,
    steps: int,
) -> None:
    theta, kicks, noise = scores.theta, scores.rows[2], math.sqrt(learning_rate * temperature)
    # Steps lie on a fine grid for the reason that two-arm steps do.
    grid, drift = noise / GRID_PER_NOISE, quotient(learning_rate / 2 / problem.top_variance * GRID_PER_NOISE, noise)
    while steps > 0 and running(chains):
        take_limit(problem, chains, walk)
        if due_to_start(walk):
            fresh_scores(problem, chains, walk, scores, rng)
        else:
            soft_gradient(problem, walk, scores, slope, temperature)
            for k in range(len(theta)):
                fill_normal(rng, kicks)
                for i in range(len(kicks)):
                    theta[k, i] += grid * np.rint(GRID_PER_NOISE * kicks[i] - drift * slope.pull[k, i])
        follow_scores(problem, walk, scores)
        steps -= settle_arms(problem, chains, walk, np.int64(1))  # type: ignore[arg-type]


def adaptive_unit_step(problem: ArmsProblem) -> float:
    """At gain 1, a step of this size would about cancel the imbalance."""
    weights, arms = problem.weights, problem.n_arms
    shares = (1 / weights) / (1 / weights).sum()
    curvature = problem.top_variance * (arms - 1) / float(weights @ (shares * (1 - shares)))
    # Lowering an arm's scores by 1 costs it about twice its share of the units.
    return 1 / (2 * curvature * float(weights @ shares) / arms)


@subroutine
def _trade_scores(problem: ArmsProblem, walk: ArmsWalk, theta: Floats, rng: Rng) -> None:
    for _ in range(theta.shape[1] if walk.tallies[MIXED] else 0):
        if walk.distances[NOW] <= walk.distances[LIMIT]:
            return
        i, j = random_places(walk, rng)
        if improves(distance_if_swapped(problem, walk, i, j), walk.distances[NOW]):
            swap_places(problem, walk, i, j)
            first, second = walk.order[i], walk.order[j]
            for k in range(len(theta)):
                theta[k, first], theta[k, second] = theta[k, second], theta[k, first]


@in_place_kernel
def advance_adaptive(
    problem: ArmsProblem,
    chains: Chains,
    walk: ArmsWalk,
    scores: Scores,
    slope: Slope,
    rng: Rng,
    unit_step: float,
    steps: int,
) -> None:
    theta, kicks, pull, gain = scores.theta, scores.rows[2], slope.pull, slope.gain
    while steps > 0 and running(chains):
        take_limit(problem, chains, walk)
        fresh, before = due_to_start(walk), walk.distances[NOW]
        if fresh:
            gain[0] = FIRST_GAIN
            fresh_scores(problem, chains, walk, scores, rng)
        else:
            set_transposed(pull, walk.imbalance, problem.w)
            squares = 0.0
            for k in range(len(theta)):
                for i in range(theta.shape[1]):
                    pull[k, i] *= gain[0] * unit_step * problem.weights[k]
                    squares += pull[k, i] * pull[k, i]
            noise = NOISE * math.sqrt(squares / pull.size)
            for k in range(len(theta)):
                fill_normal(rng, kicks)
                for i in range(len(kicks)):
                    theta[k, i] += noise * kicks[i] - pull[k, i]
        follow_scores(problem, walk, scores)
        if not fresh and not improves(walk.distances[NOW], before):
            gain[0] *= SHRINK if improves(before, walk.distances[NOW]) else GROW
            _trade_scores(problem, walk, theta, rng)
        steps -= settle_arms(problem, chains, walk, np.int64(1))  # type: ignore[arg-type]
