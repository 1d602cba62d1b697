"""A walk over assignments by swaps, each O(r). Shared by every method that swaps."""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..runtime import Rng, in_place_kernel, subroutine
from .problem import TIE, Chains, Problem, below, judge, randomize, squared_length, write_assignment

AGE, MIXED = 0, 1  # places in Walk.tallies
NOW, BEST = 0, 1  # places in Walk.distances
UNSTARTED = -1


class Walk(NamedTuple):
    """The chain under way. The chains of a block take turns with it."""

    order: Ints  # in each stratum, the first counts[s] units are treated
    counts: Ints
    imbalance: Floats  # Wᵀz
    distances: Floats
    mixed: Ints  # the stratum of each unit whose stratum holds both arms
    tallies: Ints  # iterations since the last start; length of `mixed`
    period: int  # iterations between fresh starts


def new_walk(problem: Problem, period: int | None = None) -> Walk:
    """By default a walk restarts only when it has long been stuck, as happens in small designs."""
    return Walk(
        order=np.arange(problem.n, dtype=np.int64),
        counts=problem.floors.copy(),
        imbalance=np.zeros(problem.rank),
        distances=np.zeros(2),
        mixed=np.zeros(problem.n, np.int64),
        tallies=np.array([UNSTARTED, 0], np.int64),
        period=period or 200 * problem.n,
    )


class _Ranked(Protocol):
    @property
    def rank(self) -> int: ...


def swap_cost(problem: _Ranked) -> int:
    return 60 + problem.rank // 3


@in_place_kernel
def add_rows(w: Floats, units: Ints, total: Floats) -> None:
    """Eight rows at a time: one at a time, each addition waits for the last."""
    whole = len(units) - len(units) % 8
    for first in range(0, whole, 8):
        a, b, c, d = w[units[first]], w[units[first + 1]], w[units[first + 2]], w[units[first + 3]]
        e, f, g, h = w[units[first + 4]], w[units[first + 5]], w[units[first + 6]], w[units[first + 7]]
        for k in range(len(total)):
            total[k] += (a[k] + b[k] + c[k] + d[k]) + (e[k] + f[k] + g[k] + h[k])
    for unit in units[whole:]:
        for k in range(len(total)):
            total[k] += w[unit, k]


@subroutine
def measure(problem: Problem, walk: Walk) -> None:
    """Recompute all that follows from `order` and `counts`."""
    w, bounds, order, imbalance, mixed = problem.w, problem.bounds, walk.order, walk.imbalance, walk.mixed
    for k in range(len(imbalance)):
        imbalance[k] = 0.0
    filled = 0
    for s in range(len(walk.counts)):
        size, treated = bounds[s + 1] - bounds[s], walk.counts[s]
        add_rows(w, order[bounds[s] : bounds[s] + treated], imbalance)
        if 0 < treated < size:
            mixed[filled : filled + size] = s
            filled += size
    walk.tallies[MIXED] = filled
    walk.distances[NOW] = walk.distances[BEST] = squared_length(imbalance)


@subroutine
def random_pair(bounds: Ints, counts: Ints, mixed: Ints, size: int, rng: Rng) -> tuple[int, int]:
    """The places of a treated and a control unit of one stratum.

    A stratum is chosen in proportion to its size, not its treated count, so that
    the two arms play the same part in strata of odd size.
    """
    s = mixed[below(rng, size)] if len(counts) > 1 else 0
    split = bounds[s] + counts[s]
    return bounds[s] + below(rng, counts[s]), split + below(rng, bounds[s + 1] - split)


@in_place_kernel
def distance_after(w: Floats, imbalance: Floats, treated: int, control: int) -> float:
    total = 0.0
    for k in range(len(imbalance)):
        moved = imbalance[k] + (w[control, k] - w[treated, k])
        total += moved * moved
    return total


@in_place_kernel
def swap(w: Floats, order: Ints, imbalance: Floats, distances: Floats, i: int, j: int) -> None:
    """Exchange the arms of the treated unit at place i and the control at place j."""
    treated, control = order[i], order[j]
    for k in range(len(imbalance)):
        imbalance[k] += w[control, k] - w[treated, k]
    order[i], order[j] = control, treated
    distances[NOW] = squared_length(imbalance)
    distances[BEST] = min(distances[BEST], distances[NOW])


@subroutine
def improves(after: float, before: float) -> bool:
    return after < before * (1 - TIE)


@subroutine
def begin(problem: Problem, chains: Chains, walk: Walk, rng: Rng, steps: int) -> int:
    """How many moves the current chain may make now. 0 if this step was a fresh start instead."""
    chain, age = chains.cursor[0], walk.tallies[AGE]
    if age == UNSTARTED or age >= walk.period:
        randomize(problem, rng, walk.order, walk.counts)
        measure(problem, walk)
        chains.iterations[chain] += age != UNSTARTED
        walk.tallies[AGE] = 0
        return 0
    return min(steps, walk.period - age, chains.budget - chains.iterations[chain])


@subroutine
def publish(problem: Problem, chains: Chains, walk: Walk, moves: int) -> None:
    """Copy the walk into the current chain, which has made `moves` more iterations."""
    chain = chains.cursor[0]
    chains.iterations[chain] += moves
    chains.distances[chain] = walk.distances[NOW]
    chains.best[chain] = min(chains.best[chain], walk.distances[BEST])
    walk.tallies[AGE] += moves
    write_assignment(problem.bounds, walk.order, walk.counts, chains.assignments[chain])


@subroutine
def settle(problem: Problem, chains: Chains, walk: Walk, moves: int) -> int:
    """Publish the walk, and hand it to the next chain if this one has ended. Returns the steps used."""
    publish(problem, chains, walk, moves)
    if judge(chains, chains.cursor[0], walk.distances[NOW], problem.limit):
        walk.tallies[AGE] = UNSTARTED
    return max(moves, 1)
