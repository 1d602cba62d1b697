"""A trial's results: the arms, the average effects with their intervals, and whether any arm differs."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from ..design import Design
from ..errors import InputError
from ..limits import MAX_CELLS
from ..runtime import Progress, single_threaded_blas
from .choices import Choices
from .estimators.estimator import statistics_of
from .estimators.plan import Plan
from .inference.p_values import adjusted_p_values
from .inference.reference_draws import run_tests
from .outcomes.kind import OutcomeResult
from .outcomes.outcome import Outcomes, named_outcomes, read_outcome


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """The results of a trial.

    Attributes
    ----------
    arms : DataFrame
        A row for each outcome and arm: outcome, arm, n, missing, mean, sd. It counts people, also in a cluster trial.
    effects : DataFrame
        A row for each outcome and contrast: outcome, contrast, estimate, std_error, low, high, p_value, p_adjusted.
        The interval is for the average effect. `p_adjusted` allows for all the rows of this table.
    overall : DataFrame
        A row for each outcome: outcome, and the p_value for "no arm differs".
    notes : tuple of str
    alpha, seed, draws, exact
        `draws` counts the reference draws; if `exact`, they are all the assignments that the design allows.
    by_outcome
        Serves the app and the report, and is not public.
    """

    arms: pd.DataFrame
    effects: pd.DataFrame
    overall: pd.DataFrame
    notes: tuple[str, ...]
    alpha: float
    seed: int
    draws: int
    exact: bool
    by_outcome: Mapping[str, OutcomeResult] = field(repr=False)


def _outcome_notes(results: Mapping[str, OutcomeResult]) -> Iterator[str]:
    """A note that holds for every outcome is given once, and any other names its outcome."""
    shared = [note for note in next(iter(results.values())).notes if all(note in r.notes for r in results.values())]
    yield from shared
    for name, result in results.items():
        yield from (type(note)(f"{name}: {note}") for note in result.notes if note not in shared)


@single_threaded_blas()
def analyse_with(
    design: Design,
    assignment: ArrayLike,
    outcomes: Outcomes,
    choices: Choices,
    arm_names: Sequence[str],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """`analyse`, for arms that were named at the lock."""
    plan, given = Plan(design, assignment, choices, arm_names), named_outcomes(outcomes)
    if choices.draws * (count := len(given) * len(plan.contrasts)) > MAX_CELLS // 2:
        raise InputError(
            f"{count:,} comparisons with {choices.draws:,} draws each need too much memory. "
            "Use fewer draws, outcomes or contrasts."
        )
    read = [read_outcome(plan, name, values) for name, values in given.items()]
    statistics = statistics_of([estimator for outcome in read for estimator in outcome.estimators])
    comparisons = run_tests(plan, statistics, executor, progress)
    results = {outcome.name: outcome.result(comparisons) for outcome in read}

    arms = [(each.name, name, *each.arm_summary(arm)) for each in read for arm, name in enumerate(plan.arm_names)]
    rows = [
        (name, label, effect.estimate, effect.std_error, effect.low, effect.high, effect.test.p_value)
        for name, result in results.items()
        for label, effect in result.effects.items()
    ]
    effects = pd.DataFrame(rows, columns=["outcome", "contrast", "estimate", "std_error", "low", "high", "p_value"])
    family = [comparison for outcome in read for comparison in comparisons[outcome.response].values()]
    return Analysis(
        arms=pd.DataFrame(arms, columns=["outcome", "arm", "n", "missing", "mean", "sd"]),
        effects=effects.assign(p_adjusted=adjusted_p_values(family, effects["p_value"].tolist())),
        overall=pd.DataFrame({"outcome": list(results), "p_value": [each.overall for each in results.values()]}),
        notes=(*plan.notes(), *_outcome_notes(results), *family[0].replayed.notes),
        alpha=choices.alpha,
        seed=family[0].test.seed,
        draws=len(family[0].defined),
        exact=family[0].test.exact,
        by_outcome=results,
    )


def analyse(
    design: Design,
    assignment: ArrayLike,
    outcomes: Outcomes,
    *,
    adjust: bool | str = "auto",
    contrasts: str | None = None,
    cluster_weights: str = "equal",
    missing: str = "error",
    draws: int = 9_999,
    seed: int | None = 1,
    alpha: float = 0.05,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Estimate average effects, with intervals and p-values from replays of the design.

    Parameters
    ----------
    design, assignment
        The design that produced the assignment, and an arm for every row of its table.
    outcomes : Series, array, or DataFrame of several
        Numbers, or 1 and 0 for yes and no. A Series or DataFrame is matched to the rows by its index.
    adjust : {"auto", True, False}
        Regress on the covariates in each arm (Lin). "auto" does so if every arm has 5(rank + 1) units with outcomes.
    contrasts : {"control", "pairs", "factorial"}, optional
        Default: "control", each arm against the first; for a factorial design, its main effects and interactions.
    cluster_weights : {"equal", "size"}
        The average over clusters, or over people.
    missing : {"error", "exclude"}
    draws, seed
        As for `randomization_test`. All outcomes and contrasts share the draws.

    Examples
    --------
    >>> from rerand_core import CompleteRandomization
    >>> design = Design(np.arange(8.0)[:, None], method=CompleteRandomization())
    >>> result = analyse(design, [1, 1, 1, 1, 0, 0, 0, 0], [9, 7, 8, 6, 5, 2, 4, 3])
    >>> result.effects[["contrast", "estimate", "p_value"]].round(4).values.tolist()
    [['Treatment vs Control', 4.0, 0.0286]]
    """
    choices = Choices(adjust, contrasts, cluster_weights, missing, draws, seed, alpha)
    return analyse_with(design, assignment, outcomes, choices, (), executor, progress)
