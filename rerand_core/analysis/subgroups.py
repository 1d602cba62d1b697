"""Effects within subgroups: the same analysis, with everyone else leaving the statistic but not the replay."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Mask
from ..errors import Caution, InputError, quoted
from ..tables import cell_text, counted, unboxed
from .estimators.baseline import Baseline, baseline_columns
from .estimators.estimator import Estimator
from .estimators.plan import Plan
from .estimators.wald import Wald, equality_p_value, two_sided_score
from .inference.reference_draws import Comparisons
from .outcomes.kind import Outcome
from .outcomes.results import Effect

MOST_LEVELS = 20
_COLUMNS = ["outcome", "contrast", "by", "level", "n", "estimate", "low", "high", "p_interaction"]


def _levels(name: str, column: pd.Series) -> dict[str, Mask]:
    """Each level's rows. Categories keep their order, and other values are sorted."""
    column = unboxed(column)
    if column.dtype == object:
        column = column.map(cell_text, na_action="ignore")
    codes, levels = pd.factorize(column, sort=True)
    if not 2 <= len(levels) <= MOST_LEVELS:
        advice = "Leave it out." if len(levels) < 2 else "Group its values first, as pandas.cut does for a number."
        raise InputError(
            f'Subgroups need 2 to {MOST_LEVELS} levels, and "{name}" has {counted(len(levels), "value")}. {advice}'
        )
    return {cell_text(level): codes == place for place, level in enumerate(levels)}


class _Level(NamedTuple):
    name: str
    n: int
    outcome: Outcome | None  # None if it cannot be analysed
    obstacle: str = ""


def _level(outcome: Outcome, name: str, rows: Mask) -> _Level:
    try:
        part = type(outcome)(outcome.plan, outcome.name, outcome.values, rows)
        part.estimator.require_a_fit()
    except InputError as error:
        return _Level(name, int((outcome.response.analysed & rows).sum()), None, str(error))
    return _Level(name, int(part.response.analysed.sum()), part)


def _for_interaction(outcome: Outcome, effect: Effect) -> Wald:
    wald = outcome.estimator.wald(effect.weights)
    if effect.risks is None:
        return wald
    # With few events the standard error can be 0, so the interval's width stands in for it.
    std_error = (effect.high - effect.low) / (2 * two_sided_score(effect.test.alpha, effect.risks.degrees))
    errors = wald.errors if wald.std_error > 1e-9 * std_error else outcome.response.compared.astype(float)
    return Wald(effect.estimate, errors * std_error / np.linalg.norm(errors), wald.degrees)


class Subgroups:
    """Every outcome in every level of every column."""

    def __init__(self, plan: Plan, outcomes: Sequence[Outcome], given: Baseline | None) -> None:
        self._plan, self._columns = plan, baseline_columns(plan.model, plan.z, given, "subgroups")
        levels = {str(by): _levels(str(by), column) for by, column in self._columns.items()}
        for outcome in outcomes:
            if same := [by for by in levels if any(_same(self._columns[by], each) for each in outcome.measured)]:
                raise InputError(
                    f'{quoted(same)} in subgroups holds the outcome "{outcome.name}". Only what was known before the '
                    "allocation may define a subgroup."
                )
        self._parts = {
            (outcome.name, by): [_level(outcome, name, rows) for name, rows in levels[by].items()]
            for outcome in outcomes
            for by in levels
        }

    @property
    def estimators(self) -> list[Estimator]:
        return [level.outcome.estimator for levels in self._parts.values() for level in levels if level.outcome]

    def table(self, comparisons: Comparisons) -> pd.DataFrame:
        rows = []
        for (name, by), levels in self._parts.items():
            found = {
                level.name: (level.outcome, level.outcome.effects(comparisons)) for level in levels if level.outcome
            }
            for contrast in self._plan.contrasts:
                p_value = equality_p_value([_for_interaction(part, each[contrast]) for part, each in found.values()])
                for level in levels:
                    numbers = math.nan, math.nan, math.nan
                    if level.outcome:
                        effect = found[level.name][1][contrast]
                        numbers = effect.estimate, effect.low, effect.high
                    rows.append((name, contrast, by, level.name, level.n, *numbers, p_value))
        return pd.DataFrame(rows, columns=_COLUMNS)

    def notes(self, outcome: str) -> Iterator[str]:
        for by, column in self._columns.items():
            if gaps := int((column.isna().to_numpy() & ~self._plan.model.in_error).sum()):
                yield f'"{by}" is missing for {counted(gaps, "row")}, which no subgroup holds.'
            doubted = []
            for level in self._parts[outcome, str(by)]:
                if level.outcome is None:
                    yield f'Where "{by}" is {level.name}, there is no estimate to compare. {level.obstacle}'
                elif not level.outcome.has_score_interval and level.outcome.doubt_about_interval():
                    doubted.append(level.name)
            if doubted:
                yield Caution(
                    f'Where "{by}" is {" or ".join(doubted)}, too few people in an arm have an event, or differ from '
                    "the rest. The interval there can be too narrow, and the p-value of interaction too small."
                )


def _same(column: pd.Series, values: np.ndarray) -> bool:
    """Whether the column is these values under other labels."""
    pairs = pd.DataFrame({"column": column, "values": values}).dropna()
    return 1 < len(pairs.drop_duplicates()) == pairs["column"].nunique() == pairs["values"].nunique() < len(pairs)
