"""Complete randomization: the baseline, which ignores the threshold."""

import math
from dataclasses import dataclass

import numpy as np

from .method import Method, Search
from .problem import Chains, Problem
from .rejection import candidate_cost, candidate_search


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
        return candidate_search(problem._replace(limit=math.inf), chains, rng, len(chains.status))

    def iteration_cost(self, problem: Problem) -> int:
        return candidate_cost(problem)
