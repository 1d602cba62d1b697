"""What a sampler sees, and where it writes its results."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Arms, Floats, Ints
from ..runtime import Rng, in_place_kernel, subroutine, uniform

RUNNING, ACCEPTED, SPENT = 0, 1, 2

# Distances closer than this, relatively, are ties. Without it, rounding would decide
# between equal values of M, and a seed would mean different things on different processors.
TIE = 1e-9

_ROUNDS_UP = 2**32  # a mark, above any stratum's number


class Problem(NamedTuple):
    """Find z with ‖Wᵀz‖² ≤ limit. Units are sorted by stratum."""

    w: Floats  # n × r
    bounds: Ints  # stratum s holds units bounds[s] to bounds[s + 1] − 1
    floors: Ints  # a stratum treats floors[s] units, and one more with chance remainders[s] / n
    remainders: Ints
    n_treated: int
    limit: float
    top_variance: float  # the largest variance of any direction of Wᵀz; 1 for Mahalanobis

    @property
    def n(self) -> int:
        return len(self.w)

    @property
    def rank(self) -> int:
        return self.w.shape[1]

    @property
    def n_arms(self) -> int:
        return 2

    def count_table(self) -> tuple[Ints, Ints]:
        """Strata × arms: the least count, and the chance of one more, times n."""
        treated = self.floors * self.n + self.remainders
        return np.divmod(np.column_stack([np.diff(self.bounds) * self.n - treated, treated]), self.n)

    def distances(self, assignments: np.ndarray) -> Floats:
        return np.square(assignments @ self.w).sum(axis=-1)

    def with_limit(self, limit: float) -> "Problem":
        return self._replace(limit=limit)

    def with_counts(self, counts: Ints) -> "Problem":
        """The same problem with each stratum's counts (strata × arms) fixed."""
        return self._replace(floors=counts[:, 1].copy(), remainders=np.zeros(len(counts), np.int64))


class Chains(NamedTuple):
    """The latest state of a block of independent chains, one row each."""

    assignments: Arms
    distances: Floats
    iterations: Ints
    best: Floats
    status: Ints
    kept: Floats  # share of moves kept, for the methods that report it
    cursor: Ints  # one element: how many chains have ended
    budget: int


def new_chains(count: int, n: int, budget: int) -> Chains:
    return Chains(
        assignments=np.zeros((count, n), np.int8),
        distances=np.full(count, np.inf),
        iterations=np.zeros(count, np.int64),
        best=np.full(count, np.inf),
        status=np.zeros(count, np.int64),
        kept=np.full(count, np.nan),
        cursor=np.zeros(1, np.int64),
        budget=budget,
    )


def acceptance_limit(threshold: float) -> float:
    """The threshold, widened by rounding error."""
    return (math.sqrt(threshold * (1 + TIE)) + 1e-12) ** 2


@subroutine
def running(chains: Chains) -> bool:
    return chains.cursor[0] < len(chains.status)


@subroutine
def judge(chains: Chains, chain: int, distance: float, limit: float) -> bool:
    """Record a chain's latest distance. True if that ends the chain."""
    chains.distances[chain] = distance
    chains.best[chain] = min(chains.best[chain], distance)
    if distance <= limit:
        chains.status[chain] = ACCEPTED
    elif chains.iterations[chain] >= chains.budget:
        chains.status[chain] = SPENT
    else:
        return False
    chains.cursor[0] += 1
    return True


@in_place_kernel
def squared_length(vector: np.ndarray) -> float:
    total = 0.0
    for k in range(len(vector)):
        total += vector[k] * vector[k]
    return total


@subroutine
def below(rng: Rng, size: int) -> int:
    """A uniform integer in [0, size). Several times faster than `rng.integers`; bias under size / 2⁵³."""
    return int(uniform(rng) * size)


@subroutine
def draw_counts(problem: Problem, rng: Rng, counts: Ints) -> None:
    """Decide which strata round up: systematic sampling of the remainders, in random order."""
    # An in-place kernel can make no array, so `counts` serves twice until the last loop. Its low bits hold the
    # shuffled queue of uneven strata, and `_ROUNDS_UP` marks each stratum that is chosen.
    for s in range(len(counts)):
        counts[s] = 0
    uneven, n = 0, len(problem.w)
    for s in range(len(counts)):
        if problem.remainders[s] > 0:
            place = below(rng, uneven + 1)
            counts[uneven] = counts[place]
            counts[place] = s
            uneven += 1
    position = below(rng, n) if uneven else 0
    for place in range(uneven):
        stratum = counts[place] % _ROUNDS_UP
        position += problem.remainders[stratum]
        if position >= n:
            position -= n
            counts[stratum] += _ROUNDS_UP
    for s in range(len(counts)):
        counts[s] = problem.floors[s] + counts[s] // _ROUNDS_UP


@in_place_kernel
def choose(rng: Rng, units: Ints, count: int) -> None:
    """Bring a random sample of `count` units to the front, in random order (Fisher and Yates)."""
    for place in range(count):
        other = np.uint64(place + below(rng, len(units) - place))  # unsigned, so Numba need not check for a negative
        units[place], units[other] = units[other], units[place]


@subroutine
def randomize(problem: Problem, rng: Rng, order: Ints, counts: Ints) -> None:
    """Complete randomization: afterwards, the first counts[s] of a stratum's `order` are treated."""
    draw_counts(problem, rng, counts)
    for s in range(len(counts)):
        choose(rng, order[problem.bounds[s] : problem.bounds[s + 1]], counts[s])


@in_place_kernel
def write_assignment(bounds: Ints, order: Ints, counts: Ints, z: np.ndarray) -> None:
    for unit in range(len(z)):
        z[unit] = 0
    for s in range(len(counts)):
        treated = order[bounds[s] : bounds[s] + counts[s]]
        for place in range(len(treated)):
            z[np.uint64(treated[place])] = 1
