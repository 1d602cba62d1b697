"""The rule by which one wave is drawn, whatever the earlier waves' arms turn out to be."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from scipy.stats import ncx2

from ...arrays import Arms, Floats, Ints
from ...samplers import (
    WHOLE,
    AnyProblem,
    ArmsProblem,
    Method,
    RejectionSampling,
    Rerandomization,
    acceptance_limit,
    earlier_imbalance,
    wave_quotas,
)
from ..acceptance.criterion import Criterion
from ..acceptance.enumeration import log_arrangements
from ..acceptance.threshold import ChanceLaw
from ..units.structure import Structure

# All of these are part of what a wave's seed means.
_SMALL_WAVE = 10_000  # with fewer assignments than this, a threshold is often out of reach
_MOST_TRIES, _FEWEST_ITERATIONS, _FEWEST_ACCEPTED = 10_000, 200, 10
_ROOTS = np.sinh(np.linspace(0, math.asinh(100), 64))  # of the non-centrality
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


@dataclass(frozen=True, eq=False)
class Opening:
    """A first wave that was an ordinary design."""

    fresh_rows: Ints
    problem: AnyProblem
    log_choices: float

    def search(self, method: Method, by_row: Arms) -> tuple[Method, AnyProblem]:
        return method, self.problem


@lru_cache(maxsize=64)
def _quantile_gaps(acceptance: float, degrees: float) -> Floats:
    """√quantile − √non-centrality: smooth and bounded, so that it interpolates well."""
    return np.sqrt(ncx2.ppf(acceptance, degrees, _ROOTS**2)) - _ROOTS


@dataclass(frozen=True, eq=False)
class Stage:
    """Units are known by their first rows, which later waves never move."""

    fresh_rows: Ints
    earlier_rows: Ints
    earlier_w: Floats  # r × earlier units
    spans: Ints  # for each stratum with newcomers, where its earlier units start and end
    shares: Floats
    template: ArmsProblem  # the newcomers alone; its quotas, offsets and limits are filled in for each chain
    law: ChanceLaw
    acceptance: float
    log_ways: float  # of arranging the newcomers within their strata
    log_roundings: float
    threshold: float | None  # a first wave has the design's own

    @cached_property
    def _spreads(self) -> Floats:
        """For each stratum, what a count of c adds to the variance, over c·(m − c)."""
        bounds, sizes = self.template.bounds, np.diff(self.template.bounds)
        squares = np.add.reduceat(np.square(self.template.w).sum(axis=1), bounds[:-1])
        return squares / (sizes * np.maximum(sizes - 1, 1))

    def _variance(self, expected: Floats) -> Floats:
        """The wave's own share of M by chance, for each degree of freedom."""
        sizes = np.diff(self.template.bounds)[:, None]
        return (expected * (sizes - expected)) @ self.template.weights @ self._spreads / self.law.degrees

    @cached_property
    def _planned_variance(self) -> float:
        return float(self._variance(np.outer(np.diff(self.template.bounds), self.shares)))

    @cached_property
    def candidates(self) -> int | None:
        """How many a small wave takes the best of; None for a wave that searches."""
        if self.log_ways >= math.log(_SMALL_WAVE) and self._planned_variance > 1e-12:
            return None
        ways = round(math.exp(min(self.log_ways + self.log_roundings, 20)))
        return min(math.ceil(1 / self.acceptance), max(2, math.ceil(ways / 4)), _MOST_TRIES)

    @property
    def log_choices(self) -> float:
        """Roughly, the log of the number of assignments that the wave leaves open."""
        kept = 1 / self.candidates if self.candidates else self.acceptance
        return max(self.log_ways + self.log_roundings + math.log(kept), math.log(len(self.shares)) / 2)

    def search(self, method: Method, by_row: Arms) -> tuple[Method, AnyProblem]:
        """The method with this wave's budget, and a case for each chain's earlier arms (chains × rows)."""
        template, z = self.template, by_row.take(self.earlier_rows, axis=1)
        offsets = np.empty((len(z), template.n_arms, template.rank))
        quotas = np.empty((len(z), len(self.spans), template.n_arms), np.int64)
        earlier_imbalance(z, self.earlier_w, offsets)
        wave_quotas(z, self.spans, np.diff(template.bounds), self.shares, quotas)
        problem = template._replace(quotas=quotas, offsets=offsets)
        if not method.balances or self.acceptance == 1 or not template.n:
            return RejectionSampling(max_iterations=1), problem
        if self.candidates:
            return RejectionSampling(max_iterations=self.candidates), problem.with_limit(-1.0)
        # The gradient is divided by this, so that the tuning means the same in a wave of any size.
        top_variance = template.top_variance * self._planned_variance / self.law.scale
        problem = problem._replace(limits=self._limits(problem), top_variance=top_variance)
        return self._budgeted(method, problem), problem

    def _limits(self, problem: ArmsProblem) -> Floats:
        if self.threshold is not None:
            return np.array([acceptance_limit(self.threshold)])
        expected = problem.quotas / WHOLE
        centre = np.square(problem.offsets + expected.mT @ problem.means).sum(axis=2) @ problem.weights
        variance = np.maximum(self._variance(expected), 1e-9 * self._planned_variance)
        acceptance = max(self.acceptance, _FEWEST_ACCEPTED * math.exp(-self.log_ways))
        root = np.sqrt(centre / variance)
        return variance * np.square(root + np.interp(root, _ROOTS, _quantile_gaps(acceptance, self.law.degrees)))

    def _budgeted(self, method: Method, problem: ArmsProblem) -> Method:
        """The work in which rejection would find ten acceptable assignments. A test repeats it thousands of times."""
        if not isinstance(method, Rerandomization) or method.max_iterations:
            return method
        tries = min(math.ceil(_FEWEST_ACCEPTED / self.acceptance), _MOST_TRIES)
        work = tries * RejectionSampling().iteration_cost(problem)
        return replace(method, max_iterations=max(_FEWEST_ITERATIONS, work // method.iteration_cost(problem)))


def build_stage(
    structure: Structure, criterion: Criterion, earlier_rows: int, acceptance: float | None, threshold: float
) -> Stage:
    """The wave of all rows from `earlier_rows` on. A fixed threshold stands for the acceptance that it implies."""
    fresh, strata, w = structure.first_row >= earlier_rows, structure.stratum_of_unit, criterion.w
    present, sizes = np.unique(strata[fresh], return_counts=True)
    bounds = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
    means = np.add.reduceat(w[fresh], bounds[:-1]) / sizes[:, None]
    law, arms = ChanceLaw.of(criterion.variances, structure.n_arms), structure.arms
    kinds, repeats = np.unique(sizes, return_counts=True)
    uneven = repeats[np.abs(np.outer(kinds, arms.shares) % 1 - 0.5).min(axis=1) < 0.5 - 1e-9].sum()
    return Stage(
        fresh_rows=structure.first_row[fresh],
        earlier_rows=structure.first_row[~fresh],
        earlier_w=np.ascontiguousarray(w[~fresh].T),
        spans=np.column_stack([np.searchsorted(strata[~fresh], present, side) for side in _SIDES]),
        shares=structure.shares,
        template=ArmsProblem(
            w=w[fresh] - np.repeat(means, sizes, axis=0),
            means=means,
            bounds=bounds,
            weights=structure.weights,
            quotas=np.zeros((0, 0, 0), np.int64),
            whole=WHOLE,
            offsets=np.zeros((0, 0, 0)),
            limits=np.array([math.inf]),
            top_variance=criterion.top_variance,
            settles=True,
        ),
        law=law,
        acceptance=acceptance or law.acceptance(threshold),
        log_ways=sum(count * log_arrangements(arms.sizes(int(m))) for m, count in zip(kinds, repeats, strict=True)),
        log_roundings=log_arrangements(arms.sizes(int(uneven))),
        threshold=None if earlier_rows else threshold,
    )
