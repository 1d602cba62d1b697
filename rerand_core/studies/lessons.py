"""The numbers behind the six lessons. All are computed by the real samplers, with fixed seeds."""

import math
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import t as student

from ..analysis import (
    EstimateLaw,
    Inference,
    acceptance_for_reduction,
    balance_table,
    randomization_test,
    reduction_bound,
    untreated_outcomes,
    variance_reduction,
)
from ..arrays import Floats, Ints
from ..design import Design, Purpose, Step, stream
from ..errors import ThresholdNotReached
from ..samplers import Brain, CompleteRandomization, LangevinGradient, Method, PairSwitching, RejectionSampling, relax
from .simulation import paper_setting

_COMPLETE = CompleteRandomization()
SMALL_TRIAL, LARGE_TRIAL, MOST_COVARIATES = 60, 300, 40


def _mean_differences(assignments: np.ndarray, x: Floats) -> Floats:
    """For equal arms."""
    return (2 * assignments - 1) @ x / (len(x) / 2)


class ChanceImbalance(NamedTuple):
    differences: pd.Series  # standardized, in one trial
    cutoff: float  # beyond it, a t-test calls a difference significant at 5%
    simulated: Floats  # the chance of at least one such difference among the first 1, 2, … covariates
    formula: Floats

    @property
    def differing(self) -> int:
        return int((self.differences.abs() > self.cutoff).sum())


def chance_imbalance(covariates: int, trial: int) -> ChanceImbalance:
    frame = paper_setting(SMALL_TRIAL, MOST_COVARIATES).frame
    design, x, half = Design(frame, method=_COMPLETE), frame.to_numpy(), SMALL_TRIAL / 2
    cutoff = float(student.ppf(0.975, SMALL_TRIAL - 2)) * math.sqrt(2 / half)
    gaps = _mean_differences(design.sample(4_000, seed=0).assignments, x)
    within = ((SMALL_TRIAL - 1) * x.var(axis=0, ddof=1) - half / 2 * gaps**2) / (SMALL_TRIAL - 2)
    some = np.logical_or.accumulate(np.abs(gaps) > cutoff * np.sqrt(within), axis=1)
    one_trial = balance_table(design, design.draw(seed=trial + 1).assignment)["smd"].iloc[:covariates]
    return ChanceImbalance(one_trial, cutoff, some.mean(axis=0), 1 - 0.95 ** np.arange(1, MOST_COVARIATES + 1))


class Region(NamedTuple):
    differences: Floats  # draws × 2
    distances: Floats
    threshold: float
    ellipse: Floats

    @property
    def accepted(self) -> float:
        return float(np.mean(self.distances <= self.threshold))


def _ellipse(design: Design) -> Floats:
    covariance = np.cov(design.model.covariates.matrix.T) * 4 / design.n_units
    angles = np.linspace(0, 2 * np.pi, 121)
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.cholesky(design.threshold * covariance).T


def acceptance_region(acceptance: float, correlation: float) -> Region:
    frame = paper_setting(100, 2, abs(correlation)).frame * [1, math.copysign(1, correlation)]
    design = Design(frame, method=_COMPLETE, acceptance=acceptance)
    pool = design.sample(2_000, seed=0)
    return Region(
        _mean_differences(pool.assignments, frame.to_numpy()), pool.distances, design.threshold, _ellipse(design)
    )


class Precision(NamedTuple):
    """Errors of the estimate, in standard errors of complete randomization."""

    complete: Floats
    balanced: Floats
    grid: Floats
    theory_density: Floats
    measured: float
    theory: float
    bound: float


@lru_cache(maxsize=16)
def _error_parts(covariates: int) -> tuple[Design, Floats, Floats]:
    """Each trial's error in the explained and in the unexplained part of an outcome of its own."""
    design, trials = Design(paper_setting(LARGE_TRIAL, covariates).frame), 4_000
    rng = stream(0, Purpose.SIMULATION, 1)
    # 50 outcomes take turns: one alone would be explained a little better or worse than was asked.
    parts = np.vstack([untreated_outcomes(design, share, 50, rng) for share in (1, 0)]).T

    def errors(method: Method) -> Floats:
        gaps = _mean_differences(design.with_method(method).sample(trials, seed=0).assignments, parts)
        return gaps.reshape(trials, 2, 50)[np.arange(trials), :, np.arange(trials) % 50] / math.sqrt(4 / LARGE_TRIAL)

    return design, errors(_COMPLETE), errors(design.method)


