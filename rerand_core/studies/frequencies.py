"""How evenly each method draws from a set of acceptable assignments small enough to list."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import binom, chisquare

from ..arrays import Floats, Ints
from ..design import Design, Draws, Purpose, all_assignments, enumerable
from ..errors import InputError
from ..runtime import Progress
from ..samplers import Chains, Method
from .simulation import paper_setting


@dataclass(frozen=True, eq=False)
class Frequencies:
    """How often one method drew each acceptable assignment, from the best balanced to the worst."""

    method: Method
    counts: Ints = field(repr=False)
    distances: Floats = field(repr=False)

    @property
    def distance_from_uniform(self) -> float:
        """Total variation: the share of draws that would have to move."""
        return float(np.abs(self.counts / self.counts.sum() - 1 / len(self.counts)).sum() / 2)

    @property
    def noise_floor(self) -> float:
        """That distance's mean for an exactly uniform sampler, by de Moivre's mean absolute deviation."""
        draws, chance = int(self.counts.sum()), 1 / len(self.counts)
        above = int(draws * chance) + 1
        return float(above * (1 - chance) * binom.pmf(above, draws, chance) / (draws * chance))

    @property
    def chance_range(self) -> tuple[float, float]:
        """Under a uniform sampler, 95% of the counts lie between these multiples of their mean."""
        low, high = np.array(binom.interval(0.95, self.counts.sum(), 1 / len(self.counts))) / self.counts.mean()
        return float(low), float(high)

    @property
    def p_value(self) -> float:
        """Of Pearson's goodness-of-fit test for uniformity."""
        return float(chisquare(self.counts).pvalue)


def small_design(n: int = 16, d: int = 4, acceptance: float = 0.1, arms: int = 2) -> Design:
    """Normal covariates for so few units that every assignment can be listed."""
    return Design(paper_setting(n, d).frame, arms=arms, acceptance=acceptance)


def _codes(powers: Ints, chains: Chains) -> Ints:
    return chains.assignments @ powers


def uniformity(
    design: Design,
    methods: Sequence[Method],
    *,
    draws: int = 100_000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[list[Frequencies]]:
    """Count how often each method draws each acceptable assignment.

    Parameters
    ----------
    design : Design
        Small enough to list: at most 22 units in two arms.
    methods : sequence of Method
        Those that ignore the threshold are skipped.
    draws, seed : int
    executor : concurrent.futures.Executor, optional
        Default: a thread for each core.
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Yields
    ------
    list of Frequencies
        Of the methods that have ended so far.
    """
    problem, methods = design.model.problem, [method for method in methods if method.balances]
    if problem.n_arms**problem.n > 2**62 or not enumerable(problem):
        raise InputError("This design has too many assignments to list. Use fewer units: at most 22 in two arms.")
    if not methods:
        raise InputError("Choose at least one method that balances.")
    powers = problem.n_arms ** np.arange(problem.n, dtype=np.int64)
    blocks = [(z[m <= problem.limit] @ powers, m[m <= problem.limit]) for z, m in all_assignments(problem)]
    codes, distances = (np.concatenate(part) for part in zip(*blocks, strict=True))
    if len(codes) < 2:
        raise InputError("No assignments are acceptable here. Raise the acceptance probability or add units.")
    by_code, by_distance, results = np.argsort(codes), np.argsort(distances), []
    for place, method in enumerate(methods):

        def report(done: int, _: int, before: int = place * draws) -> None:
            if progress is not None:
                progress(before + done, draws * len(methods))

        drawn = Draws(method, problem, seed, Purpose.POOL, partial(_codes, powers)).blocks(draws, report, executor)
        found = by_code[np.searchsorted(codes, np.concatenate(list(drawn)), sorter=by_code)]
        results.append(
            Frequencies(method, np.bincount(found, minlength=len(codes))[by_distance], distances[by_distance])
        )
        yield list(results)


def uniformity_table(results: Sequence[Frequencies]) -> pd.DataFrame:
    """One row a method: its distance from uniform, the noise floor, and the test of fit."""
    rows = [
        (r.method.short_label, len(r.counts), r.counts.sum(), r.distance_from_uniform, r.noise_floor, r.p_value)
        for r in results
    ]
    return pd.DataFrame(
        rows, columns=["method", "assignments", "draws", "distance_from_uniform", "noise_floor", "p_value"]
    )


def frequency_table(results: Sequence[Frequencies]) -> pd.DataFrame:
    """One row an acceptable assignment: its M, and each method's count."""
    return pd.DataFrame({"distance": results[0].distances} | {r.method.short_label: r.counts for r in results})
