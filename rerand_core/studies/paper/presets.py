"""The four simulation studies of Ribeiro Junior (2026): n = 500, equal arms, acceptance 0.01."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...analysis import randomization_test
from ...arrays import Floats
from ...checks import one_of
from ...design import Design
from ...runtime import Heartbeat, Progress, run_in_order
from ...samplers import Brain, CompleteRandomization, LangevinGradient, Method, PairSwitching, RejectionSampling
from ..comparison import sweep
from ..margins import share_interval
from ..simulation import PAPER_EFFECT, paper_setting

_FIVE = (CompleteRandomization(), RejectionSampling(), PairSwitching(), Brain(), LangevinGradient())
_TESTED = (CompleteRandomization(), Brain(), LangevinGradient())
_VARIANTS = (
    *(LangevinGradient(temperature=delta) for delta in (0.01, 0.1, 0.5, 1, 10)),
    *(LangevinGradient(learning_rate=eta) for eta in (0.01, 0.1, 10)),
    Brain(),
)
_HIGH = (10, 25, 50, 100, 150, 200, 250)
PAPER_UNITS, REFERENCE_DRAWS, _RUNS_IN_A_TASK = 500, 100, 25


@dataclass(frozen=True)
class Preset:
    title: str
    methods: tuple[Method, ...]
    quick: tuple[int, ...]
    full: tuple[int, ...]
    quick_runs: int = 500


PRESETS = {
    "low": Preset("Figure 1: runtime, bias and SD, d = 2 to 10", _FIVE, (2, 4, 6, 8, 10), tuple(range(2, 11))),
    "high": Preset("Figure 2: runtime, bias and SD, d = 10 to 250", _FIVE, (10, 50, 100, 250), _HIGH),
    "inference": Preset("Figure 3: coverage and power", _TESTED, (10, 50, 250), _HIGH, quick_runs=100),
    "sensitivity": Preset("Figure 4: sensitivity to δ and η", _VARIANTS, (10, 50, 250), _HIGH),
}
FULL_RUNS = 1_000


@cache
def _case(d: int) -> tuple[Design, Floats]:
    """One sample for each d, and a simulated threshold, as in the author's runs."""
    frame, untreated = paper_setting(PAPER_UNITS, d, seed=d)
    return Design(frame, calibration="simulated"), untreated


def _trials(untreated: Floats, item: tuple[Design, range], heartbeat: Heartbeat) -> list[tuple[bool, bool]]:
    design, seeds = item
    outcomes = []
    for seed in seeds:
        heartbeat()
        z = design.draw(seed=seed).assignment
        result = randomization_test(design, z, untreated + PAPER_EFFECT * z, draws=REFERENCE_DRAWS, seed=seed)
        outcomes.append((result.interval[0] <= PAPER_EFFECT <= result.interval[1], result.p_value <= 0.05))
    return outcomes


def _inference_row(d: int, method: Method, outcomes: list[tuple[bool, bool]]) -> dict[str, Any]:
    row = {"d": d, "method": method.short_label, "key": method.key, "trials": len(outcomes)}
    for name, hits in zip(("coverage", "power"), np.sum(outcomes, axis=0).tolist(), strict=True):
        low, high = share_interval(hits, len(outcomes))
        row |= {name: hits / len(outcomes), f"{name}_low": low, f"{name}_high": high}
    return row


def _inference(
    dimensions: tuple[int, ...], runs: int, executor: Executor | None, progress: Progress | None
) -> Iterator[pd.DataFrame]:
    outcomes: dict[tuple[int, Method], list[tuple[bool, bool]]] = {}

    def report() -> None:
        if progress is not None:
            progress(sum(map(len, outcomes.values())), runs * len(dimensions) * len(_TESTED))

    for d in dimensions:
        design, untreated = _case(d)
        tasks = list(product(range(0, runs, _RUNS_IN_A_TASK), _TESTED))
        items = [(design.with_method(m), range(first, min(runs, first + _RUNS_IN_A_TASK))) for first, m in tasks]
        for (_, method), new in zip(
            tasks, run_in_order(partial(_trials, untreated), items, report, executor), strict=True
        ):
            outcomes.setdefault((d, method), []).extend(new)
            yield pd.DataFrame([_inference_row(*case, seen) for case, seen in outcomes.items()])


def paper_size(preset: str, full: bool) -> tuple[tuple[int, ...], int, float]:
    """The values of d, the runs at each, and the seconds that a method may take for them."""
    chosen = PRESETS[one_of(preset, "preset", PRESETS)]
    return (chosen.full, FULL_RUNS, 60.0) if full else (chosen.quick, chosen.quick_runs, 1.0)


def paper_study(
    preset: str, *, full: bool = False, executor: Executor | None = None, progress: Progress | None = None
) -> Iterator[pd.DataFrame]:
    """Run one of the LGR paper's simulations again.

    Parameters
    ----------
    preset : {"low", "high", "inference", "sensitivity"}
        Its figures 1 to 4.
    full : bool
        At the paper's size, and not at a quick one.
    executor : concurrent.futures.Executor, optional
        Default: a thread for each core.
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Yields
    ------
    DataFrame
        One row for each method and number of covariates so far.
    """
    dimensions, runs, allowance = paper_size(preset, full)
    if preset == "inference":
        return _inference(dimensions, runs, executor, progress)
    methods = PRESETS[preset].methods
    return sweep("d", dimensions, _case, methods, draws=runs, allowance=allowance, executor=executor, progress=progress)