def precision_gained(r_squared: float, covariates: int) -> Precision:
    design, complete, balanced = _error_parts(covariates)
    mix, grid = np.sqrt([r_squared, 1 - r_squared]), np.linspace(-3.5, 3.5, 141)
    return Precision(
        complete=complete @ mix,
        balanced=balanced @ mix,
        grid=grid,
        theory_density=EstimateLaw(covariates, 0.01, r_squared).density(grid),
        measured=float(1 - np.mean((balanced @ mix) ** 2)),
        theory=variance_reduction(covariates, 0.01, r_squared),
        bound=reduction_bound(covariates, design.threshold, r_squared),
    )


class SearchCost(NamedTuple):
    dimensions: tuple[int, ...]
    iterations: dict[Method, list[float]]  # rejection's by formula; NaN where a search gave up
    paths: dict[Method, Floats]  # mean differences of two covariates, step by step
    ellipse: Floats


@lru_cache(maxsize=16)
def _costs(reduction: float, dimensions: tuple[int, ...]) -> dict[Method, list[float]]:
    searches = (PairSwitching(max_iterations=100_000), Brain(), LangevinGradient(max_iterations=1_000))
    costs: dict[Method, list[float]] = {method: [] for method in (RejectionSampling(), *searches)}
    for d in dimensions:
        acceptance = acceptance_for_reduction(d, reduction)
        design = Design(paper_setting(500, d).frame, acceptance=acceptance)
        costs[RejectionSampling()].append(1 / acceptance)
        for method in searches:
            try:
                costs[method].append(max(1, design.with_method(method).sample(20, seed=0).iterations.mean()))
            except ThresholdNotReached:
                costs[method].append(math.nan)
    return costs


def search_cost(reduction: float, trial: int) -> SearchCost:
    dimensions, frame = (2, 5, 10, 20, 35, 50), paper_setting(100, 2, 0.5).frame
    design, costs = Design(frame, acceptance=0.03), _costs(reduction, dimensions)
    paths = {
        method: _mean_differences(
            np.array([step.assignment for step in design.with_method(method).watch(seed=trial + 11)]), frame.to_numpy()
        )
        for method in costs
    }
    return SearchCost(dimensions, costs, paths, _ellipse(design))


LGR_PRESETS = {
    "Defaults": (LangevinGradient(), 0.001),
    "Too hot": (LangevinGradient(temperature=30), 0.001),
    "Too small a step": (LangevinGradient(learning_rate=0.001), 0.001),
    "Stall": (LangevinGradient(), 1e-10),
}
LGR_STEPS = 100


class LangevinStep(NamedTuple):
    chain: tuple[Step, ...]  # all of it, up to LGR_STEPS
    place: int
    threshold: float
    scores: Floats
    assignment: Ints
    soft: Floats
    drift: Floats  # the gradient's part of the move to the next step; zero after the last
    noise: Floats


def preset_design(preset: str) -> Design:
    method, acceptance = LGR_PRESETS[preset]
    return Design(paper_setting(200, 10).frame, method=method, acceptance=acceptance)


def inside_langevin(preset: str, step: int) -> LangevinStep:
    design, method = preset_design(preset), LGR_PRESETS[preset][0]
    chain = tuple(islice(design.watch(seed=1), LGR_STEPS + 1))
    place = min(step, len(chain), LGR_STEPS) - 1
    here = chain[place]
    scores = np.asarray(here.scores)
    soft, _, gradient = relax(design.model.problem, scores, here.assignment.astype(np.int8), method.temperature)
    drift = noise = np.zeros_like(scores)
    if not here.accepted:
        drift = -method.learning_rate * gradient
        noise = np.asarray(chain[place + 1].scores) - scores - drift
    return LangevinStep(chain[:LGR_STEPS], place, design.threshold, scores, here.assignment, soft, drift, noise)


class TwoAnalyses(NamedTuple):
    as_designed: Inference
    ignoring_design: Inference
    effect: float


def analyse_both_ways(draws: int, r_squared: float) -> TwoAnalyses:
    """Rejection sampling draws one after another, so more draws add to the same ones."""
    design, effect = Design(paper_setting(100, 4).frame, method=RejectionSampling()), 0.3
    z = design.draw(seed=1).assignment
    y = untreated_outcomes(design, r_squared, 1, stream(0, Purpose.SIMULATION, 1))[0] + effect * z
    right, wrong = (randomization_test(d, z, y, draws=draws, seed=1) for d in (design, design.with_method(_COMPLETE)))
    return TwoAnalyses(right, wrong, effect)
