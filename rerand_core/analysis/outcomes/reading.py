"""From what the caller gave to named outcomes, each of its own kind."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...errors import Caution, InputError, quoted
from ..estimators.plan import Plan
from .censoring import censoring_caution, looks_censored
from .kind import Outcome
from .number import Number
from .outcome import outcome_values
from .time_to_event import CensoredTime, TimeToEvent
from .yes_no import TwoValues, YesNo

KINDS: tuple[type[Outcome], ...] = (CensoredTime, YesNo, TwoValues, Number)

Given: TypeAlias = ArrayLike | TimeToEvent
Outcomes: TypeAlias = Given | pd.DataFrame | Mapping[str, Given]
Margin: TypeAlias = float | Mapping[str, float]


def named_outcomes(outcomes: Outcomes) -> dict[str, Given]:
    columns: list[tuple[Hashable, Any]]
    if isinstance(outcomes, pd.DataFrame | Mapping):
        columns = list(outcomes.items())
    elif isinstance(outcomes, np.ndarray) and outcomes.ndim == 2:
        columns = [(f"outcome {place}", column) for place, column in enumerate(outcomes.T, start=1)]
    else:
        name = getattr(outcomes.time if isinstance(outcomes, TimeToEvent) else outcomes, "name", None)
        columns = [("outcome" if name is None else name, outcomes)]
    if not columns:
        raise InputError("Choose at least one outcome.")
    names = pd.Index([str(name) for name, _ in columns])
    if names.has_duplicates:
        raise InputError(f"Several outcomes are called {quoted(names[names.duplicated()].unique())}. Rename them.")
    return {str(name): column for name, column in columns}


def read_outcome(plan: Plan, name: str, given: Given) -> Outcome:
    """Check the values, and give them to the first kind that accepts them."""
    values = given if isinstance(given, TimeToEvent) else outcome_values(plan.model, given, name, plan.choices.missing)
    outcome = next(kind for kind in KINDS if kind.accepts(values))(plan, name, values)
    for column in outcome.measured:
        plan.refuse_to_adjust_for(name, column)
    return outcome


def censoring_cautions(outcomes: Sequence[Outcome], uncensored: Collection[str]) -> dict[str, Caution]:
    """For the outcomes that were given as plain numbers, but look like censored times."""
    table = pd.DataFrame({each.name: each.values for each in outcomes if not isinstance(each, CensoredTime)})
    doubted = [name for name in table if name not in uncensored and looks_censored(table, name)]
    return {str(name): censoring_caution(table, name) for name in doubted}


def read_margins(outcomes: Sequence[Outcome], margin: Margin | None) -> dict[str, float]:
    """By outcome, for those that have one."""
    if margin is None:
        return {}
    by_name = {each.name: each for each in outcomes}
    if not isinstance(margin, Mapping):
        if len({each.kind for each in outcomes}) > 1:
            raise InputError(
                "One margin cannot serve outcomes of different kinds. Give each its own, as in "
                f'margin={{"{outcomes[0].name}": {margin!r}}}.'
            )
        margin = dict.fromkeys(by_name, margin)
    if unknown := [name for name in margin if str(name) not in by_name]:
        raise InputError(f"There is a margin for {quoted(unknown)}, but the outcomes are {quoted(by_name, most=10)}.")
    return {str(name): by_name[str(name)].checked_margin(value) for name, value in margin.items()}
