"""Complete randomization and rejection sampling, for any number of arms."""

from ...runtime import Rng, in_place_kernel
from ..problem import Chains, running
from .problem import ArmsProblem
from .walk import LIMIT, NOW, ArmsWalk, randomize_arms, settle_arms, take_limit


@in_place_kernel
def advance_shuffles(problem: ArmsProblem, chains: Chains, walk: ArmsWalk, rng: Rng, steps: int) -> None:
    while steps > 0 and running(chains):
        take_limit(problem, chains, walk)
        allowed, tries = min(steps, chains.budget - chains.iterations[chains.cursor[0]]), 0
        while tries == 0 or (tries < allowed and walk.distances[NOW] > walk.distances[LIMIT]):
            randomize_arms(problem, chains, walk, rng)
            tries += 1
        steps -= settle_arms(problem, chains, walk, tries)
