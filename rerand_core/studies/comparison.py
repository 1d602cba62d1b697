"""Time methods against each other, fairly.

All share one criterion and threshold. Each block of draws is timed on the one thread that draws it,
after compilation, and the methods take turns round by round, so a busy moment hurts them alike.
"""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..checks import positive_number, whole_number
from ..design import (
    Design,
    Heartbeat,
    Progress,
    Purpose,
    block_size,
    centre_within,
    heartbeat_stride,
    run_in_order,
    single_threaded_blas,
    stream,
    unit_spreads,
    warm_up,
)
from ..errors import InputError, ThresholdNotReached, listing
from ..limits import MAX_DRAWS
from ..samplers import ACCEPTED, SPENT, Method, Problem, RejectionSampling, new_chains

RUNNING, DONE, OUT_OF_BUDGET, OUT_OF_TIME = "running", "done", "spent its budget", "out of time"
IMPOSSIBLE = "threshold impossible"

_FEWEST_ROUNDS = 6
# Processor time ignores other visitors' work, but Windows counts it in 16 ms steps.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Block(NamedTuple):
    seconds: float
    total_iterations: int  # unfinished chains' too
    distances: Floats
    iterations: Ints
    squares: Floats  # of each covariate's imbalance, in units of its variance under complete randomization
    errors: Floats  # of the estimate
    status: str


