"""Count and list every assignment of a small design."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.special import gammaln

from ..arrays import Arms, Floats, Ints
from ..samplers import Problem

MAX_ASSIGNMENTS = 1_100_000
_MAX_CELLS = 200_000_000
_BLOCK_CELLS = 2**19


def _log_choose(n: Ints | int, k: Ints | int) -> float:
    return float(np.sum(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)))


def log_roundings(problem: Problem) -> float:
    """Log of the number of ways to choose the strata that round up."""
    return _log_choose(int(np.count_nonzero(problem.remainders)), int(problem.remainders.sum()) // problem.n)


def typical_counts(problem: Problem) -> Ints:
    """Treated counts when the strata with the largest remainders round up."""
    counts = problem.floors.copy()
    counts[np.argsort(-problem.remainders, kind="stable")[: problem.n_treated - counts.sum()]] += 1
    return counts


def log_assignments(problem: Problem) -> float:
    """Log of the number of assignments; approximate if strata round in unequal ways."""
    return _log_choose(np.diff(problem.bounds), typical_counts(problem)) + log_roundings(problem)


def _equally_likely(problem: Problem) -> bool:
    uneven = problem.remainders > 0
    return 2 * problem.n_treated == problem.n or len(np.unique(np.diff(problem.bounds)[uneven])) <= 1


def enumerable(problem: Problem) -> bool:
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


def _with_counts(sizes: list[int], counts: list[int]) -> Iterator[Arms]:
    ways = [math.comb(size, count) for size, count in zip(sizes, counts, strict=True)]
    total, step = math.prod(ways), max(1, _BLOCK_CELLS // sum(sizes))
    for start in range(0, total, step):
        ranks, parts = np.arange(start, min(total, start + step)), []
        for size, count, radix in zip(sizes, counts, ways, strict=True):
            ranks, digit = np.divmod(ranks, radix)
            parts.append(_unrank(digit, size, count))
        yield np.hstack(parts)


def all_assignments(problem: Problem) -> Iterator[tuple[Arms, Floats]]:
    """Every assignment of an `enumerable` problem and its distance, in blocks."""
    spare = problem.n_treated - int(problem.floors.sum())
    for rounded_up in combinations(np.flatnonzero(problem.remainders), spare):
        counts = problem.floors.copy()
        counts[list(rounded_up)] += 1
        for block in _with_counts(np.diff(problem.bounds).tolist(), counts.tolist()):
            yield block, np.square(block @ problem.w).sum(axis=1)
