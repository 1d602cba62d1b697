"""Complete randomization: the baseline, which ignores the threshold."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..runtime import kernel
from .arms.problem import ArmsProblem
from .arms.shuffles import advance_shuffles
from .arms.walk import new_arms_walk
from .method import AnyProblem, Method, Search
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
        return Search(partial(_advance, problem.with_limit(math.inf), chains, new_walk(problem), rng))

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        return Search(partial(advance_shuffles, problem.with_limit(math.inf), chains, new_arms_walk(problem), rng))

    def iteration_cost(self, problem: AnyProblem) -> int:
        return 500 + problem.n * (60 + problem.rank) // 20
