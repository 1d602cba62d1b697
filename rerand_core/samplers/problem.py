"""What a sampler sees, and where it writes its results."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Arms, Floats, Ints
from ..runtime import kernel

RUNNING, ACCEPTED, SPENT = 0, 1, 2

# Distances closer than this, relatively, are ties. Without it, rounding would decide
# between equal values of M, and a seed would mean different things on different processors.
TIE = 1e-9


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


@kernel
def running(chains: Chains) -> bool:
    return chains.cursor[0] < len(chains.status)


@kernel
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


@kernel
def squared_length(vector: np.ndarray) -> float:
    total = 0.0
    for k in range(len(vector)):
        total += vector[k] * vector[k]
    return total


@kernel
def below(rng: np.random.Generator, size: int) -> int:
    """A uniform integer in [0, size). Several times faster than `rng.integers`; bias under size / 2⁵³."""
    return int(rng.random() * size)


@kernel
def draw_counts(problem: Problem, rng: np.random.Generator, counts: Ints) -> None:
    """Decide which strata round up: systematic sampling of the remainders, in random order."""
    uneven = 0
    for s in range(len(counts)):
        counts[s] = problem.floors[s]
        uneven += problem.remainders[s] > 0
    if uneven == 0:
        return
    queue = np.empty(uneven, np.int64)
    filled = 0
    for s in range(len(counts)):
        if problem.remainders[s] > 0:
            place = below(rng, filled + 1)
            queue[filled] = queue[place]
            queue[place] = s
            filled += 1
    n = len(problem.w)
    position = below(rng, n)
    for stratum in queue:
        position += problem.remainders[stratum]
        if position >= n:
            position -= n
            counts[stratum] += 1


@kernel
def randomize(problem: Problem, rng: np.random.Generator, order: Ints, counts: Ints) -> None:
    """Complete randomization: afterwards, the first counts[s] of a stratum's `order` are treated."""
    draw_counts(problem, rng, counts)
    bounds = problem.bounds
    for s in range(len(counts)):
        first, end = bounds[s], bounds[s + 1]
        for place in range(first, first + counts[s]):
            other = place + below(rng, end - place)
            order[place], order[other] = order[other], order[place]


@kernel
def write_assignment(bounds: Ints, order: Ints, counts: Ints, z: np.ndarray) -> None:
    for unit in range(len(z)):
        z[unit] = 0
    for s in range(len(counts)):
        for place in range(bounds[s], bounds[s] + counts[s]):
            z[order[place]] = 1
