"""The chain under way, for any number of arms. The chains of a block take turns with it."""

from typing import NamedTuple

import numpy as np

from ...arrays import Arms, Floats, Ints
from ...runtime import Rng, subroutine
from ..problem import ACCEPTED, SPENT, Chains, below, choose, judge
from ..swaps import AGE, MIXED, UNSTARTED, add_rows, improves
from .problem import ArmsProblem
from .rounding import Rounding, new_rounding, round_quotas

NOW, BEST, LIMIT = range(3)  # places in ArmsWalk.distances


class ArmsWalk(NamedTuple):
    order: Ints  # arm k of stratum s holds the units at places cuts[s, k] to cuts[s, k + 1] − 1
    cuts: Ints
    counts: Ints
    arm_at: Arms  # by place
    mixed: Ints  # the stratum of each unit whose stratum holds two arms or more
    base: Floats  # arms × r: the part of the imbalance that the counts and earlier waves fix
    imbalance: Floats
    parts: Floats  # each arm's part of M
    distances: Floats
    best_arms: Arms  # by unit; kept only if the problem settles
    tallies: Ints  # iterations since the last start; length of `mixed`
    rounding: Rounding
    period: int  # iterations between fresh starts


def new_arms_walk(problem: ArmsProblem, period: int | None = None) -> ArmsWalk:
    n, arms, strata = problem.n, problem.n_arms, len(problem.means)
    return ArmsWalk(
        order=np.arange(n, dtype=np.int64),
        cuts=np.zeros((strata, arms + 1), np.int64),
        counts=np.zeros((strata, arms), np.int64),
        arm_at=np.zeros(n, np.int8),
        mixed=np.zeros(n, np.int64),
        base=np.zeros((arms, problem.rank)),
        imbalance=np.zeros((arms, problem.rank)),
        parts=np.zeros(arms),
        distances=np.full(3, np.inf),
        best_arms=np.zeros(n, np.int8),
        tallies=np.array([UNSTARTED, 0], np.int64),
        rounding=new_rounding(strata, arms),
        period=period or 200 * n,
    )


@subroutine
def take_limit(problem: ArmsProblem, chains: Chains, walk: ArmsWalk) -> None:
    walk.distances[LIMIT] = problem.limits[chains.cursor[0] % len(problem.limits)]


@subroutine
def draw_arm_counts(problem: ArmsProblem, chains: Chains, walk: ArmsWalk, rng: Rng) -> None:
    """Start afresh: round the counts, and set all that follows from them alone."""
    case, bounds, means = chains.cursor[0] % len(problem.quotas), problem.bounds, problem.means
    counts, cuts, base, arm_at, mixed = walk.counts, walk.cuts, walk.base, walk.arm_at, walk.mixed
    round_quotas(problem.quotas[case], problem.whole, walk.rounding, rng, counts)
    for k in range(len(base)):
        for j in range(base.shape[1]):
            base[k, j] = problem.offsets[case, k, j]
    filled = 0
    for s in range(len(counts)):
        cuts[s, 0], size, largest = bounds[s], bounds[s + 1] - bounds[s], 0
        for k in range(len(base)):
            cuts[s, k + 1] = cuts[s, k] + counts[s, k]
            largest = max(largest, counts[s, k])
            arm_at[cuts[s, k] : cuts[s, k + 1]] = k
            for j in range(base.shape[1]):
                base[k, j] += counts[s, k] * means[s, j]
        if largest < size:
            mixed[filled : filled + size] = s
            filled += size
    walk.tallies[MIXED] = filled


@subroutine
def write_arms(order: Ints, arm_at: Arms, z: Arms) -> None:
    for place in range(len(order)):
        z[order[place]] = arm_at[place]


@subroutine
def _add_up(problem: ArmsProblem, walk: ArmsWalk) -> None:
    total = 0.0
    for k in range(len(walk.parts)):
        total += walk.parts[k]
    walk.distances[NOW] = total
    if improves(total, walk.distances[BEST]):
        walk.distances[BEST] = total
        if problem.settles:
            write_arms(walk.order, walk.arm_at, walk.best_arms)


@subroutine
def measure_arms(problem: ArmsProblem, walk: ArmsWalk) -> None:
    """Recompute M from `order`. The rows of W sum to 0, so the last arm has what the others leave."""
    w, cuts, imbalance, base = problem.w, walk.cuts, walk.imbalance, walk.base
    last, rank = len(imbalance) - 1, imbalance.shape[1]
    imbalance[:] = 0.0
    for k in range(last):
        for s in range(len(cuts)):
            add_rows(w, walk.order[cuts[s, k] : cuts[s, k + 1]], imbalance[k])
        for j in range(rank):
            imbalance[last, j] -= imbalance[k, j]
    for k in range(last + 1):
        total = 0.0
        for j in range(rank):
            imbalance[k, j] += base[k, j]
            total += imbalance[k, j] * imbalance[k, j]
        walk.parts[k] = problem.weights[k] * total
    _add_up(problem, walk)


