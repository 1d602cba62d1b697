"""The randomization test: replay the design, and see how unusual the observed difference is."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Arms, Floats
from ..checks import one_of, real_number, whole_number
from ..design import (
    Design,
    Model,
    Progress,
    replay,
    resolve_seed,
)
from ..errors import InputError
from ..limits import MAX_DRAWS
from .inversion import LEAST_VARIANCE, Reference
from .outcome_values import EXCLUSION_ASSUMPTION, outcome_values
from .statistics import Q0, SHARED_SLOPE, STATISTICS, A, Adjusted, Studentized

ALTERNATIVES = ("two-sided", "greater", "less")


@dataclass(frozen=True, eq=False, kw_only=True)
class Inference:
    """The result of a randomization test.

    Attributes
    ----------
    estimate : float
        Treatment less control, in the outcome's units.
    p_value, monte_carlo_error : float
        For the hypothesis that the treatment changed nobody's outcome; and p's standard error, 0 if `exact`.
    interval : (float, float)
        The constant effects that the test does not reject at `alpha`. An end may be infinite.
    observed, null_distribution
        The statistic for the real assignment, and for each reference draw.
    standard_error : float or None
        Neyman's (HC2 with strata). It ignores the balance, so it is conservative. None for "adjusted".
    draws, undefined_draws : int
        Reference draws used, and those set aside because the statistic was undefined.
    """

    estimate: float
    p_value: float
    interval: tuple[float, float]
    exact: bool
    null_distribution: Floats = field(repr=False)
    observed: float
    standard_error: float | None
    monte_carlo_error: float
    draws: int
    undefined_draws: int
    n_analysed: int
    statistic: str
    alternative: str
    alpha: float
    seed: int
    notes: tuple[str, ...]
    _reference: Reference = field(repr=False)
    _scale: float = field(repr=False)

    def p_value_at(self, effect: float) -> float:
        """The p-value for the hypothesis that the treatment adds `effect` to everyone's outcome."""
        return self._reference.p_value((self.estimate - effect) / self._scale)


class _Outcome:
    """One outcome, standardized and ready to be set against any draw."""

    def __init__(self, model: Model, z: Arms, by_row: Floats, statistic: str, label: str) -> None:
        by_unit = model.structure.unit_means(by_row)
        kept = ~np.isnan(by_unit)
        y, self.name, self.missing_rows = by_unit[kept], statistic, int(np.isnan(by_row).sum())
        size = float(np.abs(y).max())
        constant = np.ptp(y) <= 1e-14 * size
        self.scale = 1.0 if constant else float((y / size).std()) * size
        y = np.zeros_like(y) if constant else (y - y.mean()) / self.scale
        self.statistic = STATISTICS[statistic](model, kept)
        # Outcomes far from zero carry rounding error of their own.
        self.tolerance = self.statistic.tolerance + (0 if constant else 4e-16 * size / self.scale)
        self.estimate = float(self.statistic(z[None], np.column_stack([y, z[kept]]))[0, A])
        self.columns = np.column_stack([y - self.estimate * z[kept], z[kept]])
        self.observed = self.statistic(z[None], self.columns)[0]
        if np.isnan(self.observed).any():
            raise InputError(
                f"{label} cannot be tested with this statistic: {self.statistic.undefined_when}. "
                "Check for missing outcomes, or choose another statistic."
            )
        variance = Studentized(model, kept)(z[None], self.columns)[0, Q0]
        unknown = isinstance(self.statistic, Adjusted) or np.isnan(variance)
        self.standard_error = None if unknown else math.sqrt(variance) * self.scale

    def conclude(self, sums: Floats, exact: bool, alternative: str, alpha: float, seed: int, lost: int) -> Inference:
        defined = sums[~np.isnan(sums).any(axis=1)]
        error = math.sqrt(max(self.observed[Q0], LEAST_VARIANCE))
        reference = Reference(defined, error, alternative, exact, self.tolerance)
        p_value = reference.p_value(self.estimate)
        least, greatest = reference.accepted_gaps(alpha)
        low, high = (self._effect(gap) for gap in (greatest, least))
        low = -math.inf if alternative == "less" else low
        high = math.inf if alternative == "greater" else high
        if p_value > alpha:
            low, high = min(low, 0.0), max(high, 0.0)
        units = 1.0 if isinstance(self.statistic, Studentized) else self.scale
        notes = [*self._draw_notes(defined, len(sums), lost), *_interval_notes(low, high, p_value, alpha, alternative)]
        return Inference(
            estimate=self._effect(0.0),
            p_value=p_value,
            interval=(low, high),
            exact=exact,
            null_distribution=reference.statistics(self.estimate) * units,
            observed=self.estimate / error * units,
            standard_error=self.standard_error,
            monte_carlo_error=0.0 if exact else math.sqrt(p_value * (1 - p_value) / (len(defined) + 1)),
            draws=len(defined),
            undefined_draws=len(sums) - len(defined),
            n_analysed=len(self.columns),
            statistic=self.name,
            alternative=alternative,
            alpha=alpha,
            seed=seed,
            notes=tuple(notes),
            _reference=reference,
            _scale=self.scale,
        )

    def _effect(self, gap: float) -> float:
        effect = self.estimate - gap
        return 0.0 if abs(effect) <= self.tolerance else effect * self.scale

    def _draw_notes(self, defined: Floats, total: int, lost: int) -> Iterator[str]:
        if self.missing_rows:
            yield (
                f"Rows left out for lack of an outcome: {self.missing_rows:,}. Every reference draw still "
                f"replays the full design. {EXCLUSION_ASSUMPTION}"
            )
        if len(defined) < total:
            yield (
                f"In {total - len(defined):,} of {total:,} reference draws {self.statistic.undefined_when}. "
                "They were set aside, which keeps the test valid."
            )
        if (shared := int(defined[:, SHARED_SLOPE].sum())) or self.observed[SHARED_SLOPE]:
            real = " and the real assignment" if self.observed[SHARED_SLOPE] else ""
            yield (
                f"In {shared:,} reference draws{real}, a covariate did not vary within one arm, "
                "so both arms shared its slope. The test stays valid."
            )
        if lost:
            yield f"{lost:,} reference searches spent their budget and were set aside, which keeps the test valid."


