"""A nearly uniform sampler: enter the acceptable set with BRAIN, then wander inside it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..runtime import Rng, in_place_kernel, subroutine, with_generator
from .arms.problem import ArmsProblem
from .arms.swapping import advance_brain, new_arms_round
from .arms.walk import new_arms_walk
from .brain import Round, descend, new_round
from .method import AnyProblem, Rerandomization, Search, age_of, tuning
from .problem import Chains, Problem, running
from .swaps import MIXED, NOW, Walk, begin, distance_after, new_walk, publish, random_pair, settle, swap, swap_cost

_LEFT, _KEPT = 0, 1
# Each kept swap moves two units. Below this many a unit, the walk remembers where it entered.
_ENOUGH_SWAPS_PER_UNIT = 0.5


@subroutine
def _wander(problem: Problem, walk: Walk, rng: Rng, proposals: int) -> int:
    """Keep the swaps that stay inside. Refused ones count as steps: that makes the limit uniform."""
    w, order, imbalance, mixed = problem.w, walk.order, walk.imbalance, walk.tallies[MIXED]
    kept = 0
    for _ in range(proposals if mixed else 0):
        i, j = random_pair(problem.bounds, walk.counts, walk.mixed, mixed, rng)
        if distance_after(w, imbalance, order[i], order[j]) <= problem.limit:
            swap(w, order, imbalance, walk.distances, i, j)
            kept += 1
    return kept


@in_place_kernel
def _advance(
    problem: Problem,
    chains: Chains,
    walk: Walk,
    current: Round,
    inside: Ints,
    rng: Rng,
    proposals: int,
    steps: int,
) -> None:
    while steps > 0 and running(chains):
        if inside[_LEFT] == 0:
            moves = descend(problem, walk, current, rng, begin(problem, chains, walk, rng, steps))
            if walk.distances[NOW] <= problem.limit:
                inside[_LEFT], inside[_KEPT] = proposals, 0
        else:
            moves = min(steps, inside[_LEFT])
            inside[_LEFT] -= moves
            inside[_KEPT] += _wander(problem, walk, rng, moves)
            chains.kept[chains.cursor[0]] = inside[_KEPT] / (proposals - inside[_LEFT])
        if inside[_LEFT] > 0:
            publish(problem, chains, walk, moves)
        else:
            settle(problem, chains, walk, moves)
        steps -= max(moves, 1)


@dataclass(frozen=True, kw_only=True)
class UniformWalk(Rerandomization):
    """BRAIN, then a fixed number of swap proposals inside the acceptable set.

    Close to uniform when enough proposals are kept, and never exactly so. It warns when too few are.

    Parameters
    ----------
    proposals_per_unit : int, default 20
        The length of the walk. Longer is closer to uniform, and slower.
    max_iterations : int, optional
        How many swaps one draw may take before `ThresholdNotReached`. Default: a few seconds' worth.
        It bounds the way in, not the walk.

    References
    ----------
    Rerand's own method. The way in follows Lu and others (2025), arXiv:2312.17230.

    Examples
    --------
    >>> from rerand_core import Design
    >>> design = Design(np.random.default_rng(0).normal(size=(60, 3)), method=UniformWalk(), acceptance=0.1)
    >>> design.draw(seed=1).distance <= design.threshold
    True
    """

    key = "uniform_walk"
    label = "Uniform walk"
    short_label = "Uniform walk"
    summary = "Finds a balanced assignment, then wanders among balanced ones: nearly uniform."
    iteration_name = "swaps tried"
    source = "an extension made for Rerand"

    proposals_per_unit: int = tuning(
        20,
        "Walk length (swaps per unit)",
        "Swaps proposed inside the acceptable set, per unit. Longer is closer to uniform, and slower.",
        1,
        100_000,
        whole=True,
        stops=(1, 2, 5, 10, 20, 50, 100, 200, 500, 1000),
    )

    def search(self, problem: Problem, chains: Chains, rng: np.random.Generator) -> Search:
        state = new_walk(problem), new_round(problem), np.zeros(2, np.int64)
        advance = with_generator(_advance, problem, chains, *state, rng, self.proposals_per_unit * problem.n)
        return Search(advance, state=state, age=age_of(state[0]))

    def search_arms(self, problem: ArmsProblem, chains: Chains, rng: np.random.Generator) -> Search:
        state = new_arms_walk(problem), new_arms_round(problem)
        advance = with_generator(advance_brain, problem, chains, *state, rng, self.proposals_per_unit * problem.n)
        return Search(advance, state=state, age=age_of(state[0]))

    def iteration_cost(self, problem: AnyProblem) -> int:
        return swap_cost(problem)

    def caveats(self, kept_share: float | None) -> tuple[str, ...]:
        if kept_share is None or kept_share * self.proposals_per_unit >= _ENOUGH_SWAPS_PER_UNIT:
            return ()
        return (
            f"The uniform walk kept only {kept_share:.2%} of its moves, too few to trust that its draws are "
            "nearly uniform. They are balanced, and the randomization test stays valid. Lengthen the walk "
            "(proposals_per_unit), raise the acceptance probability or use rejection sampling.",
        )
