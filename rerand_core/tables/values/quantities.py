"""Columns of numbers: which decimal mark they use."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..cells import Mask
from .numerals import Reading, may_be_number, read_numbers

_PROBED_CELLS = 20


@dataclass(frozen=True)
class Readings:
    """The complete readings of a column by decimal mark; two only if they disagree."""

    by_mark: dict[str, Reading]
    # The mark that this column shows the file to use, if it does.
    proves: str | None = None


def number_readings(cells: pd.Series, stored: Mask | None, decimal: str | None) -> Readings:
    """Read filled cells under each possible mark. `stored` cells were numbers in the file."""
    if not may_be_number(cells.iloc[0]):
        return Readings({})
    if stored is not None and stored.all():
        return Readings({".": reading} if (reading := read_numbers(cells, ".")).complete else {})
    found = {}
    for mark in decimal or _possible_marks(cells, stored):
        spelled = cells if stored is None else cells.mask(stored, cells.str.replace(".", mark))
        # A few cells rule out most columns cheaply, whatever their units.
        if len(cells) > 1000 and np.isnan(read_numbers(spelled.iloc[:_PROBED_CELLS], mark).values).any():
            continue
        if (reading := read_numbers(spelled, mark)).complete:
            found[mark] = reading
            typed = cells if stored is None else cells[~stored]
            if not _has_marks(typed):
                return Readings(found)
    return Readings(found, next(iter(found)) if len(found) == 1 else None)


def _possible_marks(cells: pd.Series, stored: Mask | None) -> str:
    """A mark that is followed by one, two or four digits is not for thousands."""
    if stored is None:
        for cell in cells.iloc[:_PROBED_CELLS].tolist():
            if last := re.search("([.,])(?:[0-9]{1,2}|[0-9]{4,})$", cell):
                return last[1]
    return ".,"


def _has_marks(cells: pd.Series) -> bool:
    """Whether any cell has a point or a comma. In a column of decimals, the first usually tells."""
    return bool(re.search("[.,]", cells.iloc[0]) or cells.str.contains("[.,]").any())