def _interval_notes(low: float, high: float, p_value: float, alpha: float, alternative: str) -> Iterator[str]:
    if (low == -math.inf and alternative != "less") or (high == math.inf and alternative != "greater"):
        yield (
            f"The interval is unbounded: there are too few distinct reference assignments to rule out large "
            f"effects at the {alpha:g} level. More draws help only if the design allows more assignments."
        )
    if p_value <= alpha and low < 0 < high:
        yield "The effects that the test does not reject leave a gap around 0; the interval spans that gap."


@dataclass(frozen=True)
class _Summarizer:
    outcomes: list[_Outcome]

    def __call__(self, assignments: Arms) -> Floats:
        return np.stack([outcome.statistic(assignments, outcome.columns) for outcome in self.outcomes])


def randomization_tests(
    design: Design,
    assignment: ArrayLike,
    outcomes: Mapping[str, ArrayLike],
    *,
    draws: int = 9_999,
    seed: int | None = None,
    statistic: str = "difference",
    alternative: str = "two-sided",
    alpha: float = 0.05,
    missing: str = "error",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, Inference]:
    """`randomization_test` for several named outcomes, against one set of draws."""
    one_of(statistic, "statistic", STATISTICS)
    one_of(alternative, "alternative", ALTERNATIVES)
    one_of(missing, "missing", ("error", "exclude"))
    alpha, seed = real_number(alpha, "alpha", 1e-6, 0.999), resolve_seed(seed)
    if not outcomes:
        raise InputError("Choose at least one outcome.")
    draws = whole_number(draws, "The number of draws", 1, MAX_DRAWS)
    model = design.model
    z = model.structure.unit_assignment(assignment)
    prepared = []
    for name, outcome in outcomes.items():
        label = f'The outcome "{name}"' if name else "The outcome"
        values = outcome_values(outcome, len(model.frame), missing, label)
        prepared.append(_Outcome(model, z, values, statistic, label))
    blocks, exact = replay(model, _Summarizer(prepared), draws, seed, observed=z, executor=executor, progress=progress)
    sums = np.concatenate(list(blocks), axis=1)
    lost = 0 if exact else draws - sums.shape[1]
    return {
        name: outcome.conclude(own, exact, alternative, alpha, seed, lost)
        for name, outcome, own in zip(outcomes, prepared, sums, strict=True)
    }


def randomization_test(
    design: Design,
    assignment: ArrayLike,
    outcome: ArrayLike,
    *,
    draws: int = 9_999,
    seed: int | None = None,
    statistic: str = "difference",
    alternative: str = "two-sided",
    alpha: float = 0.05,
    missing: str = "error",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Inference:
    """Test for no effect by replaying the design, and invert the test for an interval.

    Parameters
    ----------
    design, assignment, outcome
        The design that produced the assignment, and one value of each for every row of its table.
    draws : int
        Reference draws. A small design under complete randomization or rejection sampling is enumerated instead.
    seed : int, optional
        The same seed gives the same reference draws, apart from the allocation's.
    statistic : {"difference", "studentized", "adjusted"}
    alternative : {"two-sided", "greater", "less"}
    missing : {"error", "exclude"}
        What to do about missing outcomes.

    Examples
    --------
    >>> from rerand_core import CompleteRandomization
    >>> design = Design(np.arange(8.0)[:, None], method=CompleteRandomization())
    >>> result = randomization_test(design, [1, 1, 1, 1, 0, 0, 0, 0], [1, 1, 1, 0, 1, 0, 0, 0])
    >>> result.estimate, round(result.p_value, 4), result.exact
    (0.5, 0.4857, True)
    """
    return randomization_tests(
        design,
        assignment,
        {"": outcome},
        draws=draws,
        seed=seed,
        statistic=statistic,
        alternative=alternative,
        alpha=alpha,
        missing=missing,
        executor=executor,
        progress=progress,
    )[""]
