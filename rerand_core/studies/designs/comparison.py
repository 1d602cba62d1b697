"""Several designs on one cohort and one outcome."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import one_of, positive_number, real_number, whole_number
from ...design import Design, Purpose, WeightedEuclidean, stream
from ...errors import InputError, RerandError, quoted
from ...limits import MAX_ROWS
from ...runtime import Progress, single_threaded_blas
from ...samplers import Method
from ..margins import NORMAL_95, Simulated
from .cohort import Cohort, cohort_like
from .contenders import Contender, contenders, searching_method
from .estimates import Tested, tested
from .outcomes import CURVED, LINEAR, Outcome, column_outcome, model_outcome
from .trials import Trials, balance_of

BLOCK = 500  # trials that serve as each other's reference draws
MOST_TRIALS = 20_000
_ANALYSES = ("", "adjusted_")
_FIGURES = ("imbalance", "difference", "stray", "guessed", "error", "power", "adjusted_error", "adjusted_power")
_FEWEST_IN_AN_ARM = 5


@dataclass(frozen=True, eq=False)
class DesignComparison:
    """Designs side by side.

    Attributes
    ----------
    table : DataFrame
        One row for each design that has been tried so far. Each figure has a column `…_margin`, half of its 95%
        interval. `imbalance` is the mean Mahalanobis distance as a share of its mean by chance. `difference`, `stray`
        and `guessed` are as in a forecast. `error` is the root mean squared error of the difference in means, in SDs
        of the outcome, and `power` that of its two-sided randomization test at 0.05. The `adjusted_` ones are for a
        regression on the covariates and strata. `failure` says why a design could not be run.
    cohort : Cohort
    outcome : str
        "linear", "curved" or the column's name.
    r_squared : float or None
        Of a model. None for a column.
    effect : float
        In SDs of the outcome.
    wave_size : int or None
        None if everyone is known at the start.
    seed : int
    """

    table: pd.DataFrame
    cohort: Cohort
    outcome: str
    r_squared: float | None
    effect: float
    wave_size: int | None
    seed: int

    @property
    def method(self) -> Method:
        """The one that rerandomizes."""
        return searching_method(self.cohort)


@dataclass(eq=False)
class _Tally:
    """One design's results so far."""

    contender: Contender
    balance: list[dict[str, Floats]] = field(default_factory=list)
    tests: dict[str, list[Tested]] = field(default_factory=dict)
    failure: str = ""

    def add(self, cohort: Cohort, trials: Trials, outcome: Outcome, effect: float, rng: np.random.Generator) -> None:
        n_arms, adjusting = len(cohort.shares), cohort.regressors
        self.balance.append(balance_of(cohort, trials))
        for analysis, regressors in zip(_ANALYSES, (adjusting[:, :0], adjusting), strict=True):
            # With fewer to spare, the estimate's variance has no mean that a simulation could find.
            if cohort.size - n_arms - regressors.shape[1] >= 5:
                result = tested(trials.assignments, n_arms, regressors, outcome, effect, rng)
                self.tests.setdefault(analysis, []).append(result)

    def _figures(self, cohort: Cohort) -> Iterator[tuple[str, Simulated]]:
        by_trial = {name: np.concatenate([block[name] for block in self.balance]) for name in self.balance[0]}
        by_trial["imbalance"] = by_trial.pop("distance") / ((len(cohort.shares) - 1) * cohort.basis.shape[1])
        yield from ((name, Simulated.mean_of(values)) for name, values in by_trial.items())
        for analysis, blocks in self.tests.items():
            square = Simulated.mean_of(np.concatenate([block.squared_errors for block in blocks]))
            error = math.sqrt(square.value)
            yield f"{analysis}error", Simulated(error, square.margin / (2 * error) if error else 0.0)
            spread = math.sqrt(sum(block.power_variance for block in blocks)) / len(blocks)
            yield f"{analysis}power", Simulated(sum(block.power for block in blocks) / len(blocks), NORMAL_95 * spread)

    def row(self, cohort: Cohort) -> dict[str, Any]:
        key, name, settings, _, acceptance = self.contender
        row: dict[str, Any] = {"design": name, "key": key, "settings": settings, "acceptance": acceptance}
        row["trials"] = BLOCK * len(self.balance)
        known = dict(self._figures(cohort)) if self.balance and not self.failure else {}
        for figure in _FIGURES:
            row[figure], row[f"{figure}_margin"] = known.get(figure, (math.nan, math.nan))
        return row | {"failure": self.failure}


def _without(cohort: Cohort, column: str) -> Cohort:
    """An outcome is not known at baseline, so no design may balance it."""
    metric = cohort.settings.metric
    if isinstance(metric, WeightedEuclidean):
        metric = WeightedEuclidean(weights={name: weight for name, weight in metric.weights.items() if name != column})
    covariates = tuple(name for name in cohort.covariates if name != column)
    return replace(cohort, settings=replace(cohort.settings, covariates=covariates, metric=metric))


def _cohort_and_outcome(
    design: Design, size: int | None, outcome: str | pd.Series, r_squared: float, seed: int
) -> tuple[Cohort, Outcome]:
    if not isinstance(outcome, pd.Series):
        cohort = cohort_like(design, size, seed=seed)
        return cohort, model_outcome(cohort, one_of(outcome, "The outcome", (LINEAR, CURVED)), r_squared)
    if outcome.dtype.kind not in "biuf" or len(outcome) != len(design.model.frame):
        raise InputError(f'The outcome "{outcome.name}" must be a column of numbers, one for each row of the table.')
    outcome = design.model.aligned(outcome, "The outcome")
    usable = np.isfinite(outcome.to_numpy(float, na_value=np.nan))
    if not usable.any():
        raise InputError(f'"{outcome.name}" has no values. Choose another outcome.')
    cohort = _without(cohort_like(design, size, usable=usable, seed=seed), str(outcome.name))
    return cohort, column_outcome(cohort, outcome)


