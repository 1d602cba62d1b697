"""The randomization test: replay the design, and see how unusual the observed difference is."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..checks import one_of
from ..design import Design, model_of
from ..errors import InputError
from ..runtime import Progress, single_threaded_blas
from .choices import Choices
from .estimators.plan import Plan
from .estimators.response import outcome_label
from .estimators.statistics import STATISTICS
from .inference.comparison import Comparison, Inference, doubted
from .inference.reference_draws import run_tests
from .inference.stored_draws import ReferenceDraws
from .outcomes.censoring import censoring_caution, looks_censored
from .outcomes.kind import Outcome
from .outcomes.reading import named_outcomes, read_outcome
from .outcomes.time_to_event import TimeToEvent

_UNEQUAL = 1.25  # at this ratio of the arms, twice the SD in one of them takes a 95% interval to 93%


def _with_notes(outcome: Outcome, comparison: Comparison) -> Inference:
    statistic, test, model = comparison.statistic, comparison.test, outcome.plan.model
    notes = [*outcome.plan.in_error_notes(), *outcome.response.omissions(model.structure.unit_word)]
    notes += [
        *comparison.set_aside_notes(),
        *statistic.notes(comparison.reference.sums),
        *comparison.replayed.notes,
        *test.notes,
    ]
    smaller, larger = sorted(outcome.response.arm_sizes)
    if doubt := outcome.doubt_about_interval():
        notes.append(doubt)
    elif larger > _UNEQUAL * smaller and (model.method.balances or not statistic.studentized):
        notes.append(
            f"The interval is for a constant effect. With unequal arms ({larger:,} and {smaller:,}) it can be too "
            "narrow for the average effect. Use analyse, whose interval allows for that."
        )
    return replace(doubted(test, doubt), notes=tuple(notes))


@single_threaded_blas()
def randomization_tests(
    design: Design,
    assignment: ArrayLike,
    outcomes: Mapping[str, ArrayLike],
    *,
    statistic: str = "difference",
    alternative: str = "two-sided",
    executor: Executor | None = None,
    progress: Progress | None = None,
    reference: ReferenceDraws | None = None,
    **options: Any,
) -> dict[str, Inference]:
    """`randomization_test` for several outcomes, against one set of draws.

    Parameters
    ----------
    design, assignment, statistic, alternative, executor, progress
        As for `randomization_test`.
    outcomes : dict
        The outcomes by name.
    reference : ReferenceDraws, optional
        Keeps the draws for later calls, and gives those of an earlier one.
    **options
        `draws`, `seed`, `alpha` and `missing`.

    Returns
    -------
    dict of Inference
        By the outcome's name.
    """
    chosen = STATISTICS[one_of(statistic, "statistic", STATISTICS)]
    one_of(alternative, "alternative", ("two-sided", "greater", "less"))
    if (arms := model_of(design).structure.n_arms) > 2:
        raise InputError(
            f"randomization_test compares two arms, and this design has {arms}. Use analyse, "
            "which compares each arm with the control and tests whether any arm differs."
        )
    if any(isinstance(each, TimeToEvent) for each in outcomes.values()):
        raise InputError("randomization_test takes plain numbers. Use analyse, which gives the log-rank test.")
    plan = Plan(design, assignment, Choices(**options))
    read = [read_outcome(plan, name, values) for name, values in named_outcomes(outcomes).items()]
    statistics = [chosen(plan, outcome.response) for outcome in read]
    for outcome, each in zip(read, statistics, strict=True):
        if np.isnan(each.observed).any():
            raise InputError(
                f"{outcome_label(outcome.name)} cannot be tested with this statistic: {each.undefined_when}. "
                "Check for missing outcomes, or choose another statistic."
            )
    comparisons = run_tests(plan, statistics, executor, progress, reference, alternative, any_counts=False)
    return {each.name: _with_notes(each, *comparisons[each.response].values()) for each in read}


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
    alpha : float
        The interval's level is 1 − alpha.
    missing : {"error", "exclude"}
        What to do about missing outcomes. Those allocated in error are always left out.
    executor : concurrent.futures.Executor, optional
        Runs the blocks of draws. The result does not depend on it.
    progress : callable, optional
        Called with the draws done and their total. It may raise, to stop the work.

    Returns
    -------
    Inference

    Examples
    --------
    >>> from rerand_core import CompleteRandomization
    >>> design = Design(np.arange(8.0)[:, None], method=CompleteRandomization())
    >>> result = randomization_test(design, [1, 1, 1, 1, 0, 0, 0, 0], [1, 1, 1, 0, 1, 0, 0, 0])
    >>> result.estimate, round(result.p_value, 4), result.exact
    (0.5, 0.4857, True)
    """
    run = partial(randomization_tests, draws=draws, seed=seed, alpha=alpha, missing=missing, executor=executor)
    test = run(design, assignment, {"": outcome}, statistic=statistic, alternative=alternative, progress=progress)[""]
    if isinstance(outcome, pd.Series) and looks_censored(table := outcome.to_frame(name := str(outcome.name)), name):
        return replace(test, notes=(censoring_caution(table, name), *test.notes))
    return test
