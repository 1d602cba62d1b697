"""A trial's results: the arms, the average effects with their intervals, and whether any arm differs."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Arms, Floats
from ..checks import one_of, real_number, whole_number
from ..design import Design, Model, replay, resolve_seed
from ..errors import Caution, InputError
from ..limits import MAX_CELLS, MAX_DRAWS
from ..runtime import Progress, single_threaded_blas
from .comparison import Comparison, Replayed, lost_notes
from .contrasts import CONTRASTS, named_contrasts
from .findings import Effect, Estimator, OutcomeResult
from .inversion import step_down
from .outcomes.outcome import Outcome, Outcomes, named_outcomes
from .refits import Refit, Summary, summarize_all

_MOST_MISPLACED = 0.03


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


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The options of `analyse`, checked."""

    adjust: bool | str = "auto"
    contrasts: str | None = None
    cluster_weights: str = "equal"
    missing: str = "error"
    draws: int = 9_999
    seed: int | None = 1
    alpha: float = 0.05

    def __post_init__(self) -> None:
        if not isinstance(self.adjust, bool | np.bool_) and not (
            isinstance(self.adjust, str) and self.adjust == "auto"
        ):
            raise InputError(f'adjust cannot be {self.adjust!r}. The choices are "auto", True and False.')
        if self.contrasts is not None:
            one_of(self.contrasts, "contrasts", CONTRASTS)
        one_of(self.cluster_weights, "cluster_weights", ("equal", "size"))
        one_of(self.missing, "missing", ("error", "exclude"))
        object.__setattr__(self, "draws", whole_number(self.draws, "The number of draws", 1, MAX_DRAWS))
        object.__setattr__(self, "alpha", real_number(self.alpha, "alpha", 1e-6, 0.999))


def _own_ratios(model: Model, z: Arms) -> bool:
    """Whether the strata's shares differ by more than rounding. In waves they drift, but only by chance."""
    if model.waves or len(model.structure.sizes) == 1:
        return False
    counts, (least, most) = model.structure.arm_counts(z), model.structure.planned_counts
    return bool(((counts < least) | (counts > most)).any())


def _misplaced_weight(model: Model) -> float:
    """Roughly, the share of the people's weight that goes to the wrong clusters when arms are compared in strata.

    A cluster counts against the others of its arm and stratum. Alone there, it counts the same whatever its size.
    """
    structure = model.structure
    sizes, strata = structure.rows_per_unit, structure.stratum_of_unit
    count, people = structure.sizes[strata], np.bincount(strata, sizes)[strata]
    companions = np.maximum(count * structure.shares.min() - 1, 0)
    pull = sizes / (sizes + companions * (people - sizes) / np.maximum(count - 1, 1))
    return float(np.abs(people * pull / np.bincount(strata, pull)[strata] - sizes).sum() / (2 * sizes.sum()))


def _in_one_stratum(model: Model) -> Model:
    structure = model.structure
    return replace(model, structure=replace(structure, bounds=structure.bounds[[0, -1]], stratum_names=[""]))


def _design_notes(model: Model, own_ratios: bool, by_people: bool, uneven: bool) -> Iterator[str]:
    if own_ratios:
        yield Caution(
            "The strata were split in ratios of their own, which Rerand's own allocations never are. If that was "
            "not the plan, check the strata. The reference draws keep those ratios, and strata count by their size."
        )
    if by_people:
        yield "The effect is the average over people: each cluster counts by its people with outcomes."
        if uneven and not own_ratios:
            yield (
                "The strata hold few clusters, of unequal sizes, so the arms are compared over all strata together, "
                "without adjustment. Otherwise large clusters would count for less than their people. The test "
                "still replays the strata."
            )
        elif uneven:
            yield Caution(
                "The strata hold few clusters, of unequal sizes, so large clusters count for less than their people. "
                "If the effect varies with a cluster's size, the estimate and its interval can miss the average over "
                "people. The average over clusters has no such bias."
            )
    elif model.structure.cluster_names is not None:
        yield "The effect is the average over clusters: each counts once. The arms' own figures are over people."


def _part(summary: Summary, place: int) -> Summary:
    return Summary(summary.sums[:, place], summary.overall[:, place : place + 1])


def _adjusted_p_values(
    tests: Sequence[tuple[Comparison, Floats]], effects: Sequence[Effect], replayed: Replayed
) -> Floats:
    """Over the draws in which every statistic is defined."""
    usable = ~np.any([np.isnan(sums).any(axis=1) for _, sums in tests], axis=0)
    sizes, observed = np.empty((int(usable.sum()), len(tests))), []
    for place, ((comparison, sums), effect) in enumerate(zip(tests, effects, strict=True)):
        reference = comparison.reference(sums[usable], replayed)
        sizes[:, place] = np.abs(reference.statistics(comparison.estimate))
        size = reference.least_as_extreme(comparison.estimate)
        # A p-value that was raised for few events says how extreme the result counts.
        if effect.p_raised and len(sizes):
            size = min(size, float(np.quantile(sizes[:, place], 1 - effect.test.p_value, method="lower")))
        observed.append(size)
    return step_down(sizes, observed, replayed.exact)


