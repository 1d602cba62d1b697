"""What was put right after the draw. No arm changes, and nothing is erased."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Mask
from .joining.corrections import with_value

CORRECTION, WITHDRAWAL, IN_ERROR, REINSTATEMENT = AMENDMENT_KINDS = (
    "correction",
    "withdrawal",
    "in error",
    "reinstatement",
)


@dataclass(frozen=True, kw_only=True)
class Amendment:
    when: str  # ISO 8601, UTC
    id: str  # as it stood then; the row's number, from 1, in a trial without IDs
    kind: str
    column: str | None = None  # this and the two values belong to a correction; None is a missing value
    before: Any = None
    after: Any = None
    reason: str
    row: int
    wave: int  # the last wave drawn before it. It counts from the next one on


def cell_value(column: pd.Series, row: int) -> Any:
    """A plain Python value, or None if it is missing."""
    value = column.iloc[row]
    if pd.isna(value):
        return None
    return value.item() if isinstance(value, np.generic) else value


def amendments_table(amendments: Sequence[Amendment]) -> pd.DataFrame:
    names = ("when", "id", "kind", "column", "before", "after", "reason")
    return pd.DataFrame({name: pd.Series([getattr(each, name) for each in amendments], dtype=object) for name in names})


def having_status(kind: str, amendments: Iterable[Amendment], rows: int) -> Mask:
    """The rows whose latest change of status is of this kind."""
    found = np.zeros(rows, bool)
    for amendment in amendments:
        if amendment.kind != CORRECTION:
            found[amendment.row] = amendment.kind == kind
    return found


def undone(frame: pd.DataFrame, amendments: Sequence[Amendment]) -> pd.DataFrame:
    """The table before these amendments, as far as they touch its rows."""
    earliest = {
        (each.row, each.column): each.before
        for each in reversed(amendments)
        if each.column is not None and each.row < len(frame)
    }
    for (row, column), value in earliest.items():
        frame = with_value(frame, row, column, value)
    return frame
