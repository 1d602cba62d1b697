"""Rejection sampling (Morgan and Rubin, 2012): randomize until the arms are balanced.

Candidates are screened in batches, in single precision. Whatever comes near the threshold is
measured again in double precision, so the screen never decides that a candidate is accepted.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..runtime import Rng, in_place_kernel, with_generator
from ..runtime.blas import set_product
from .arms.problem import ArmsProblem
from .arms.shuffles import advance_shuffles
from .arms.walk import new_arms_walk
from .method import AnyProblem, Rerandomization, Search
from .problem import Chains, Problem, judge, randomize, running, squared_length, write_assignment


class _Batch(NamedTuple):
    w: NDArray[np.float32]
    candidates: NDArray[np.float32]
    imbalances: NDArray[np.float32]  # candidates @ w
    screen: float  # a screened distance above this is surely above the threshold
    exact: Floats
    used: Ints  # one element: candidates already judged
    order: Ints
    counts: Ints


@in_place_kernel
def _advance(problem: Problem, chains: Chains, batch: _Batch, rng: Rng, steps: int) -> None:
    rough_w, candidates, imbalances, screen, exact, used, order, counts = batch
    w = problem.w
    while steps > 0 and running(chains):
        if used[0] == len(candidates):
            for row in range(len(candidates)):
                randomize(problem, rng, order, counts)
                write_assignment(problem.bounds, order, counts, candidates[row])
            set_product(imbalances, candidates, rough_w)
            used[0] = 0
        chain, row = chains.cursor[0], used[0]
        used[0] += 1
        chains.iterations[chain] += 1
        steps -= 1
        distance = squared_length(imbalances[row])
        if distance <= screen or steps == 0 or chains.iterations[chain] >= chains.budget:
            exact[:] = 0.0
            for unit in range(len(order)):
                chains.assignments[chain, unit] = candidates[row, unit] > 0
                if candidates[row, unit] > 0:
                    for k in range(len(exact)):
                        exact[k] += w[unit, k]
            distance = squared_length(exact)
        judge(chains, chain, distance, problem.limit)


@dataclass(frozen=True, kw_only=True)
class RejectionSampling(Rerandomization):
    """Draw complete randomizations until one has M ≤ a. Uniform on the acceptable set.

    A draw takes 1 / acceptance candidates on average, so strict thresholds are out of its reach.

    Parameters
    ----------
    max_iterations : int, optional
        How many candidates one draw may take before `ThresholdNotReached`. Default: a few seconds' worth.

    References
    ----------
    Morgan and Rubin (2012), Annals of Statistics 40:1263–1282.

    Examples
    --------
    >>> from rerand_core import Design
    >>> design = Design(np.random.default_rng(0).normal(size=(60, 3)), method=RejectionSampling())
    >>> design.draw(seed=1).distance <= design.threshold
    True
    """

    key = "rejection"
    label = "Rejection sampling"
    short_label = "Rejection"
    summary = "Randomizes again and again until the arms are balanced."
    iteration_name = "candidates"
    source = "Morgan and Rubin, 2012"
    uniform = True

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        size, w = max(8, min(128, 2**21 // problem.n)), problem.w.astype(np.float32)
        # Hundreds of times the rounding error that a sum of n terms shows in practice.
        slack = 2.4e-7 * math.sqrt(problem.n) * float(np.linalg.norm(np.abs(w).sum(axis=0)))
        batch = _Batch(
            w=w,
            candidates=np.empty((size, problem.n), np.float32),
            imbalances=np.empty((size, problem.rank), np.float32),
            screen=(math.sqrt(problem.limit) + slack) ** 2,
            exact=np.empty(problem.rank),
            used=np.array([size], np.int64),
            order=np.arange(problem.n, dtype=np.int64),
            counts=problem.floors.copy(),
        )
        return Search(with_generator(_advance, problem, chains, batch, rng), state=(batch,))

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        walk = new_arms_walk(problem)
        return Search(with_generator(advance_shuffles, problem, chains, walk, rng), state=(walk,))

    def iteration_cost(self, problem: AnyProblem) -> int:
        return 200 + problem.n * (120 + problem.rank) // 40
