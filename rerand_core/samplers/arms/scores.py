"""From a score for each arm and unit to an assignment with the right counts."""

from typing import NamedTuple

import numpy as np

from ...arrays import Arms, Floats, Ints
from ...runtime import subroutine
from ..problem import Chains
from ..projection import cut_below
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
            second[i] = max(second[i], min(highest[i], shifted[i]))
            highest[i] = max(highest[i], shifted[i])


@subroutine
def _fit_shifts(scores: Scores, counts: Ints, s: int, first: int, end: int, sweeps: int) -> None:
    highest, second, margins = scores.rows[0, first:end], scores.rows[1, first:end], scores.rows[2, first:end]
    present = 0
    for count in counts:
        present += count > 0
    _shift(scores, s, first, end)
    for _ in range(0 if present == 1 else 1 if present == 2 else sweeps):  # one sweep is exact for two arms
        for k in range(len(counts)):
            if counts[k]:
                shifted = scores.shifted[k, first:end]
                for i in range(len(margins)):
                    margins[i] = shifted[i] - (second[i] if shifted[i] == highest[i] else highest[i])
                cut, above, under = cut_below(margins, counts[k]), np.inf, -np.inf
                for i in range(len(margins)):
                    above = min(above, margins[i] if margins[i] > cut else np.inf)
                    under = max(under, -np.inf if margins[i] > cut else margins[i])
                middle = 0.5 * (above + under) if above - under < np.inf else cut
                scores.shifts[s, k] -= middle * (present - 1) / present
        _shift(scores, s, first, end)


@subroutine
def _take_turns(scores: Scores, walk: ArmsWalk, s: int, first: int, end: int) -> None:
    """Each arm takes the free units that prefer it most over the arms still to come."""
    z, margins, turns, free = scores.z[first:end], scores.rows[2, first:end], scores.turns, end - first
    z[:] = -1
    for turn in range(len(turns)):
        k = turns[turn]
        place, count, cut = walk.cuts[s, k], walk.counts[s, k], np.inf
        if 0 < count < free:
            margins[:] = np.inf
            own = scores.shifted[k, first:end]
            for later in turns[turn + 1 :]:
                other = scores.shifted[later, first:end]
                for i in range(len(z)):
                    margins[i] = min(margins[i], own[i] - other[i] if z[i] < 0 else -np.inf)
            cut = cut_below(margins, count)
        # The second pass is for the last arm, and for equal scores at the cut: the counts must hold all the same.
        for anyone in (False, True):
            i = 0
            while place < walk.cuts[s, k + 1] and i < len(z):
                if z[i] < 0 and (anyone or margins[i] > cut):
                    z[i], walk.order[place] = k, first + i
                    place += 1
                i += 1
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
def fresh_scores(
    problem: ArmsProblem, chains: Chains, walk: ArmsWalk, scores: Scores, rng: np.random.Generator
) -> None:
    """The difference of two scores starts standard normal, as a two-arm score does."""
    walk.tallies[AGE] = 0
    draw_arm_counts(problem, chains, walk, rng)
    shuffled(scores.turns, len(scores.turns), rng)  # so that equal arms are exchangeable
    for k in range(len(scores.theta)):
        for s in range(len(walk.counts)):
            scores.shifts[s, k] = 0.0 if walk.counts[s, k] else _ABSENT
        for i in range(len(scores.z)):
            scores.theta[k, i] = 0.5**0.5 * rng.standard_normal()


def shown_scores(scores: Scores) -> Floats:
    """Units × arms; with two arms, the one score that a two-arm search has."""
    theta = scores.theta
    return theta[1] - theta[0] if len(theta) == 2 else theta.T
