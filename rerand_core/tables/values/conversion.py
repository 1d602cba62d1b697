"""From columns of text to a typed table. What is unclear stays text, with a note."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Caution, InputError, listing, quoted
from ..cells import MISSING_MARKS, Kind, as_text, examples
from ..fixes import FixableCaution, as_type
from ..grid import RawColumn
from ..naming import is_id_name
from ..options import Options
from ..places import rows_at
from .conventions import Conventions, with_conventions
from .date_checks import (
    centuries_early,
    converted_dates,
    half_converted,
    no_later_than,
    with_day_for_month,
    wrong_century,
)
from .dates import Moments, has_open_order, has_short_years, looks_like_date, read_dates, spelled_out
from .doubts import (
    STRAY_TEXT,
    WITH_UNITS,
    Doubt,
    choices_doubt,
    date_doubt,
    doubt_about,
    is_free_text,
    number_doubt,
    stray_signs,
)
from .kinds import is_quantity
from .levels import merge_spellings, read_truth
from .missing import coded_caution, coded_dates, coded_numbers
from .mixtures import are_surely_choices, could_be_choices, mixed_levels, without_unit
from .numerals import MARK_NAMES, Reading, is_digits, looks_like_code, looks_numeric, may_be_number
from .quantities import Readings, number_readings
from .typed_text import counts_past_nine, date_spelling, number_spelling

_WHOLE_NUMBER = "0|-?[1-9][0-9]{0,14}"


@dataclass(frozen=True, eq=False)
class _Undecided:
    """A column that waits to hear which decimal mark the others use: 1,234, or 1,2, which may be two answers."""

    column: RawColumn
    cells: pd.Series
    readings: Readings

    @property
    def may_be_choices(self) -> bool:
        return len(self.readings.by_mark) == 1


def typed_frame(
    columns: list[RawColumn], options: Options, separator: str | None, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Give each column its type, and tell which options the file settled. `columns` is emptied, to free their text."""
    converter = _Converter(len(columns[0].text), options)
    typed: dict[str, Any] = {}
    while columns:
        column = columns.pop(0)
        typed[column.name] = converter.convert(column)
    waiting = [result for result in typed.values() if isinstance(result, _Undecided)]
    for result in sorted(waiting, key=lambda result: not result.may_be_choices):
        typed[result.column.name] = converter.decide(result, separator)
    for repair, names in converter.repairs.items():
        notes.append(f"{repair} in {quoted(names, most=10)}.")
    notes += converter.warnings
    shown = {"decimal": converter.proven_marks, "day_first": converter.proven_orders}
    frame = with_conventions(pd.DataFrame(typed, copy=False), converter.conventions)
    return frame, {option: found.pop() for option, found in shown.items() if len(found) == 1}


