"""Check an outcome column at the door."""

from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError, listing, quoted

EXCLUSION_ASSUMPTION = "This assumes that the arm had no bearing on whose outcome is missing."


def _numbers_only(cells: pd.Series) -> Floats:
    """Text is never converted here: whether "1.234" is about one or over a thousand is the reader's to settle."""
    if cells.dtype.kind not in "biuf":
        cells = cells.astype(object)
        cells = cells.where(cells.map(lambda cell: isinstance(cell, Real | Decimal | np.bool_)))
    return cells.to_numpy(float, na_value=np.nan)


def outcome_values(outcome: ArrayLike, rows: int, missing: str, label: str) -> Floats:
    if np.shape(outcome) != (rows,):
        raise InputError(f"{label} needs one value for each of {rows:,} rows, not shape {np.shape(outcome)}.")
    cells = pd.Series(outcome)
    values = _numbers_only(cells)
    if len(odd := np.flatnonzero(cells.notna() & ~np.isfinite(values))):
        stray = odd[~np.isfinite(pd.to_numeric(cells.iloc[odd].astype(str), errors="coerce"))]
        odd = stray if len(stray) else odd
        raise InputError(
            f"{label} must hold finite numbers, not text: rows {listing(odd + 1)} hold "
            f"{quoted(cells.iloc[odd].astype(str).unique())}. Correct those cells, or mark them as missing."
        )
    gaps = np.flatnonzero(np.isnan(values))
    if len(gaps) == rows:
        raise InputError(f"{label} is missing in every row. Check the outcome column.")
    if len(gaps) and missing == "error":
        raise InputError(
            f"{label} is missing in rows {listing(gaps + 1)}. Fill those in, or leave them out with "
            f'missing="exclude". {EXCLUSION_ASSUMPTION}'
        )
    return values
