"""The randomization test: replay the design, and see how unusual the observed difference is."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Arms, Floats
from ..checks import one_of, real_number, whole_number
from ..design import Design, Model, replay, resolve_seed
from ..errors import InputError
from ..limits import MAX_DRAWS
from ..runtime import Progress, single_threaded_blas
from .comparison import Comparison, Inference, Replayed, lost_notes, set_aside_notes
from .least_squares import A
from .outcomes.outcome import Outcome, outcome_label
from .regression import Regression
from .risks import FEW_EVENTS
from .statistics import SHARED_SLOPE, STATISTICS, Adjusted, Statistic, Studentized, two_arm_variances

ALTERNATIVES = ("two-sided", "greater", "less")
_UNEQUAL = 1.25  # at this ratio of the arms, twice the SD in one of them takes a 95% interval to 93%


class _Test:
    """One outcome and statistic, ready to be set against any draw."""

    def __init__(self, model: Model, z: Arms, outcome: Outcome, name: str) -> None:
        self.statistic, treated = STATISTICS[name](model, outcome.kept), z[outcome.kept]
        estimate = float(self.statistic(z[None], np.column_stack([outcome.y, treated]))[0, A])
        self.columns = np.column_stack([outcome.y - estimate * treated, treated])
        self.observed = self.statistic(z[None], self.columns)[0]
        if np.isnan(self.observed).any():
            raise InputError(
                f"{outcome_label(outcome.name)} cannot be tested with this statistic: {self.statistic.undefined_when}. "
                "Check for missing outcomes, or choose another statistic."
            )
        regression = Regression(model, outcome.kept, adjust=isinstance(self.statistic, Adjusted))
        variance = float(two_arm_variances(regression, z[None], self.columns)[0, 0])
        studentized = isinstance(self.statistic, Studentized)
        self.comparison = Comparison(outcome, name, studentized, estimate, variance, self.statistic.tolerance)

    def conclude(self, model: Model, sums: Floats, replayed: Replayed, lost: int) -> Inference:
        result = self.comparison.conclude(sums, replayed)
        notes = (
            *self.comparison.outcome.omissions(model.structure.unit_word),
            *set_aside_notes(result, self.statistic.undefined_when),
            *self._slope_notes(int(np.nansum(sums[:, SHARED_SLOPE]))),
            *lost_notes(lost),
            *result.notes,
            *self._doubts(model),
        )
        return replace(result, notes=notes)

    def _slope_notes(self, shared: int) -> Iterator[str]:
        if not (shared or self.observed[SHARED_SLOPE]):
            return
        if np.diff(self.statistic.bounds).max() <= 2:
            yield "Pairs cannot give each arm slopes of its own, so both arms share them. The test stays valid."
            return
        real = " and the real assignment" if self.observed[SHARED_SLOPE] else ""
        yield (
            f"In {shared:,} reference draws{real}, the data could not give each arm a slope of its own for every "
            "covariate, as when one arm lacks a rare category. Both arms then shared that slope. The test stays valid."
        )

    def _doubts(self, model: Model) -> Iterator[str]:
        """Where the interval for a constant effect would mislead as one for the average effect."""
        outcome = self.comparison.outcome
        smaller, larger = sorted(outcome.arm_sizes)
        if outcome.rarer_counts().min() < FEW_EVENTS:
            yield (
                f"An arm has fewer than {FEW_EVENTS} events, or non-events. The p-value holds, but the interval can be "
                "far too narrow, and does not rule out a difference in risk. Use analyse, which gives Newcombe's."
            )
        elif larger > _UNEQUAL * smaller and (model.method.balances or not self.comparison.studentized):
            yield (
                f"The interval is for a constant effect. With unequal arms ({larger:,} and {smaller:,}) it can be too "
                "narrow for the average effect. Use analyse, whose interval allows for that."
            )


def _summarize(tests: list[tuple[Statistic, Floats]], assignments: Arms) -> Floats:
    return np.stack([statistic(assignments, columns) for statistic, columns in tests])


@single_threaded_blas()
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
    if model.structure.n_arms > 2:
        raise InputError(
            f"randomization_test compares two arms, and this design has {model.structure.n_arms}. Use analyse, "
            "which compares each arm with the control and tests whether any arm differs."
        )
    z = model.unit_assignment(assignment)
    tests = {
        name: _Test(model, z, Outcome(model, z, outcome, name, missing), statistic)
        for name, outcome in outcomes.items()
    }
    summarize = partial(_summarize, [(test.statistic, test.columns) for test in tests.values()])
    blocks, exact = replay(model, summarize, draws, seed, observed=z, executor=executor, progress=progress)
    sums = np.concatenate(list(blocks), axis=1)
    replayed, lost = Replayed(exact, alternative, alpha, seed), 0 if exact else draws - sums.shape[1]
    return {
        name: test.conclude(model, own, replayed, lost) for (name, test), own in zip(tests.items(), sums, strict=True)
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

    This is the single test of two arms, with a statistic of your choice. To report a trial, use `analyse`.

    Parameters
    ----------
    design, assignment, outcome
        The design that produced the assignment, and one value of each for every row of its table. A Series
        is matched to the rows by its index.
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
