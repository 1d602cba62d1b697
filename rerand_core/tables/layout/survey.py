"""A first look at the columns of a grid, by which headers and footers are told from data."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..cells import MISSING_MARKS
from ..grid import Grid, Positions
from ..values.dates import looks_like_date
from ..values.numerals import looks_numeric, may_be_number

_SAMPLE_ROWS = 100
_PLAIN_VALUE = re.compile(r"-?[0-9]+(?:\.[0-9]+)?|[0-9]{4}-[0-9]{2}-[0-9]{2}")
_PLAIN_CODE = re.compile("[A-Za-z]{1,2}[-_]?[0-9]+")


def is_value(cells: list[str]) -> list[bool]:
    """Which cells are a number or a date."""
    # Most cells are plain numbers, dates, words or codes such as P-17, and need not meet the long patterns.
    plain = {cell: bool(_PLAIN_VALUE.fullmatch(cell)) for cell in cells}
    if unclear := [
        cell for cell in plain if not plain[cell] and may_be_number(cell) and not _PLAIN_CODE.fullmatch(cell)
    ]:
        text = pd.Series(unclear, dtype="str")
        plain.update(zip(unclear, (looks_numeric(text) | looks_like_date(text)).tolist(), strict=True))
    return [plain[cell] for cell in cells]


def is_word(cell: str) -> bool:
    """Whether a cell could be a label: it has a letter, and is no measurement such as "12 kg"."""
    return cell not in MISSING_MARKS and bool(re.match(r"[^\d<>]*[^\W\d]", cell))


def shape_of(cell: str) -> str:
    """What the IDs of one series share: P001 and P002 are both "P#"."""
    return re.sub(r"\d+", "#", cell)


@dataclass(frozen=True)
class Survey:
    """The filled cells of some rows by column, and the columns that hold mostly numbers or dates."""

    rows: int
    columns: dict[int, list[str]]
    quantities: frozenset[int]

    @classmethod
    def of(cls, grid: Grid, rows: Positions) -> "Survey":
        """Survey the first of `rows`."""
        columns: dict[int, list[str]] = {}
        for row in rows[:_SAMPLE_ROWS]:
            for place, cell in enumerate(grid.row(row)):
                if cell not in MISSING_MARKS:
                    columns.setdefault(place, []).append(cell)
        places = np.repeat(list(columns), [len(cells) for cells in columns.values()])
        values = Counter(places[is_value([cell for cells in columns.values() for cell in cells])].tolist())
        quantities = frozenset(place for place in values if values[place] >= len(columns[place]) / 2)
        return cls(min(len(rows), _SAMPLE_ROWS), columns, quantities)

    def words_over_quantities(self, row: list[str]) -> list[str]:
        """The labels that `row` has in columns of numbers or dates."""
        return [cell for place, cell in enumerate(row) if place in self.quantities and is_word(cell)]

    def is_labels(self, row: list[str]) -> bool:
        """Whether `row` has no numbers, and words in two, or half, of the columns that hold numbers."""
        words = self.words_over_quantities(row)
        return bool(words) and len(words) >= min(len(self.quantities) / 2, 2) and not any(is_value(row))
