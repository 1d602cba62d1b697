"""Time against the size of the problem, and against LGR's tuning."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ..checks import one_of
from ..design import Design
from ..errors import InputError
from ..samplers import LangevinGradient, Method
from .comparison import head_to_head, summary_table, sweep
from .simulation import paper_setting

AXES: dict[str, tuple[float, ...]] = {
    "d": (2, 5, 10, 25, 50, 100, 250),
    "n": (50, 100, 250, 500, 1_000, 2_500, 5_000, 10_000),
    "acceptance": (0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8),
}
TUNING_GRID = (0.01, 0.1, 0.5, 1.0, 10.0)


def _variant(design: Design, *, rows: int | None = None, columns: int | None = None, acceptance: float) -> Design:
    frame = design.model.frame if rows is None else design.model.frame.sample(rows, random_state=0)
    treated = design.n_treated if rows is None else max(1, rows * design.n_treated // design.n_units)
    return Design(
        frame,
        covariates=design.covariates[:columns],
        arms=design.arms,
        n_treated=treated if design.arms is None else None,
        strata=design.strata,
        clusters=design.clusters,
        acceptance=acceptance,
    )


def scaling_on_data(design: Design, axis: str, methods: Sequence[Method], **options: Any) -> Iterator[pd.DataFrame]:
    """Time methods as a design's problem grows, under the Mahalanobis metric and the χ² rule.

    Parameters
    ----------
    design : Design
    axis : {"d", "n", "acceptance"}
        Take the first d covariates, take a random n rows, or vary the acceptance probability.
    methods : sequence of Method
    **options
        For `head_to_head`.

    Yields
    ------
    DataFrame
        The `summary_table` at each value so far, with the value in the first column.
    """
    acceptance, width = design.acceptance or 0.01, len(design.covariates)
    if one_of(axis, "axis", AXES) == "d":
        values = [*(d for d in AXES["d"] if d < width), width]
        return sweep(
            axis, values, lambda d: (_variant(design, columns=d, acceptance=acceptance), None), methods, **options
        )
    if axis == "n":
        structure = design.model.structure
        fewest = max(4 * (design.rank + len(structure.sizes)), 1 / structure.shares.min())
        values = [*(n for n in AXES["n"] if fewest <= n < design.n_units and not design.clusters), design.n_units]

        def subset(n: int) -> tuple[Design, None]:
            return _variant(design, rows=None if n == design.n_units else n, acceptance=acceptance), None

        return sweep(axis, values, subset, methods, **options)
    return sweep(axis, AXES[axis], lambda p: (_variant(design, acceptance=p), None), methods, **options)


def scaling_simulated(
    axis: str,
    methods: Sequence[Method],
    *,
    n: int = 500,
    d: int = 10,
    acceptance: float = 0.01,
    arms: int = 2,
    **options: Any,
) -> Iterator[pd.DataFrame]:
    """Time methods as a problem with normal covariates grows.

    Parameters
    ----------
    axis : {"d", "n", "acceptance"}
        What is varied. Values with fewer than twice as many units as covariates are left out.
    n, d, acceptance, arms
        The units, the covariates, the acceptance probability and the number of equal arms.
    methods : sequence of Method
    **options
        For `head_to_head`.

    Yields
    ------
    DataFrame
        The `summary_table` at each value so far, with the value in the first column.
    """
    fixed = {"n": n, "d": d, "acceptance": acceptance}
    cases: dict[float, Any] = {value: fixed | {axis: value} for value in AXES[one_of(axis, "axis", AXES)]}

    def case(value: float) -> tuple[Design, None]:
        chosen = cases[value]
        return Design(paper_setting(chosen["n"], chosen["d"]).frame, arms=arms, acceptance=chosen["acceptance"]), None

    if not (values := [value for value, chosen in cases.items() if chosen["n"] >= 2 * chosen["d"]]):
        raise InputError("This study needs at least twice as many units as covariates. Raise n, or lower d.")
    return sweep(axis, values, case, methods, **options)


def tuning_grid(design: Design, grid: Sequence[float] = TUNING_GRID, **options: Any) -> Iterator[pd.DataFrame]:
    """Time LGR at every pair of a temperature and a learning rate.

    Parameters
    ----------
    design : Design
    grid : sequence of float
        The values of both.
    **options
        For `head_to_head`.

    Yields
    ------
    DataFrame
        The `summary_table` after each round.
    """
    methods = [LangevinGradient(temperature=delta, learning_rate=eta) for delta in grid for eta in grid]
    return map(summary_table, head_to_head(design, methods, **options))