def _outcome_notes(findings: Mapping[str, OutcomeResult]) -> Iterator[str]:
    """A note that holds for every outcome is given once, and any other names its outcome."""
    shared = [note for note in next(iter(findings.values())).notes if all(note in f.notes for f in findings.values())]
    yield from shared
    for name, finding in findings.items():
        yield from (type(note)(f"{name}: {note}") for note in finding.notes if note not in shared)


def _arms_frame(outcomes: Sequence[Outcome], arm_names: Sequence[str]) -> pd.DataFrame:
    rows = [(each.name, name, *each.arm_summary(arm)) for each in outcomes for arm, name in enumerate(arm_names)]
    return pd.DataFrame(rows, columns=["outcome", "arm", "n", "missing", "mean", "sd"])


def _effects_frame(findings: Mapping[str, OutcomeResult], adjusted: Floats) -> pd.DataFrame:
    rows = [
        (name, label, effect.estimate, effect.std_error, effect.low, effect.high, effect.test.p_value)
        for name, finding in findings.items()
        for label, effect in finding.effects.items()
    ]
    frame = pd.DataFrame(rows, columns=["outcome", "contrast", "estimate", "std_error", "low", "high", "p_value"])
    return frame.assign(p_adjusted=np.maximum(adjusted, frame["p_value"]))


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
    model, seed = design.model, resolve_seed(choices.seed)
    z, factorial = model.unit_assignment(assignment), model.structure.arms.factorial
    kind = choices.contrasts or ("control" if factorial is None else "factorial")
    labels, contrasts = named_contrasts(kind, arm_names, None if factorial is None else factorial.factors)
    columns = named_outcomes(outcomes)
    if choices.draws * len(columns) * len(labels) > MAX_CELLS // 2:
        raise InputError(
            f"{len(columns) * len(labels):,} comparisons with {choices.draws:,} draws each need too much memory. "
            "Use fewer draws, outcomes or contrasts."
        )
    own_ratios, by_people = _own_ratios(model, z), choices.cluster_weights == "size" and design.clusters is not None
    uneven = by_people and len(model.structure.sizes) > 1 and _misplaced_weight(model) > _MOST_MISPLACED
    # Strata with ratios of their own would confound the arms if they were pooled.
    pooled = uneven and not own_ratios
    fitted, adjust = (_in_one_stratum(model), False) if pooled else (model, choices.adjust)
    prepared = [Outcome(fitted, z, column, name, choices.missing) for name, column in columns.items()]
    groups: dict[object, list[Estimator]] = {}
    for outcome in prepared:
        estimator = Estimator(fitted, z, outcome, adjust, by_people, own_ratios)
        groups.setdefault(estimator.regression_key, []).append(estimator)
    refits = [
        Refit(group[0].regression(), z, np.array([each.outcome.y for each in group]), contrasts)
        for group in groups.values()
    ]
    observed = summarize_all(refits, z[None])
    for group, summary in zip(groups.values(), observed, strict=True):
        if np.isnan(summary.sums).any() or group[0].outcome.arm_sizes.min() < 2:
            raise group[0].refusal(arm_names)

    summarize = partial(summarize_all, refits)
    blocks, exact = replay(
        model, summarize, choices.draws, seed, observed=z, any_counts=True, executor=executor, progress=progress
    )
    drawn = [Summary(*map(np.concatenate, zip(*parts, strict=True))) for parts in zip(*blocks, strict=True)]
    replayed, draws = Replayed(exact, "two-sided", choices.alpha, seed), len(drawn[0].sums)

    found, tests = {}, {}
    for group, refit, real, others in zip(groups.values(), refits, observed, drawn, strict=True):
        for place, estimator in enumerate(group):
            if progress is not None:
                progress(choices.draws, choices.draws)
            name, own = estimator.outcome.name, _part(others, place)
            comparisons = estimator.comparisons(refit.estimates[place], real.sums[0, place])
            tests[name] = list(zip(comparisons, own.sums.swapaxes(0, 1), strict=True))
            results = {label: c.conclude(sums, replayed) for label, (c, sums) in zip(labels, tests[name], strict=True)}
            found[name] = estimator.conclude(results, contrasts, _part(real, place), own, replayed)
    findings = {name: found[name] for name in columns}
    lost = 0 if exact else choices.draws - draws
    effects = [effect for finding in findings.values() for effect in finding.effects.values()]
    adjusted = _adjusted_p_values([test for name in columns for test in tests[name]], effects, replayed)
    return Analysis(
        arms=_arms_frame(prepared, arm_names),
        effects=_effects_frame(findings, adjusted),
        overall=pd.DataFrame({"outcome": list(findings), "p_value": [each.overall for each in findings.values()]}),
        notes=(*_design_notes(model, own_ratios, by_people, uneven), *_outcome_notes(findings), *lost_notes(lost)),
        alpha=choices.alpha,
        seed=seed,
        draws=draws,
        exact=exact,
        by_outcome=findings,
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
    choices = Choices(
        adjust=adjust,
        contrasts=contrasts,
        cluster_weights=cluster_weights,
        missing=missing,
        draws=draws,
        seed=seed,
        alpha=alpha,
    )
    return analyse_with(design, assignment, outcomes, choices, design.arm_names, executor, progress)
