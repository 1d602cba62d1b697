"""BRAIN (Lu and others, 2025): greedy rounds of swaps, shaken when a round gains nothing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..runtime import Rng, in_place_kernel, subroutine, with_generator
from .arms.problem import ArmsProblem
from .arms.swapping import advance_brain, new_arms_round
from .arms.walk import new_arms_walk
from .method import AnyProblem, Rerandomization, Search, age_of, tuning
from .problem import Chains, Problem, below, running
from .swaps import (
    AGE,
    MIXED,
    NOW,
    Walk,
    begin,
    distance_after,
    improves,
    new_walk,
    random_pair,
    settle,
    swap,
    swap_cost,
)

_SLOTS, _TRIED, _GAINED, _FORCED = range(4)


class Round(NamedTuple):
    """A round's disjoint pairs are drawn one at a time, so that an early end costs nothing."""

    slots: Ints  # the stratum of each pair that a round can hold
    paired: Ints  # pairs already drawn from each stratum
    tallies: Ints
    pairs: int
    forced_swaps: int


def new_round(problem: Problem, pairs: int | None = None, forced_swaps: int = 1) -> Round:
    slots, paired = np.zeros(problem.n // 2, np.int64), np.zeros_like(problem.floors)
    return Round(slots, paired, np.zeros(4, np.int64), pairs or problem.n, forced_swaps)


@subroutine
def _open_round(bounds: Ints, counts: Ints, slots: Ints, paired: Ints, tallies: Ints) -> None:
    filled = 0
    for s in range(len(counts)):
        paired[s] = 0
        pairs = min(counts[s], bounds[s + 1] - bounds[s] - counts[s])
        for slot in range(filled, filled + pairs):
            slots[slot] = s
        filled += pairs
    tallies[_SLOTS] = filled
    tallies[_TRIED] = tallies[_GAINED] = 0


@subroutine
def descend(problem: Problem, walk: Walk, current: Round, rng: Rng, allowed: int) -> int:
    """Make up to `allowed` of BRAIN's moves, stopping at the threshold. Returns how many."""
    w, bounds, order, counts = problem.w, problem.bounds, walk.order, walk.counts
    imbalance, distances = walk.imbalance, walk.distances
    slots, paired, tallies = current.slots, current.paired, current.tallies
    if allowed > 0 and walk.tallies[AGE] == 0:
        tallies[_FORCED] = 0
        _open_round(bounds, counts, slots, paired, tallies)
    moves = 0
    while moves < allowed and distances[NOW] > problem.limit:
        moves += 1
        if tallies[_FORCED] > 0:
            tallies[_FORCED] -= 1
            i, j = random_pair(bounds, counts, walk.mixed, walk.tallies[MIXED], rng)
            swap(w, order, imbalance, distances, i, j)
            continue
        tried, s = tallies[_TRIED], 0
        if len(counts) > 1:
            slot = tried + below(rng, tallies[_SLOTS] - tried)
            s = slots[slot]
            slots[slot] = slots[tried]
        split = bounds[s] + counts[s]
        i, j = bounds[s] + paired[s], split + paired[s]
        treated, control = i + below(rng, split - i), j + below(rng, bounds[s + 1] - j)
        order[i], order[treated] = order[treated], order[i]
        order[j], order[control] = order[control], order[j]
        paired[s] += 1
        tallies[_TRIED] += 1
        if improves(distance_after(w, imbalance, order[i], order[j]), distances[NOW]):
            swap(w, order, imbalance, distances, i, j)
            tallies[_GAINED] = 1
        if tallies[_TRIED] >= min(tallies[_SLOTS], current.pairs):
            tallies[_FORCED] = 0 if tallies[_GAINED] else current.forced_swaps
            _open_round(bounds, counts, slots, paired, tallies)
    return moves


@in_place_kernel
def _advance(problem: Problem, chains: Chains, walk: Walk, current: Round, rng: Rng, steps: int) -> None:
    while steps > 0 and running(chains):
        allowed = begin(problem, chains, walk, rng, steps)
        steps -= settle(problem, chains, walk, descend(problem, walk, current, rng, allowed))


@dataclass(frozen=True, kw_only=True)
class Brain(Rerandomization):
    """Try disjoint pairs in rounds, keeping each swap that lowers M.

    Its draws are not uniform on the acceptable set.

    Parameters
    ----------
    pairs : int, optional
        L: the pairs tried in each round. Default: as many as the smaller arm allows.
    forced_swaps : int, default 1
        S: the random swaps made after a round that gained nothing.
    max_iterations : int, optional
        How many swaps one draw may take before `ThresholdNotReached`. Default: a few seconds' worth.

    References
    ----------
    Lu and others (2025), Fast rerandomization via the BRAIN, arXiv:2312.17230.

    Examples
    --------
    >>> from rerand_core import Design
    >>> design = Design(np.random.default_rng(0).normal(size=(60, 3)), method=Brain())
    >>> design.draw(seed=1).distance <= design.threshold
    True
    """

    key = "brain"
    label = "BRAIN"
    short_label = "BRAIN"
    summary = "Keeps each swap that improves the balance, and forces one when it is stuck."
    iteration_name = "swaps tried"
    source = "Lu and others, 2025"
    most_in_block = 500

    pairs: int | None = tuning(
        None,
        "Pairs in a round (L)",
        "Treated–control pairs tried in each round. Empty: as many as the smaller arm allows.",
        1,
        10**9,
        whole=True,
    )
    forced_swaps: int = tuning(
        1,
        "Forced swaps (S)",
        "Random swaps made after a round that gained nothing, to get out of a dead end.",
        0,
        10**6,
        whole=True,
        stops=(0, 1, 2, 3, 5, 10, 20),
    )

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        state = new_walk(problem), new_round(problem, self.pairs, self.forced_swaps)
        return Search(with_generator(_advance, problem, chains, *state, rng), state=state, age=age_of(state[0]))

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        state = new_arms_walk(problem), new_arms_round(problem, self.pairs, self.forced_swaps)
        return Search(with_generator(advance_brain, problem, chains, *state, rng, 0), state=state, age=age_of(state[0]))

    def iteration_cost(self, problem: AnyProblem) -> int:
        return swap_cost(problem)
