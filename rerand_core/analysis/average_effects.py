"""A trial's results: the arms, the average effects with their intervals, and whether any arm differs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd
from numpy.typing import ArrayLike

from ..design import Design
from ..errors import InputError
from ..limits import MAX_CELLS
from ..runtime import Progress, single_threaded_blas
from .choices import Choices
from .estimators.baseline import Baseline
from .estimators.estimator import statistics_of
from .estimators.plan import Plan
from .inference.p_values import adjusted_p_values
from .inference.reference_draws import run_tests
from .inference.stored_draws import ReferenceDraws
from .outcomes.reading import Margin, Outcomes, censoring_cautions, named_outcomes, read_margins, read_outcome
from .outcomes.results import OutcomeResult
from .subgroups import Subgroups


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """The results of a trial.

    Attributes
    ----------
    arms : DataFrame
        A row for each outcome and arm: outcome, arm, n, missing, mean, sd. It counts people, also in a cluster trial.
        A time to an event has its restricted mean, and no sd.
    effects : DataFrame
        A row for each outcome and contrast: outcome, contrast, estimate, std_error, low, high, p_value, p_adjusted.
        The interval is for the average effect, and goes with `p_value`: both take the comparison alone. `p_adjusted`
        allows for all the rows of this table, so it can be larger than the interval suggests. For a time to an
        event, the effect is the difference in restricted means.
    ratios : DataFrame
        A row for each risk ratio, odds ratio and hazard ratio: outcome, contrast, measure, estimate, low, high,
        p_value. The p-value is the difference's for a yes/no outcome, and the log-rank test's for a hazard ratio.
    overall : DataFrame
        A row for each outcome: outcome, and the p_value for "no arm differs". For a time to an event that is the
        log-rank test.
    subgroups : DataFrame
        A row for each outcome, contrast and level: outcome, contrast, by, level, n, estimate, low, high,
        p_interaction. A level that cannot be analysed has NaN, and a note says why.
    notes : tuple of str
    alpha, seed, draws, exact
        `draws` counts the reference draws; if `exact`, they are all the assignments that the design allows.
    by_outcome
        Serves the app and the report, and is not public.

    Notes
    -----
    With a margin, `effects` and `ratios` gain the columns margin, p_margin and non_inferior. They are filled in for
    the measure that the margin is about: the hazard ratio of a time to an event, and otherwise the difference.
    `p_margin` is one-sided, so it is at most alpha / 2 just when the interval shows non-inferiority.
    """

    arms: pd.DataFrame
    effects: pd.DataFrame
    ratios: pd.DataFrame
    overall: pd.DataFrame
    subgroups: pd.DataFrame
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


def _with_verdicts(table: pd.DataFrame, results: Mapping[str, OutcomeResult]) -> pd.DataFrame:
    """Each verdict joins the row of its own measure."""
    if not any(result.verdicts for result in results.values()):
        return table
    rows: list[tuple[object, ...]] = []
    for row in table.to_dict("records"):
        verdict = results[row["outcome"]].verdicts.get(row["contrast"])
        if verdict and verdict.measure.endswith(row.get("measure", "difference")):
            rows.append((verdict.margin, verdict.p_value, verdict.non_inferior))
        else:
            rows.append((None, None, None))
    kinds = {"margin": "float", "p_margin": "float", "non_inferior": "boolean"}
    return table.join(pd.DataFrame(rows, columns=list(kinds)).astype(kinds))


def _effects_table(results: Mapping[str, OutcomeResult]) -> pd.DataFrame:
    rows = [
        (name, label, effect.estimate, effect.std_error, effect.low, effect.high, effect.test.p_value)
        for name, result in results.items()
        for label, effect in result.effects.items()
    ]
    return pd.DataFrame(rows, columns=["outcome", "contrast", "estimate", "std_error", "low", "high", "p_value"])


def _ratios_table(results: Mapping[str, OutcomeResult]) -> pd.DataFrame:
    rows = [
        (name, label, ratio.measure, ratio.estimate, ratio.low, ratio.high, ratio.p_value)
        for name, result in results.items()
        for label, ratios in result.ratios.items()
        for ratio in ratios
    ]
    return pd.DataFrame(rows, columns=["outcome", "contrast", "measure", "estimate", "low", "high", "p_value"])


def _require_room(comparisons: int, draws: int) -> None:
    if draws * comparisons > MAX_CELLS // 2:
        raise InputError(
            f"{comparisons:,} comparisons with {draws:,} draws each need too much memory. "
            "Use fewer draws, outcomes, contrasts or subgroups."
        )


@single_threaded_blas()
def analyse_with(
    design: Design,
    assignment: ArrayLike,
    outcomes: Outcomes,
    choices: Choices,
    arm_names: Sequence[str],
    executor: Executor | None = None,
    progress: Progress | None = None,
    *,
    adjust_for: Baseline | None = None,
    margin: Margin | None = None,
    subgroups: Baseline | None = None,
    uncensored: Collection[str] = (),
    reference: ReferenceDraws | None = None,
) -> Analysis:
    """`analyse`, with what only the app has to say.

    Parameters
    ----------
    design, assignment, outcomes, executor, progress, adjust_for, margin, subgroups
        As for `analyse`.
    choices : Choices
        Its other options.
    arm_names : sequence of str
        The arms as they were named at the lock. If empty, the design's names.
    uncensored : collection of str
        Outcomes that are known to be no censored times, whatever they look like.
    reference : ReferenceDraws, optional
        Keeps the draws for later calls, and gives those of an earlier one.

    Returns
    -------
    Analysis
    """
    plan, given = Plan(design, assignment, choices, arm_names, adjust_for), named_outcomes(outcomes)
    read = [read_outcome(plan, name, values) for name, values in given.items()]
    margins, parts = read_margins(read, margin), Subgroups(plan, read, subgroups)
    estimators = [*(estimator for outcome in read for estimator in outcome.estimators), *parts.estimators]
    _require_room(len(estimators) * len(plan.contrasts), choices.draws)
    comparisons = run_tests(plan, statistics_of(estimators), executor, progress, reference)

    results, doubts = {}, censoring_cautions(read, uncensored)
    for outcome in read:
        if progress is not None:
            progress(choices.draws, choices.draws)
        result = outcome.result(comparisons, margins.get(outcome.name))
        notes = [doubts[outcome.name]] if outcome.name in doubts else []
        results[outcome.name] = replace(result, notes=(*notes, *result.notes, *parts.notes(outcome.name)))

    arms = [(each.name, name, *each.arm_summary(arm)) for each in read for arm, name in enumerate(plan.arm_names)]
    family = [comparison for outcome in read for comparison in comparisons[outcome.response].values()]
    effects = _effects_table(results)
    effects["p_adjusted"] = adjusted_p_values(family, effects["p_value"].tolist())
    return Analysis(
        arms=pd.DataFrame(arms, columns=["outcome", "arm", "n", "missing", "mean", "sd"]),
        effects=_with_verdicts(effects, results),
        ratios=_with_verdicts(_ratios_table(results), results),
        subgroups=parts.table(comparisons),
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
    adjust_for: Baseline | None = None,
    margin: Margin | None = None,
    subgroups: Baseline | None = None,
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
    outcomes : Series, array or TimeToEvent, or a DataFrame or dict of several
        Numbers, or 1 and 0 for yes and no. A Series or DataFrame is matched to the rows by its index. Those allocated
        in error are left out, and those who withdrew are analysed as allocated.
    adjust : {"auto", True, False}
        Regress on the covariates in each arm (Lin). "auto" does so if every arm has 5(rank + 1) units with outcomes.
    adjust_for : DataFrame or Series, optional
        Further columns from before the allocation, such as the outcome's baseline value, matched as outcomes are.
        They are adjusted for whatever `adjust` says of the design's covariates.
    margin : float, or dict by outcome, optional
        The worst acceptable difference, so its sign says which way is worse: −0.05 allows five points fewer cures.
        For a time to an event it is a hazard ratio.
    subgroups : DataFrame or Series, optional
        Columns from before the allocation, with up to 20 levels each, or the names of columns that the design holds.
    contrasts : {"control", "pairs", "factorial"}, optional
        Default: "control", each arm against the first; for a factorial design, its main effects and interactions.
    cluster_weights : {"equal", "size"}
        The average over clusters, or over people.
    missing, draws, seed, alpha, executor, progress
        As for `randomization_test`. All outcomes, contrasts and subgroups share the draws.

    Returns
    -------
    Analysis

    Notes
    -----
    Each estimate is divided by its HC2 standard error in every draw, so the interval holds for the average effect
    (Zhao and Ding, 2021; Wu and Ding, 2021). docs/inference.md has the methods.

    Examples
    --------
    >>> import numpy as np
    >>> import rerand_core as rc
    >>> design = rc.Design(np.arange(8.0)[:, None], method=rc.CompleteRandomization())
    >>> result = rc.analyse(design, [1, 1, 1, 1, 0, 0, 0, 0], [9, 7, 8, 6, 5, 2, 4, 3])
    >>> result.effects[["contrast", "estimate", "p_value"]].round(4).values.tolist()
    [['Treatment vs Control', 4.0, 0.0286]]
    """
    choices = Choices(adjust, contrasts, cluster_weights, missing, draws, seed, alpha)
    further = partial(analyse_with, adjust_for=adjust_for, margin=margin, subgroups=subgroups)
    return further(design, assignment, outcomes, choices, (), executor, progress)
