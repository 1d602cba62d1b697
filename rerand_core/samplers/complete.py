"""Complete randomization: the baseline, which ignores the threshold."""

import math
from dataclasses import dataclass

import numpy as np

from ..runtime import Rng, in_place_kernel, with_generator
from .arms.problem import ArmsProblem
from .arms.shuffles import advance_shuffles
from .arms.walk import new_arms_walk
from .method import AnyProblem, Method, Search
from .problem import Chains, Problem, running
from .swaps import Walk, begin, new_walk, settle


@in_place_kernel
def _advance(problem: Problem, chains: Chains, walk: Walk, rng: Rng, steps: int) -> None:
    while steps > 0 and running(chains):
        steps -= settle(problem, chains, walk, begin(problem, chains, walk, rng, steps) + 1)


@dataclass(frozen=True, kw_only=True)
class CompleteRandomization(Method):
    """Every assignment with the right arm sizes is equally likely.

    It has no settings and ignores the threshold. Strata and clusters still hold.

    Examples
    --------
    >>> from rerand_core import Design
    >>> design = Design(np.random.default_rng(0).normal(size=(60, 3)), method=CompleteRandomization())
    >>> int(design.draw(seed=1).assignment.sum())
    30
    """

    key = "complete"
    label = "Complete randomization"
    short_label = "Complete"
    summary = "Randomizes once and accepts whatever balance comes."
    iteration_name = "candidates"
    source = ""
    uniform = True
    balances = False

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        return Search(with_generator(_advance, problem.with_limit(math.inf), chains, new_walk(problem), rng))

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        walk = new_arms_walk(problem)
        return Search(with_generator(advance_shuffles, problem.with_limit(math.inf), chains, walk, rng))

    def iteration_cost(self, problem: AnyProblem) -> int:
        return 500 + problem.n * (60 + problem.rank) // 20
