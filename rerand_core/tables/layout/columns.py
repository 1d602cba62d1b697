"""From a grid of cells to named columns of data. Every row that is left out is noted."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import Caution, InputError, listing, quoted
from ..cells import counted, distinct_names, shortened
from ..fixes import Fix, FixableCaution
from ..grid import Grid, Positions, RawColumn
from ..options import Options
from ..sizes import check_shape
from ..values.labels import loose_label
from .footer import describe, footer_length, may_be_a_person
from .header import Header, find_header, header_at
from .odd_rows import note_odd_rows
from .summaries import find_summaries
from .survey import Survey

ROW_NAMES = "row name"

# What pandas and readr call a column that had no name.
_PLACEHOLDERS = ("", "Unnamed: 0", "...1")


class NoRows(InputError):
    """A file has column names and nothing under them.

    Attributes
    ----------
    columns : tuple of str
    """

    def __init__(self, message: str, names: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.columns = tuple(distinct_names(filter(None, map(_on_one_line, names))))


def _on_one_line(name: str) -> str:
    return re.sub(r"\s*[\r\n]\s*", " ", name).strip().replace("\xa0", " ")


def find_columns(
    grid: Grid, options: Options, separator: str | None, notes: list[str]
) -> tuple[list[RawColumn], Positions]:
    """The columns under the header, and each unit's row in a spreadsheet.

    `separator` is None for a sheet, whose cells cannot slip sideways.
    """
    rows = np.flatnonzero(grid.filled_counts)
    if len(options.skip_rows) and len(skipped := grid.numbered_among(options.skip_rows, rows)):
        notes.append(f"Left out {describe(grid, skipped)}, as asked.")
        rows = _without(rows, skipped)
    if not len(rows):
        raise InputError("The file is empty. It needs a row of column names, and a row for each unit.")
    check_shape(columns=int(grid.filled_counts.max()))
    header = _header(grid, rows, options)
    names = [""] * int(grid.lengths[rows].max()) if header is None else header.names
    first = rows[0] if header is None else header.rows[-1]
    if header is not None:
        rows = _under_header(grid, rows, header, notes)
    width = max(sum(bool(name.strip()) for name in names), int(np.median(grid.filled_counts[rows])))
    rows, doubtful = _without_summaries(grid, rows, width, notes)
    check_shape(rows=len(rows), columns=width)
    _note_empty_rows(grid, first, rows[-1], notes)
    rows = _without_hidden(grid, rows, options.hidden_rows, notes)
    if separator is not None:
        names = _aligned(grid, names, rows, separator, notes)
    columns = _columns(grid, names, rows, notes)
    note_odd_rows(grid, rows, doubtful, notes)
    if len(grid.uncalculated) and len(stale := grid.numbered_among(grid.uncalculated, rows)):
        notes.append(
            Caution(
                f"The formulas in {grid.places(stale)} were never calculated, and were read as missing. "
                "Open the workbook in a spreadsheet program, let it calculate, and save it again."
            )
        )
    return columns, grid.spreadsheet_rows(rows)


def tidy_names(columns: list[RawColumn], notes: list[str]) -> list[RawColumn]:
    """Give every column a name of its own on one line, and drop a column of row numbers."""
    names = [_on_one_line(column.name) for column in columns]
    if changed := [new for new, column in zip(names, columns, strict=True) if new and new != column.name]:
        notes.append(f"Removed padding or line breaks from the names of {quoted(changed)}.")
    if len(names) > 1 and names[0] in _PLACEHOLDERS and any(names[1:]):
        if _counts_rows(columns[0].text):
            notes.append("Left out the unnamed first column, which only numbers the rows.")
            names, columns = names[1:], columns[1:]
        elif not names[0]:
            notes.append(f'The first column has no name: called it "{ROW_NAMES}".')
            names[0] = ROW_NAMES
    if unnamed := [f"column {place}" for place, name in enumerate(names, 1) if not name]:
        notes.append(f"Gave names to columns without one: {quoted(unnamed)}.")
    names = [name or f"column {place}" for place, name in enumerate(names, 1)]
    distinct = distinct_names(names)
    if renamed := [f'"{old}" to "{new}"' for old, new in zip(names, distinct, strict=True) if old != new]:
        notes.append(f"Renamed columns whose name was already taken: {listing(renamed)}.")
    return [replace(column, name=name) for column, name in zip(columns, distinct, strict=True)]


def named_as_before(columns: list[RawColumn], earlier: list[str], notes: list[str]) -> list[RawColumn]:
    """Give a column such as "Body Fat" the name that an earlier file had for it, "body_fat", if nothing else fits."""
    names = [column.name for column in columns]
    absent, unknown = set(earlier).difference(names), set(names).difference(earlier)
    wanted, found = Counter(map(loose_label, absent)), Counter(map(loose_label, unknown))
    meant = {key: name for name in absent if wanted[key := loose_label(name)] == found[key] == 1}
    renamed = {name: meant[loose_label(name)] for name in names if name in unknown and loose_label(name) in meant}
    if renamed:
        pairs = listing(f'"{old}" for "{new}"' for old, new in renamed.items())
        notes.append(f"Matched column names to those of the earlier file: {pairs}.")
    return [replace(column, name=renamed.get(column.name, column.name)) for column in columns]


def _header(grid: Grid, rows: Positions, options: Options) -> Header | None:
    if options.header_row is None:
        return find_header(grid, rows, options.codes_for(""))
    if options.header_row == 0:
        return None
    found = grid.numbered_among([options.header_row], rows)
    if not len(found):
        raise InputError(
            f"There are no column names in {grid.row_word} {options.header_row}. Give a filled "
            f"{grid.row_word} from {grid.numbers[rows[0]]} to {grid.numbers[rows[-1]]} (header_row)."
        )
    return header_at(grid, rows, int(found[0]))


def _under_header(grid: Grid, rows: Positions, header: Header, notes: list[str]) -> Positions:
    if len(above := rows[rows < header.rows[0]]):
        notes.append(f"Skipped {describe(grid, above)} above the header.")
    if len(header.rows) > 1:
        notes.append(f"Took the column names from {grid.places(header.rows)}.")
    if header.descriptions:
        notes.append(
            f"Skipped {describe(grid, np.array(header.descriptions))} under the header: more about the columns."
        )
    rows = rows[rows > max(header.rows + header.descriptions)]
    for row in header.rows + header.descriptions:
        rows = _without_repeats(grid, rows, grid.row(row), notes)
    if not len(rows):
        raise NoRows(
            f"The file has a header ({quoted(shortened(name) for name in header.names if name.strip())}) but no rows "
            "of data under it. Add a row for each unit, or give another header row (header_row).",
            header.names,
        )
    return rows


def _without_summaries(grid: Grid, rows: Positions, width: int, notes: list[str]) -> tuple[Positions, Positions]:
    """The rows that are left without totals and notes, and those among them that may yet be totals."""
    # Rows of one cell may themselves be notes, so they cannot show what data look like.
    survey = Survey.of(grid, rows[:-1][grid.filled_counts[rows[:-1]] >= min(width, 2)])
    kept = rows[: len(rows) - footer_length(grid, rows, width, survey)]
    summaries, doubtful = find_summaries(grid, kept, survey, above_footer=len(kept) < len(rows))
    if 0 < len(summaries) < len(kept):
        kept = _without(kept, summaries)
        kept = kept[: len(kept) - footer_length(grid, kept, width, survey)] if summaries[-1] > kept[-1] else kept
        if len(among := summaries[summaries < kept[-1]]):
            notes.append(f"Left out {describe(grid, among)}: totals or other statistics of the rows beside them.")
    if len(under := rows[rows > kept[-1]]):
        notes.append(f"Left out {describe(grid, under)} under the table: totals or notes.")
        if len(people := under[[may_be_a_person(grid.row(row)) for row in under]]):
            notes.append(
                Caution(
                    f"Took {describe(grid, people)} for a note under the table, and left it out. "
                    "If it is a participant, fill in their values in the file."
                )
            )
    return kept, doubtful


def _without_hidden(grid: Grid, rows: Positions, wanted: bool | None, notes: list[str]) -> Positions:
    if not len(grid.hidden) or not len(hidden := grid.numbered_among(grid.hidden, rows)):
        return rows
    which = f"{counted(len(hidden), 'row')} that the sheet hides or filters out ({grid.places(hidden)})"
    if wanted is None:
        notes.append(
            FixableCaution(
                f"The table includes {which}. Say whether hidden rows are units of the trial (hidden_rows).",
                Fix("Leave hidden rows out", {"hidden_rows": False}),
                Fix("Keep them", {"hidden_rows": True}),
            )
        )
        return rows
    if not wanted and len(hidden) == len(rows):
        raise InputError("The sheet hides all its rows of data. Clear its filter, or keep hidden rows (hidden_rows).")
    notes.append(f"{'Kept' if wanted else 'Left out'} {which}.")
    return rows if wanted else _without(rows, hidden)


def _without(rows: Positions, dropped: Positions) -> Positions:
    return np.setdiff1d(rows, dropped, assume_unique=True) if len(dropped) else rows


def _without_repeats(grid: Grid, rows: Positions, names: list[str], notes: list[str]) -> Positions:
    """Drop copies of the header, which are left where files were pasted together."""
    named = [(place, name) for place, name in enumerate(names) if name]
    if len(named) < 2:
        return rows
    repeats = rows
    for place, name in named:
        if len(repeats):
            repeats = repeats[(grid.text(place, repeats).str.strip("\ufeff \t") == name).to_numpy()]
    if len(repeats):
        notes.append(f"Left out {grid.places(repeats)}, where the header is repeated.")
    return _without(rows, repeats)


def _note_empty_rows(grid: Grid, first: int, last: int, notes: list[str]) -> None:
    empty = grid.filled_counts == 0
    empty[:first] = False
    empty[last:] &= grid.lengths[last:] > 0  # blank lines at the end of a file are not worth a word
    if empty.any():
        where = grid.places(np.flatnonzero(empty))
        notes.append(f"Skipped {counted(int(empty.sum()), 'empty row')} ({where}).")


def _aligned(grid: Grid, names: list[str], rows: Positions, separator: str, notes: list[str]) -> list[str]:
    """The names, once it is clear that each line's cells stand under the right ones."""
    lengths = grid.lengths[rows]
    usual = int(np.bincount(lengths).argmax())
    if (lengths == len(names) + 1).all() and _has_row_names(grid, names, rows, separator):
        notes.append("The header is one name short, as R writes it: the first column holds row names.")
        return ["", *names]
    long = lengths > max(len(names), usual)
    for place in range(len(names), usual):
        long |= grid.filled(place, rows)
    if long.any():
        raise InputError(
            f"The header has {counted(len(names), 'cell')}, but there are more in {grid.places(rows[long])}, "
            "so values would land in the wrong columns. Put quotation marks around cells that contain the "
            "separator, or choose the separator (separator) or the header row (header_row)."
        )
    named = max((place + 1 for place, name in enumerate(names) if name.strip()), default=len(names))
    short = rows[lengths < named]
    if len(short) and (separator == " " or (len(rows) > 2 and short.tolist() == [len(grid.lengths) - 1])):
        raise InputError(
            f"The header has {counted(named, 'cell')}, but there are fewer in {grid.places(short)}: the file "
            "may be cut off. Complete or remove what is there, with NA for a missing value."
        )
    if len(short):
        notes.append(
            Caution(
                f"There are fewer cells than column names in {grid.places(short)}. The last columns were read "
                "as missing there: check that no cell in the middle was lost."
            )
        )
    return names


def _has_row_names(grid: Grid, names: list[str], rows: Positions, separator: str) -> bool:
    if not grid.filled(len(names), rows).any() or not grid.text(0, rows).is_unique:
        return False
    # R quotes its names. Without quotes, the extra cell may come from a comma inside a value.
    return separator != "," or grid.quoted


def _columns(grid: Grid, names: list[str], rows: Positions, notes: list[str]) -> list[RawColumn]:
    kept = [place for place, name in enumerate(names) if name.strip() or grid.filled(place, rows).any()]
    check_shape(rows=len(rows), columns=len(kept))
    if len(kept) < len(names):
        notes.append(f"Skipped {counted(len(names) - len(kept), 'empty column')}.")
    return [grid.column(names[place], place, rows) for place in kept]


def _counts_rows(text: pd.Series) -> bool:
    start = text.iloc[0].strip()
    return start in ("0", "1") and text.str.strip().tolist() == [
        str(number) for number in range(int(start), int(start) + len(text))
    ]
