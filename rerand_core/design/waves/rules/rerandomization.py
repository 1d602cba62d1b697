"""Sequential rerandomization: a wave is drawn to balance everyone so far, with the earlier arms fixed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from scipy.stats import ncx2

from ....arrays import Arms, Floats, Ints
from ....errors import listing
from ....samplers import (
    WHOLE,
    AnyProblem,
    ArmsProblem,
    CompleteRandomization,
    Method,
    RejectionSampling,
    Rerandomization,
    acceptance_limit,
    earlier_imbalance,
    wave_quotas,
)
from ...acceptance.enumeration import log_arrangements
from ...acceptance.threshold import ChanceLaw
from ...inputs import in_slots
from ...units.arms import ArmPlan
from ..register import Register
from .rule import Stage, Terms, WaveRule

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
    has_threshold: bool = True

    def search(self, method: Method, by_row: Arms) -> tuple[Method, AnyProblem]:
        return method, self.problem

    def refusal(self, by_row: Arms) -> str | None:
        return None


@lru_cache(maxsize=64)
def _quantile_gaps(acceptance: float, degrees: float) -> Floats:
    """√quantile − √non-centrality: smooth and bounded, so that it interpolates well."""
    return np.sqrt(ncx2.ppf(acceptance, degrees, _ROOTS**2)) - _ROOTS


@dataclass(frozen=True, eq=False)
class Rerandomized:
    """Units are known by their first rows, which later waves never move."""

    fresh_rows: Ints
    earlier_rows: Ints
    earlier_w: Floats  # r × earlier units
    spans: Ints  # for each stratum with newcomers, where its earlier units start and end
    shares: Floats
    template: ArmsProblem  # the newcomers alone; its quotas, offsets and limits are filled in for each chain
    law: ChanceLaw
    acceptance: float  # as stated. It sets the work that a wave may take
    strictness: float  # the acceptance that sets the threshold: lower than the stated one for slots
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
    def has_threshold(self) -> bool:
        return not self.candidates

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

    def refusal(self, by_row: Arms) -> str | None:
        """A wave may end above its threshold, so only its counts can be checked."""
        problem = self.search(CompleteRandomization(), by_row[None])[1]
        floors, rests = problem.count_table()
        counts = np.zeros_like(floors)
        np.add.at(counts, (np.repeat(np.arange(len(floors)), np.diff(problem.bounds)), by_row[self.fresh_rows]), 1)
        if ((counts < floors) | (counts > floors + (rests > 0))).any():
            sizes = listing((f"{size:,}" for size in counts.sum(axis=0)), most=problem.n_arms)
            return f"its last wave cannot have arms of {sizes} as they lie in the strata"
        return None

    def _limits(self, problem: ArmsProblem) -> Floats:
        if self.threshold is not None:
            return np.array([acceptance_limit(self.threshold)])
        expected = problem.quotas / WHOLE
        centre = np.square(problem.offsets + expected.mT @ problem.means).sum(axis=2) @ problem.weights
        variance = np.maximum(self._variance(expected), 1e-9 * self._planned_variance)
        acceptance = max(self.strictness, _FEWEST_ACCEPTED * math.exp(-self.log_ways))
        root = np.sqrt(centre / variance)
        return variance * np.square(root + np.interp(root, _ROOTS, _quantile_gaps(acceptance, self.law.degrees)))

    def _budgeted(self, method: Method, problem: ArmsProblem) -> Method:
        """The work in which rejection would find ten acceptable assignments. A test repeats it thousands of times."""
        if not isinstance(method, Rerandomization) or method.max_iterations:
            return method
        tries = min(math.ceil(_FEWEST_ACCEPTED / self.acceptance), _MOST_TRIES)
        work = tries * RejectionSampling().iteration_cost(problem)
        return replace(method, max_iterations=max(_FEWEST_ITERATIONS, work // method.iteration_cost(problem)))


def _log_ways(sizes: Ints, arms: ArmPlan) -> float:
    """Of arranging newcomers within their strata, which hold these numbers of them."""
    kinds, repeats = np.unique(sizes, return_counts=True)
    return sum(count * log_arrangements(arms.sizes(int(size))) for size, count in zip(kinds, repeats, strict=True))


def searches(register: Register, terms: Terms) -> bool:
    """Whether the last wave has so many assignments that the design's method searches them."""
    structure, _, criterion, rows = register.counted
    arms = terms.slots.structure(structure).arms if terms.slots else structure.arms
    sizes = np.unique(structure.stratum_of_unit[rows >= register.start], return_counts=True)[1]
    return criterion.rank > 0 and _log_ways(sizes, arms) >= math.log(_SMALL_WAVE)


def acceptances(register: Register, terms: Terms) -> tuple[ChanceLaw, float, float]:
    """The law of the M that is searched, the stated acceptance probability, and the one that sets the threshold.

    A fixed threshold stands for the acceptance that it implies.
    """
    variances, n_arms = register.counted.criterion.variances, len(register.arms.ratio)
    law = ChanceLaw.of(variances, terms.slots.count if terms.slots else n_arms)
    if terms.acceptance is None:
        return law, law.acceptance(terms.threshold), law.acceptance(terms.threshold)
    if terms.slots is None:
        return law, terms.acceptance, terms.acceptance
    arms_law = ChanceLaw.of(variances, n_arms)
    return law, terms.acceptance, law.acceptance(law.matching(arms_law, arms_law.threshold(terms.acceptance)))


def rerandomized(register: Register, terms: Terms) -> Rerandomized:
    structure, _, criterion, rows = register.counted
    structure, criterion = in_slots(structure, criterion, terms.slots)
    fresh, strata, w, arms = rows >= register.start, structure.stratum_of_unit, criterion.w, structure.arms
    present, sizes = np.unique(strata[fresh], return_counts=True)
    bounds = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
    means = np.add.reduceat(w[fresh], bounds[:-1]) / sizes[:, None]
    law, acceptance, strictness = acceptances(register, terms)
    uneven = np.count_nonzero(np.abs(np.outer(sizes, arms.shares) % 1 - 0.5).min(axis=1) < 0.5 - 1e-9)
    return Rerandomized(
        fresh_rows=rows[fresh],
        earlier_rows=rows[~fresh],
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
        acceptance=acceptance,
        strictness=strictness,
        log_ways=_log_ways(sizes, arms),
        log_roundings=log_arrangements(arms.sizes(int(uneven))),
        threshold=terms.threshold if len(register.ends) == 1 else None,
    )


@dataclass(frozen=True, kw_only=True)
class SequentialRerandomization(WaveRule):
    """The rule of a design that names none. A small wave takes the best of a few random candidates."""

    key = "rerandomization"
    label = "Rerandomization, wave by wave"
    summary = "Each wave is drawn to balance everyone so far. Best when people join in groups."
    source = "Zhou and others, 2018"

    def stage(self, register: Register, terms: Terms) -> Stage:
        return rerandomized(register, terms)
