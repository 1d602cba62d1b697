"""Complete randomization: the baseline, which ignores the threshold."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import kernel
from .method import Method, Search
from .problem import Chains, Problem, running
from .swaps import Walk, begin, new_walk, settle


@kernel
def _advance(problem: Problem, chains: Chains, walk: Walk, rng: np.random.Generator, steps: int) -> None:
    while steps > 0 and running(chains):
        steps -= settle(problem, chains, walk, begin(problem, chains, walk, rng, steps) + 1)


@dataclass(frozen=True, kw_only=True)
class CompleteRandomization(Method):
    """Every assignment with the right arm sizes is equally likely."""

    key = "complete"
    label = "Complete randomization"
    short_label = "Complete"
    summary = "Randomizes once and accepts whatever balance comes."
    iteration_name = "candidates"
    source = ""
    uniform = True
    balances = False

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        return Search(partial(_advance, problem._replace(limit=math.inf), chains, new_walk(problem), rng))

    def iteration_cost(self, problem: Problem) -> int:
        return 500 + problem.n * (60 + problem.rank) // 20
