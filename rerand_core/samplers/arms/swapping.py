"""Pair switching, BRAIN and the uniform walk, for any number of arms. A swap is between two arms of one stratum."""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...runtime import Rng, in_place_kernel, subroutine, uniform
from ..problem import Chains, below, running
from ..swaps import AGE, MIXED, improves
from .problem import ArmsProblem
from .rounding import shuffled
from .walk import (
    LIMIT,
    NOW,
    ArmsWalk,
    begin_swaps,
    distance_if_swapped,
    publish_arms,
    random_places,
    settle_arms,
    swap_places,
)

_FORMED, _TRIED, _GAINED, _FORCED, _LEFT, _KEPT = range(6)


@in_place_kernel
def advance_switching(problem: ArmsProblem, chains: Chains, walk: ArmsWalk, rng: Rng, gamma: float, steps: int) -> None:
    distances = walk.distances
    while steps > 0 and running(chains):
        allowed, moves = begin_swaps(problem, chains, walk, rng, steps), 0
        while moves < allowed and distances[NOW] > distances[LIMIT]:
            i, j = random_places(walk, rng)
            after, chance = distance_if_swapped(problem, walk, i, j), uniform(rng)
            if after <= distances[NOW] or chance < (distances[NOW] / after) ** gamma:
                swap_places(problem, walk, i, j)
            moves += 1
        steps -= settle_arms(problem, chains, walk, moves)


class ArmsRound(NamedTuple):
    """One of BRAIN's rounds: disjoint pairs of places."""

    pairs: Ints
    queue: Ints
    tallies: Ints
    most_pairs: int
    forced_swaps: int


def new_arms_round(problem: ArmsProblem, pairs: int | None = None, forced_swaps: int = 1) -> ArmsRound:
    n = problem.n
    return ArmsRound(np.zeros((n, 2), np.int64), np.zeros(n, np.int64), np.zeros(6, np.int64), pairs or n, forced_swaps)


@subroutine
def _open_round(walk: ArmsWalk, current: ArmsRound, rng: Rng) -> None:
    """In random order, each place pairs with a waiting one of another arm, or waits. Those waiting share an arm."""
    cuts, arm_at, queue, formed = walk.cuts, walk.arm_at, current.queue, 0
    for s in range(len(cuts)):
        first, size, waiting = cuts[s, 0], cuts[s, -1] - cuts[s, 0], 0
        shuffled(queue, size, rng)
        for turn in range(size):
            place = first + queue[turn]
            if waiting and arm_at[queue[waiting - 1]] != arm_at[place]:
                waiting -= 1
                current.pairs[formed, 0], current.pairs[formed, 1] = queue[waiting], place
                formed += 1
            else:
                queue[waiting] = place
                waiting += 1
    current.tallies[_FORMED], current.tallies[_TRIED], current.tallies[_GAINED] = formed, 0, 0


@subroutine
def _descend(problem: ArmsProblem, walk: ArmsWalk, current: ArmsRound, rng: Rng, allowed: int) -> int:
    pairs, tallies, distances, moves = current.pairs, current.tallies, walk.distances, 0
    if allowed > 0 and walk.tallies[AGE] == 0:
        tallies[_FORCED] = tallies[_FORMED] = 0
    while moves < allowed and distances[NOW] > distances[LIMIT]:
        moves += 1
        forced = tallies[_FORCED] > 0
        if forced:
            tallies[_FORCED] -= 1
            i, j = random_places(walk, rng)
        else:
            if tallies[_FORMED] == 0:
                _open_round(walk, current, rng)
            tried = tallies[_TRIED]
            chosen = tried + below(rng, tallies[_FORMED] - tried)
            i, j = pairs[chosen, 0], pairs[chosen, 1]
            pairs[chosen, 0], pairs[chosen, 1] = pairs[tried, 0], pairs[tried, 1]
            tallies[_TRIED] += 1
        if forced or improves(distance_if_swapped(problem, walk, i, j), distances[NOW]):
            swap_places(problem, walk, i, j)
            tallies[_GAINED] = 1
        if not forced and tallies[_TRIED] >= min(tallies[_FORMED], current.most_pairs):
            tallies[_FORCED], tallies[_FORMED] = 0 if tallies[_GAINED] else current.forced_swaps, 0
    return moves


@subroutine
def _wander(problem: ArmsProblem, walk: ArmsWalk, rng: Rng, proposals: int) -> int:
    kept = 0
    for _ in range(proposals if walk.tallies[MIXED] else 0):
        i, j = random_places(walk, rng)
        if distance_if_swapped(problem, walk, i, j) <= walk.distances[LIMIT]:
            swap_places(problem, walk, i, j)
            kept += 1
    return kept


@in_place_kernel
def advance_brain(
    problem: ArmsProblem,
    chains: Chains,
    walk: ArmsWalk,
    current: ArmsRound,
    rng: Rng,
    proposals: int,
    steps: int,
) -> None:
    """BRAIN, and then `proposals` swaps inside the acceptable set: with any, this is the uniform walk."""
    tallies = current.tallies
    while steps > 0 and running(chains):
        if tallies[_LEFT] == 0:
            moves = _descend(problem, walk, current, rng, begin_swaps(problem, chains, walk, rng, steps))
            if walk.distances[NOW] <= walk.distances[LIMIT]:
                tallies[_LEFT], tallies[_KEPT] = proposals, 0
        else:
            moves = min(steps, tallies[_LEFT])
            tallies[_LEFT] -= moves
            tallies[_KEPT] += _wander(problem, walk, rng, moves)
            chains.kept[chains.cursor[0]] = tallies[_KEPT] / (proposals - tallies[_LEFT])
        if tallies[_LEFT] > 0:
            publish_arms(chains, walk, moves)
        else:
            settle_arms(problem, chains, walk, moves)
        steps -= max(moves, 1)
