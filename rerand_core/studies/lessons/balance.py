"""Lessons on balance: how chance upsets it, how it is judged, what it buys, and how it is analysed."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from ...analysis import Inference, randomization_test
from ...analysis.planning import EstimateLaw, reduction_bound, untreated_outcomes, variance_reduction
from ...arrays import Floats, Ints, Mask
from ...design import Design, Purpose, stream
from ...samplers import CompleteRandomization, Method, RejectionSampling
from ..margins import margin_of_mean
from ..simulation import paper_setting

_COMPLETE = CompleteRandomization()
_EFFECT = 0.3
SMALL_TRIAL, LARGE_TRIAL, MOST_COVARIATES, SHUFFLES_SHOWN = 60, 300, 40, 200
REGION_DRAWS, PRECISION_TRIALS = 2_000, 4_000
_FEWEST_MEASURED = 30  # a variance from fewer trials is mostly noise


def mean_differences(assignments: np.ndarray, x: Floats) -> Floats:
    """For equal arms."""
    return (2 * assignments - 1) @ x / (len(x) / 2)


class ChanceImbalance(NamedTuple):
    shuffle: int  # the number of the latest
    first_covariate: Floats  # by person
    assignment: Ints  # of the latest shuffle
    differences: Floats  # standardized; the shuffles shown × covariates, the latest last
    cutoff: float  # beyond it, a t-test calls a difference significant at 5%

    @property
    def differing(self) -> Ints:
        """How many covariates differ, in each shuffle shown."""
        return (np.abs(self.differences) > self.cutoff).sum(axis=1)

    @property
    def formula(self) -> float:
        """The chance that at least one does."""
        return 1 - 0.95 ** self.differences.shape[1]


@cache
def _small_trial() -> Design:
    return Design(paper_setting(SMALL_TRIAL, MOST_COVARIATES).frame, method=_COMPLETE)


@lru_cache(maxsize=10 * SHUFFLES_SHOWN)
def _shuffle(number: int) -> Ints:
    return _small_trial().draw(seed=number + 1).assignment


def chance_imbalance(covariates: int, shuffle: int) -> ChanceImbalance:
    x, half = _small_trial().model.frame.to_numpy()[:, :covariates], SMALL_TRIAL / 2
    z = np.array([_shuffle(number) for number in range(max(1, shuffle - SHUFFLES_SHOWN + 1), shuffle + 1)])
    gaps = mean_differences(z, x)
    within = ((SMALL_TRIAL - 1) * x.var(axis=0, ddof=1) - half / 2 * gaps**2) / (SMALL_TRIAL - 2)
    cutoff = float(student.ppf(0.975, SMALL_TRIAL - 2)) * math.sqrt(2 / half)
    return ChanceImbalance(shuffle, x[:, 0], z[-1], gaps / np.sqrt(within), cutoff)


class Region(NamedTuple):
    differences: Floats  # draws × 2
    distances: Floats
    threshold: float
    ellipse: Floats

    @property
    def inside(self) -> Mask:
        return self.distances <= self.threshold

    @property
    def accepted(self) -> float:
        return float(np.mean(self.inside))

    def first(self, draws: int) -> "Region":
        return self._replace(differences=self.differences[:draws], distances=self.distances[:draws])


def _ellipse(design: Design) -> Floats:
    """The mean differences of two covariates at which M is the threshold."""
    covariance = np.cov(design.model.covariates.matrix.T) * 4 / design.n_units
    angles = np.linspace(0, 2 * np.pi, 121)
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.cholesky(design.threshold * covariance).T


@lru_cache(maxsize=32)
def acceptance_region(acceptance: float, correlation: float) -> Region:
    frame = paper_setting(100, 2, abs(correlation)).frame * [1, math.copysign(1, correlation)]
    design = Design(frame, method=_COMPLETE, acceptance=acceptance)
    # Shuffled by NumPy: the Start page shows this, and must not wait for a sampler to compile.
    z = np.random.default_rng(0).permuted(np.tile(np.arange(len(frame)) % 2, (REGION_DRAWS, 1)), axis=1)
    return Region(mean_differences(z, frame.to_numpy()), design.model.distances(z), design.threshold, _ellipse(design))


class Precision(NamedTuple):
    """Errors of the estimate, in standard errors of complete randomization."""

    complete: Floats
    balanced: Floats
    grid: Floats
    theory_density: Floats
    theory: float
    bound: float

    def first(self, trials: int) -> "Precision":
        return self._replace(complete=self.complete[:trials], balanced=self.balanced[:trials])

    @property
    def measurable(self) -> bool:
        return len(self.balanced) >= _FEWEST_MEASURED

    @property
    def measured(self) -> float:
        """The share of the variance that balance removed."""
        return float(1 - np.mean(self.balanced**2) / np.mean(self.complete**2))

    @property
    def margin(self) -> float:
        """Of `measured`, by the delta method for a ratio of paired means."""
        residuals = self.balanced**2 - (1 - self.measured) * self.complete**2
        return margin_of_mean(residuals) / float(np.mean(self.complete**2))


@lru_cache(maxsize=16)
def _error_parts(covariates: int) -> tuple[Design, Floats, Floats, Floats]:
    """Each trial's error in the outcome's explained part, by chance and under LGR, and in its unexplained part."""
    design, trials = Design(paper_setting(LARGE_TRIAL, covariates).frame), PRECISION_TRIALS
    rng = stream(0, Purpose.SIMULATION, 1)
    outcomes = untreated_outcomes(design, 1, 50, rng).T  # they take turns, so that no one direction decides

    def errors(method: Method) -> Floats:
        gaps = mean_differences(design.with_method(method).sample(trials, seed=0).assignments, outcomes)
        return gaps[np.arange(trials), np.arange(trials) % 50] / math.sqrt(4 / LARGE_TRIAL)

    # Fresh normal noise gives a standard normal error under any assignment. The two designs share it,
    # so that luck in the noise cannot pass for a gain.
    return design, errors(_COMPLETE), errors(design.method), rng.standard_normal(trials)


def precision_gained(r_squared: float, covariates: int) -> Precision:
    design, complete, balanced, noise = _error_parts(covariates)
    explained, unexplained = np.sqrt([r_squared, 1 - r_squared])
    grid = np.linspace(-3.5, 3.5, 141)
    return Precision(
        complete=explained * complete + unexplained * noise,
        balanced=explained * balanced + unexplained * noise,
        grid=grid,
        theory_density=EstimateLaw(covariates, 0.01, r_squared).density(grid),
        theory=variance_reduction(covariates, 0.01, r_squared),
        bound=reduction_bound(covariates, design.threshold, r_squared),
    )


class TwoAnalyses(NamedTuple):
    as_designed: Inference
    ignoring_design: Inference
    effect: float


def in_the_tails(result: Inference) -> np.ndarray:
    """Which reference draws are at least as far from zero as the trial's own result."""
    return np.abs(result.null_distribution) >= abs(result.observed)


@lru_cache(maxsize=32)
def _analysed_trial(r_squared: float) -> tuple[Design, Ints, Floats]:
    design = Design(paper_setting(100, 4).frame, method=RejectionSampling())
    z = design.draw(seed=1).assignment
    return design, z, untreated_outcomes(design, r_squared, 1, stream(0, Purpose.SIMULATION, 1))[0] + _EFFECT * z


def analyse_both_ways(draws: int, r_squared: float) -> TwoAnalyses:
    """Rejection sampling draws one after another, so more draws add to the same ones."""
    design, z, y = _analysed_trial(r_squared)
    right, wrong = (randomization_test(d, z, y, draws=draws, seed=1) for d in (design, design.with_method(_COMPLETE)))
    return TwoAnalyses(right, wrong, _EFFECT)