def _check(cohort: Cohort, block_by: Sequence[str]) -> None:
    if not cohort.basis.size:
        raise InputError("No covariate varies, the outcome aside, so there is nothing to balance. Choose some that do.")
    if cohort.size * cohort.shares.min() < _FEWEST_IN_AN_ARM:
        fewest = math.ceil(_FEWEST_IN_AN_ARM / cohort.shares.min())
        raise InputError(
            f"With {cohort.size:,} {cohort.word}, chance may leave an arm empty. Simulate {fewest:,} or more."
        )
    if unknown := [name for name in block_by if name not in (*cohort.covariates, *cohort.strata)]:
        raise InputError(f"Blocks are stratified by the design's covariates or strata, and not by {quoted(unknown)}.")


def usual_acceptances(in_waves: bool) -> list[float]:
    """A wave seldom reaches a stricter threshold than these, and spends its whole budget on trying."""
    return [0.5, 0.1, 0.01] if in_waves else [0.1, 0.01, 0.001]


def usual_block_strata(strata: Sequence[str], covariates: Sequence[str]) -> list[str]:
    """The design's strata, or else its first two covariates."""
    return list(strata or covariates[:2])


def compare_designs(
    design: Design,
    *,
    size: int | None = None,
    wave_size: int | None = None,
    outcome: str | pd.Series = LINEAR,
    r_squared: float = 0.5,
    effect: float | None = None,
    acceptances: Sequence[float] | None = None,
    block_by: Sequence[str] | None = None,
    trials: int = 2_000,
    seed: int = 0,
    progress: Progress | None = None,
) -> Iterator[DesignComparison]:
    """Simulate complete randomization, stratified blocks, minimization, the balancing coin and rerandomization.

    Parameters
    ----------
    design : Design
        It gives the people, covariates, strata, clusters, arms, metric and method.
    size : int, optional
        How many people, or clusters, a trial has: at most 2,000 are simulated. Default: as many as the design.
    wave_size : int, optional
        With it, people join one at a time, and wait to be rerandomized in waves of this size. Without, everyone is
        known at the start.
    outcome : {"linear", "curved"} or Series
        A model, or a column of the design's table, taken as the outcome without treatment. That column is then not
        balanced, and rows without a value are left out.
    r_squared : float
        The share of a model's variance that the covariates and strata explain.
    effect : float, optional
        Of the second arm, in SDs of the outcome. Default: one that complete randomization finds about half the time.
    acceptances : sequence of float, optional
        One rerandomized design for each. Default: 0.1, 0.01 and 0.001, or in waves 0.5, 0.1 and 0.01.
    block_by : sequence of str, optional
        The covariates or strata within which blocks are filled. Numbers are cut in halves. Default: the design's
        strata, or else its first two covariates.
    trials : int
        For each design, rounded up to a multiple of 500.
    seed : int
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Yields
    ------
    DesignComparison
        All that is known so far. Every design has 500 trials before any has more.

    Examples
    --------
    >>> design = Design(np.random.default_rng(0).normal(size=(60, 3)))
    >>> *_, result = compare_designs(design, acceptances=[0.01], trials=500)
    >>> result.table.sort_values("error")["design"].iloc[0]
    'Rerandomized, 0.01'
    """
    blocks = math.ceil(whole_number(trials, "The number of trials", 1, MOST_TRIALS) / BLOCK)
    wave_size = None if wave_size is None else whole_number(wave_size, "The size of a wave", 1, MAX_ROWS)
    acceptances = usual_acceptances(wave_size is not None) if acceptances is None else acceptances
    acceptances = list({positive_number(each, "An acceptance probability", 1) for each in acceptances})
    cohort, untreated = _cohort_and_outcome(design, size, outcome, r_squared, seed)
    block_by = usual_block_strata(cohort.strata, cohort.covariates) if block_by is None else block_by
    _check(cohort, block_by)
    if effect is None:
        effect = float(f"{NORMAL_95 * math.sqrt((1 / cohort.shares[:2]).sum() / cohort.size):.2g}")
    effect = real_number(effect, "The effect")
    name, explained = (str(outcome.name), None) if isinstance(outcome, pd.Series) else (outcome, r_squared)
    result = DesignComparison(pd.DataFrame(), cohort, name, explained, effect, wave_size, seed)
    tallies = [_Tally(each) for each in contenders(cohort, wave_size, acceptances, block_by)]
    return _rounds(result, tallies, untreated, blocks, progress)


def _rounds(
    result: DesignComparison, tallies: list[_Tally], outcome: Outcome, blocks: int, progress: Progress | None
) -> Iterator[DesignComparison]:
    cohort, finished = result.cohort, 0

    def report(done: int, total: int) -> None:
        if progress is not None:
            progress(finished * total + done, blocks * len(tallies) * total)

    for block in range(blocks):
        for tally in tallies:
            # Each design has the same stream, so leaving one out changes no other's figures.
            rng = stream(result.seed, Purpose.SIMULATION, 10 + block)
            report(0, 1)
            try:
                if not tally.failure:
                    trials = tally.contender.draw(BLOCK, int(rng.integers(2**62)), report)
                    with single_threaded_blas():
                        tally.add(cohort, trials, outcome, result.effect, rng)
            except RerandError as error:
                tally.failure = str(error)
            finished += 1
            rows = [each.row(cohort) for each in tallies if each.balance or each.failure]
            yield replace(result, table=pd.DataFrame(rows))
