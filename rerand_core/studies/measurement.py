"""One method's timed blocks of draws, and the figures that follow from them."""

import math
import sys
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..design import Design, Purpose, centre_within, heartbeat_stride, stream, unit_spreads, warm_up
from ..runtime import Heartbeat, single_threaded_blas
from ..samplers import ACCEPTED, SPENT, AnyProblem, CompleteRandomization, Method, new_chains
from .margins import NORMAL_95, margin_of_mean, margin_of_sd, median_interval

RUNNING, DONE, OUT_OF_BUDGET, OUT_OF_TIME = "running", "done", "spent its budget", "out of time"
OUT_OF_REACH = "out of reach"

# Processor time ignores other visitors' work, but Windows counts it in 16 ms steps.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time
_FIGURES = (
    *("ms_per_draw", "ms_low", "ms_high", "mean_iterations", "iterations_margin"),
    *("median_iterations", "median_low", "median_high", "mean_distance", "distance_margin"),
    *("variance_reduction", "reduction_margin"),
)
_ESTIMATES = ("bias", "bias_margin", "sd", "sd_margin")


def varying_covariates(design: Design) -> tuple[list[str], Floats]:
    """The covariates that vary, scaled so that each one's imbalance has variance 1 by chance."""
    matrix = design.model.covariates.matrix
    x = centre_within(matrix, design.model.structure.bounds)
    spread = np.linalg.norm(x * unit_spreads(design.model.structure)[:, None], axis=0)
    varies = spread > 1e-12 * np.abs(matrix).max(axis=0)
    names = [design.model.covariates.names[column] for column in np.flatnonzero(varies)]
    return names, x[:, varies] / spread[varies]


class Gauge(NamedTuple):
    """What is read off each draw."""

    covariates: Floats  # from `varying_covariates`
    arm_weights: Floats  # make a covariate's squared imbalance over all arms 1 on average, by chance
    outcome: Floats  # its sum over the treated is the error of a two-arm estimate

    @classmethod
    def of(cls, design: Design, untreated: Floats | None) -> "Gauge":
        structure, n, treated = design.model.structure, design.n_units, design.n_treated
        y = np.zeros(n) if untreated is None else structure.unit_means(untreated)
        outcome = (y - y.mean()) * n / (treated * (n - treated))
        return cls(varying_covariates(design)[1], structure.weights / (structure.n_arms - 1), outcome)


class Block(NamedTuple):
    seconds: float
    total_iterations: int  # unfinished chains' too
    distances: Floats
    iterations: Ints
    squares: Floats  # each covariate's squared imbalance, summed over the draws
    fourths: Floats  # and its square
    mean_squares: Floats  # by draw, over the covariates
    errors: Floats  # of the estimate
    status: str


