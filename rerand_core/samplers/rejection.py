"""Rejection sampling (Morgan and Rubin, 2012): randomize until the arms are balanced."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, kernel
from .method import Rerandomization, Search
from .problem import Chains, Problem, judge, randomize, running, squared_length, write_assignment


class _Batch(NamedTuple):
    candidates: Floats
    imbalances: Floats  # candidates @ W
    used: Ints  # one element: candidates already judged
    order: Ints
    counts: Ints


@kernel
def _advance(problem: Problem, chains: Chains, batch: _Batch, rng: np.random.Generator, steps: int) -> None:
    candidates, imbalances, used, order, counts = batch
    while steps > 0 and running(chains):
        if used[0] == len(candidates):
            for row in range(len(candidates)):
                randomize(problem, rng, order, counts)
                write_assignment(problem.bounds, order, counts, candidates[row])
            np.dot(candidates, problem.w, imbalances)
            used[0] = 0
        chain, row = chains.cursor[0], used[0]
        used[0] += 1
        chains.iterations[chain] += 1
        steps -= 1
        if judge(chains, chain, squared_length(imbalances[row]), problem.limit) or steps == 0:
            for unit in range(len(order)):
                chains.assignments[chain, unit] = candidates[row, unit] > 0


def candidate_search(problem: Problem, chains: Chains, rng: np.random.Generator, size: int) -> Search:
    """Judge complete randomizations one after another, computing them `size` at a time."""
    batch = _Batch(
        candidates=np.empty((size, problem.n)),
        imbalances=np.empty((size, problem.rank)),
        used=np.array([size], np.int64),
        order=np.arange(problem.n, dtype=np.int64),
        counts=problem.floors.copy(),
    )
    return Search(partial(_advance, problem, chains, batch, rng))


def candidate_cost(problem: Problem) -> int:
    return 200 + problem.n * (60 + problem.rank) // 20


@dataclass(frozen=True, kw_only=True)
class RejectionSampling(Rerandomization):
    """Draw complete randomizations until one has M ≤ a. Uniform on the acceptable set."""

    key = "rejection"
    label = "Rejection sampling"
    short_label = "Rejection"
    summary = "Randomizes again and again until the arms are balanced."
    iteration_name = "candidates"
    source = "Morgan and Rubin, 2012"
    uniform = True

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        return candidate_search(problem, chains, rng, max(8, min(128, 2**21 // problem.n)))

    def iteration_cost(self, problem: Problem) -> int:
        return candidate_cost(problem)
