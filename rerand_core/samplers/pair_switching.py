"""Pair-switching rerandomization (Zhu and Liu, 2023)."""

from dataclasses import dataclass

import numpy as np

from ..runtime import Rng, in_place_kernel, uniform, with_generator
from .arms.problem import ArmsProblem
from .arms.swapping import advance_switching
from .arms.walk import new_arms_walk
from .method import AnyProblem, Rerandomization, Search, age_of, tuning
from .problem import Chains, Problem, running
from .swaps import MIXED, NOW, Walk, begin, distance_after, new_walk, random_pair, settle, swap, swap_cost


@in_place_kernel
def _advance(problem: Problem, chains: Chains, walk: Walk, rng: Rng, gamma: float, steps: int) -> None:
    w, order, imbalance, distances = problem.w, walk.order, walk.imbalance, walk.distances
    while steps > 0 and running(chains):
        allowed, moves = begin(problem, chains, walk, rng, steps), 0
        while moves < allowed and distances[NOW] > problem.limit:
            i, j = random_pair(problem.bounds, walk.counts, walk.mixed, walk.tallies[MIXED], rng)
            after = distance_after(w, imbalance, order[i], order[j])
            # Drawn even for a better swap: a tie must not change how much of the stream is used.
            chance = uniform(rng)
            if after <= distances[NOW] or chance < (distances[NOW] / after) ** gamma:
                swap(w, order, imbalance, distances, i, j)
            moves += 1
        steps -= settle(problem, chains, walk, moves)


@dataclass(frozen=True, kw_only=True)
class PairSwitching(Rerandomization):
    """Swap a random treated and control unit, keeping the swap with chance min(1, (M / M*)^γ).

    M* is the distance after the swap. The draws are not uniform on the acceptable set.

    Parameters
    ----------
    gamma : float, default 10
        γ: how firmly swaps that worsen the balance are refused.
    max_iterations : int, optional
        How many swaps one draw may take before `ThresholdNotReached`. Default: a few seconds' worth.

    References
    ----------
    Zhu and Liu (2023), Pair-switching rerandomization, Biometrics 79:2127–2142.

    Examples
    --------
    >>> from rerand_core import Design
    >>> design = Design(np.random.default_rng(0).normal(size=(60, 3)), method=PairSwitching(gamma=20))
    >>> design.draw(seed=1).distance <= design.threshold
    True
    """

    key = "pair_switching"
    label = "Pair switching (PSRR)"
    short_label = "Pair switching"
    summary = "Swaps one random pair at a time, and sometimes keeps a swap that worsens the balance."
    iteration_name = "swaps tried"
    source = "Zhu and Liu, 2023"
    most_in_block = 500

    gamma: float = tuning(
        10.0,
        "Greediness (γ)",
        "How firmly swaps that worsen the balance are refused. Raise it if the search wanders.",
        0,
        1e9,
        stops=(0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000),
    )

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        walk = new_walk(problem)
        return Search(with_generator(_advance, problem, chains, walk, rng, self.gamma), state=(walk,), age=age_of(walk))

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        walk = new_arms_walk(problem)
        advance = with_generator(advance_switching, problem, chains, walk, rng, self.gamma)
        return Search(advance, state=(walk,), age=age_of(walk))

    def iteration_cost(self, problem: AnyProblem) -> int:
        return swap_cost(problem) + 30
