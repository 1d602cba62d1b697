"""What a reader decides about an outcome before it is analysed: which value is the event, and what a gap means."""

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...errors import Caution
from ...tables import as_text, is_quantity


def event_candidates(column: pd.Series) -> list[str]:
    """The values of a yes/no outcome that does not say which is the event. Empty for any other outcome."""
    values = column.dropna().drop_duplicates()
    if is_quantity(values):
        return as_text(values.sort_values()).tolist() if len(values) == 2 and not values.isin([0, 1]).all() else []
    # Numbers with one stray word among them are a fault to report, not a question to ask.
    numbers = pd.to_numeric(as_text(values), errors="coerce").notna()
    return sorted(as_text(values)) if len(values) <= 2 and (numbers.all() or not numbers.any()) else []


def as_events(column: pd.Series, event: str | None) -> pd.Series:
    """1 for the event and 0 otherwise. With None, nobody had it."""
    return (as_text(column) == event).astype(float).where(column.notna())


def gaps_by_arm(column: pd.Series, assignment: Ints, arms: int) -> list[int]:
    return np.bincount(assignment[column.isna()], minlength=arms).tolist()


def filling_note(column: pd.Series, value: float) -> str:
    """Says that the gaps get `value`: a caution if that is implausible."""
    note = f'Missing values of "{column.name}" were set to {value:g}. This assumes that is their true value.'
    low, high = column.min(), column.max()
    if column.dropna().isin([0, 1]).all():
        if value not in (0, 1):
            note = Caution(f"{note} It is outside the observed range of this outcome, which is 1 for yes or 0 for no.")
    elif not low <= value <= high:
        note = Caution(
            f"{note} It is outside the observed range, {low:,.6g} to {high:,.6g}, and can decide the result."
        )
    return note