class _Converter:
    """Converts the columns of one file, gathering like repairs into one note."""

    def __init__(self, length: int, options: Options) -> None:
        self.index = pd.RangeIndex(length)
        self.options = options
        # An earlier file's choices settle only what this one leaves open.
        later = options.earlier is not None
        self.decimal, self.day_first = (None, None) if later else (options.decimal, options.day_first)
        self.repairs: dict[str, list[str]] = defaultdict(list)
        self.warnings: list[str] = []
        self.conventions: Conventions = defaultdict(dict)
        self.proven_marks: set[Any] = set()
        self.proven_orders: set[Any] = set()

    def convert(self, column: RawColumn) -> pd.Series | _Undecided:
        name, kind = column.name, self.options.column_types.get(column.name)
        text, earlier = column.text.str.strip(), self.options.earlier_values(name)
        if recoded := {old: new for old, new in self.options.replacements(name).items() if (text == old).any()}:
            self.repairs["Read " + listing(f'"{old}" as "{new}"' for old, new in recoded.items())].append(name)
            column = replace(column, text=column.text.mask(text.isin(recoded), text.map(recoded)).astype("str"))
            text = column.text.str.strip()
        if name == self.options.id_column:
            self._check_long_digits(column, text)
            kind = "text"
        if kind == "text" or (kind is None and _holds_ids(name, text, earlier)):
            if kind is None and looks_numeric(text).any():
                self.repairs["Kept the identifiers as typed"].append(name)
                self._check_long_digits(column, text)
            return column.text.where(text != "")
        cells = self._without_missing(name, text)
        if kind is None and earlier is not None:
            if not is_quantity(earlier):
                return self._levels(column, cells).astype("category" if earlier.dtype == "category" else "str")
            kind = "date" if earlier.dtype.kind == "M" else "number"
        if kind == "category" or (kind is None and column.categorical and read_truth(cells) is None):
            levels = self._levels(column, cells)
            declared = kind or doubt_about(name, levels.fillna("")) or mixed_levels(name, cells)
            return levels.astype("category") if declared else levels
        if cells.empty:
            self.repairs["There are no values"].append(name)
            return pd.Series(index=self.index, dtype="datetime64[us]" if kind == "date" else "float64")
        if kind is None and cells.iloc[0].isalnum() and looks_like_code(cells) and is_digits(cells):
            self.repairs["Kept codes with leading zeros, an E or over 15 digits as text"].append(name)
            self._check_long_digits(column, text)
            return cells.reindex(self.index)
        if kind is None and is_id_name(name) and not cells.str.fullmatch(_WHOLE_NUMBER).all():
            return self._levels(column, cells)  # as numbers, wards 1.1 and 1.10 would be one
        return self._inferred(column, cells, kind)

    def decide(self, waiting: _Undecided, separator: str | None) -> pd.Series:
        """Settle a column by the rest of the file, or leave it as text."""
        column, cells, marks = waiting.column, waiting.cells, self.proven_marks
        if waiting.may_be_choices:
            # A spreadsheet that stored 1 as a number and 1,2 as text does not use decimal commas.
            stored = column.stored is not None and column.stored.any()
            # Nor, as a rule, does a file that has commas between its cells.
            unproven = separator == "," and "," not in marks and self.options.decimal != ","
            if "." in marks or stored or unproven or are_surely_choices(cells):
                return self._unsettled(column, cells, choices_doubt(column.name, cells))
            marks.add(mark := ",")
        else:
            source = "other columns" if marks or not self.options.decimal else "the earlier file"
            marks = marks or set(self.options.decimal or "")
            # Between commas, a point is a decimal point unless the file shows otherwise.
            if not marks and separator == "," and not cells.str.contains(",", regex=False).any():
                marks = {"."}
            if len(marks) != 1:
                return self._unsettled(column, cells, number_doubt(column.name, cells))
            (mark,) = marks
            if separator != "," or mark != ".":
                self.repairs[f"Followed the decimal {MARK_NAMES[mark]} of {source}"].append(column.name)
        return self._numbers(column.name, cells, waiting.readings.by_mark[mark])

    def _inferred(self, column: RawColumn, cells: pd.Series, kind: Kind | None) -> pd.Series | _Undecided:
        name = column.name
        if kind == "date" or (kind is None and looks_like_date(cells.iloc[:1]).all()):
            return self._dates(column, cells, kind)
        stored = None if column.stored is None else column.stored[cells.index]
        # Asked for as numbers, 1,2 is read even where the option says that the other columns use points.
        decimal = None if kind and self.decimal == "." and could_be_choices(cells) else self.decimal
        readings = number_readings(cells, stored, decimal)
        if len(readings.by_mark) > 1 or (readings.proves == "," and not (kind or decimal) and could_be_choices(cells)):
            return _Undecided(column, cells, readings)
        if readings.proves and not (kind and could_be_choices(cells)):
            self.proven_marks.add(readings.proves)
        if readings.by_mark:
            (reading,) = readings.by_mark.values()
            return self._numbers(name, cells, reading)
        if (truth := read_truth(cells, expected=kind == "number")) is not None:
            self.repairs["Read yes or true as 1, and no or false as 0,"].append(name)
            return self._numbers(name, cells, Reading(truth.to_numpy()))
        if measured := without_unit(cells, bare_too=name in self.options.column_types):
            return self._measurements(column, *measured)
        if kind == "number" or (may_be_number(cells.iloc[0]) and looks_numeric(cells).all()):
            return self._unsettled(column, cells, number_doubt(name, cells, decimal))
        return self._words(column, cells)

    def _measurements(self, column: RawColumn, numbers: pd.Series, unit: str) -> pd.Series | _Undecided:
        name = column.name
        self.repairs[f'Read numbers without their unit, "{unit}",'].append(name)
        self.conventions[name]["unit"] = unit
        numbers = self._without_missing(name, numbers)
        if numbers.empty:
            return pd.Series(index=self.index, dtype="float64")
        return self._inferred(column, numbers, "number")

    def _without_missing(self, name: str, text: pd.Series) -> pd.Series:
        missing = text.isin(MISSING_MARKS)
        if codes := self.options.codes_for(name):
            # -99 is also written -99.0 or -99,00, and a day with its midnight.
            plain = text.str.replace(r"[.,]0{1,2}$|\.0{4,}$|[ T]00:00:00(?:\.0+)?$", "", regex=True)
            missing |= text.isin(codes) | plain.isin(codes)
        if not missing.any():
            return text
        if len(marks := text[missing & (text != "")]):
            self.repairs[f"Read {examples(marks.sort_values(), most=5)} as missing"].append(name)
        return text[~missing]

    def _check_long_digits(self, column: RawColumn, text: pd.Series) -> None:
        if column.stored is None or not len(long := text[column.stored & (text.str.len() > 15)]):
            return
        if long.str.fullmatch("[0-9]{15}0+").all():
            self.warnings.append(
                Caution(
                    f'Column "{column.name}" has numbers such as {examples(long, 1)} in {rows_at(long.index[:1])}. A '
                    "spreadsheet keeps 15 digits of a number and turns the rest into zeros: check the last digits."
                )
            )

    def _numbers(self, name: str, cells: pd.Series, reading: Reading) -> pd.Series:
        values = reading.values
        for repair in reading.repairs:
            self.repairs[f"Read numbers with {repair}"].append(name)
        if reading.unit:
            self.conventions[name]["unit"] = reading.unit
        if (infinite := np.isinf(values)).any():
            self.warnings.append(Caution(f'Column "{name}" is infinite in {rows_at(cells.index[infinite])}.'))
        if not self.options.checked_later(name) and not is_id_name(name):
            if (coded := coded_numbers(values)) is not None:
                self.warnings.append(coded_caution(name, cells[coded]))
            elif signs := stray_signs(name, cells, values):
                self.warnings.append(signs)
        if len(cells) < len(self.index):
            return pd.Series(values, cells.index).reindex(self.index)
        whole = (np.abs(values) < 2**53).all() and (values == np.trunc(values)).all()
        if "unit" not in self.conventions[name] and (spelling := number_spelling(cells)):
            if name not in self.options.column_types and counts_past_nine(spelling, cells):
                self.repairs["Kept labels such as 1.1 and 1.10 as text"].append(name)
                return cells
            self.conventions[name] |= spelling
        return pd.Series(values.astype(np.int64) if whole else values, self.index)

    def _dates(self, column: RawColumn, cells: pd.Series, kind: Kind | None) -> pd.Series:
        name, day_first = column.name, self.day_first
        if kind == "date":
            cells = spelled_out(cells)
        elif not looks_like_date(cells).all():
            return self._words(column, cells)
        orders = (True, False) if day_first is None else (day_first,)
        if has_open_order(cells):
            readings = {order: read_dates(cells, day_first=order) for order in orders}
        else:
            readings = dict.fromkeys(orders, read_dates(cells, day_first=True))
        complete = {order: dates for order, dates in readings.items() if not np.isnat(dates).any()}
        unclear = len(complete) == 2 and (complete[True] != complete[False]).any()
        if unclear and self.options.day_first is not None:
            del complete[not self.options.day_first]
        elif unclear or not complete:
            return self._unsettled(column, cells, date_doubt(name, cells, day_first))
        order, dates = complete.popitem()
        shown = "" if complete or day_first is not None else f", {'day' if order else 'month'} first,"
        if shown:
            self.proven_orders.add(order)
        self.repairs[f"Read dates{shown}"].append(name)
        self.conventions[name] |= date_spelling(cells, day_first=order)
        return pd.Series(self._checked_dates(name, cells, dates), cells.index).reindex(self.index)

    def _checked_dates(self, name: str, cells: pd.Series, dates: Moments) -> Moments:
        coded, doubts = coded_dates(dates), list[str]()
        real = np.ones(len(dates), dtype=bool) if coded is None else ~coded
        if coded is not None:
            doubts.append(coded_caution(name, cells[coded]))
        if name in self.options.swapped_dates:
            dates = with_day_for_month(dates, converted_dates(cells, dates) & real)
            self.repairs["Swapped day and month in the dates that a spreadsheet had converted"].append(name)
        elif mixed := half_converted(name, cells[real], dates[real]):
            doubts.append(mixed)
        short = has_short_years(cells)
        if last_year := self.options.last_year.get(name):
            dates = no_later_than(dates, last_year)
            self.repairs[f"Moved dates after {last_year} back by a century"].append(name)
        elif short:
            self.repairs["Read two-digit years as 1930 to 2029"].append(name)
        if late := wrong_century(name, cells[real], dates[real], short_years=short):
            doubts.append(late)
        if early := centuries_early(name, cells[real], dates[real]):
            doubts.append(early)
        self.warnings += doubts
        return dates

    def _words(self, column: RawColumn, cells: pd.Series) -> pd.Series:
        if doubt := doubt_about(column.name, cells):
            return self._unsettled(column, cells, doubt)
        levels = self._levels(column, cells)
        if not self.options.outcomes and (mixed := mixed_levels(column.name, levels.dropna())):
            self.warnings.append(mixed)
        return levels

    def _levels(self, column: RawColumn, cells: pd.Series) -> pd.Series:
        if (column.text[cells.index] != cells).any():
            self.repairs["Removed padding around the values"].append(column.name)
        earlier = self.options.earlier_values(column.name)
        known = () if earlier is None else dict.fromkeys(as_text(earlier.drop_duplicates()))
        return merge_spellings(column.name, cells, self.warnings, known).reindex(self.index)

    def _unsettled(self, column: RawColumn, cells: pd.Series, doubt: Doubt) -> pd.Series:
        if column.name in self.options.column_types:
            raise InputError(doubt.message)
        if self.options.checked_later(column.name) and doubt.reason in (STRAY_TEXT, WITH_UNITS) and not column.labelled:
            return cells.reindex(self.index)
        if column.labelled:
            doubt = replace(doubt, fixes=(as_type(column.name, "number", "Use the codes"), *doubt.fixes))
        use = "an outcome" if self.options.outcomes else "a covariate"
        self.warnings.append(FixableCaution(f"{doubt.message} Until then it cannot be {use}.", *doubt.fixes))
        return cells.reindex(self.index)


def _holds_ids(name: str, text: pd.Series, earlier: pd.Series | None) -> bool:
    """Whether these are names of units, which reading them as anything but text would change."""
    if earlier is not None and not is_quantity(earlier):
        distinct = earlier.nunique()
        return distinct == len(earlier) if is_id_name(name) else is_free_text(distinct, len(earlier))
    if not is_id_name(name):
        return False
    cells = text[text != ""]
    # With many repeats it is a site or a group, whose spellings should be tidied.
    return not cells.str.fullmatch(_WHOLE_NUMBER).all() and cells.nunique() > len(cells) / 2