@subroutine
def randomize_arms(problem: ArmsProblem, chains: Chains, walk: ArmsWalk, rng: Rng) -> None:
    """Complete randomization."""
    draw_arm_counts(problem, chains, walk, rng)
    order, cuts = walk.order, walk.cuts
    for s in range(len(cuts)):
        choose(rng, order[cuts[s, 0] : cuts[s, -1]], cuts[s, -2] - cuts[s, 0])
    measure_arms(problem, walk)


@subroutine
def random_places(walk: ArmsWalk, rng: Rng) -> tuple[int, int]:
    """Two places of one stratum in different arms. Undoing a swap is as likely as making it."""
    cuts = walk.cuts
    s = walk.mixed[below(rng, walk.tallies[MIXED])] if len(cuts) > 1 else 0
    first, size = cuts[s, 0], cuts[s, -1] - cuts[s, 0]
    i = first + below(rng, size)
    arm = walk.arm_at[i]
    j = first + below(rng, size - walk.counts[s, arm])
    return i, j if j < cuts[s, arm] else j + walk.counts[s, arm]


@subroutine
def distance_if_swapped(problem: ArmsProblem, walk: ArmsWalk, i: int, j: int) -> float:
    w, imbalance, a, b = problem.w, walk.imbalance, walk.arm_at[i], walk.arm_at[j]
    first, second, in_a, in_b = walk.order[i], walk.order[j], 0.0, 0.0
    for column in range(w.shape[1]):
        change = w[second, column] - w[first, column]
        in_a += (imbalance[a, column] + change) ** 2
        in_b += (imbalance[b, column] - change) ** 2
    total = problem.weights[a] * in_a + problem.weights[b] * in_b
    for k in range(len(walk.parts)):
        total += walk.parts[k] if k != a and k != b else 0.0
    return total


@subroutine
def swap_places(problem: ArmsProblem, walk: ArmsWalk, i: int, j: int) -> None:
    w, imbalance, a, b = problem.w, walk.imbalance, walk.arm_at[i], walk.arm_at[j]
    first, second, in_a, in_b = walk.order[i], walk.order[j], 0.0, 0.0
    for column in range(w.shape[1]):
        change = w[second, column] - w[first, column]
        imbalance[a, column] += change
        imbalance[b, column] -= change
        in_a += imbalance[a, column] ** 2
        in_b += imbalance[b, column] ** 2
    walk.order[i], walk.order[j] = second, first
    walk.parts[a], walk.parts[b] = problem.weights[a] * in_a, problem.weights[b] * in_b
    _add_up(problem, walk)


@subroutine
def due_to_start(walk: ArmsWalk) -> bool:
    return walk.tallies[AGE] == UNSTARTED or walk.tallies[AGE] >= walk.period


@subroutine
def begin_swaps(problem: ArmsProblem, chains: Chains, walk: ArmsWalk, rng: Rng, steps: int) -> int:
    """How many swaps the current chain may try now. 0 if this step was a fresh start instead."""
    chain, age = chains.cursor[0], walk.tallies[AGE]
    take_limit(problem, chains, walk)
    if due_to_start(walk) or walk.tallies[MIXED] == 0:
        randomize_arms(problem, chains, walk, rng)
        chains.iterations[chain] += age != UNSTARTED
        walk.tallies[AGE] = 0
        return 0
    return min(steps, walk.period - age, chains.budget - chains.iterations[chain])


@subroutine
def publish_arms(chains: Chains, walk: ArmsWalk, moves: int) -> None:
    """Copy the walk into the current chain, which has made `moves` more iterations."""
    chain = chains.cursor[0]
    chains.iterations[chain] += moves
    chains.distances[chain], chains.best[chain] = walk.distances[NOW], walk.distances[BEST]
    walk.tallies[AGE] += moves
    write_arms(walk.order, walk.arm_at, chains.assignments[chain])


@subroutine
def settle_arms(problem: ArmsProblem, chains: Chains, walk: ArmsWalk, moves: int) -> int:
    """Publish the walk, and hand it to the next chain if this one has ended. Returns the steps used."""
    chain = chains.cursor[0]
    publish_arms(chains, walk, moves)
    if judge(chains, chain, walk.distances[NOW], walk.distances[LIMIT]):
        if problem.settles and chains.status[chain] == SPENT:
            chains.status[chain], chains.distances[chain] = ACCEPTED, walk.distances[BEST]
            for unit in range(len(walk.best_arms)):
                chains.assignments[chain, unit] = walk.best_arms[unit]
        walk.tallies[AGE], walk.distances[BEST] = UNSTARTED, np.inf
    return max(moves, 1)
