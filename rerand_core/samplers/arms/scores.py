"""From a score for each arm and unit to an assignment with the right counts."""

from typing import NamedTuple

import numpy as np

from ...arrays import Arms, Floats, Ints
from ...runtime import Rng, fill_normal, subroutine
from ...runtime.arithmetic import greater, lesser
from ..problem import Chains
from ..projection import FAR, boundary, cut_below
from ..swaps import AGE
from .problem import ArmsProblem
from .rounding import shuffled
from .walk import ArmsWalk, draw_arm_counts, measure_arms

_ABSENT = -1e300  # the shift of an arm that gets nobody in a stratum
_FIRST_SWEEPS, _SWEEPS = 6, 2


class Scores(NamedTuple):
    theta: Floats  # arms × n
    shifts: Floats  # strata × arms, so that about the right number of units prefer each arm
    shifted: Floats
    turns: Ints  # the order in which the arms choose
    z: Arms
    rows: Floats  # three rows of room


def new_scores(problem: ArmsProblem) -> Scores:
    n, arms = problem.n, problem.n_arms
    return Scores(
        theta=np.zeros((arms, n)),
        shifts=np.zeros((len(problem.means), arms)),
        shifted=np.zeros((arms, n)),
        turns=np.zeros(arms, np.int64),
        z=np.zeros(n, np.int8),
        rows=np.zeros((3, n)),
    )


@subroutine
def _shift(scores: Scores, s: int, first: int, end: int) -> None:
    """Fill `shifted` for one stratum, and the first two rows with each unit's highest and second score."""
    highest, second = scores.rows[0, first:end], scores.rows[1, first:end]
    highest[:] = second[:] = -np.inf
    for k in range(len(scores.theta)):
        theta, shifted, shift = scores.theta[k, first:end], scores.shifted[k, first:end], scores.shifts[s, k]
        for i in range(len(theta)):
            shifted[i] = theta[i] + shift
            second[i] = greater(second[i], lesser(highest[i], shifted[i]))
            highest[i] = greater(highest[i], shifted[i])


@subroutine
def _fit_shifts(scores: Scores, counts: Ints, s: int, first: int, end: int, sweeps: int) -> None:
    highest, second, margins = scores.rows[0, first:end], scores.rows[1, first:end], scores.rows[2, first:end]
    chosen, present = scores.z[first:end], 0
    for count in counts:
        present += count > 0
    _shift(scores, s, first, end)
    for _ in range(0 if present == 1 else 1 if present == 2 else sweeps):  # one sweep is exact for two arms
        for k in range(len(counts)):
            if counts[k]:
                shifted = scores.shifted[k, first:end]
                for i in range(len(margins)):
                    margins[i] = shifted[i] - (second[i] if shifted[i] == highest[i] else highest[i])
                cut = cut_below(margins, counts[k])
                for i in range(len(margins)):
                    chosen[i] = margins[i] > cut
                middle = boundary(margins, chosen)
                if abs(middle) > FAR / 4:  # equal margins left nobody on one side of the cut
                    middle = cut
                scores.shifts[s, k] -= middle * (present - 1) / present
        _shift(scores, s, first, end)


@subroutine
def _take_turns(scores: Scores, walk: ArmsWalk, s: int, first: int, end: int) -> None:
    """Each arm takes the free units that prefer it most over the arms still to come."""
    z, margins, turns, free = scores.z[first:end], scores.rows[2, first:end], scores.turns, end - first
    z[:] = -1
    for turn in range(len(turns)):
        k = turns[turn]
        places, count, cut = walk.order[walk.cuts[s, k] : walk.cuts[s, k + 1]], walk.counts[s, k], np.inf
        if 0 < count < free:
            for i in range(len(z)):
                margins[i] = np.inf if z[i] < 0 else -np.inf
            own = scores.shifted[k, first:end]
            for later in range(turn + 1, len(turns)):
                other = scores.shifted[turns[later], first:end]
                for i in range(len(z)):
                    margins[i] = lesser(margins[i], own[i] - other[i])
            cut = cut_below(margins, count)
        # The last arm takes anyone. So does a second pass, after equal scores at the cut: the counts must hold.
        filled = 0
        for anyone in (count == free, True):
            for i in range(len(z)):
                if filled == count:
                    break
                # No branch here, since it would be mispredicted. A unit that is not taken is written over.
                taken = (z[i] < 0) & (anyone | (margins[i] > cut))
                places[filled] = first + i
                z[i] += taken * (k + 1)
                filled += taken
        free -= count


@subroutine
def follow_scores(problem: ArmsProblem, walk: ArmsWalk, scores: Scores) -> None:
    """Make the walk's assignment the one that the scores stand for."""
    sweeps = _SWEEPS if walk.tallies[AGE] else _FIRST_SWEEPS
    for s in range(len(walk.counts)):
        first, end = problem.bounds[s], problem.bounds[s + 1]
        _fit_shifts(scores, walk.counts[s], s, first, end, sweeps)
        _take_turns(scores, walk, s, first, end)
    measure_arms(problem, walk)


@subroutine
def fresh_scores(problem: ArmsProblem, chains: Chains, walk: ArmsWalk, scores: Scores, rng: Rng) -> None:
    """The difference of two scores starts standard normal, as a two-arm score does."""
    walk.tallies[AGE] = 0
    draw_arm_counts(problem, chains, walk, rng)
    shuffled(scores.turns, len(scores.turns), rng)  # so that equal arms are exchangeable
    for k in range(len(scores.theta)):
        for s in range(len(walk.counts)):
            scores.shifts[s, k] = 0.0 if walk.counts[s, k] else _ABSENT
        fill_normal(rng, scores.theta[k])
        for i in range(len(scores.z)):
            scores.theta[k, i] *= 0.5**0.5


def shown_scores(scores: Scores) -> Floats:
    """Units × arms; with two arms, the one score that a two-arm search has."""
    theta = scores.theta
    return theta[1] - theta[0] if len(theta) == 2 else theta.T