def _timed_block(
    problem: Problem, columns: Floats, seed: int, item: tuple[Method, int, int, float], heartbeat: Heartbeat
) -> Block:
    method, index, count, seconds_left = item
    warm_up(type(method))
    stride, status = max(1, heartbeat_stride(method, problem) // 4), DONE
    with single_threaded_blas():
        chains = new_chains(count, problem.n, method.budget(problem))
        search = method.search(problem, chains, stream(seed, Purpose.POOL, index))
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
        sums = chains.assignments[good] @ columns
    squares, total = np.square(sums[:, :-1]).sum(axis=0), int(chains.iterations.sum())
    return Block(seconds, total, chains.distances[good], chains.iterations[good], squares, sums[:, -1], status)


@dataclass(frozen=True, eq=False)
class Measurement:
    """One method's results so far."""

    method: Method
    blocks: tuple[Block, ...] = field(default=(), repr=False)
    status: str = RUNNING

    def _joined(self, name: str) -> Floats:
        return np.concatenate([np.empty(0), *(getattr(block, name) for block in self.blocks)])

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
        """By covariate, against complete randomization."""
        return 1 - np.sum([block.squares for block in self.blocks], axis=0) / len(self.distances)

    def _time_interval(self) -> tuple[float, float]:
        """A 95% bootstrap interval over blocks."""
        seconds, draws = np.array([(block.seconds, len(block.distances)) for block in self.blocks]).T
        if np.count_nonzero(draws) < 3:
            return math.nan, math.nan
        picks = stream(0, Purpose.SIMULATION).integers(len(draws), size=(500, len(draws)))
        low, high = np.quantile(seconds[picks].sum(axis=1) / np.maximum(draws[picks].sum(axis=1), 1), [0.025, 0.975])
        return float(low), float(high)

    def row(self, with_estimates: bool = False) -> dict[str, Any]:
        draws, method = len(self.distances), self.method
        row = {"method": method.short_label, "key": method.key, "status": self.status, "draws": draws}
        row |= {name: getattr(method, name) for name, spec in method.tunings().items() if spec.stops}
        figures = ["ms_per_draw", "ms_low", "ms_high", "mean_iterations", "median_iterations", "mean_distance"]
        row |= dict.fromkeys([*figures, "variance_reduction", *(["bias", "sd"] if with_estimates else [])], math.nan)
        if draws:
            (low, high), iterations, errors = (
                self._time_interval(),
                self._joined("iterations"),
                self._joined("errors"),
            )
            times = [1e3 * self.seconds / draws, 1e3 * low, 1e3 * high]
            values = [*times, iterations.mean(), np.median(iterations), self.distances.mean()]
            row |= dict(zip(figures, values, strict=True))
            reductions = self.variance_reductions
            row["variance_reduction"] = reductions.mean() if len(reductions) else math.nan
            row |= {"bias": errors.mean(), "sd": errors.std()} if with_estimates else {}
        return row


def varying_covariates(design: Design) -> tuple[list[str], Floats]:
    """The covariates that vary, scaled so that each one's imbalance has variance 1 by chance."""
    matrix = design.model.covariates.matrix
    x = centre_within(matrix, design.model.structure.bounds)
    spread = np.linalg.norm(x * unit_spreads(design.model.structure)[:, None], axis=0)
    varies = spread > 1e-12 * np.abs(matrix).max(axis=0)
    names = [design.model.covariates.names[column] for column in np.flatnonzero(varies)]
    return names, x[:, varies] / spread[varies]


def head_to_head(
    design: Design,
    methods: Sequence[Method],
    *,
    draws: int = 1_000,
    seed: int = 0,
    allowance: float = 2.0,
    untreated: Floats | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[list[Measurement]]:
    """Yield every method's measurement after each round.

    A method drops out when it spends its iteration budget or its `allowance` of seconds.
    With `untreated` outcomes, for a design without strata, the estimate's errors are kept too.
    """
    draws = whole_number(draws, "The number of draws", 1, MAX_DRAWS)
    allowance = positive_number(allowance, "allowance")
    if not methods:
        raise InputError("Choose at least one method.")
    design.with_method(RejectionSampling()).model.require_reachable()
    n, n1 = design.n_units, design.n_treated
    y = np.zeros(n) if untreated is None else design.model.structure.unit_means(untreated)
    columns = np.column_stack([varying_covariates(design)[1], (y - y.mean()) * n / (n1 * (n - n1))])
    task = partial(_timed_block, design.model.problem, columns, seed)
    size = min(*(block_size(method, n) for method in methods), math.ceil(draws / _FEWEST_ROUNDS))
    results = [Measurement(method) for method in methods]

    def report() -> None:
        if progress is not None:
            progress(sum(len(r.distances) if r.status == RUNNING else draws for r in results), draws * len(results))

    for index, start in enumerate(range(0, draws, size)):
        count = min(size, draws - start)
        live = [i for i, result in enumerate(results) if result.status == RUNNING]
        items = [(methods[i], index, count, allowance - results[i].seconds) for i in live]
        for i, block in zip(live, run_in_order(task, items, report, executor), strict=True):
            result = replace(results[i], blocks=(*results[i].blocks, block), status=block.status)
            if block.status == DONE and start + count < draws:
                result = replace(result, status=RUNNING if result.seconds < allowance else OUT_OF_TIME)
            results[i] = result
        if live:
            yield list(results)


def summary_table(results: Sequence[Measurement]) -> pd.DataFrame:
    return pd.DataFrame([result.row() for result in results])


def outcome_sentence(table: pd.DataFrame) -> str:
    """Who was fastest, and who dropped out. Complete randomization is the baseline, not a rival."""
    rivals = table[(table["key"] != "complete") & (table["status"] != OUT_OF_BUDGET)].dropna(subset="ms_per_draw")
    ranked, sentences = rivals.sort_values("ms_per_draw").to_dict("records"), []
    with suppress(IndexError):
        first = ranked[0]
        sentences.append(f"{first['method']} is fastest here, at {first['ms_per_draw']:.2g} ms a draw.")
        second, deepest = ranked[1], min(ranked, key=lambda row: row["mean_distance"])
        close = "; their intervals overlap" if second["ms_low"] <= first["ms_high"] else ""
        sentences.append(
            f"{second['method']} takes {second['ms_per_draw'] / first['ms_per_draw']:.1f} times as long{close}."
        )
        sentences.append(f"{deepest['method']} has the lowest mean distance.")
    for status, ending in ((OUT_OF_BUDGET, "spent the iteration budget"), (OUT_OF_TIME, "ran out of time")):
        if len(names := table["method"][table["status"] == status]):
            sentences.append(f"{listing(names, most=10)} {ending}.")
    if (table["status"] == IMPOSSIBLE).any():
        sentences.append("No assignment can reach this threshold.")
    return " ".join(sentences)


def sweep(
    name: str,
    values: Sequence[float],
    case: Callable[[Any], tuple[Design, Floats | None]],
    methods: Sequence[Method],
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Iterator[pd.DataFrame]:
    """A `head_to_head` for each value, on the design and untreated outcomes that `case` builds for it."""
    finished: list[dict[str, Any]] = []
    for place, value in enumerate(values):
        design, untreated = case(value)
        part = None if progress is None else partial(_within, progress, place, len(values))
        rounds: Iterable[list[Measurement]] = [[Measurement(m, status=IMPOSSIBLE) for m in methods]]
        with suppress(ThresholdNotReached):
            design.with_method(RejectionSampling()).model.require_reachable()
            rounds = head_to_head(design, methods, untreated=untreated, progress=part, **options)
        for results in rounds:
            rows = [{name: value, **result.row(untreated is not None)} for result in results]
            yield pd.DataFrame(finished + rows)
        finished += rows


def _within(progress: Progress, place: int, places: int, done: int, total: int) -> None:
    progress(place * total + done, places * total)