def timed_block(
    problem: AnyProblem, gauge: Gauge, seed: int, item: tuple[Method, int, int, float], heartbeat: Heartbeat
) -> Block:
    method, index, count, seconds_left = item
    warm_up(type(method), arms=problem.n_arms > 2)
    stride, status = max(1, heartbeat_stride(method, problem) // 4), DONE
    with single_threaded_blas():
        chains = new_chains(count, problem.n, method.budget(problem))
        search = method.start(problem, chains, stream(seed, Purpose.POOL, index))
        search.advance(0)  # on a thread that has been idle, the first call times the interpreter
        start = _clock()
        while status == DONE and chains.cursor[0] < count:
            heartbeat()
            search.advance(stride)
            if (chains.status == SPENT).any():
                status = OUT_OF_BUDGET
            elif chains.cursor[0] < count and _clock() - start > seconds_left:
                status = OUT_OF_TIME
        seconds, good = _clock() - start, chains.status == ACCEPTED
        z = chains.assignments[good]
        squares = np.zeros((len(z), gauge.covariates.shape[1]))
        for arm, weight in enumerate(gauge.arm_weights):
            squares += weight * np.square((z == arm) @ gauge.covariates)
        return Block(
            seconds=seconds,
            total_iterations=int(chains.iterations.sum()),
            distances=chains.distances[good],
            iterations=chains.iterations[good],
            squares=squares.sum(axis=0),
            fourths=np.square(squares).sum(axis=0),
            mean_squares=squares.mean(axis=1) if squares.size else np.full(len(z), math.nan),
            errors=z @ gauge.outcome,
            status=status,
        )


def tuning_label(method: Method) -> str:
    """The main settings that differ from the method's defaults, by their symbols: "δ 0.1"."""
    values, defaults = method.settings(), type(method)().settings()
    return ", ".join(
        f"{spec.label.partition('(')[2].rstrip(')') or spec.label.lower()} {values[name]:g}"
        for name, spec in method.tunings().items()
        if spec.stops and values[name] != defaults[name]
    )


class _Stratifiable(Protocol):
    """A design, or its settings."""

    @property
    def strata(self) -> Any: ...


def method_name(method: Method, design: _Stratifiable) -> str:
    """Its short label. Complete randomization keeps a design's strata, and is then not complete."""
    return "Stratified" if isinstance(method, CompleteRandomization) and design.strata else method.short_label


@dataclass(frozen=True, eq=False)
class Measurement:
    """One method's results so far.

    Attributes
    ----------
    method : Method
    name : str
        As a figure shows it.
    status : str
        "running", "done", "spent its budget", "out of time" or "out of reach".
    distances : ndarray
        M of each draw.
    seconds : float
        Of computing time, unfinished draws included.
    variance_reductions, reduction_margins : ndarray
        By covariate, against chance within the same strata, with half of each 95% interval.
    """

    method: Method
    name: str  # from `method_name`
    blocks: tuple[Block, ...] = field(default=(), repr=False)
    status: str = RUNNING

    def _joined(self, name: str) -> Floats:
        return np.concatenate([np.empty(0), *(getattr(block, name) for block in self.blocks)])

    def _mean(self, name: str) -> Floats:
        return np.sum([getattr(block, name) for block in self.blocks], axis=0) / len(self.distances)

    @property
    def distances(self) -> Floats:
        return self._joined("distances")

    @property
    def seconds(self) -> float:
        return sum(block.seconds for block in self.blocks)

    @property
    def iterations(self) -> int:
        return max(1, sum(block.total_iterations for block in self.blocks))

    @property
    def variance_reductions(self) -> Floats:
        """By covariate, against chance within the same strata."""
        return 1 - self._mean("squares")

    @property
    def reduction_margins(self) -> Floats:
        variances = np.maximum(self._mean("fourths") - self._mean("squares") ** 2, 0)
        return NORMAL_95 * np.sqrt(variances / (len(self.distances) - 1 or math.nan))

    def _time_interval(self) -> tuple[float, float]:
        """A 95% bootstrap interval over blocks."""
        seconds, draws = np.array([(block.seconds, len(block.distances)) for block in self.blocks]).T
        if np.count_nonzero(draws) < 3:
            return math.nan, math.nan
        picks = stream(0, Purpose.SIMULATION).integers(len(draws), size=(500, len(draws)))
        low, high = np.quantile(seconds[picks].sum(axis=1) / np.maximum(draws[picks].sum(axis=1), 1), [0.025, 0.975])
        return float(low), float(high)

    def _figures(self) -> dict[str, float]:
        distances, iterations, squares, errors = map(
            self._joined, ("distances", "iterations", "mean_squares", "errors")
        )
        values = (
            *(1e3 * seconds for seconds in (self.seconds / len(distances), *self._time_interval())),
            *(iterations.mean(), margin_of_mean(iterations), np.median(iterations), *median_interval(iterations)),
            *(distances.mean(), margin_of_mean(distances), 1 - squares.mean(), margin_of_mean(squares)),
            *(errors.mean(), margin_of_mean(errors), errors.std(), margin_of_sd(errors)),
        )
        return dict(zip((*_FIGURES, *_ESTIMATES), values, strict=True))

    def row(self, with_estimates: bool = False) -> dict[str, Any]:
        """Each figure comes with the ends, or the margin, of its 95% interval."""
        draws, method = len(self.distances), self.method
        row = {"method": self.name, "key": method.key, "status": self.status, "draws": draws}
        row |= {"tuning": tuning_label(method) or "default"}
        row |= {
            name: getattr(method, name) for name, spec in method.tunings().items() if spec.stops and name not in row
        }
        known = self._figures() if draws else {}
        names = _FIGURES + _ESTIMATES if with_estimates else _FIGURES
        return row | {name: known.get(name, math.nan) for name in names}
