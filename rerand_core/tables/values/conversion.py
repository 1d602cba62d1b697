"""From columns of text to a typed table. What is unclear stays text, with a note."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import Caution, InputError, listing, quoted
from ..cells import MISSING_MARKS, Kind, examples, rows_at
from ..grid import RawColumn
from ..naming import is_id_name
from ..options import Options
from .dates import has_short_years, looks_like_date, read_dates, spelled_out
from .doubts import Doubt, date_doubt, doubt_about, number_doubt
from .levels import merge_spellings, read_truth
from .numerals import MARK_NAMES, looks_like_code, looks_numeric
from .quantities import Readings, number_readings, sentinels

_WHOLE_NUMBER = "0|-?[1-9][0-9]{0,14}"


@dataclass(frozen=True, eq=False)
class _Undecided:
    """A column such as 1,234 that waits to hear which decimal mark the other columns use."""

    cells: pd.Series
    readings: Readings


def typed_frame(columns: list[RawColumn], options: Options, separator: str | None, notes: list[str]) -> pd.DataFrame:
    """Give each column its type. `columns` is emptied on the way, to free their text."""
    options.check_names([column.name for column in columns])
    converter = _Converter(len(columns[0].text), options)
    results = {}
    while columns:
        column = columns.pop(0)
        results[column.name] = converter.convert(column)
    typed = {
        name: converter.decide(name, result, separator) if isinstance(result, _Undecided) else result
        for name, result in results.items()
    }
    for repair, names in converter.repairs.items():
        notes.append(f"{repair} in {quoted(names, most=10)}.")
    notes += converter.warnings
    return pd.DataFrame(typed, copy=False)


class _Converter:
    """Converts the columns of one file, gathering like repairs into one note."""

    def __init__(self, length: int, options: Options) -> None:
        self.index = pd.RangeIndex(length)
        self.options = options
        self.repairs: dict[str, list[str]] = defaultdict(list)
        self.warnings: list[str] = []
        self.proven_marks: set[str] = set()

    def convert(self, column: RawColumn) -> pd.Series | _Undecided:
        name, kind = column.name, self.options.column_types.get(column.name)
        text = column.text.str.strip()
        if kind == "text" or (kind is None and _holds_ids(name, text)):
            if kind is None and looks_numeric(text).any():
                self.repairs["Kept the identifiers as typed"].append(name)
            return column.text.where(text != "")
        cells = self._without_missing(name, text)
        if kind == "category" or (kind is None and column.categorical and read_truth(cells) is None):
            levels = self._levels(column, cells)
            return levels.astype("category") if kind or doubt_about(name, levels.fillna("")) else levels
        if cells.empty:
            self.repairs["There are no values"].append(name)
            return pd.Series(index=self.index, dtype="datetime64[us]" if kind == "date" else "float64")
        if kind is None and looks_like_code(cells) and cells.str.fullmatch("[0-9]+").all():
            self.repairs["Kept codes with leading zeros or over 15 digits as text"].append(name)
            return cells.reindex(self.index)
        if kind is None and is_id_name(name) and not cells.str.fullmatch(_WHOLE_NUMBER).all():
            return self._levels(column, cells)  # as numbers, wards 1.1 and 1.10 would be one
        return self._inferred(column, cells, kind)

    def decide(self, name: str, column: _Undecided, separator: str | None) -> pd.Series:
        """Settle a column by the rest of the file, or leave it as text."""
        marks = self.proven_marks
        # Between commas, a point is a decimal point unless the file shows otherwise.
        if not marks and separator == "," and not column.cells.str.contains(",", regex=False).any():
            marks = {"."}
        if len(marks) != 1:
            return self._unsettled(name, column.cells, number_doubt(name, column.cells))
        (mark,) = marks
        if separator != "," or mark != ".":
            self.repairs[f"Followed the decimal {MARK_NAMES[mark]} of other columns"].append(name)
        reading = column.readings.by_mark[mark]
        return self._numbers(name, column.cells, reading.values, reading.repairs)

    def _inferred(self, column: RawColumn, cells: pd.Series, kind: Kind | None) -> pd.Series | _Undecided:
        name, decimal = column.name, self.options.decimal
        if kind == "date" or (kind is None and looks_like_date(cells.iloc[:1]).all()):
            return self._dates(column, cells, kind)
        stored = None if column.stored is None else column.stored[cells.index]
        readings = number_readings(cells, stored, decimal)
        if readings.proves:
            self.proven_marks.add(readings.proves)
        if len(readings.by_mark) > 1:
            return _Undecided(cells, readings)
        if readings.by_mark:
            (reading,) = readings.by_mark.values()
            return self._numbers(name, cells, reading.values, reading.repairs)
        if (truth := read_truth(cells)) is not None:
            self.repairs["Read yes or true as 1, and no or false as 0,"].append(name)
            return self._numbers(name, cells, truth.to_numpy(), ())
        if kind == "number" or looks_numeric(cells).all():
            return self._unsettled(name, cells, number_doubt(name, cells, decimal))
        return self._words(column, cells)

    def _without_missing(self, name: str, text: pd.Series) -> pd.Series:
        missing = text.isin(MISSING_MARKS)
        if codes := self.options.codes_for(name):
            # -99 is also written -99.0 or -99,00.
            missing |= text.isin(codes) | text.str.replace(r"[.,]0{1,2}$|\.0{4,}$", "", regex=True).isin(codes)
        if not missing.any():
            return text
        if len(marks := text[missing & (text != "")]):
            self.repairs[f"Read {examples(marks.sort_values(), most=5)} as missing"].append(name)
        return text[~missing]

    def _numbers(self, name: str, cells: pd.Series, values: np.ndarray, repairs: tuple[str, ...]) -> pd.Series:
        for repair in repairs:
            self.repairs[f"Read numbers with {repair}"].append(name)
        if (infinite := np.isinf(values)).any():
            self.warnings.append(Caution(f'Column "{name}" is infinite in {rows_at(cells.index[infinite])}.'))
        if not is_id_name(name) and (codes := sentinels(values)):
            self.warnings.append(
                Caution(
                    f'Column "{name}" has {listing(codes)} in {rows_at(cells.index[np.isin(values, codes)])}, '
                    'far from its other values. If that means "missing", add it to the codes (missing_codes).'
                )
            )
        whole = len(cells) == len(self.index) and (np.abs(values) < 2**53).all() and not (values % 1).any()
        return pd.Series(values.astype(np.int64) if whole else values, cells.index).reindex(self.index)

    def _dates(self, column: RawColumn, cells: pd.Series, kind: Kind | None) -> pd.Series:
        name, day_first = column.name, self.options.day_first
        if kind == "date":
            cells = spelled_out(cells)
        elif not looks_like_date(cells).all():
            return self._words(column, cells)
        orders = (True, False) if day_first is None else (day_first,)
        readings = {order: read_dates(cells, day_first=order) for order in orders}
        complete = {order: dates for order, dates in readings.items() if not np.isnat(dates).any()}
        if not complete or (len(complete) == 2 and (complete[True] != complete[False]).any()):
            return self._unsettled(name, cells, date_doubt(name, cells, day_first))
        order, dates = complete.popitem()
        shown = "" if complete or day_first is not None else f", {'day' if order else 'month'} first,"
        self.repairs[f"Read dates{shown}"].append(name)
        if has_short_years(cells):
            self.repairs["Read two-digit years as 1930 to 2029"].append(name)
        return pd.Series(dates, cells.index).reindex(self.index)

    def _words(self, column: RawColumn, cells: pd.Series) -> pd.Series:
        if doubt := doubt_about(column.name, cells):
            return self._unsettled(column.name, cells, doubt)
        return self._levels(column, cells)

    def _levels(self, column: RawColumn, cells: pd.Series) -> pd.Series:
        if (column.text[cells.index] != cells).any():
            self.repairs["Removed padding around the values"].append(column.name)
        return merge_spellings(column.name, cells, self.warnings).reindex(self.index)

    def _unsettled(self, name: str, cells: pd.Series, doubt: Doubt) -> pd.Series:
        if name in self.options.column_types:
            raise InputError(doubt.message)
        self.warnings.append(Caution(f"{doubt.message} Until then it cannot be a covariate."))
        return cells.reindex(self.index)


def _holds_ids(name: str, text: pd.Series) -> bool:
    """An ID-like name over cells that reading them as anything but text would change."""
    if not is_id_name(name):
        return False
    cells = text[text != ""]
    # With many repeats it is a site or a group, whose spellings should be tidied.
    return not cells.str.fullmatch(_WHOLE_NUMBER).all() and cells.nunique() > len(cells) / 2
