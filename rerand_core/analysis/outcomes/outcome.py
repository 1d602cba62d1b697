"""Check an outcome column at the door, and find its kind."""

from collections.abc import Hashable, Mapping
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from ...design import Model
from ...errors import InputError, listing, quoted
from ..estimators.plan import Plan
from ..estimators.response import EXCLUSION_ASSUMPTION, outcome_label
from .kind import Outcome
from .number import Number
from .yes_no import TwoValues, YesNo

KINDS: tuple[type[Outcome], ...] = (YesNo, TwoValues, Number)

Outcomes: TypeAlias = ArrayLike | pd.DataFrame | Mapping[str, ArrayLike]


def _numbers_only(cells: pd.Series) -> Floats:
    """Text is never converted here: whether "1.234" is about one or over a thousand is the reader's to settle."""
    if cells.dtype.kind not in "biuf":
        cells = cells.astype(object)
        cells = cells.where(cells.map(lambda cell: isinstance(cell, Real | Decimal | np.bool_)))
    return cells.to_numpy(float, na_value=np.nan)


def _whose(model: Model, rows: Ints, file_rows: Ints | None = None) -> str:
    if (ids := model.structure.ids) is not None:
        return f"the rows with ID {quoted(ids[row] for row in rows)}"
    return f"data rows {listing(rows + 1)}" if file_rows is None else f"rows {listing(file_rows[rows])} of the file"


def outcome_values(model: Model, outcome: ArrayLike, name: str, missing: str, file_rows: Ints | None = None) -> Floats:
    """Numbers in the order of the design's rows, with NaN for those missing. Messages give IDs, or `file_rows`."""
    rows, label = len(model.frame), outcome_label(name)
    if isinstance(outcome, pd.Series):
        outcome = model.aligned(outcome, label)
    if np.shape(outcome) != (rows,):
        raise InputError(f"{label} needs one value for each of {rows:,} rows, not shape {np.shape(outcome)}.")
    cells = pd.Series(outcome)
    values = _numbers_only(cells)
    if len(odd := np.flatnonzero(cells.notna() & ~np.isfinite(values))):
        stray = odd[~np.isfinite(pd.to_numeric(cells.iloc[odd].astype(str), errors="coerce"))]
        odd = stray if len(stray) else odd
        advice = "Correct those cells, or mark them as missing."
        if len(odd) == cells.count() and cells.nunique() == 2:
            advice = "Give 1 for the event, and 0 for the other value."
        raise InputError(
            f"{label} must hold finite numbers, not text: {_whose(model, odd, file_rows)} hold "
            f"{quoted(cells.iloc[odd].astype(str).unique())}. {advice}"
        )
    gaps = np.flatnonzero(np.isnan(values))
    if len(gaps) == rows:
        raise InputError(f"{label} is missing in every row. Check the outcome column.")
    if len(gaps) and missing == "error":
        raise InputError(
            f"{label} is missing in {_whose(model, gaps)}. Fill those in, or leave them out with "
            f'missing="exclude". {EXCLUSION_ASSUMPTION}'
        )
    return values


def named_outcomes(outcomes: Outcomes) -> dict[str, ArrayLike]:
    columns: list[tuple[Hashable, ArrayLike]]
    if isinstance(outcomes, pd.DataFrame | Mapping):
        columns = list(outcomes.items())
    elif isinstance(outcomes, np.ndarray) and outcomes.ndim == 2:
        columns = [(f"outcome {place}", column) for place, column in enumerate(outcomes.T, start=1)]
    else:
        name = getattr(outcomes, "name", None)
        columns = [("outcome" if name is None else name, outcomes)]
    if not columns:
        raise InputError("Choose at least one outcome.")
    names = pd.Index([str(name) for name, _ in columns])
    if names.has_duplicates:
        raise InputError(f"Several outcomes are called {quoted(names[names.duplicated()].unique())}. Rename them.")
    return {str(name): column for name, column in columns}


def read_outcome(plan: Plan, name: str, given: ArrayLike) -> Outcome:
    """Check the values, and give them to the first kind that accepts them."""
    values = outcome_values(plan.model, given, name, plan.choices.missing)
    return next(kind for kind in KINDS if kind.accepts(values))(plan, name, values)
