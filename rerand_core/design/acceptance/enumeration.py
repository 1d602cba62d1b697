"""Count and list every assignment of a small design."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.special import gammaln

from ...arrays import Arms, Floats, Ints
from ...samplers import AnyProblem

MAX_ASSIGNMENTS = 1_100_000
_MAX_CELLS = 200_000_000
_BLOCK_CELLS = 2**19


def _log_choose(n: Ints | int, k: Ints | int) -> float:
    return float(np.sum(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)))


def log_arrangements(counts: np.ndarray) -> float:
    """Log of the number of assignments with these counts, which are by arm, or strata × arms."""
    return float(np.sum(gammaln(counts.sum(axis=-1) + 1)) - np.sum(gammaln(counts + 1)))


def _spare_seats(problem: AnyProblem) -> Ints:
    """For each arm, the number of strata that round up."""
    return problem.count_table()[1].sum(axis=0) // problem.n


def log_roundings(problem: AnyProblem) -> float:
    """Log of the number of ways to choose the strata that round up; rough with more than two arms."""
    uneven = np.count_nonzero(problem.count_table()[1], axis=0)
    return _log_choose(uneven, _spare_seats(problem)) * (problem.n_arms - 1) / problem.n_arms


def _rounded_up(floors: Ints, rests: Ints, treated: Sequence[int] | Ints) -> Ints:
    """Two arms' counts when these strata treat one more, and the other uneven strata one fewer."""
    counts = floors.copy()
    counts[:, 0] += rests[:, 0] > 0
    counts[list(treated), :2] += (-1, 1)
    return counts


def log_assignments(problem: AnyProblem) -> float:
    """Log of the number of assignments; approximate if strata round in unequal ways."""
    floors, rests = problem.count_table()
    typical: np.ndarray = floors + rests / problem.n
    if problem.n_arms == 2:
        typical = _rounded_up(floors, rests, np.argsort(-rests[:, 1], kind="stable")[: _spare_seats(problem)[1]])
    return log_arrangements(typical) + log_roundings(problem)


def _equally_likely(problem: AnyProblem) -> bool:
    floors, rests = problem.count_table()
    uneven = rests.any(axis=1)
    if problem.n_arms > 2:
        return not uneven.any()
    halves = 2 * (floors[:, 1].sum() + _spare_seats(problem)[1]) == problem.n
    return bool(halves) or len(np.unique(np.diff(problem.bounds)[uneven])) <= 1


def enumerable(problem: AnyProblem) -> bool:
    """Whether the assignments are few enough to list, and equally likely under complete randomization."""
    most = min(MAX_ASSIGNMENTS, _MAX_CELLS / problem.n)
    few = log_assignments(problem) <= math.log(most) and log_roundings(problem) <= math.log(200)
    return few and _equally_likely(problem)


def _unrank(ranks: Ints, size: int, treated: int) -> Arms:
    """The subsets with these ranks, as rows of 0 and 1."""
    if 2 * treated > size:
        return 1 - _unrank(ranks, size, size - treated)
    rows = np.zeros((len(ranks), size), np.int8)
    for k in range(treated, 0, -1):
        starts = np.array([math.comb(unit, k) for unit in range(size)])
        unit = np.searchsorted(starts, ranks, side="right") - 1
        rows[np.arange(len(ranks)), unit] = 1
        ranks = ranks - starts[unit]
    return rows


def _with_counts(counts: Ints) -> Iterator[Arms]:
    """Each rank names, stratum by stratum and arm by arm, a subset of the units that are still free."""
    sizes = counts.sum(axis=1).tolist()
    total, step = round(math.exp(log_arrangements(counts))), max(1, _BLOCK_CELLS // sum(sizes))
    for start in range(0, total, step):
        ranks, parts = np.arange(start, min(total, start + step)), []
        for free, by_arm in zip(sizes, counts.tolist(), strict=True):
            part = np.zeros((len(ranks), free), np.int8)
            for arm, count in enumerate(by_arm[1:], start=1):
                ranks, digit = np.divmod(ranks, math.comb(free, count))
                chosen = arm * _unrank(digit, free, count)
                if arm == 1:
                    part = chosen
                else:
                    part[part == 0] = chosen.ravel()
                free -= count
            parts.append(part)
        yield np.hstack(parts)


def all_assignments(problem: AnyProblem) -> Iterator[tuple[Arms, Floats]]:
    """Every assignment of an `enumerable` problem and its distance, in blocks."""
    floors, rests = problem.count_table()
    for treated in combinations(np.flatnonzero(rests[:, 1]), _spare_seats(problem)[1]):
        for block in _with_counts(_rounded_up(floors, rests, treated)):
            yield block, problem.distances(block)
