"""Simulated covariates and outcomes."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..analysis.planning import untreated_outcomes
from ..arrays import Floats
from ..checks import real_number, whole_number
from ..design import Allocation, Design, Purpose, stream
from ..limits import MAX_CELLS, MAX_ENCODED_COLUMNS, MAX_ROWS

PAPER_EFFECT = 0.5


class Population(NamedTuple):
    frame: pd.DataFrame
    untreated: Floats  # each unit's outcome without treatment


def paper_setting(n: int = 500, d: int = 10, correlation: float = 0.0, seed: int = 0) -> Population:
    """Standard normal covariates with equal correlations; the outcome is their sum plus standard normal noise."""
    n = whole_number(n, "The number of units", 4, MAX_ROWS)
    d = whole_number(d, f"The number of covariates for {n:,} units", 1, min(MAX_ENCODED_COLUMNS, MAX_CELLS // n))
    correlation, rng = real_number(correlation, "The correlation", 0, 0.99), stream(seed, Purpose.SIMULATION)
    x = math.sqrt(1 - correlation) * rng.standard_normal((n, d)) + math.sqrt(correlation) * rng.standard_normal((n, 1))
    frame = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(d)], copy=False)
    return Population(frame, x.sum(axis=1) + rng.standard_normal(n))


def practice_effects(design: Design, effect: float) -> Floats:
    """What each arm adds: `effect` in the last, rising in even steps. Factors do that each, and do not interact."""
    factorial = design.model.structure.arms.factorial
    counts = [len(design.arm_names)] if factorial is None else [len(levels) for levels in factorial.factors.values()]
    return np.ravel(sum(np.ix_(*(np.linspace(0, effect, count) for count in counts))))


def practice_outcome(
    allocation: Allocation, effect: float, r_squared: float, untreated: Floats | None = None
) -> Floats:
    """An outcome by row with known effects, on top of `untreated` or of a simulated one with SD 1."""
    design = allocation.design
    if untreated is None:
        by_unit = untreated_outcomes(design, r_squared, 1, stream(allocation.seed, Purpose.SIMULATION, 1))[0]
        untreated = by_unit[design.model.structure.unit_of_row]
    return np.asarray(untreated + practice_effects(design, effect)[allocation.assignment])
