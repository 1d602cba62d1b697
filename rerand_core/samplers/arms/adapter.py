"""Draw a two-arm wave with a method that knows only the two-arm `Problem`. Slow: one chain at a time."""

from collections.abc import Callable

import numpy as np

from ..problem import ACCEPTED, RUNNING, Chains, Problem, new_chains
from ..swaps import improves
from .problem import ArmsProblem
from .walk import draw_arm_counts, new_arms_walk

TwoArmSearch = Callable[[Problem, Chains, np.random.Generator], Callable[[int], None]]


def draw_next_chain(search: TwoArmSearch, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> None:
    """The earlier imbalance becomes one more unit, alone in its stratum and always treated."""
    chain, walk = int(chains.cursor[0]), new_arms_walk(problem)
    draw_arm_counts(problem, chains, walk, rng)
    treated = np.append(walk.counts[:, 1], 1)
    alone = Problem(
        w=np.vstack([problem.w, walk.base[1]]),
        bounds=np.append(problem.bounds, problem.n + 1),
        floors=treated,
        remainders=np.zeros_like(treated),
        n_treated=int(treated.sum()),
        limit=float(problem.limits[chain % len(problem.limits)]),
        top_variance=problem.top_variance,
    )
    own = new_chains(1, alone.n, chains.budget)
    advance = search(alone, own, rng)
    while own.status[0] == RUNNING:
        advance(1)
        if own.status[0] == ACCEPTED or improves(own.distances[0], chains.distances[chain]):
            chains.assignments[chain], chains.distances[chain] = own.assignments[0, :-1], own.distances[0]
    chains.iterations[chain], chains.best[chain], chains.status[chain] = own.iterations[0], own.best[0], ACCEPTED
    chains.cursor[0] += 1
