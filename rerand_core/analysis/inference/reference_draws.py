"""Replay the design, and set statistics against the draws. Both front doors run their tests through here."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Arms, Floats
from ...design import Design, model_of, resolve_seed
from ...errors import InputError
from ...runtime import Progress
from ..estimators.plan import Plan, has_own_ratios
from ..estimators.response import Response
from ..estimators.statistics import Statistic
from .comparison import Comparison, Replayed
from .stored_draws import ReferenceDraws

_MOST_CELLS = 200_000_000

Comparisons = dict[Response, dict[str, Comparison]]  # by response, and then by contrast


def _sums_of(statistics: Sequence[Statistic], assignments: Arms) -> list[Floats]:
    return [statistic(assignments) for statistic in statistics]


def run_tests(
    plan: Plan,
    statistics: Sequence[Statistic],
    executor: Executor | None,
    progress: Progress | None,
    reference: ReferenceDraws | None,
    alternative: str = "two-sided",
    any_counts: bool = True,
) -> Comparisons:
    """`any_counts` admits strata that were split in ratios of their own."""
    draws, seed, summarize = plan.choices.draws, resolve_seed(plan.choices.seed), partial(_sums_of, statistics)
    blocks, exact = (reference or ReferenceDraws(most_bytes=0)).summaries(
        plan.model,
        plan.z,
        summarize,
        draws,
        seed,
        any_counts=any_counts and plan.own_ratios,
        executor=executor,
        progress=progress,
    )
    drawn = [np.concatenate(parts) for parts in zip(*blocks, strict=True)]
    lost = 0 if exact else draws - len(drawn[0])
    note = f"{lost:,} reference searches spent their budget and were set aside, which keeps the test valid."
    replayed = Replayed(exact, alternative, plan.choices.alpha, seed, (note,) if lost else ())
    comparisons = {}
    for statistic, sums in zip(statistics, drawn, strict=True):
        for row, response in enumerate(statistic.responses):
            if progress is not None:
                progress(draws, draws)
            comparisons[response] = {
                label: Comparison(statistic, (row, column), sums[:, row, column], replayed)
                for column, label in enumerate(plan.contrasts)
            }
    return comparisons


def replayed_assignments(
    design: Design,
    assignment: ArrayLike,
    draws: int,
    seed: int,
    progress: Progress | None = None,
    *,
    reference: ReferenceDraws | None = None,
) -> Arms:
    """The very assignments that `analyse` uses with this seed.

    Parameters
    ----------
    design, assignment, draws, seed, progress, reference
        As for `analyse_with`.

    Returns
    -------
    ndarray of shape (rows, draws)
    """
    model = model_of(design)
    if draws * len(model.frame) > _MOST_CELLS:
        raise InputError(
            f"{draws:,} draws of {len(model.frame):,} participants are too large for one file. "
            f"Run the test with at most {_MOST_CELLS // len(model.frame):,} reference draws."
        )
    z = model.unit_assignment(assignment)
    blocks, _ = (reference or ReferenceDraws(most_bytes=0)).summaries(
        model, z, np.asarray, draws, seed, any_counts=has_own_ratios(model, z), progress=progress
    )
    return np.vstack(blocks).T[model.structure.unit_of_row]
