"""Time methods against each other, fairly.

All share one criterion and threshold. Each block of draws is timed on the one thread that draws it,
after compilation, and the methods take turns round by round, so a busy moment hurts them alike.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..arrays import Floats
from ..checks import positive_number, whole_number
from ..design import Design, block_size
from ..errors import InputError, ThresholdNotReached
from ..limits import MAX_DRAWS
from ..runtime import Progress, run_in_order
from ..samplers import Method, RejectionSampling
from .measurement import DONE, OUT_OF_REACH, OUT_OF_TIME, RUNNING, Gauge, Measurement, method_name, timed_block
from .obstacles import out_of_reach

_FEWEST_ROUNDS = 6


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
    """Time several methods on one design, and measure the balance that each gives.

    Parameters
    ----------
    design : Design
        One in waves is compared as if everyone so far were allocated at once. Exact chances are left off.
    methods : sequence of Method
    draws : int
        For each method.
    seed : int
        It fixes the draws, but not their times.
    allowance : float
        A method drops out when it has used so many seconds, or spends its iteration budget.
    untreated : ndarray, optional
        Outcomes without treatment. For two arms without strata, the estimate's errors are then kept too.
    executor : concurrent.futures.Executor, optional
        Default: a thread for each core.
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Yields
    ------
    list of Measurement
        One for each method, after each round.

    Examples
    --------
    >>> import numpy as np
    >>> from rerand_core import Brain
    >>> design = Design(np.random.default_rng(0).normal(size=(40, 3)))
    >>> *_, results = head_to_head(design, [Brain(), RejectionSampling()], draws=60, allowance=60)
    >>> summary_table(results)["draws"].tolist()
    [60, 60]
    """
    draws = whole_number(draws, "The number of draws", 1, MAX_DRAWS)
    allowance = positive_number(allowance, "allowance")
    if not methods:
        raise InputError("Choose at least one method.")
    design = design.without_slots()
    design.with_method(RejectionSampling()).model.require_reachable()
    for method in methods:
        method.require_arms(len(design.arm_sizes))
    task = partial(timed_block, design.model.problem, Gauge.of(design, untreated), seed)
    size = min(*(block_size(method, design.n_units) for method in methods), math.ceil(draws / _FEWEST_ROUNDS))
    results = [Measurement(method, method_name(method, design)) for method in methods]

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
    """The figures of a `head_to_head`.

    Parameters
    ----------
    results : sequence of Measurement

    Returns
    -------
    DataFrame
        One row a method. Each figure has the ends (`…_low`, `…_high`) or the margin of its 95% interval.
    """
    return pd.DataFrame([result.row() for result in results])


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
        rounds: Iterable[list[Measurement]] = [
            [Measurement(m, method_name(m, design), status=OUT_OF_REACH) for m in methods]
        ]
        with suppress(ThresholdNotReached):
            design.with_method(RejectionSampling()).model.require_reachable()
            rounds = head_to_head(design, methods, untreated=untreated, progress=part, **options)
        for results in rounds:
            rows = [{name: value, "threshold": design.threshold, **r.row(untreated is not None)} for r in results]
            yield pd.DataFrame(finished + rows)
        searches = [row for row, method in zip(rows, methods, strict=True) if method.balances]
        waiting = None if part is None else partial(_hold, part)
        if (
            searches
            and all(row["status"] != OUT_OF_REACH and not row["draws"] for row in searches)
            and out_of_reach(design, waiting)
        ):
            for row in searches:
                row["status"] = OUT_OF_REACH
            yield pd.DataFrame(finished + rows)
        finished += rows


def _hold(progress: Progress, done: int, total: int) -> None:
    progress(1, 1)


def _within(progress: Progress, place: int, places: int, done: int, total: int) -> None:
    progress(place * total + done, places * total)
