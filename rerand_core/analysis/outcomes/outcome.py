"""Check an outcome column at the door."""

from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from ...design import Model
from ...errors import InputError, listing, quoted
from ..estimators.response import EXCLUSION_ASSUMPTION, outcome_label


def _numbers_only(cells: pd.Series) -> Floats:
    """Text is never converted here: whether "1.234" is about one or over a thousand is the reader's to settle."""
    if cells.dtype.kind not in "biuf":
        cells = cells.astype(object)
        cells = cells.where(cells.map(lambda cell: isinstance(cell, Real | Decimal | np.bool_)))
    return cells.to_numpy(float, na_value=np.nan)


def whose(model: Model, rows: Ints, file_rows: Ints | None = None) -> str:
    if (ids := model.structure.ids) is not None:
        return f"the rows with ID {quoted(ids[row] for row in rows)}"
    return f"data rows {listing(rows + 1)}" if file_rows is None else f"rows {listing(file_rows[rows])} of the file"


def outcome_values(
    model: Model, outcome: ArrayLike, name: str, missing: str, file_rows: Ints | None = None, *, label: str = ""
) -> Floats:
    """Numbers in the order of the design's rows, with NaN for those missing or allocated in error.

    Messages give IDs, or `file_rows`, and call the column by `label` if it is only a part of the outcome.
    """
    rows, label = len(model.frame), label or outcome_label(name)
    if isinstance(outcome, pd.Series):
        outcome = model.aligned(outcome, label)
    try:
        shape = np.shape(outcome)
    except ValueError:  # a ragged list
        raise InputError(f"{label} needs one value for each of {rows:,} rows, in one flat list.") from None
    if shape != (rows,):
        raise InputError(f"{label} needs one value for each of {rows:,} rows, not shape {shape}.")
    cells = pd.Series(outcome).where(~model.in_error)
    values = _numbers_only(cells)
    if len(odd := np.flatnonzero(cells.notna() & ~np.isfinite(values))):
        stray = odd[~np.isfinite(pd.to_numeric(cells.iloc[odd].astype(str), errors="coerce"))]
        odd = stray if len(stray) else odd
        advice = "Correct those cells, or mark them as missing."
        if len(odd) == cells.count() and cells.nunique() == 2:
            advice = "Give 1 for the event, and 0 for the other value."
        raise InputError(
            f"{label} must hold finite numbers, not text: {whose(model, odd, file_rows)} hold "
            f"{quoted(cells.iloc[odd].astype(str).unique())}. {advice}"
        )
    gaps = np.flatnonzero(np.isnan(values) & ~model.in_error)
    if np.isnan(values).all():
        raise InputError(f"{label} is missing in every row. Check the outcome column.")
    if len(gaps) and missing == "error":
        raise InputError(
            f"{label} is missing in {whose(model, gaps)}. Fill those in, or leave them out with "
            f'missing="exclude". {EXCLUSION_ASSUMPTION}'
        )
    return values
