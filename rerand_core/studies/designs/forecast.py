"""Before a trial is locked: the balance to expect from its design, and how often an arm could be guessed."""

from dataclasses import dataclass
from typing import NamedTuple

from ...checks import whole_number
from ...design import Design
from ...limits import MAX_ROWS
from ...runtime import Progress, single_threaded_blas
from ..margins import Simulated
from .cohort import Cohort, cohort_like
from .trials import Trials, balance_of, by_die, simulate_trials

_TRIALS = 400


class Expected(NamedTuple):
    """Means over simulated trials.

    Attributes
    ----------
    distance : Simulated
        The Mahalanobis distance M between the arms at the end.
    difference : Simulated
        The largest gap between two arms' means of any covariate, in SDs.
    stray : Simulated
        How many units the arm that is furthest from its planned size is off by.
    guessed : Simulated
        The share of arms named rightly by someone who knows the covariates and every earlier arm.
    """

    distance: Simulated
    difference: Simulated
    stray: Simulated
    guessed: Simulated


@dataclass(frozen=True, eq=False)
class Forecast:
    """What a design is likely to give.

    Attributes
    ----------
    design, chance : Expected
        Under the design, and with each arm thrown by a die of its own.
    cohort : Cohort
        The people who were simulated.
    size : int
        How many were asked for. The cohort has 2,000 at most.
    wave_size : int or None
        How many join together: 1 under a rule for newcomers, and None if all are allocated at once.
    trials : int
    """

    design: Expected
    chance: Expected
    cohort: Cohort
    size: int
    wave_size: int | None
    trials: int


def _expected(cohort: Cohort, trials: Trials) -> Expected:
    with single_threaded_blas():
        return Expected(**{name: Simulated.mean_of(values) for name, values in balance_of(cohort, trials).items()})


def forecast(
    design: Design,
    size: int,
    *,
    wave_size: int | None = None,
    strata_count: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Forecast:
    """Simulate a design on people like its own.

    Parameters
    ----------
    design : Design
        It may hold few people, or only column names.
    size : int
        How many people, or clusters, are expected in all.
    wave_size : int, optional
        For a design that is rerandomized in waves. Default: the size of its first wave.
    strata_count : int, optional
        How many levels the first stratum column will have, such as the number of sites. Default: those seen so far,
        or two.
    seed : int
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Returns
    -------
    Forecast

    Examples
    --------
    >>> import pandas as pd
    >>> from rerand_core import PermutedBlocks
    >>> nobody = pd.DataFrame({"id": [], "age": []})
    >>> design = Design(nobody, id_column="id", newcomers=PermutedBlocks(sizes=(4,)))
    >>> round(forecast(design, 120).design.guessed.value, 2)
    0.71
    """
    cohort = cohort_like(design, size, strata_count=strata_count, seed=seed)
    together = whole_number(max(1, design.first.n_units) if wave_size is None else wave_size, "wave_size", 1, MAX_ROWS)
    if design.newcomers:
        together = 1
    trials = simulate_trials(cohort, cohort.design(progress), _TRIALS, seed, together, progress)
    by_chance = by_die(cohort, 5 * _TRIALS, seed)
    joining = together if design.more_to_come else None
    return Forecast(_expected(cohort, trials), _expected(cohort, by_chance), cohort, size, joining, _TRIALS)
