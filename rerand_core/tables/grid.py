"""The cells of a text file or a sheet, before it is known which rows are data."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from .cells import Mask, numbered

Positions = NDArray[np.int64]

ROW_TYPE = pa.large_list(pa.large_string())


@dataclass(frozen=True, eq=False)
class RawColumn:
    """One column of data as text, whatever format it came from.

    `stored` marks cells that the file held as numbers, whose point is certainly a decimal point.
    `categorical` says that the file itself declares the values to be levels, and `labelled` that labels
    stand in for its codes.
    """

    name: str
    text: pd.Series
    stored: Mask | None = None
    categorical: bool = False
    labelled: bool = False


class Grid:
    """Rows of any length, held flat so that one long row does not widen all the others.

    `numbers` are the line or row numbers that the user sees; `quoted` is whether the file opens with a quote.
    `hidden` and `uncalculated` are the numbers of the rows that a sheet hides, or that hold formulas with no result.
    """

    def __init__(
        self,
        batches: list[pa.Array],
        numbers: Iterable[int],
        *,
        row_word: str,
        stored: Mask | None = None,
        quoted: bool = False,
        hidden: Iterable[int] = (),
        uncalculated: Iterable[int] = (),
    ) -> None:
        rows = pa.concat_arrays(batches) if batches else pa.array([], ROW_TYPE)
        batches.clear()
        self._cells = rows.values
        self._offsets: Positions = rows.offsets.to_numpy()
        self._stored = stored
        self._filled: Mask = pc.not_equal(pc.utf8_trim_whitespace(self._cells), "").to_numpy(False)
        self.row_word = row_word
        self.quoted = quoted
        self.numbers: Positions = np.fromiter(numbers, np.int64)
        self.hidden: Positions = np.fromiter(hidden, np.int64)
        self.uncalculated: Positions = np.fromiter(uncalculated, np.int64)
        self.lengths: Positions = np.diff(self._offsets)
        self.filled_counts: Positions = np.diff(np.searchsorted(np.flatnonzero(self._filled), self._offsets))

    def row(self, position: int, *, padded: bool = False) -> list[str]:
        """The cells of one row, by default without their padding."""
        cells = self._cells[self._offsets[position] : self._offsets[position + 1]]
        return [cell if padded else cell.strip() for cell in cells.to_pylist()]

    def filled(self, place: int, rows: Positions) -> Mask:
        """Which of `rows` have something in the column at `place`."""
        return self._pick(self._filled, place, rows)

    def text(self, place: int, rows: Positions) -> pd.Series:
        """The cells of `rows` in the column at `place`, as typed; empty where a row is too short."""
        indices = pa.array(self._offsets[rows] + place, mask=self.lengths[rows] <= place)
        return pd.Series(self._cells.take(indices).fill_null(""), dtype="str")

    def column(self, name: str, place: int, rows: Positions) -> RawColumn:
        """The column at `place`, ready to be given a type."""
        stored = None if self._stored is None else self._pick(self._stored, place, rows)
        return RawColumn(name, self.text(place, rows), stored)

    def numbered_among(self, numbers: ArrayLike, rows: Positions) -> Positions:
        """Those of `rows` that have one of these numbers."""
        return rows[np.isin(self.numbers[rows], numbers)]

    def spreadsheet_rows(self, rows: Positions) -> Positions:
        """The numbers in a spreadsheet's margin. They fall behind the lines where a cell holds a line break."""
        return rows + self.numbers[0]

    def places(self, rows: Iterable[int]) -> str:
        """Where the user finds these rows: "lines 3 and 8"."""
        return numbered(self.row_word, self.numbers[list(rows)].tolist())

    def _pick(self, flags: Mask, place: int, rows: Positions) -> Mask:
        return flags.take(self._offsets[rows] + place, mode="clip") & (self.lengths[rows] > place)
